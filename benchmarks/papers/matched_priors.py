"""Ahadi's and Jon's conditions: priors from speakers recorded like the test speakers, and a few sentences."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.data import first_seconds
from benchmarks.intervals import print_table, relative_cut
from benchmarks.ledger import Ledger
from benchmarks.papers.models import research_model, rows_to_train
from benchmarks.papers.tasks import Recording, word_loop
from benchmarks.papers.trial import heard, word_errors
from idiolect_engine import Profile, Recogniser, read_audio
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.errors import MismatchError, NoSpeechError
from idiolect_engine.evaluation import by_speaker
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import Tally, total
from training.cepstral.recipe import Plan
from training.priors import with_speaker_priors

PRIORS = ("map-cluster", "rmp", "emap", "auto")
SENTENCES = (1, 3, 10)
FOLDS = 3
AN4_PLAN = Plan(states=300, gaussians=1500, mmi_passes=0)
TESTED = {"an4": 3, "librispeech-clean": 6}  # rows after each enrolment
BOOK_SECONDS = 280  # of a reader, to test
PRIOR_SECONDS = 40  # of a reader, to measure the priors on

Errors = dict[str, list[Tally]]  # by the method and the number of sentences


def _statistics(recogniser: Recogniser, row: Row) -> Statistics:
    with suppress(MismatchError, NoSpeechError):
        return recogniser.enrol(read_audio(row.path), row.text).statistics
    return recogniser.new_profile().statistics


def _speaker_errors(
    recognisers: dict[str, Recogniser], rows: list[Row], tested: int, grammar: str | None
) -> dict[str, list[tuple[int, int]]]:
    """Each run of rows is tested after enrolling on those that follow it, in a circle."""
    found, blank = defaultdict(list), recognisers["map"].new_profile()
    lessons = [_statistics(recognisers["map"], row) for row in rows]
    for first in range(0, len(rows), tested):
        test = [Recording(row.text, read_audio(row.path)) for row in rows[first : first + tested]]
        others = lessons[first + tested :] + lessons[:first]
        for count, method in [(0, "map"), *((count, own) for count in SENTENCES for own in recognisers)]:
            profile = Profile(blank.model_id, sum(others[:count], blank.statistics))
            for own in test:
                errors = word_errors(
                    own.text, heard(recognisers[method], own, profile, grammar), bool(grammar)
                )
                found[f"{method} {count}"].append((errors.errors, errors.words))
    return found


def _errors(
    options: Namespace, corpus: str, trials: Iterable[tuple[Path, list[list[Row]]]], grammar: str | None
) -> Errors:
    ledger, found = Ledger(options.work, f"priors {corpus}"), defaultdict[str, list[Tally]](list)
    for model, speakers in trials:
        recognisers = {method: Recogniser(model, method=method) for method in ("map", *PRIORS)}
        for rows in speakers:
            compute = partial(_speaker_errors, recognisers, rows, TESTED[corpus], grammar)
            for name, own in ledger.get(f"{recognisers['map'].model_id} {rows[0].speaker}", compute).items():
                found[name] += [Tally(*each) for each in own]
    return found


def _an4_folds(options: Namespace) -> Iterator[tuple[Path, list[list[Row]]]]:
    """Its dev speakers say too little. So models of `an4` alone are tested on train speakers they lack."""
    speakers = list(by_speaker(rows_to_train(options, "an4")).values())
    for fold in range(FOLDS):
        rows = [row for at, own in enumerate(speakers) if at % FOLDS != fold for row in own]
        yield research_model(options, f"an4-{fold}-of-{FOLDS}", rows, AN4_PLAN), speakers[fold::FOLDS]


def _book_readers(options: Namespace) -> Iterator[tuple[Path, list[list[Row]]]]:
    """The model under test, with priors from its readers alone. Nothing was tuned on the dev readers."""
    model = Model.load(options.model)
    path = options.work / f"{model.id}-readers.model"
    if not path.exists():
        recogniser, blank = Recogniser(options.model), model.no_statistics()
        speakers = [
            sum((_statistics(recogniser, row) for row in first_seconds(rows, PRIOR_SECONDS)), blank)
            for rows in by_speaker(rows_to_train(options, "librispeech-clean")).values()
        ]
        replace(model, priors=with_speaker_priors(model, speakers), extras={}).save(path)
    rows = [
        row for row in read_manifest(options.speech / "librispeech-clean/manifest.tsv") if row.role == "dev"
    ]
    yield path, [first_seconds(own, BOOK_SECONDS) for own in by_speaker(rows).values()]


def table(options: Namespace) -> None:
    options.work.mkdir(parents=True, exist_ok=True)
    rows = []
    for corpus, trials, grammar in (
        ("an4", _an4_folds, word_loop(options.speech / "an4/manifest.tsv")),
        ("librispeech-clean", _book_readers, None),
    ):
        found = _errors(options, corpus, trials(options), grammar)
        for count in SENTENCES:
            plain = found[f"map {count}"]
            cuts = [relative_cut(plain, found[f"{method} {count}"]) for method in PRIORS]
            rows.append(
                [f"`{corpus}`", total(plain).words, count, relative_cut(found["map 0"], plain), *cuts]
            )
    header = ["Corpus", "Words", "Sentences", "`map`, against no profile", *(f"`{own}`" for own in PRIORS)]
    print_table("Relative cut in word errors; the priors' are against `map`", header, rows)
