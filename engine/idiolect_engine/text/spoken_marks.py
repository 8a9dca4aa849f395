"""Dictation: the names of marks become the marks, and Whisper's own are dropped."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from idiolect_engine.text.english.mark_names import SENTENCE_ENDS, bare_line, is_meant, name_at
from idiolect_engine.text.english.marks import LITERAL, LONGEST_NAME, MARKS, mark_of
from idiolect_engine.text.line import Line
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.style import with_capital, within_sentence
from idiolect_engine.text.token import Token, merged


def with_marks(tokens: Sequence[Token], setting: Setting) -> Sequence[Token]:
    """Each mark is a token. Whisper's own punctuation goes, and so do the capitals that it called for."""
    if not setting.has_spoken_marks:
        return tokens
    tokens = [part for token in tokens for part in _split_at_names(token)]
    line, bare, judge = Line(tokens), bare_line(tokens), setting.judge
    found, at, start = list[Token](), 0, 0
    while at < len(tokens):
        is_literal = bare.words[at].text.lower() == LITERAL and name_at(bare, at + 1)
        at += bool(is_literal)
        name = name_at(bare, at)
        end = at + max(len(name), 1)
        if name and not is_literal and is_meant(bare, at, start, judge):
            found.append(merged(tokens[at:end], MARKS[name].text).said_as(name))
            start = end
        else:
            for place in range(at, end):
                text = line.words[place].text
                is_opening = not found or mark_of(found[-1]) or line.is_parted(place - 1, place + 1)
                text = text.lower() if name else within_sentence(text, judge) if is_opening else text
                found.append(tokens[place].written_as(text))
        at = end
    opens = openings(found, setting)
    return [with_capital(token) if own else token for token, own in zip(found, opens, strict=False)]


def _split_at_names(token: Token) -> Iterator[Token]:
    """A name may be one token with itself or with a neighbour: "full-stop", "Smith-comma"."""
    parts = re.split("[ -]", token.written)
    said = tuple(re.sub(r"[^a-z']", "", part.lower()) for part in parts)
    has_name = any(said[-length:] in MARKS or said[:length] in MARKS for length in range(1, LONGEST_NAME + 1))
    if len(parts) == 1 or not has_name or not all(said) or (" " in token.written and said not in MARKS):
        yield token
        return
    for place, (part, own) in enumerate(zip(parts, said, strict=True)):
        start, end = (
            token.start + (token.end - token.start) * step // len(parts) for step in (place, place + 1)
        )
        yield Token(part, ((own,),), start, max(end, start + 1), token.confidence)


def openings(tokens: Sequence[Token], setting: Setting) -> list[bool]:
    """Whether spoken marks start a sentence at each token, and after the last."""
    found, previous = [setting.opens], None
    for token in tokens:
        if mark := mark_of(token):
            is_speech = (
                mark.text == '"' and mark.joins_right and previous is not None and previous.text in ",:"
            )
            found.append(
                mark.text in SENTENCE_ENDS or is_speech or (found[-1] and mark.text in "\"'()[]{}*–")
            )
        else:
            found.append(token.written.endswith("\n"))
        previous = mark
    return found


def attached(tokens: Sequence[Token], setting: Setting) -> list[Token]:
    """Each mark becomes part of a word beside it. A word's times leave out the names of its marks."""
    found: list[Token] = []
    is_open = has_word = False  # the last of `found` takes what follows; it is more than marks
    for token in tokens:
        mark = mark_of(token) if setting.has_spoken_marks else None
        if found and (is_open or (mark and mark.joins_left)):
            found[-1] = _attached(found[-1], token, has_word, bool(mark))
            has_word |= not mark
        else:
            found.append(token)
            has_word = not mark
        is_open = bool(mark and mark.joins_right and "\n" not in mark.text)
    if is_open and found[-1].written in ('"', "'"):  # the space tells it from a closing quote
        found[-1] = found[-1].written_as(f" {found[-1].written}")
    return found


def _attached(left: Token, right: Token, has_word: bool, is_mark: bool) -> Token:
    """An abbreviation's full stop ends the sentence too."""
    text = (
        left.written if right.written == "." and left.written.endswith(".") else left.written + right.written
    )
    return replace(
        left if has_word else right, written=text, end=left.end if has_word and is_mark else right.end
    )
