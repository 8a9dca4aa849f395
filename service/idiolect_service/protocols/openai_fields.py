"""Fields that OpenAI's two APIs, for files and Realtime, have in common."""

import math
from collections.abc import Iterable
from typing import Any

from idiolect_engine import Final, Word
from idiolect_service.transport.replies import Error

LEAST_CONFIDENCE = 1e-6  # JSON has no minus infinity


def logprob(word: Word) -> float:
    return math.log(max(word.confidence, LEAST_CONFIDENCE))


def logprobs(finals: Iterable[Final]) -> list[dict[str, Any]]:
    """A token is a word."""
    return [
        {"token": word.word, "bytes": list(word.word.encode()), "logprob": logprob(word)}
        for final in finals
        for word in final.words
    ]


def error_details(status: int, error: Error, param: str | None) -> dict[str, Any]:
    kind = "server_error" if status >= 500 else "invalid_request_error"
    return {"message": error.message, "type": kind, "param": param, "code": error.code}
