"""A text that a speaker typed, with all that they may have said for it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

from idiolect_engine.text.english.marks import LITERAL, MARKS
from idiolect_engine.text.english.spoken import spoken_tokens, ways_to_read
from idiolect_engine.text.form import Form
from idiolect_engine.text.line import Line, key_of
from idiolect_engine.text.readings import Words, in_turn, spelled
from idiolect_engine.text.spelling import Spelling
from idiolect_engine.text.token import Token, without_punctuation

MOST_MARK_READINGS = 8
MARK = re.compile("|".join(sorted({re.escape(mark.text) for mark in MARKS.values()}, key=len, reverse=True)))


@dataclass(frozen=True)
class GivenWord:
    token: Token
    as_said: Mapping[Words, str]  # for readings that its text does not show, a text that does
    breaks: str = ""  # the line feeds after it

    def also_said_as(self, texts: Mapping[Words, str]) -> "GivenWord":
        new = {words: text for words, text in texts.items() if words not in self.token.readings}
        token = replace(self.token, readings=(*self.token.readings, *new))
        return replace(self, token=token, as_said={**self.as_said, **new})


def given_words(text: str, forms: Sequence[Form]) -> list[GivenWord]:
    """What a form wrote is read as its spoken side too. Raises TextError."""
    replacements = {
        form.written: form
        for form in forms
        if form.source == "added" and form.written.strip() and form.written in text
    }
    short = {
        key_of(form.written): form
        for form in forms
        if form.scope != "exact" and len(form.written) < 0.8 * len(form.spoken)
    }
    pattern = "|".join(map(re.escape, sorted(replacements, key=len, reverse=True))) or "(?!)"
    words: list[GivenWord] = []
    for place, part in enumerate(re.split(rf"(?<!\w)({pattern})(?!\w)([.,?!;:]*)", text.replace("\r", ""))):
        if place % 3 == 1:
            said = dict.fromkeys(ways_to_read(replacements[part].spoken), replacements[part].spoken)
            words.append(GivenWord(Token(part, tuple(dict.fromkeys([*said, *ways_to_read(part)]))), said))
        elif place % 3 == 2:
            words[-1] = replace(
                words[-1], token=replace(words[-1].token, written=words[-1].token.written + part)
            )
        else:
            for line, breaks in re.findall(r"([^\n]*)(\n*)", part):
                words += [_plain(token, short) for token in spoken_tokens(line)]
                if words and breaks:
                    words[-1] = replace(words[-1], breaks=breaks[:2])
    return words


def _plain(token: Token, short: Mapping[str, Form]) -> GivenWord:
    text, word = without_punctuation(token.written), GivenWord(token, {})
    if form := short.get(key_of(text)):
        return word.also_said_as(
            dict.fromkeys(ways_to_read(form.spoken)[:1], token.written.replace(text, form.spoken))
        )
    return word


def with_listed_phrases(words: Sequence[GivenWord], spelling: Spelling) -> list[GivenWord]:
    """A listed word or phrase with a pronunciation of its own is one token, which has that reading too."""
    found, first = list[GivenWord](), 0
    for token, length in spelling.runs([word.token for word in words]):
        own, first = words[first : first + length], first + length
        if token.readings[0][0] in spelling.own_pronunciations:
            readings = (*in_turn(*(word.token.readings for word in own)), *token.readings)
            written = " ".join(word.token.written for word in own)
            own = [replace(own[-1], token=Token(written, tuple(dict.fromkeys(readings))))]
        found += own
    return found


def with_letters(word: GivenWord) -> GivenWord:
    text = without_punctuation(word.token.written)
    if not text.isascii() or not text.isalpha() or len(text) < 3:
        return word
    return word.also_said_as({spelled(text)[0]: word.token.written.replace(text, "-".join(text.upper()))})


def with_marks(words: Sequence[GivenWord]) -> Iterator[GivenWord]:
    """Each word may have come with the names of its marks. A mark that was typed need not have been said."""
    line = Line([word.token for word in words])
    for word, parts in zip(words, line.words, strict=True):
        core, *loose = parts.text.split(" ")
        is_loose = bool(loose) and not any(map(str.isalnum, "".join(loose)))  # as a dash is
        closing = MARK.findall("".join(loose) * is_loose + parts.closing + word.breaks)
        before = _names(MARK.findall(parts.opening), opens=True) or (
            [(LITERAL,)] if word.token.readings[0] in MARKS else []
        )
        texts = {
            (*left, *reading, *right): " ".join(
                [*left, word.as_said.get(reading, core if is_loose else parts.text), *right]
            )
            for left in [*before, ()]
            for right in [*_names(closing, opens=False), *_names(closing[:1], opens=False), ()]
            for reading in word.token.readings
        }
        yield word.also_said_as(texts)


def _names(marks: Sequence[str], *, opens: bool) -> list[Words]:
    def names(text: str) -> list[Words]:
        is_quote = text in "\"'"
        return [
            name
            for name, mark in MARKS.items()
            if mark.text == text and (not is_quote or mark.joins_right == opens)
        ]

    return [sum(own, ()) for own in islice(product(*map(names, marks)), MOST_MARK_READINGS)] if marks else []
