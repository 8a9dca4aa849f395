"""How words of another language are written: as Whisper has them, but for what the speaker has asked for."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from text_to_num import text2num

from idiolect_engine.text.foreign.own_words import OwnWords, letters_of
from idiolect_engine.text.foreign.table import Table, table_of
from idiolect_engine.text.foreign.tokens import parts_of
from idiolect_engine.text.readings import Words
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.token import Token, merged, said_in

SENTENCE_ENDS = tuple(".?!\n")
OPENING = "(„«¿¡"
LONGEST_NAME = 4  # words


def in_place_of(tokens: Sequence[Token], text: str) -> str:
    """With the marks that stand around them."""
    return parts_of(tokens[0].written)[0] + text + parts_of(tokens[-1].written)[2]


def with_own_spellings(tokens: Sequence[Token], own: OwnWords) -> list[Token]:
    """The speaker's replacements, and the capitals and hyphens of their listed words."""
    found, first = [], 0
    while first < len(tokens):
        token, length, letters = tokens[first], 1, ""
        for end in range(first + 1, len(tokens) + 1):
            span, letters = tokens[first:end], letters + letters_of(tokens[end - 1].written)
            if len(letters) > own.longest:
                break
            if written := own.replacements.get(letters):
                token, length = merged(span, in_place_of(span, written), "replacement"), len(span)
            elif written := own.spelling_of(letters, said_in(span)):
                opens = span[0].written.istitle() and written.islower()
                text = in_place_of(span, _capitalised(written) if opens else written)
                token, length = merged(span, text, "list"), len(span)
            if ends_sentence(span[-1].written):
                break
        found.append(token)
        first += length
    return found


def with_spoken_marks(tokens: Sequence[Token], language: str, opens: bool) -> tuple[list[Token], bool]:
    """With the marks that are named in place of Whisper's, and whether they end a sentence."""
    found, before, is_joined = list[Token](), "", False
    for token, mark in _words_and_marks(tokens, language):
        if mark[:1] in tuple(OPENING):
            before += mark
        elif mark and found:
            found[-1] = found[-1].written_as(found[-1].written + mark)
            opens, is_joined = opens or mark.endswith(SENTENCE_ENDS), mark in "-/"
        elif mark:
            found.append(token.written_as(mark))
            opens = opens or mark.endswith(SENTENCE_ENDS)
        else:
            text = before + (_capitalised(token.written) if opens else token.written)
            if is_joined:
                found[-1] = merged([found[-1], token], found[-1].written + text)
            else:
                found.append(token.written_as(text))
            before, opens, is_joined = "", False, False
    return [*found, *[tokens[-1].written_as(before)] * bool(before)], opens


def with_names(text: str, language: str) -> str:
    """As it was said, if each of its marks was."""
    names = {
        mark.strip("\u00a0 "): " ".join(name) for name, mark in [*table_of(language).marks.items()][::-1]
    }
    parts, at = [], 0
    while at < len(text):
        mark = max((own for own in names if text.startswith(own, at)), key=len, default="")
        is_inner = "\n" not in mark and text[at - 1 : at].isalnum() and text[at + 1 : at + 2].isalnum()
        parts.append(f" {names[mark]} " if mark and not is_inner else text[at])
        at += len(mark) or 1
    return " ".join("".join(parts).split())


def _words_and_marks(tokens: Sequence[Token], language: str) -> Iterator[tuple[Token, str]]:
    """Each word without Whisper's marks, and each name with its mark."""
    table, said, at = table_of(language), [" ".join(token.said) for token in tokens], 0
    while at < len(tokens):
        is_literal = said[at] == table.literal and bool(_name_at(said, at + 1, table))
        name = _name_at(said, at := at + is_literal, table)
        own = tokens[at : at + max(len(name), 1)]
        if name and not is_literal and _is_meant(said, at, name, language):
            yield merged(own, ""), table.marks[name]
        else:
            yield from ((without_marks(token), "") for token in own)
        at += len(own)


def without_marks(token: Token) -> Token:
    """A sign such as % was said, and so stays."""
    if token.changed_by == "replacement":
        return token
    before, word, after = parts_of(token.written)
    signs = ("".join(own for own in side if _is_sign(own, word)) for side in (before, after))
    return replace(token, written=word.join(signs))


def _is_sign(character: str, word: str) -> bool:
    return (
        character in "%‰&§#"
        or unicodedata.category(character)[0] == "S"
        or (character == "-" and word[0].isdigit())
    )


def _name_at(said: Sequence[str], at: int, table: Table) -> Words:
    names = (tuple(said[at : at + length]) for length in range(LONGEST_NAME, 0, -1))
    return next((name for name in names if name in table.marks), ())


def _is_meant(said: Sequence[str], at: int, name: Words, language: str) -> bool:
    """Between two numbers it may be a decimal mark, so it stays a word."""
    table, before, after = table_of(language), said[at - 1] if at else "", "".join(said[at + len(name) :][:1])
    if name not in table.nouns:
        return True
    is_noun = before in table.before_nouns or after in table.after_nouns
    is_decimal = len(name) == 1 and _is_number(before, language) and _is_number(after, language)
    return not (is_noun or is_decimal)


def _is_number(word: str, language: str) -> bool:
    try:
        return word[:1].isdigit() or text2num(word, language) >= 0
    except ValueError:  # also for a language that it lacks
        return False


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:] if text.islower() else text
