"""The papers' conditions: models and priors of speakers recorded like the tested ones, and few sentences."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.data import first_seconds
from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.models import research_model, rows_to_train
from benchmarks.papers.noisy_commands import in_own_noise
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
EVERY_ROW = -1  # in place of a number of sentences: the tested ones too, as a training speaker's map has
# A setting, its baseline, and the sentences.
TRANSFORMS = [
    ("mllr", "", 10),
    ("cmllr", "", 10),
    ("none vtln", "", 10),
    ("cmllr vtln", "cmllr", 10),
    ("mllr sat", "mllr", 10),
    ("cmllr sat", "cmllr", 10),
    ("cmllr sat", "cmllr", EVERY_ROW),
]
FOLDS = 3
AN4_PLAN = Plan(states=300, gaussians=1500, mmi_passes=0)
NOISY = "an4-in-noise"
AN4_TESTED, BOOK_TESTED = 3, 6  # rows after each enrolment
BOOK_SECONDS = 280  # of a reader, to test
PRIOR_SECONDS = 40  # of a reader, to measure the priors on

Trial = tuple[str, int]  # a method with the names of any techniques after it, and a number of sentences
Errors = dict[str, list[Tally]]  # by those two


def _statistics(recogniser: Recogniser, row: Row) -> Statistics:
    with suppress(MismatchError, NoSpeechError):
        return recogniser.enrol(read_audio(row.path), row.text).statistics
    return recogniser.new_profile().statistics


def _speaker_errors(
    recognisers: dict[str, Recogniser],
    rows: list[Row],
    trials: Sequence[Trial],
    tested: int,
    grammar: str | None,
) -> dict[str, list[tuple[int, int]]]:
    """Each run of rows is tested after enrolling on those that follow it, in a circle."""
    found, blank = defaultdict(list), recognisers["map"].new_profile()
    lessons = [_statistics(recognisers["map"], row) for row in rows]
    for first in range(0, len(rows), tested):
        test = [Recording(row.text, read_audio(row.path)) for row in rows[first : first + tested]]
        others = lessons[first + tested :] + lessons[:first]
        for method, count in trials:
            learned = lessons if count == EVERY_ROW else others[:count]
            profile = Profile(blank.model_id, sum(learned, blank.statistics))
            for own in test:
                errors = word_errors(
                    own.text, heard(recognisers[method], own, profile, grammar), bool(grammar)
                )
                found[f"{method} {count}"].append((errors.errors, errors.words))
    return found


def _errors(options: Namespace, corpus: str, name: str, wanted: Iterable[Trial]) -> Errors:
    trials = sorted({("map", 0), *wanted})
    options.work.mkdir(parents=True, exist_ok=True)
    ledger, found = Ledger(options.work, f"{name} {corpus}"), defaultdict[str, list[Tally]](list)
    is_book = corpus == "librispeech-clean"
    grammar = None if is_book else word_loop(options.speech / "an4/manifest.tsv")
    tested = BOOK_TESTED if is_book else AN4_TESTED
    for model, speakers in _book_readers(options) if is_book else _an4_folds(options, corpus):
        recognisers = {
            own: Recogniser(model, method=own.split()[0], techniques=own.split()[1:]) for own in dict(trials)
        }
        for rows in speakers:
            compute = partial(_speaker_errors, recognisers, rows, trials, tested, grammar)
            for key, own in ledger.get(f"{recognisers['map'].model_id} {rows[0].speaker}", compute).items():
                found[key] += [Tally(*each) for each in own]
    return found


def _an4_folds(options: Namespace, name: str) -> Iterator[tuple[Path, list[list[Row]]]]:
    """Its dev speakers say too little. So models of `an4` alone are tested on train speakers they lack."""
    speakers = list(by_speaker(rows_to_train(options, "an4")).values())
    if name == NOISY:
        speakers = [in_own_noise(rows, at, options.work.parent / name) for at, rows in enumerate(speakers)]
    for fold in range(FOLDS):
        rows = [row for at, own in enumerate(speakers) if at % FOLDS != fold for row in own]
        model = research_model(options, f"{name}-{fold}-of-{FOLDS}", rows, AN4_PLAN, ["sat", "vtln"])
        yield model, speakers[fold::FOLDS]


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


def priors(options: Namespace) -> None:
    rows = []
    for corpus in ("an4", "librispeech-clean"):
        found = _errors(options, corpus, "priors", product(("map", *PRIORS), SENTENCES))
        for count in SENTENCES:
            plain = found[f"map {count}"]
            cuts = [relative_cut(plain, found[f"{method} {count}"]) for method in PRIORS]
            rows.append(
                [f"`{corpus}`", total(plain).words, count, relative_cut(found["map 0"], plain), *cuts]
            )
    header = ["Corpus", "Words", "Sentences", "`map`, against no profile", *(f"`{own}`" for own in PRIORS)]
    print_table("Relative cut in word errors; the priors' are against `map`", header, rows)


def transforms(options: Namespace) -> None:
    trials, columns = [(own, count) for *pair, count in TRANSFORMS for own in pair if own], []
    for corpus in ("an4", NOISY):
        found = _errors(options, corpus, "transforms", trials)
        cuts = (
            relative_cut(found[f"{base} {count}" if base else "map 0"], found[f"{own} {count}"])
            for own, base, count in TRANSFORMS
        )
        columns.append([total(found["map 0"]).words, wer(found["map 0"]), *cuts])
    names = [
        f"`{own}` against {base or 'no profile'}{', on every row' if count == EVERY_ROW else ''}"
        for own, base, count in TRANSFORMS
    ]
    rows = list(zip(["Words", "WER with no profile, %", *names], *columns, strict=True))
    print_table("Cut in errors", ["", "`an4`", "Each speaker in a noise"], rows)
