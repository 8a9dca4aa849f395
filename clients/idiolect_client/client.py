"""The blocking client."""

import itertools
import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from typing import Concatenate, ParamSpec, Self, Unpack

import httpx
from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import ClientConnection, connect

from idiolect_client import calls
from idiolect_client.calls import Audio, Call, T, dress_as
from idiolect_client.endpoint import Endpoint, Request, body_of
from idiolect_client.errors import ClientError
from idiolect_client.replies import Event
from idiolect_client.streaming import END, Conversation, StreamOptions, frames

P = ParamSpec("P")


def _blocking(make: Callable[P, Call[T]]) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *arguments: P.args, **options: P.kwargs) -> T:
        with closing(make(*arguments, **options)) as call:
            request = next(call)
            while True:
                try:
                    request = call.send(self._send(request))
                except StopIteration as end:
                    return end.value

    dress_as(make, method)
    return method


class Client(Endpoint):
    """May be shared by threads. Calls raise ClientError."""

    transcribe = _blocking(calls.transcribe)
    enrol = _blocking(calls.enrol)
    correct = _blocking(calls.correct)
    restore_utterance = _blocking(calls.restore_utterance)
    prompts = _blocking(calls.prompts)
    words = _blocking(calls.words)
    change_words = _blocking(calls.change_words)
    set_words = _blocking(calls.set_words)
    forms = _blocking(calls.forms)
    change_forms = _blocking(calls.change_forms)
    set_forms = _blocking(calls.set_forms)
    add_text = _blocking(calls.add_text)
    speakers = _blocking(calls.speakers)
    speaker = _blocking(calls.speaker)
    create_speaker = _blocking(calls.create_speaker)
    delete_speaker = _blocking(calls.delete_speaker)
    versions = _blocking(calls.versions)
    roll_back = _blocking(calls.roll_back)
    reset = _blocking(calls.reset)
    export_profile = _blocking(calls.export_profile)
    import_profile = _blocking(calls.import_profile)
    settings = _blocking(calls.settings)
    set_settings = _blocking(calls.set_settings)
    recordings = _blocking(calls.recordings)
    recording_audio = _blocking(calls.recording_audio)
    delete_recording = _blocking(calls.delete_recording)
    delete_recordings = _blocking(calls.delete_recordings)
    start_tuning = _blocking(calls.start_tuning)
    tuning = _blocking(calls.tuning)
    tunings = _blocking(calls.tunings)
    tune = _blocking(calls.tune)
    key_limits = _blocking(calls.key_limits)
    health = _blocking(calls.health)
    ready = _blocking(calls.ready)

    def stream(
        self, audio: Audio | Iterable[bytes], **options: Unpack[StreamOptions]
    ) -> Generator[Event, None, None]:
        """Gives events while a thread sends `audio`. Closing the iterator ends the stream."""
        conversation = Conversation(self, options)
        with ExitStack() as stack:
            socket = self._open(conversation, stack)
            failures: list[Exception] = []
            # A daemon, since a source that blocks, such as a microphone, cannot be interrupted.
            threading.Thread(target=_send_audio, args=(socket, audio, failures), daemon=True).start()
            while not conversation.done:
                try:
                    message = socket.recv()
                except ConnectionClosed as error:
                    raise self._lost(error) from error
                if event := conversation.event(message):
                    yield event
            if failures:
                raise failures[0]

    def close(self) -> None:
        if "_http" in vars(self):
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @cached_property
    def _http(self) -> httpx.Client:
        proxy = self._proxy.for_httpx() if self._proxy else None
        return httpx.Client(transport=httpx.HTTPTransport(proxy=proxy))

    def _send(self, request: Request) -> bytes:
        if request.delay:
            time.sleep(request.delay)
        attempts = itertools.count()
        while True:
            try:
                return body_of(self._http.request(**self._arguments(request)))
            except (httpx.RequestError, ClientError) as error:
                time.sleep(self._pause(self._failure(error), next(attempts), request.repeatable))

    def _open(self, conversation: Conversation, stack: ExitStack) -> ClientConnection:
        """May be tried again, as no audio has been taken yet."""
        attempts = itertools.count()
        while True:
            try:
                socket = stack.enter_context(connect(**conversation.connection))
                if conversation.config:
                    with suppress(ConnectionClosed):  # the server's reason is still to be read
                        socket.send(conversation.config)
                while not conversation.accepts(socket.recv(self._timeout)):
                    pass
                return socket
            except (OSError, WebSocketException, ClientError) as error:
                stack.close()
                time.sleep(self._pause(conversation.failure_to_open(error), next(attempts), repeatable=True))


def _send_audio(socket: ClientConnection, audio: Audio | Iterable[bytes], failures: list[Exception]) -> None:
    """A source that fails ends the stream as usual, so that what it gave is still recognised."""
    try:
        for frame in frames(audio):
            try:
                socket.send(frame)
            except ConnectionClosed:  # the receiving side tells why
                return
    except Exception as error:
        failures.append(error)
    with suppress(ConnectionClosed):
        socket.send(END)
