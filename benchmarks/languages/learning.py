"""What a speaker gains in their own language: from a tuning, and from a corrected name."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from benchmarks.intervals import print_table
from benchmarks.languages.plain import recogniser_of
from benchmarks.languages.speech import SPEAKERS, audio_of, rows_of
from benchmarks.ledger import Ledger
from idiolect_engine import Final, Profile, Recogniser, Recording
from idiolect_engine.errors import MismatchError, NoSpeechError
from idiolect_engine.evaluation import text_of
from idiolect_engine.languages import ENGLISH
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import normalised_words, tally, total
from idiolect_engine.text.foreign.tokens import foreign_tokens, parts_of
from idiolect_engine.text.line import key_of
from idiolect_engine.units import SAMPLE_RATE

TUNED_SECONDS = 300
TESTED_WORDS = 300
LONGEST_SECONDS = 20
BILINGUAL = "Spanish prompts"  # who also speaks the English ones
NAMES = {"Russian prose": 20, "Dutch, small fish": 10, "Dutch, big fish": 10}


def _texts(recogniser: Recogniser, rows: list[Row], profile: Profile | None, language: str) -> list[str]:
    heard = partial(recogniser.transcribe, profile=profile, language=language, trust_rate=True)
    return [text_of(heard(audio_of(row))) for row in rows]


def _first_words(rows: list[Row]) -> list[Row]:
    chosen: list[Row] = []
    while sum(len(row.text.split()) for row in chosen) < TESTED_WORDS:
        chosen.append(rows[len(chosen)])
    return chosen


def _tuned(options: Namespace, speaker: str) -> dict[str, Any]:
    recogniser, language = recogniser_of(options.model), SPEAKERS[speaker]
    rows = [row for row in rows_of(speaker) if len(row.text.split()) < 3 * LONGEST_SECONDS]
    tested, profile, recordings, seconds, refused = _first_words(rows), recogniser.new_profile(), [], 0.0, 0
    for row in rows[len(tested) :]:
        if (seconds := seconds + len(samples := audio_of(row)) / SAMPLE_RATE) > TUNED_SECONDS:
            break
        try:
            profile = profile.learn(recogniser.enrol(samples, row.text, profile, language=language))
            recordings.append(Recording(samples, row.text, language))
        except (MismatchError, NoSpeechError):
            refused += 1
    verdict = recogniser.tune(recordings, profile)
    profile = profile.with_adapter(verdict.adapter) if verdict.adapter else profile
    tests = {language: tested}
    if speaker == BILINGUAL:
        english = read_manifest(options.speech / "asterisk" / "manifest.tsv")
        tests[ENGLISH] = _first_words([row for row in english if len(row.text.split()) >= 3])
    texts = {
        own: [[row.text for row in rows], *(_texts(recogniser, rows, one, own) for one in (None, profile))]
        for own, rows in tests.items()
    }
    return {
        "refused": f"{refused} of {refused + len(recordings)}",
        "message": verdict.message,
        "texts": texts,
    }


def tuning(options: Namespace) -> None:
    """The Spanish text lacks its accents, so they are not counted in it."""
    ledger, lines = Ledger(options.work, f"languages tuning {options.model}"), []
    for speaker in SPEAKERS:
        found = ledger.get(speaker, partial(_tuned, options, speaker))
        for language, columns in found["texts"].items():
            if language == "es":
                columns = [[" ".join(map(key_of, text.split())) for text in own] for own in columns]
            before, after = (
                total(map(partial(tally, language=language), columns[0], own)) for own in columns[1:]
            )
            rates = (f"{100 * own.rate:.1f}" for own in (before, after))
            lines.append([speaker, language, found["refused"], before.words, *rates])
    header = ["Speaker", "Tested in", "Recordings refused", "Words", "Before, %", "After, %"]
    print_table(f"{TUNED_SECONDS} s of tuning, with {options.model}", header, lines)


def _pairs(speaker: str) -> Iterator[tuple[str, Row, Row]]:
    """Each name that two sentences have, with the shortest two. A name has a capital within a sentence."""
    found, rows = defaultdict(list), sorted(rows_of(speaker), key=lambda row: len(row.text))
    lower = {word for row in rows for word in row.text.split() if word.islower()}
    for row in rows:
        words = {parts_of(token.written)[1] for token in foreign_tokens(row.text)}
        for word in sorted(own for own in words if own.istitle() and len(own) > 3 and own.isalpha()):
            found[word].append(row)
    for word, own in found.items():
        is_name = word.lower() not in lower and any(f" {word}" in row.text.replace(". ", ".") for row in own)
        if is_name and len(own) > 1:
            yield word, own[0], own[1]


def _corrected(recogniser: Recogniser, language: str, name: str, first: Row, second: Row) -> list[str]:
    """The second sentence before and after the first is corrected. Empty if that had the name right."""
    profile = recogniser.new_profile()
    events = recogniser.transcribe(audio_of(first), profile, language=language, trust_rate=True)
    finals = [event for event in events if isinstance(event, Final)]
    if len(finals) != 1 or name.casefold() in normalised_words(finals[0].text, language):
        return []
    with suppress(MismatchError):
        profile = profile.learn(recogniser.correct(finals[0].memo, first.text, profile)[0])
    return [_texts(recogniser, [second], own, language)[0] for own in (None, profile)]


def names(options: Namespace) -> None:
    ledger, lines = Ledger(options.work, f"languages names {options.model}"), []
    for speaker, most in NAMES.items():
        language, cases = SPEAKERS[speaker], list[tuple[str, str, list[str]]]()
        for name, first, second in _pairs(speaker):
            work = partial(_corrected, recogniser_of(options.model), language, name, first, second)
            if len(cases) < most and (texts := ledger.get(f"{speaker} {name}", work)):
                cases.append((name.casefold(), second.text, texts))
        right = [sum(name in normalised_words(own[at], language) for name, _, own in cases) for at in (0, 1)]
        errors = [sum(tally(text, own[at], language).errors for _, text, own in cases) for at in (0, 1)]
        lines.append([speaker, len(cases), *right, *errors])
    header = ["Speaker", "Names", "Right before", "Right after", "All errors before", "All errors after"]
    print_table(f"A corrected name in another sentence, with {options.model}", header, lines)
