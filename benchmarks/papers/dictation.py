"""Dictation with no profile: the cepstral model beside PocketSphinx and beside its predecessor."""

from argparse import Namespace
from functools import cache, partial

from benchmarks.intervals import error_ratio, print_table, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.tasks import Recording
from benchmarks.papers.trial import Setting, Trials, errors
from benchmarks.systems import pocketsphinx
from idiolect_engine.scoring import Tally, total

CORPORA = ("voxforge", "librispeech-other")


def sphinx_errors(trials: Trials, corpus: str) -> list[Tally]:
    task, ledger, load = (
        trials.task(corpus),
        Ledger(trials.options.work, f"sphinx {corpus}"),
        cache(pocketsphinx),
    )

    def text(recording: Recording) -> str:
        return load()(recording.samples)

    recordings = [recording for sitting in task.sittings for recording in sitting.test]
    return errors(task, [ledger.get(str(at), partial(text, own)) for at, own in enumerate(recordings)])


def table(options: Namespace) -> None:
    trials, rows = Trials(options), []
    for corpus in CORPORA:
        peer = sphinx_errors(trials, corpus)
        first, own = (each.errors(corpus, Setting()) for each in (Trials(options, "mfcc-1"), trials))
        rows.append(
            [f"`{corpus}`", total(own).words, wer(peer), wer(first), wer(own), error_ratio(peer, own)]
        )
    header = ["Corpus", "Words", "PocketSphinx", "`mfcc-1`", "`mfcc`", "`mfcc`'s errors over PocketSphinx's"]
    print_table("WER, %", header, rows)
