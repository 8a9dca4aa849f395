"""Dictation: the names of marks become the marks, and Whisper's own are dropped."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from idiolect_engine.forms.fitting import Judge
from idiolect_engine.forms.line import Line
from idiolect_engine.language.spoken import Token
from idiolect_engine.language_model.usage import END
from idiolect_engine.search.hypothesis import TimedWord
from idiolect_engine.second_pass.style import capitalised, within_sentence
from idiolect_engine.written_form.marks import LITERAL, LONGEST_NAME, MARKS, Mark

ARTICLES = ("a", "an", "the")
# Log probability that a mark is meant, against what the trigram makes of its name as ordinary words.
MARK_LOG_PROBABILITY = -4.7
SENTENCE_ENDS = (".", "?", "!", "\n", "\n\n")
ORDINARY_NAMES = ("period", "colon", "dash", "new line", "next line", "next paragraph")


class Piece(NamedTuple):
    """The words between two marks, or those that name a mark."""

    words: list[TimedWord]
    mark: Mark | None = None


def pieces(words: Sequence[TimedWord], judge: Judge) -> list[Piece]:
    """Without Whisper's punctuation, or the capitals that it called for."""
    words = [part for word in words for part in _split_at_names(word)]
    line = Line([word.token for word in words])
    bare = Line(
        [replace(word.token, written=own.text) for word, own in zip(words, line.words, strict=True)], False
    )
    found: list[Piece] = []
    at = 0
    while at < len(words):
        is_literal = bare.words[at].text.lower() == LITERAL and _name_at(bare, at + 1)
        at += bool(is_literal)
        name = _name_at(bare, at)
        end = at + max(len(name), 1)
        if name and not is_literal and _is_meant(bare, at, end, MARKS[name], judge):
            found.append(Piece(list(words[at:end]), MARKS[name]))
        else:
            if not found or found[-1].mark:
                found.append(Piece([]))
            for place in range(at, end):
                text = line.words[place].text
                is_opening = not found[-1].words or line.opens(place) or line.is_parted(place - 1, place + 1)
                text = text.lower() if name else within_sentence(text, judge) if is_opening else text
                found[-1].words.append(words[place].written_as(text))
        at = end
    return found


def _split_at_names(word: TimedWord) -> Iterator[TimedWord]:
    """A name may be one token with itself or with a neighbour: "full-stop", "Smith-comma"."""
    parts = re.split("[ -]", word.token.written)
    said = tuple(re.sub(r"[^a-z']", "", part.lower()) for part in parts)
    has_name = any(said[-length:] in MARKS or said[:length] in MARKS for length in range(1, LONGEST_NAME + 1))
    if len(parts) == 1 or not has_name or not all(said) or (" " in word.token.written and said not in MARKS):
        yield word
        return
    for place, (part, own) in enumerate(zip(parts, said, strict=True)):
        start, end = (
            word.start + (word.end - word.start) * step // len(parts) for step in (place, place + 1)
        )
        yield TimedWord(Token(part, ((own,),)), start, max(end, start + 1), word.confidence, (own,))


def _name_at(line: Line, at: int) -> tuple[str, ...]:
    texts = tuple(word.text.lower().rstrip(".") for word in line.words[at : at + LONGEST_NAME])
    return next((texts[:length] for length in range(len(texts), 0, -1) if texts[:length] in MARKS), ())


def _is_meant(line: Line, first: int, end: int, mark: Mark, judge: Judge) -> bool:
    """Whether the name is a mark here. It is not in "a comma", or in "the trial period ends"."""
    if line.previous(first) in ARTICLES and mark.joins_left:
        return False
    is_beside_mark = _name_at(line, end) or any(
        len(_name_at(line, at)) == first - at for at in range(max(first - 2, 0), first)
    )
    is_ordinary = " ".join(line.said(first, end)) in ORDINARY_NAMES
    if not is_ordinary or is_beside_mark or not first or end == len(line.words):
        return True
    usage, (before, after) = judge.usage, line.neighbours(first, end)
    as_mark = max(usage.chance(before, [END, *after]), usage.chance(before, after) - 2)
    return as_mark + MARK_LOG_PROBABILITY > usage.chance(before, [*line.said(first, end), *after])


def opens_after(mark: Mark, previous: Mark | None, opens: bool) -> bool:
    """Whether a sentence starts after this mark. `opens` says so of the place before it."""
    is_speech = mark.text == '"' and mark.joins_right and previous is not None and previous.text in (",", ":")
    return mark.text in SENTENCE_ENDS or is_speech or (opens and mark.text in "\"'()[]{}*–")


def with_capital(words: Sequence[TimedWord]) -> list[TimedWord]:
    first = words[0].token
    text = first.written if "@" in first.written else capitalised(first.written)
    return [words[0].written_as(text), *words[1:]]


def joined(written: Sequence[Piece]) -> list[TimedWord]:
    """Each mark becomes part of a word beside it. A word's times leave out the names of its marks."""
    found: list[TimedWord] = []
    is_open = has_word = False  # the last of `found` takes what follows; it is more than marks
    for words, mark in written:
        for word in [replace(words[0], token=Token(mark.text, ((),)), end=words[-1].end)] if mark else words:
            if found and (is_open or (mark and mark.joins_left)):
                found[-1] = _attached(found[-1], word, has_word, bool(mark))
                has_word |= not mark
            else:
                found.append(word)
                has_word = not mark
            is_open = bool(mark and mark.joins_right and "\n" not in mark.text)
    if is_open and found[-1].token.written in ('"', "'"):  # the space tells it from a closing quote
        found[-1] = replace(found[-1], token=Token(f" {found[-1].token.written}", ((),)))
    return found


def _attached(left: TimedWord, right: TimedWord, has_word: bool, is_mark: bool) -> TimedWord:
    """An abbreviation's full stop ends the sentence too."""
    before, after = left.token.written, right.token.written
    text = before if after == "." and before.endswith(".") else before + after
    base = left if has_word else right
    return replace(
        base, token=replace(base.token, written=text), end=left.end if has_word and is_mark else right.end
    )
