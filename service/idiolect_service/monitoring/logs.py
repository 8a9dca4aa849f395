"""The server's log. It never holds what was said, a query string or a header."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from idiolect_engine.errors import GrammarError, IdiolectError, MismatchError, TextError
from idiolect_engine.results import AudioWarning

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def without_text(error: IdiolectError) -> str:
    """Only the code of an error whose message may quote a transcript or a user's words."""
    quotes_text = isinstance(error, TextError | MismatchError | GrammarError)
    return error.code if quotes_text else f"{error.code}: {error}"


def log_outlasted(log: logging.Logger, what: str, event: object) -> None:
    """For a protocol that has no message for a warning, or for an error that recognition outlasts."""
    if isinstance(event, AudioWarning):
        log.warning("%s: %s", what, event)
    elif isinstance(event, IdiolectError):
        log.warning("%s goes on after this: %s", what, without_text(event))


def start_server_logging(as_json: bool) -> None:
    """A record's `extra={"fields": {...}}` is shown in both formats."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if as_json else _Text())
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {"time": _time(record), "level": record.levelname, "message": record.getMessage()}
        trace = _trace(record)
        return json.dumps(line | _fields(record) | ({"traceback": trace} if trace else {}))


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = [f"{name}={value}" for name, value in _fields(record).items()]
        line = " ".join([_time(record), record.levelname, record.getMessage(), *fields])
        return f"{line}\n{_trace(record)}".rstrip()


def _time(record: logging.LogRecord) -> str:
    return datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    fields = {**getattr(record, "fields", {}), "request_id": request_id.get()}
    return {name: value for name, value in fields.items() if value is not None}


def _trace(record: logging.LogRecord) -> str:
    """Where each exception was raised, without its message: a KeyError's may be a spoken word."""
    chain: list[BaseException] = []
    error = record.exc_info[1] if record.exc_info else None
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return "\n".join(map(_trace_of, reversed(chain)))


def _trace_of(error: BaseException) -> str:
    frames = "".join(traceback.format_tb(error.__traceback__))
    cause = f": {error.strerror}" if isinstance(error, OSError) and error.strerror else ""
    return f"Traceback (most recent call last):\n{frames}{type(error).__qualname__}{cause}"
