"""Subtitles from finals, given as plain dicts in the API's JSON shape."""

import html
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

import pysubs2

LINE_CHARACTERS = 42
CUE_SECONDS = 7.0
SHORTEST_SECONDS = 1.0  # a shorter cue stays up this long, unless the next one is due
# A title or an initial, which belongs with the name after it.
TITLE = re.compile(r"\b((Mrs?|M[sxt]|Miss|Dr|Prof|Rev|Fr|St|Sir|Capt|Lt|Sgt|Col|Gen)\.?|[A-HJ-Z]\.)$")
SENTENCE_ENDS, CLAUSE_ENDS = tuple(".?!。？！؟।"), tuple(",;:，、；،")
PART = re.compile(r"(?:«\s)?\S+(?:\s[?!:;»]+(?!\w))*")  # French sets these marks off with a space
RIGHT_TO_LEFT = "\u200f"  # or a player would put a line's last mark at the wrong end
TIE = "\0"  # a space at which no line is broken
# SRT has no escapes, so what a player would take for a tag or a time line becomes a look-alike.
LOOK_ALIKES = str.maketrans("<>{}\\", "‹›❴❵⧵")

Final = Mapping[str, Any]


@dataclass(frozen=True)
class _Span:
    text: str
    start: float
    end: float
    is_joined: bool = False  # to the word before, in a script that has no spaces


class _Cue(NamedTuple):
    name: str
    words: Sequence[_Span]


def name_of(final: Final) -> str:
    """Of whoever said it, on one line. Empty if voices were not told apart."""
    label = final.get("speaker_label")
    return " ".join((final.get("speaker") or (f"Speaker {label}" if label else "")).split())


def to_srt(utterances: Iterable[Final]) -> str:
    """A speaker's name opens each of their turns."""
    cues = [
        cue
        for name, turn in groupby(utterances, name_of)
        for cue in _cues(turn, name, f"{name}: " if name else "")
    ]
    return _written(cues, "srt", lambda name, text: text.translate(LOOK_ALIKES))


def to_vtt(utterances: Iterable[Final]) -> str:
    """Each cue has its speaker's name as its voice."""

    def escaped(text: str) -> str:
        # pysubs2 would take a backslash for the start of one of its own codes.
        return html.escape(text, quote=False).replace("\\", "&#92;")

    cues = [cue for name, turn in groupby(utterances, name_of) for cue in _cues(turn, name)]
    return _written(cues, "vtt", lambda name, text: f"<v {escaped(name)}>" * bool(name) + escaped(text))


def _cues(turn: Iterable[Final], name: str, opening: str = "") -> Iterator[_Cue]:
    for final in turn:
        if words := _tied(_words(final)):
            words[0], opening = replace(words[0], text=opening + words[0].text), ""
        yield from (_Cue(name, own) for own in _split(words))


def _written(cues: list[_Cue], form: str, escaped: Callable[[str, str], str]) -> str:
    """Every cue has some time to itself, even if its words have none. Only two speakers' may overlap."""
    file, ends = pysubs2.SSAFile(), defaultdict[str, int](int)
    for place, (name, words) in enumerate(cues, 1):
        following = cues[place] if place < len(cues) else _Cue(name, [_Span("", math.inf, math.inf)])
        next_start = max(following.words[0].start, 0 if following.name == name else words[-1].end)
        until = min(max(words[-1].end, words[0].start + SHORTEST_SECONDS), next_start)
        start = max(pysubs2.make_time(s=words[0].start), ends[name])
        ends[name] = max(pysubs2.make_time(s=until), start + 1)
        text = escaped(name, "\n".join(_lines(words)).replace(TIE, " "))
        file.append(pysubs2.SSAEvent(start, ends[name], text))
    file.sort()
    return file.to_string(form, keep_ssa_tags=True)


def _words(final: Final) -> list[_Span]:
    """Without word times, the utterance's time is shared evenly among its words."""
    if final.get("words"):
        spans, rest = list[_Span](), final.get("text", "")
        for word in (own for own in final["words"] if own["word"].strip()):
            before, found, after = rest.partition(word["word"])
            is_joined = bool(spans and found and not before) and not (spans[-1].text + found).isascii()
            spans.append(_Span(word["word"], word["start"], word["end"], is_joined))
            rest = after if found else rest
        return spans
    texts, start = final["text"].split(), final["start"]
    each = (final["end"] - start) / max(len(texts), 1)
    return [_Span(text, start + each * place, start + each * (place + 1)) for place, text in enumerate(texts)]


def _tied(words: Sequence[_Span]) -> list[_Span]:
    tied: list[_Span] = []
    for word in words:
        is_name = bool(tied) and TITLE.search(tied[-1].text) and word.text[0].isupper()
        if is_name and len(tied[-1].text) + len(word.text) < LINE_CHARACTERS:
            tied[-1] = _Span(f"{tied[-1].text}{TIE}{word.text}", tied[-1].start, word.end)
        else:
            tied.append(word)
    return tied


def _split(words: Sequence[_Span]) -> Iterator[Sequence[_Span]]:
    """Halves until each part fits, which leaves no lone word for a last cue."""
    if len(words) > 1 and (words[-1].end - words[0].start > CUE_SECONDS or len(_lines(words)) > 2):
        cut = max(range(1, len(words)), key=lambda place: _merit_of_cut(words, place))
        yield from _split(words[:cut])
        yield from _split(words[cut:])
    elif words:
        yield words


def _merit_of_cut(words: Sequence[_Span], place: int) -> float:
    """Best after a sentence or a clause, in a pause, and near the middle."""
    before, after = words[place - 1], words[place]
    punctuation = 0.9 if before.text.endswith(SENTENCE_ENDS) else 0.4 * before.text.endswith(CLAUSE_ENDS)
    return punctuation + min(max(after.start - before.end, 0), 0.5) - abs(2 * place / len(words) - 1)


def _lines(words: Sequence[_Span]) -> list[str]:
    """As few lines as will do, of about equal length."""
    parts = [
        ("" if word.is_joined and not place else " ") + part.replace("\n", " ")
        for word in words
        for place, part in enumerate(PART.findall(word.text))
    ]

    def wrapped(width: int) -> list[str]:
        lines: list[str] = []
        for part in parts:
            if lines and _width(lines[-1] + part) <= width:
                lines[-1] += part
            else:
                lines.append(part.lstrip())
        return list(map(_directed, lines))

    lines = wrapped(LINE_CHARACTERS)
    if len(lines) != 2:
        return lines
    narrower = map(
        wrapped, range(min(_width("".join(parts).lstrip()) // 2, LINE_CHARACTERS), LINE_CHARACTERS)
    )
    return next((even for even in narrower if len(even) == 2), lines)


def _width(text: str) -> int:
    """A Chinese character takes the room of two letters, and a combining mark takes none."""
    if text.isascii():
        return len(text)
    return sum(
        (unicodedata.category(own) != "Mn") * (1 + (unicodedata.east_asian_width(own) in "WF"))
        for own in text
    )


def _directed(line: str) -> str:
    kinds = list(map(unicodedata.bidirectional, line))
    return (
        f"{RIGHT_TO_LEFT}{line}{RIGHT_TO_LEFT}"
        if kinds.count("R") + kinds.count("AL") > kinds.count("L")
        else line
    )
