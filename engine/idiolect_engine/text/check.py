"""The check that a written text reads back to the words that were heard."""

from collections.abc import Sequence

from idiolect_engine.text.english.marks import mark_of
from idiolect_engine.text.english.reading_back import as_said, reads_back
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.style import capitalised
from idiolect_engine.text.token import Token, within_marks, without_punctuation


def checked(tokens: Sequence[Token], heard: Sequence[Token], setting: Setting) -> list[Token]:
    """A token that the stages made into other words is written as it was said, and doubted."""
    given = {(token.written, token.said) for token in heard}

    def holds(token: Token) -> bool:
        if (token.written, token.said) in given or (setting.has_spoken_marks and mark_of(token)):
            return True
        if token.changed_by == "replacement" or setting.spelling.spells(token):  # as the speaker typed them
            return True
        lexicon, is_form = setting.spelling.general, token.changed_by == "form"
        return reads_back(token.written, token.said, lexicon, may_abbreviate=is_form)

    return [token if holds(token) else _restored(token) for token in tokens]


def _restored(token: Token) -> Token:
    text = as_said(token.said)
    text = capitalised(text) if without_punctuation(token.written)[:1].isupper() else text
    return Token(
        within_marks([token], text), token.readings, token.start, token.end, token.confidence
    ).doubted()
