"""Any number of recognition events as the one reply that a Vosk client waits for."""

import json
import logging
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from idiolect_engine.languages import ENGLISH
from idiolect_engine.results import Final, NoMatch, Partial, Word
from idiolect_engine.text.joining import joined_text
from idiolect_service.formats.word_times import spread, timed_like
from idiolect_service.monitoring.logs import log_outlasted
from idiolect_service.outcomes import Event, Utterance
from idiolect_service.protocols.plain_words import plain_words
from idiolect_service.protocols.vosk.requests import UNKNOWN, Config

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Candidate:
    words: tuple[Word, ...] = ()
    confidence: float = 1.0
    written: str = ""  # of dictation, whose text is more than its words


class Replies:
    def __init__(self, config: Config, is_dictated: bool = False, language: str = ENGLISH) -> None:
        """Finals that are dictated keep their marks and capitals, since the speaker asked for them."""
        self._config, self._is_dictated = config, is_dictated
        self._partial, self._language = "", language

    async def to(self, events: AsyncIterator[Event], *, ending: bool = False) -> str:
        """A final of all the utterances that these events end, or else the partial so far."""
        candidates, is_final = [Candidate()], ending
        async for event in events:
            if isinstance(event, Partial):
                self._partial = " ".join(self._words(event.text, self._language))
            elif isinstance(event, Utterance | NoMatch):
                own = self._candidates(event.final) if isinstance(event, Utterance) else self._unknown(event)
                candidates = _joined(candidates, own)[: self._config.alternatives or 1]
                self._partial, is_final = "", True
            else:
                log_outlasted(log, f"A Vosk stream with sample_rate {self._config.sample_rate:g}", event)
        if ending:
            self._partial = ""
        reply = self._final(candidates) if is_final else {"partial": self._partial}
        # Laid out as Vosk does, for clients that search the text instead of parsing it.
        return json.dumps(reply, indent=2, separators=(",", " : "), sort_keys=True, ensure_ascii=False)

    def _words(self, text: str, language: str) -> list[str]:
        """A client compares the text with its phrase list, so that keeps its spelling."""
        return (
            text.lower().split() if self._config.phrase_list else plain_words(text, self._partial, language)
        )

    def _candidates(self, final: Final) -> list[Candidate]:
        if self._is_dictated:
            return self._dictated(final)
        best = tuple(
            plain
            for word in final.words
            for plain in spread(self._words(word.word, final.language), word.start, word.end, word.confidence)
        )
        if not best:
            return [Candidate()]
        shares: dict[tuple[Word, ...], float] = defaultdict(float, {best: 0.0})
        for other in final.alternatives:
            words = (
                best
                if other.text == final.text
                else tuple(timed_like(self._words(other.text, final.language), best))
            )
            shares[words] += other.confidence
        return [Candidate(words, share) for words, share in shares.items()]

    @staticmethod
    def _dictated(final: Final) -> list[Candidate]:
        return [
            Candidate(
                final.words if own.text == final.text else tuple(timed_like(own.text.split(), final.words)),
                own.confidence,
                own.text,
            )
            for own in final.alternatives
        ]

    def _unknown(self, speech: NoMatch) -> list[Candidate]:
        words = (Word(UNKNOWN, speech.start, speech.end, 1.0),) if self._config.marks_unknown else ()
        return [Candidate(words)]

    def _final(self, candidates: Sequence[Candidate]) -> dict[str, Any]:
        if not self._config.alternatives:
            return self._result(candidates[0])
        return {
            "alternatives": [
                self._result(one) | {"confidence": round(one.confidence, 6)} for one in candidates
            ]
        }

    def _result(self, candidate: Candidate) -> dict[str, Any]:
        words = candidate.words
        result: dict[str, Any] = {"text": candidate.written or " ".join(word.word for word in words)}
        if words and self._config.words:
            result["result"] = [
                {"word": word.word, "start": round(word.start, 6), "end": round(word.end, 6)}
                | ({} if self._config.alternatives else {"conf": round(word.confidence, 6)})
                for word in words
            ]
        return result


def _joined(earlier: Sequence[Candidate], later: Sequence[Candidate]) -> list[Candidate]:
    """Every pairing, with the recognised text first and the others by confidence."""
    best, *others = (
        Candidate(
            one.words + other.words,
            one.confidence * other.confidence,
            joined_text([one.written, other.written]),
        )
        for one, other in product(earlier, later)
    )
    return [best, *sorted(others, key=lambda candidate: -candidate.confidence)]
