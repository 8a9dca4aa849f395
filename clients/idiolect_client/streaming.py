"""The websocket protocol, with no I/O on the socket."""

import json
import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, TypedDict, cast
from urllib.parse import urlencode

from websockets.exceptions import InvalidStatus

from idiolect_client.calls import Audio, checked_id, checked_text, opened, phrase_list
from idiolect_client.endpoint import CONNECT_SECONDS, Endpoint
from idiolect_client.errors import ClientError, refusal, server_error
from idiolect_client.replies import Adaptation, Event, Final, NoMatch, Notice, Partial, Reply, parsed

END = json.dumps({"type": "end"})
FRAME_BYTES = 32 * 1024
EVENTS: dict[str, type[Event]] = {
    "partial": Partial,
    "final": Final,
    "no_match": NoMatch,
    "adapted": Adaptation,
    "error": Notice,
}
SURVIVED = ("store_unavailable", "unknown_speaker", "bad_profile")  # by a stream that is under way


class StreamOptions(TypedDict, total=False):
    speaker: str | None
    learn: bool | None  # by default, whenever there is a speaker
    encoding: str  # these three describe raw audio
    sample_rate: int
    channels: int
    nbest: int
    phrases: Iterable[str]
    grammar: str | None
    grammar_strictness: float | None  # from 0 to 1; higher values refuse more near misses
    # These follow the speaker's settings unless they are given.
    numbers: str | None  # "auto" or "words"
    punctuation: str | None  # "auto" or "spoken"
    letters: str | None  # "auto" or "joined"
    fillers: str | None  # "keep" or "omit"
    pause: float | None  # seconds of silence that end an utterance


class _Message(Reply):
    type: str


class _Warning(Reply):
    code: str
    message: str


class Conversation:
    """Send any `config`, and audio once it `accepts` a message. Give later ones to `event` until `done`."""

    def __init__(self, endpoint: Endpoint, options: StreamOptions) -> None:
        if unknown := options.keys() - StreamOptions.__optional_keys__:
            raise TypeError(f"A stream has no option {min(unknown)!r}.")
        query: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        if "speaker" in query:
            checked_id(query["speaker"])
        phrases, grammar = phrase_list(query.pop("phrases", ())), query.pop("grammar", "")
        config = {"type": "config", "phrases": phrases, "grammar": checked_text(grammar, "grammar")}
        self.config = json.dumps(config) if phrases or grammar else None
        self._endpoint = endpoint
        self.connection: dict[str, Any] = {
            "uri": "ws" + str(endpoint._url_of(f"/v1/stream?{urlencode(query)}")).removeprefix("http"),
            "additional_headers": endpoint._headers,
            "proxy": endpoint._proxy.for_websockets() if endpoint._proxy else None,
            "open_timeout": CONNECT_SECONDS,
            "compression": None,
            "ping_timeout": None,  # a pong waits behind all the audio that has been sent
            "max_size": None,
            "max_queue": None,  # a caller who stops reading must not keep the close from arriving
        }
        self.done = False

    def accepts(self, message: str | bytes) -> bool:
        kind = parsed(_Message, message).type
        if kind == "error":
            raise _error(parsed(Notice, message))
        return kind == ("configured" if self.config else "ready")

    def event(self, message: str | bytes) -> Event | None:
        """None for `done`, and for kinds that a newer server adds."""
        kind = parsed(_Message, message).type
        self.done = kind == "done"
        if kind == "warning":
            warning = parsed(_Warning, message)
            return Notice(code=warning.code, message=warning.message)
        if kind not in EVENTS:
            return None
        event = cast(Event, parsed(EVENTS[kind], message))
        if isinstance(event, Notice) and event.code not in SURVIVED:
            raise _error(event)
        return event

    def failure_to_open(self, error: Exception) -> ClientError:
        if isinstance(error, ClientError):
            return error
        if isinstance(error, InvalidStatus):
            return refusal(error.response.status_code, bytes(error.response.body or b""))
        return self._endpoint._unreachable(error)


def frames(audio: Audio | Iterable[bytes]) -> Iterator[bytes]:
    """A file or a source of pieces, as messages of a size that any server takes."""
    if isinstance(audio, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(audio, "read"):
        with opened(cast(Audio, audio)) as file:
            # `read` would hold a live pipe's audio back until a whole frame had come.
            yield from iter(partial(getattr(file, "read1", file.read), FRAME_BYTES), b"")
        return
    for piece in audio:
        data = bytes(memoryview(piece))
        yield from (data[start : start + FRAME_BYTES] for start in range(0, len(data), FRAME_BYTES))


def _error(notice: Notice) -> ClientError:
    return server_error(notice.code, notice.message)
