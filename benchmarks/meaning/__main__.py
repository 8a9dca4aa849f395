"""How often our own rules and learning change what was said."""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import product
from typing import Any

import jiwer
import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import LCSseq, Levenshtein
from text_to_num import alpha2digit

from benchmarks import systems
from benchmarks.clips import Clip, clips
from benchmarks.correcting import Corrector, plain_words, text_of
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.letters import MARK, dictated
from benchmarks.meaning import cases
from benchmarks.meaning.voices import CHANGES
from benchmarks.options import parse
from benchmarks.synthesis import VOICES, speak
from idiolect_engine import Final, ListedWord, Profile, Recogniser
from idiolect_engine.scoring import normalised_words
from idiolect_engine.units import SAMPLE_RATE, Samples

TABLES = ("pairs", "neighbours", "numbers", "marks", "voices", "commands")
CHANGED_CLIPS = 24
OTHER_COMMANDS = "what time is it | play some music | call the office"
SAME_UNITS = {"mg": "milligram", "mcg": "microgram", "ml": "milliliter", "mm": "millimeter"}
SAME_UNITS |= {"cm": "centimeter", "km": "kilometer", "kg": "kilogram", "%": "percent"}
ANY_MARK = re.compile(rf"{MARK.pattern}|[–/-]")


def _has(text: str, words: str) -> bool:
    return bool(re.search(rf"(?<![a-z]){re.escape(words)}(?![a-z]|[.,]?\d)", text, re.IGNORECASE))


def _values(text: str) -> list[str]:
    """The numbers of a text, whether in digits or in words."""
    text = alpha2digit(re.sub(r"(?<=\d),(?=\d{3})", "", re.sub(r"-(?=\D)", " ", text)).lower(), "en", 0)
    return re.findall(r"\d+(?:[.:]\d+)*", re.sub(r"(?<=\d)-(?=\d{3})", "", text))


def _style(text: str) -> str:
    """Without what people vary freely: case, commas, hyphens between words, and short units."""
    words = re.findall(r"[$€£]?\d+(?:[.,:/-]\d+)*|[a-z]+|%", text.lower())
    return f" {' '.join(SAME_UNITS.get(word, word).removesuffix('s') for word in words)} "


