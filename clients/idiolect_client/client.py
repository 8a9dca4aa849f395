"""The blocking client."""

import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from typing import Concatenate, ParamSpec, Self, Unpack

import httpx
from tenacity import Retrying
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import ClientConnection, connect

from idiolect_client import calls
from idiolect_client.calls import Audio, Call, T, dress_as
from idiolect_client.endpoint import Endpoint, Request, body_in, body_of
from idiolect_client.errors import ClientError
from idiolect_client.options import StreamOptions
from idiolect_client.replies import Event
from idiolect_client.streaming import END, Conversation, frames

P = ParamSpec("P")


def _blocking(make: Callable[P, Call[T]]) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *arguments: P.args, **options: P.kwargs) -> T:
        with closing(make(*arguments, **options)) as call:
            request = next(call)
            while True:
                try:
                    time.sleep(request.delay)
                    request = call.send(
                        Retrying(**self._retry_rules(request.repeatable))(self._send, request)
                    )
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
    voice_print = _blocking(calls.voice_print)
    add_voice = _blocking(calls.add_voice)
    delete_voice_print = _blocking(calls.delete_voice_print)
    recordings = _blocking(calls.recordings)
    recording_audio = _blocking(calls.recording_audio)
    delete_recording = _blocking(calls.delete_recording)
    delete_recordings = _blocking(calls.delete_recordings)
    start_tuning = _blocking(calls.start_tuning)
    tuning = _blocking(calls.tuning)
    tunings = _blocking(calls.tunings)
    accuracy = _blocking(calls.accuracy)
    tune = _blocking(calls.tune)
    key_limits = _blocking(calls.key_limits)
    health = _blocking(calls.health)
    ready = _blocking(calls.ready)

    def stream(
        self, audio: Audio | Iterable[bytes], **options: Unpack[StreamOptions]
    ) -> Generator[Event, None, None]:
        """Gives events while a thread sends `audio`. Closing the iterator ends the stream."""
        conversation = Conversation(self, options)
        with closing(_Sender(audio, conversation)) as sender:
            while not conversation.done:
                try:
                    # Opening may be tried again, as no audio has been taken yet.
                    socket, closer = Retrying(**self._retry_rules(True))(self._open, conversation)
                    with closer:
                        sender.send_to(socket)
                        while not conversation.done:
                            if event := conversation.event(self._receive(socket)):
                                yield event
                except ClientError as error:
                    time.sleep(conversation.pause_after(error))
        if sender.failure:
            raise sender.failure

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
        with self._requesting(), self._http.stream(**self._arguments(request)) as response:
            if request.on_progress and response.is_success:
                return b"".join(body_in(line, request.on_progress) for line in response.iter_lines())
            response.read()
            return body_of(response)

    def _open(self, conversation: Conversation) -> tuple[ClientConnection, ExitStack]:
        with self._opening_stream(), ExitStack() as stack:
            socket = stack.enter_context(connect(**conversation.connection))
            if conversation.config:
                with suppress(ConnectionClosed):  # the server's reason is still to be read
                    socket.send(conversation.config)
            while not conversation.accepts(socket.recv(self._timeout)):
                pass
            return socket, stack.pop_all()

    def _receive(self, socket: ClientConnection) -> str | bytes:
        try:
            return socket.recv()
        except ConnectionClosed as error:
            raise self._lost(error) from error


class _Sender:
    """Reads a source on a thread of its own, and sends to whichever connection the stream has."""

    def __init__(self, audio: Audio | Iterable[bytes], conversation: Conversation) -> None:
        self._conversation = conversation
        # A daemon, since a source that blocks, such as a microphone, cannot be interrupted.
        self._thread = threading.Thread(target=self._read, args=(audio,), daemon=True)
        self._lock = threading.Lock()
        self._has_ended = self._is_closed = False
        self.failure: Exception | None = None

    def send_to(self, socket: ClientConnection) -> None:
        with self._lock:
            self._socket = socket
            self._send(*self._conversation.unfinished(), *[END] * self._has_ended)
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._is_closed = True

    def _read(self, audio: Audio | Iterable[bytes]) -> None:
        """A source that fails ends the stream as usual, so that what it gave is still recognised."""
        try:
            for frame in frames(audio):
                if self._is_closed:
                    return
                with self._lock:
                    self._conversation.hold(frame)
                    self._send(frame)
        except Exception as error:
            self.failure = error
        with self._lock:
            self._has_ended = True
            self._send(END)

    def _send(self, *messages: bytes | str) -> None:
        with suppress(ConnectionClosed):  # the receiving side tells why
            for message in messages:
                self._socket.send(message)
