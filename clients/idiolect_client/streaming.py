"""The websocket protocol, with no I/O on the socket."""

import json
import math
import os
import time
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, cast
from urllib.parse import urlencode

from idiolect_client.calls import Audio, checked, opened
from idiolect_client.endpoint import CONNECT_SECONDS, Endpoint, may_pass
from idiolect_client.errors import ClientError, server_error
from idiolect_client.options import StreamOptions, given
from idiolect_client.replies import (
    Adaptation,
    Edit,
    Event,
    Final,
    NoMatch,
    Notice,
    Partial,
    Reply,
    ResumePoint,
    parsed,
)

END = json.dumps({"type": "end"})
FRAME_BYTES = 32 * 1024
EVENTS: dict[str, type[Event]] = {
    "partial": Partial,
    "final": Final,
    "edit": Edit,
    "no_match": NoMatch,
    "adapted": Adaptation,
    "error": Notice,
    "warning": Notice,
}
SURVIVED = ("store_unavailable", "unknown_speaker", "bad_profile")  # by a stream that is under way
RESUME_PAUSE_SECONDS = 1.0
HISTORY_EVENTS = 50
SAMPLE_BYTES = {"s16le": 2, "f32le": 4, "mulaw": 1, "alaw": 1}


class _Message(Reply):
    type: str
    resume_point: ResumePoint | None = None


class Conversation:
    """Send any `config`, and audio once it `accepts` a message. Give later ones to `event` until `done`."""

    def __init__(self, endpoint: Endpoint, options: StreamOptions) -> None:
        query = checked(given(options, StreamOptions))
        self._config = {name: query.pop(name) for name in ("phrases", "grammar")}
        self._history = deque[Final | Edit](query.pop("history", ()), HISTORY_EVENTS)
        self._is_editing = query.get("editing")
        self._resume_for: float = query.pop("resume_for", 0)
        self._on_lost = query.pop("on_lost", lambda error: None)
        if self._resume_for:
            query["resumable"] = True
        channels = int(query.get("channels", 1))
        self._sample_bytes = channels * SAMPLE_BYTES.get(query.get("encoding", "s16le"), 0)
        self._unfinished, self._finished_samples = bytearray(), 0
        self._give_up_at = 0.0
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
        history = [event.model_dump(exclude={"resume_point"}) for event in self._history]
        config = self._config | ({"history": history} if history else {})
        return json.dumps({"type": "config", **config}) if any(config.values()) else None

    def hold(self, frame: bytes) -> None:
        """To be called before each frame is sent."""
        if self._resume_for:
            self._unfinished.extend(frame)

    def unfinished(self) -> Iterator[bytes]:
        """The frames that a new connection starts with."""
        return frames([bytes(self._unfinished)])

    def pause_after(self, error: ClientError) -> float:
        """The seconds to wait before connecting again. Raises `error` if the stream cannot go on."""
        is_new = self._give_up_at == math.inf
        self._give_up_at = min(self._give_up_at, time.monotonic() + self._resume_for)
        if not (may_pass(error) or error.code == "shutting_down") or time.monotonic() >= self._give_up_at:
            raise error
        if is_new:
            self._on_lost(error)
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
        if point := parsed(ResumePoint, message) if kind == "resume_point" else head.resume_point:
            del self._unfinished[: (point.sample - self._finished_samples) * self._sample_bytes]
            self._finished_samples, self._config["resume"] = point.sample, point.token
        event = event_in(message) if kind in EVENTS else None
        if kind == "error" and isinstance(event, Notice) and event.code not in SURVIVED:
            raise _error(event)
        if self._is_editing and isinstance(event, Final | Edit):
            self._history.append(event)
        return event


def event_in(message: str | bytes) -> Event:
    """One of EVENTS. A caller gets a `warning` as an `error` that the stream outlasts."""
    fields = json.loads(message)
    kind = EVENTS[fields.pop("type")]
    return cast(Event, parsed(kind, json.dumps(fields)))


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
