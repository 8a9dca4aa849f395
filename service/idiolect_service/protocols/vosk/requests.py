"""What a Vosk client asks for: its text messages, its options, and its phrase list as a grammar."""

import logging
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, Field, ValidationError

from idiolect_engine.errors import TextError
from idiolect_engine.options import OptionKeywords
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.token import without_punctuation
from idiolect_service import limits
from idiolect_service.errors import MessageError
from idiolect_service.protocols.models import language_options
from idiolect_service.transport.http_errors import invalid, validated

log = logging.getLogger(__name__)

UNKNOWN = "[unk]"
PHRASE_LIST_CHARACTERS = 30_000
USAGE = 'A text message is JSON with "config", "eof" or "reset". Send audio as binary.'


class Message(BaseModel):
    config: dict[str, Any] | None = None
    eof: bool = False
    reset: bool = False

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            message = cls.model_validate_json(text)
        except ValidationError as error:
            raise MessageError(f"{USAGE} {invalid(error.errors())}") from error
        if message.config is None and not message.eof and not message.reset:
            raise MessageError(USAGE)
        return message


class Config(BaseModel):
    """Other keys are ignored, and with them `model`, which is a path on a Vosk server's disk."""

    sample_rate: float = Field(default=8000, allow_inf_nan=False)
    words: bool = True
    max_alternatives: int = 0
    phrase_list: list[str] = []
    speaker: str | None = None
    learn: bool | None = None
    language: str | None = None

    def updated(self, options: Mapping[str, Any]) -> Self:
        given = {name: value for name, value in options.items() if value not in (None, "")}
        return validated(type(self), self.model_dump() | given)

    @property
    def alternatives(self) -> int:
        return min(max(self.max_alternatives, 0), limits.NBEST)

    @property
    def marks_unknown(self) -> bool:
        return any(UNKNOWN in phrase for phrase in self.phrase_list)

    def options(self) -> OptionKeywords:
        return language_options(self.language) | {
            "learn": self.speaker is not None if self.learn is None else self.learn,
            # Some differ only in case or punctuation, and become one.
            "nbest": limits.NBEST if self.alternatives > 1 else 1,
            "grammar": grammar_of(self.phrase_list) if self.phrase_list else None,
        }


def grammar_of(phrase_list: list[str]) -> str:
    """As in Vosk, the words may come in any order, and whole phrases are only likelier."""
    if sum(map(len, phrase_list)) > PHRASE_LIST_CHARACTERS:
        raise TextError(f"phrase_list is longer than {PHRASE_LIST_CHARACTERS:,} characters.")
    phrases = [
        [without_punctuation(word) for word in phrase.lower().replace(UNKNOWN, " ").split()]
        for phrase in phrase_list
    ]
    words = dict.fromkeys(word for phrase in phrases for word in phrase)
    quoted = {word: _quoted(word) for word in words if _can_be_said(word)}
    if not quoted:
        raise TextError("phrase_list has no word that can be pronounced.")
    if left_out := len(words) - len(quoted):
        log.warning("Words of a Vosk phrase_list that cannot be pronounced are left out: %d.", left_out)
    whole = [" ".join(quoted[word] for word in phrase if word in quoted) for phrase in phrases]
    choices = dict.fromkeys(filter(None, [*whole, *quoted.values()]))
    return f"public <phrases> = ({' | '.join(choices)})+;"


def _can_be_said(word: str) -> bool:
    try:
        return bool(spoken_tokens(word))
    except TextError:
        return False


def _quoted(word: str) -> str:
    escaped = word.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'
