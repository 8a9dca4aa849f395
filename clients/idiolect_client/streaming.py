"""The websocket protocol, with no I/O on the socket."""

import json
import math
import os
import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, TypedDict, cast
from urllib.parse import urlencode

from websockets.exceptions import InvalidStatus

from idiolect_client.calls import Audio, checked_id, checked_text, opened, phrase_list
from idiolect_client.endpoint import CONNECT_SECONDS, PASSING_CODES, PASSING_STATUSES, Endpoint
from idiolect_client.errors import UNREACHABLE, ClientError, refusal, server_error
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
RESUMED = (*PASSING_CODES, UNREACHABLE, "shutting_down")
RESUME_PAUSE_SECONDS = 1.0
SAMPLE_BYTES = {"s16le": 2, "f32le": 4, "mulaw": 1, "alaw": 1}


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
    resume_for: float | None  # seconds to keep trying, when a stream of raw audio breaks


class _ResumePoint(Reply):
    sample: int
    token: str


class _Message(Reply):
    type: str
    resume_point: _ResumePoint | None = None


class _Warning(Reply):
    code: str
    message: str
    start: float | None = None
    end: float | None = None


class Conversation:
    """Send any `config`, and audio once it `accepts` a message. Give later ones to `event` until `done`."""

    def __init__(self, endpoint: Endpoint, options: StreamOptions) -> None:
        if unknown := options.keys() - StreamOptions.__optional_keys__:
            raise TypeError(f"A stream has no option {min(unknown)!r}.")
        query: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        if "speaker" in query:
            checked_id(query["speaker"])
        phrases, grammar = phrase_list(query.pop("phrases", ())), query.pop("grammar", "")
        self._config = {"phrases": phrases, "grammar": checked_text(grammar, "grammar")}
        self._resume_for: float = query.pop("resume_for", 0)
        if self._resume_for:
            query["resumable"] = True
        self._sample_bytes = SAMPLE_BYTES.get(query.get("encoding", "s16le"), 0) * int(
            query.get("channels", 1)
        )
        self._unfinished, self._finished_samples = bytearray(), 0
        self._give_up_at = 0.0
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

    @property
    def config(self) -> str | None:
        return json.dumps({"type": "config", **self._config}) if any(self._config.values()) else None

    def hold(self, frame: bytes) -> None:
        """To be called before each frame is sent."""
        if self._resume_for:
            self._unfinished.extend(frame)

    def unfinished(self) -> Iterator[bytes]:
        """The frames that a new connection starts with."""
        return frames([bytes(self._unfinished)])

    def pause_after(self, error: ClientError) -> float:
        """The seconds to wait before connecting again. Raises `error` if the stream cannot go on."""
        self._give_up_at = min(self._give_up_at, time.monotonic() + self._resume_for)
        may_pass = error.code in RESUMED or error.status in PASSING_STATUSES
        if not may_pass or time.monotonic() >= self._give_up_at:
            raise error
        return RESUME_PAUSE_SECONDS

    def accepts(self, message: str | bytes) -> bool:
        kind = parsed(_Message, message).type
        if kind == "error":
            raise _error(parsed(Notice, message))
        if is_open := kind == ("configured" if self.config else "ready"):
            self._give_up_at = math.inf
        return is_open

    def event(self, message: str | bytes) -> Event | None:
        """None for `done`, and for kinds that a newer server adds."""
        head = parsed(_Message, message)
        kind, self.done = head.type, head.type == "done"
        if point := parsed(_ResumePoint, message) if kind == "resume_point" else head.resume_point:
            del self._unfinished[: (point.sample - self._finished_samples) * self._sample_bytes]
            self._finished_samples, self._config["resume"] = point.sample, point.token
        if kind == "warning":
            return Notice(**parsed(_Warning, message).model_dump())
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