def _is_written_well(case: cases.Numbered, text: str) -> bool:
    """A misheard word that is no part of a number does not count."""
    ways = zip(case.ways, case.written, strict=True)
    return any(_values(whole) == _values(text) and _style(own) in _style(text) for own, whole in ways)


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.half = options, options.half
        self.recogniser = Recogniser(options.model)

    def _heard(self, table: str, key: object, compute: Callable[[], Any]) -> Any:
        return self._ledgers[table].get(str(key), compute)

    @cached_property
    def _ledgers(self) -> dict[str, Ledger]:
        names = {table: f"meaning {self.options.model} {table}" for table in TABLES}
        names["peer"] = f"peer of meaning {self.options.model}"
        return {table: Ledger(self.options.work, name) for table, name in names.items()}

    @cached_property
    def _whisper(self) -> systems.Transcriber:
        return systems.faster_whisper(self.options.model, 5)

    @cached_property
    def _read_speech(self) -> list[Clip]:
        return clips(self.options.speech, self.half, "clean")

    def _text(self, text: str, voice: str, profile: Profile | None = None, **options: Any) -> str:
        samples = np.pad(speak(text, voice), SAMPLE_RATE // 4)
        return text_of(self.recogniser, samples, profile, **options)

    def _listing(self, word: str) -> Profile:
        return self.recogniser.new_profile().with_words([ListedWord(word)])

    def _pair_trial(self, pair: cases.Pair, voice: str) -> list[str]:
        """The later sentence: with no profile, with the other word listed, and after a correction to it."""
        later = pair.later.format(pair.said)
        plain = self._text(later, voice)
        if pair.kind not in ("units", "amounts") and not _has(plain, pair.said):
            return [plain]
        corrector = Corrector(self.recogniser, self.recogniser.new_profile())
        finals = corrector.hear(speak(pair.first.format(pair.said), voice))
        corrector.correct(finals, pair.first.format(pair.other).replace("twenty", "20"))
        profiles = self._listing(pair.other), corrector.profile
        return [plain, *(self._text(later, voice, profile) for profile in profiles)]

    def pairs(self) -> None:
        """Only a word that is right with no profile counts."""
        counts: dict[str, Counter[str]] = {}
        for pair, voice in product(cases.pairs(self.half), VOICES):
            plain, *taught = self._heard("pairs", (voice, *pair), partial(self._pair_trial, pair, voice))
            if not taught or _has(plain, pair.other):
                continue
            for kind in (pair.kind, "All"):
                own = counts.setdefault(kind, Counter())
                own["right"] += 1
                for way, text in zip(("listed", "corrected"), taught, strict=True):
                    own[way] += _has(text, pair.other) or _values(text) != _values(plain)
        rows = [[kind, own["right"], own["listed"], own["corrected"]] for kind, own in counts.items()]
        header = ["Kind", "Right with no profile", "Changed by the list", "Changed by the correction"]
        print_table("Confusable pairs", header, sorted(rows, key=lambda row: row[0] == "All"))

    def _neighbour_trial(self, clip: Clip) -> list[str]:
        """The longest word that we heard rightly, the nearest other word, and the text with that listed."""
        dictation = self.recogniser._shared.dictation
        right = set(plain_words(text_of(self.recogniser, clip.samples))) & set(plain_words(clip.text))
        said = max(sorted(filter(str.isalpha, right)), key=len, default="")
        if len(said) < 5:
            return []
        sounds = set(dictation.spelling.pronunciations(said))
        other = next(
            word
            for word, _, _ in process.extract(said, dictation.words, scorer=Levenshtein.distance, limit=200)
            if word.isalpha()
            and word[:4] != said[:4]
            and word not in plain_words(clip.text)
            and sounds.isdisjoint(dictation.spelling.pronunciations(word))
        )
        return [said, other, text_of(self.recogniser, clip.samples, self._listing(other))]

    def neighbours(self) -> None:
        found = [
            self._heard("neighbours", own.id, partial(self._neighbour_trial, own))
            for own in self._read_speech
        ]
        changed = [_has(text, other) for _, other, text in filter(None, found)]
        print_table(
            "Real speech, with a near word listed", ["Words", "Changed"], [[len(changed), sum(changed)]]
        )

    def numbers(self) -> None:
        counts: dict[str, Counter[str]] = {}
        for case, voice in product(cases.numbered(self.half), VOICES):
            text = self._heard("numbers", (voice, case.spoken), partial(self._text, case.spoken, voice))
            right = [_values(own) for own in case.written]
            is_wrong = _values(text) not in right and _style(text) != _style(case.spoken)
            peer = partial(self._peer, partial(speak, case.spoken, voice))
            is_ours = is_wrong and _values(self._heard("peer", (voice, case.spoken), peer)) in right
            for kind in (case.kind, "All"):
                own = counts.setdefault(kind, Counter())
                own.update(all=1, well=_is_written_well(case, text), wrong=is_wrong, ours=is_ours)
        rows = [[kind, own["all"], own["well"], own["wrong"], own["ours"]] for kind, own in counts.items()]
        header = ["Kind", "Trials", "As people write", "Wrong value", "Of those, right in plain Whisper"]
        print_table("Numbers", header, sorted(rows, key=lambda row: row[0] == "All"))

    def _peer(self, audio: Callable[[], Samples]) -> str:
        return self._whisper(np.pad(audio(), SAMPLE_RATE // 4))

    def _dictation(self, text: str, voice: int, has_pauses: bool) -> str:
        return text_of(self.recogniser, dictated(text, voice, has_pauses), punctuation="spoken")

    def marks(self) -> None:
        """A word counts only if it is heard when punctuation is not spoken."""
        stayed, found, wanted = list[bool](), 0, 0
        for (sentence, word), (voice, name) in product(cases.named_words(self.half), enumerate(VOICES)):
            if _has(self._heard("marks", (name, sentence), partial(self._text, sentence, name)), word):
                trial = partial(self._dictation, sentence, voice, False)
                stayed.append(_has(self._heard("marks", (voice, sentence), trial), word))
        for key in product(cases.marked(self.half), range(len(VOICES)), (False, True)):
            marks = ANY_MARK.findall(key[0])
            text = self._heard("marks", key, partial(self._dictation, *key))
            found, wanted = found + LCSseq.similarity(marks, ANY_MARK.findall(text)), wanted + len(marks)
        rows = [["As ordinary words", len(stayed), sum(stayed)], ["As marks", wanted, found]]
        print_table("The names of marks", ["Said", "Times", "Written so"], rows)

    def _changed(self, change: str, clip: Clip) -> Iterator[str]:
        """Our text, and plain Whisper's, of the speech after any hiss."""
        samples, key = CHANGES[change](clip.samples), (change, clip.id)
        first = len(samples) - len(clip.samples) if change == "After hiss" else 0
        finals = (own for own in self.recogniser.transcribe(samples) if isinstance(own, Final))
        yield self._heard(
            "voices", key, lambda: " ".join(own.text for own in finals if own.end * SAMPLE_RATE > first)
        )
        yield self._heard("peer", key, partial(self._whisper, samples[first:]))

    def voices(self) -> None:
        chosen, rows = self._read_speech[:: len(self._read_speech) // CHANGED_CLIPS][:CHANGED_CLIPS], []
        said = [" ".join(normalised_words(clip.text)) for clip in chosen]
        for change in CHANGES:
            ours, theirs = (
                jiwer.process_words(said, [" ".join(normalised_words(text)) for text in texts])
                for texts in zip(*(self._changed(change, clip) for clip in chosen), strict=True)
            )
            rows.append(
                [change, ours.deletions, theirs.deletions, f"{100 * ours.wer:.1f}", f"{100 * theirs.wer:.1f}"]
            )
        header = ["Speech", "Left out", "By plain Whisper", "WER", "Plain Whisper's"]
        print_table(f"Unusual voices, {len(' '.join(said).split())} words", header, rows)

    def commands(self) -> None:
        accepted = Counter[bool]()
        trials = list(product(cases.opposites(self.half), VOICES))
        for ((said, opposite), voice), is_right in product(trials, (True, False)):
            grammar = f"public <command> = {said if is_right else opposite} | {OTHER_COMMANDS};"
            trial = partial(self._text, f"{said.replace('close', 'cloze')}.", voice, grammar=grammar)
            accepted[is_right] += bool(self._heard("commands", (voice, said, is_right), trial))
        rows = [[len(trials), accepted[False], len(trials) - accepted[True]]]
        print_table("Commands", ["Trials", "The opposite accepted", "The right one refused"], rows)


def main() -> None:
    options = parse(__doc__, TABLES, model="base")
    benchmark = Benchmark(options)
    for table in options.only:
        getattr(benchmark, table)()


if __name__ == "__main__":
    main()
