"""Dictation with no profile: the cepstral model beside PocketSphinx and beside its predecessor."""

from argparse import Namespace
from collections.abc import Callable
from functools import cache, partial

from benchmarks.intervals import error_ratio, print_table, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.tasks import Recording, load_task
from benchmarks.systems import Transcriber, idiolect, pocketsphinx
from idiolect_engine.acoustic.model import Model
from idiolect_engine.scoring import Tally, tally, total
from training.augment import telephone

CORPORA = ("voxforge", "librispeech-other")
TELEPHONE_EVERY = 3


def _errors(ledger: Ledger, load: Callable[[], Transcriber], recordings: list[Recording]) -> list[Tally]:
    def text(recording: Recording) -> str:
        return load()(recording.samples)

    return [tally(own.text, ledger.get(str(at), partial(text, own))) for at, own in enumerate(recordings)]


def _recordings(options: Namespace, corpus: str) -> list[Recording]:
    """Nobody enrols here, so those rows are tested too."""
    sittings = load_task(options.speech, corpus, options.half).sittings
    return [own for part in ("test", "enrolment") for each in sittings for own in getattr(each, part)]


def table(options: Namespace) -> None:
    ours = cache(partial(idiolect, options.model, streamed=False))
    systems = {"sphinx": cache(pocketsphinx), Model.load(options.model).id: ours}
    conditions = {corpus: _recordings(options, corpus) for corpus in CORPORA}
    conditions["both, by telephone"] = [
        Recording(own.text, telephone(own.samples).astype("float32"))
        for corpus in CORPORA
        for own in conditions[corpus][::TELEPHONE_EVERY]
    ]
    rows = []
    for condition, recordings in conditions.items():
        ledgers = (Ledger(options.work, f"{name} {condition}") for name in systems)
        # PocketSphinx's model is not made for the telephone band.
        found = [
            _errors(ledger, load, recordings) if condition in CORPORA or name != "sphinx" else []
            for ledger, (name, load) in zip(ledgers, systems.items(), strict=True)
        ]
        ratio = error_ratio(found[0], found[-1]) if found[0] else ""
        rows.append([condition, total(found[-1]).words, *(wer(own) if own else "" for own in found), ratio])
    header = ["Speech", "Words", "PocketSphinx", "`mfcc`", "`mfcc`'s errors over PocketSphinx's"]
    print_table("WER, %", header, rows)
