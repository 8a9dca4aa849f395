"""Plays a speaker who corrects every line, and finds the names in what they say."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import accumulate
from pathlib import Path
from typing import Any

from anyascii import anyascii
from rapidfuzz.distance import Indel

from benchmarks.data import Half, dev_speakers
from benchmarks.everyday_clips import NAMED_SPEAKERS
from idiolect_engine import Final, Lesson, Profile, Recogniser
from idiolect_engine.errors import MismatchError, TextError
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import normalised_words
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.text.joining import joined_text
from idiolect_engine.units import SAMPLE_RATE, Samples

UQM = {"tune": ("starbase", "yehat", "spathi", "supox"), "report": ("syreen", "pkunk", "thraddash", "mycon")}
COMMON_OVER = -10.0  # a capitalised word with a higher log probability, such as "Captain", is no name


@dataclass
class Corrector:
    recogniser: Recogniser
    profile: Profile
    corrections: int = 0
    refusals: int = 0

    def hear(self, samples: Samples) -> list[Final]:
        """Learns without text too, as a stream does."""
        events = list(self.recogniser.transcribe(samples, self.profile, learn=True, trust_rate=True))
        for lesson in (event for event in events if isinstance(event, Lesson)):
            self.profile = self.profile.learn(lesson)
        return [event for event in events if isinstance(event, Final)]

    def correct(self, finals: Sequence[Final], reference: str) -> None:
        for final, text in zip(finals, shared_out(reference, [own.text for own in finals]), strict=True):
            if text != final.text:
                self.refusals += 1
                with suppress(MismatchError, TextError):
                    lesson, _ = self.recogniser.correct(final.memo, text, self.profile)
                    self.profile = self.profile.learn(lesson)
                    self.corrections, self.refusals = self.corrections + 1, self.refusals - 1

    def follow(self, samples: Samples, reference: str) -> list[list[str]]:
        """Corrects a long recording line by line, as it is streamed. Gives each reference and our text."""
        stream, lines = self.recogniser.open_stream(self.profile, rewrite_partials=False), list[list[str]]()
        words = reference.split()
        for start in range(0, len(samples) + SAMPLE_RATE, SAMPLE_RATE):
            is_over = start >= len(samples)
            for event in stream.finish() if is_over else stream.feed(samples[start : start + SAMPLE_RATE]):
                if isinstance(event, Final):
                    count = len(words) if is_over else _words_of(event.text, words)
                    lines.append([" ".join(words[:count]), event.text])
                    words = words[count:]
                    self.correct([event], lines[-1][0])
                    stream.use_profile(self.profile)
        lines[-1][0] = " ".join([lines[-1][0], *words])
        return lines


def _words_of(text: str, words: Sequence[str]) -> int:
    """How many words from the start of a reference a line stands for."""
    ours = "".join(plain_words(text))
    counts = range(min(len(words), 2 * len(text.split()) + 5) + 1)
    return min(counts, key=lambda count: Indel.distance(ours, "".join(plain_words(" ".join(words[:count])))))


def shared_out(reference: str, texts: Sequence[str]) -> list[str]:
    """The part of a recording's reference that belongs to each of its lines."""
    words = reference.split()
    ours, theirs = (
        ["".join(plain_words(text)) for text in texts],
        ["".join(plain_words(own)) for own in words],
    )
    starts = [0, *accumulate(map(len, theirs))]
    edits = SequenceMatcher(None, "".join(ours), "".join(theirs), autojunk=False).get_opcodes()
    cuts = [0]
    for end in accumulate(map(len, ours[:-1])):
        near = [c + (end - a) * (d - c) / max(b - a, 1) for _, a, b, c, d in edits if a <= end <= b] or [0]
        cuts.append(max(cuts[-1], min(range(len(starts)), key=lambda at: (abs(starts[at] - near[0]), -at))))
    return [" ".join(words[a:b]) for a, b in zip(cuts, [*cuts[1:], len(words)], strict=True)][: len(texts)]


def plain_words(text: str) -> list[str]:
    """In lower case and without a possessive. A hyphenated name is one word."""
    return [word.lower() for word in _words(text)]


def _words(text: str) -> list[str]:
    return [re.sub("'[sS]$", "", word) for word in re.findall(r"\w+(?:['-]\w+)*", anyascii(text))]


def names_in(text: str, dictation: Dictation) -> Counter[str]:
    """Words with a capital that are rare, or that are uncommon and do not start a sentence."""
    found: Counter[str] = Counter()
    for sentence in re.split(r"[.?!:]\W*\s|\s--\s", text):
        for place, word in enumerate(_words(sentence)):
            parts = word.lower().split("-")
            if word[0].isupper() and len(word) > 2 and "'" not in word and not word.isupper():
                ids = [dictation.word_ids.get(part, 0) for part in parts]
                least = min(dictation.model.general.arc_log_probability[ids])
                if any(map(dictation.is_rare, parts)) or (place and least < COMMON_OVER):
                    found[word.lower()] += 1
    return found


def missed_words(reference: str, text: str, dictation: Dictation) -> Counter[str]:
    """The rare words of a reference that a text lacks, spelled as a speaker would list them."""
    gone = Counter(normalised_words(reference)) - Counter(normalised_words(text))
    typed = {word.lower(): word.lower() if reference.isupper() else word for word in _words(reference)}
    return Counter(
        {
            typed[word]: count
            for word, count in gone.items()
            if word in typed and word.isalpha() and dictation.is_rare(word)
        }
    )


def text_of(recogniser: Recogniser, samples: Samples, profile: Profile | None = None, **options: Any) -> str:
    events = recogniser.transcribe(samples, profile, trust_rate=True, **options)
    return joined_text(event.text for event in events if isinstance(event, Final))


def speakers_with_names(speech: Path, half: Half) -> Iterator[tuple[str, list[Row]]]:
    def rows_of(corpus: str, names: Iterable[str]) -> Iterator[tuple[str, list[Row]]]:
        rows = read_manifest(speech / corpus / "manifest.tsv")
        return ((f"{corpus}/{name}", [row for row in rows if row.speaker == name]) for name in names)

    yield from rows_of("uqm", UQM[half])
    yield from rows_of("commonvoice", dev_speakers(speech, "commonvoice", half))
    yield from rows_of("long", NAMED_SPEAKERS["long", half])
