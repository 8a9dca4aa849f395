"""The asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Callable, Coroutine, Iterable
from contextlib import AsyncExitStack, closing, suppress
from functools import cached_property
from typing import Any, Concatenate, ParamSpec, Self, Unpack

import httpx
from tenacity import AsyncRetrying
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed

from idiolect_client import calls
from idiolect_client.calls import Audio, Call, T, dress_as
from idiolect_client.endpoint import Endpoint, Request, body_in, body_of
from idiolect_client.errors import ClientError
from idiolect_client.options import StreamOptions
from idiolect_client.replies import Event
from idiolect_client.streaming import END, FRAME_BYTES, Conversation, frames

P = ParamSpec("P")
Source = Audio | Iterable[bytes] | AsyncIterable[bytes]


def _awaited(make: Callable[P, Call[T]]) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, T]]:
    async def method(self: "AsyncClient", /, *arguments: P.args, **options: P.kwargs) -> T:
        with closing(make(*arguments, **options)) as call:
            request = next(call)
            while True:
                try:
                    await asyncio.sleep(request.delay)
                    retrying = AsyncRetrying(**self._retry_rules(request.repeatable))
                    request = call.send(await retrying(self._send, request))
                except StopIteration as end:
                    return end.value

    dress_as(make, method)
    return method


class AsyncClient(Endpoint):
    """`Client` for one asyncio event loop."""

    transcribe = _awaited(calls.transcribe)
    enrol = _awaited(calls.enrol)
    correct = _awaited(calls.correct)
    restore_utterance = _awaited(calls.restore_utterance)
    prompts = _awaited(calls.prompts)
    words = _awaited(calls.words)
    change_words = _awaited(calls.change_words)
    set_words = _awaited(calls.set_words)
    forms = _awaited(calls.forms)
    change_forms = _awaited(calls.change_forms)
    set_forms = _awaited(calls.set_forms)
    add_text = _awaited(calls.add_text)
    speakers = _awaited(calls.speakers)
    speaker = _awaited(calls.speaker)
    create_speaker = _awaited(calls.create_speaker)
    delete_speaker = _awaited(calls.delete_speaker)
    versions = _awaited(calls.versions)
    roll_back = _awaited(calls.roll_back)
    reset = _awaited(calls.reset)
    export_profile = _awaited(calls.export_profile)
    import_profile = _awaited(calls.import_profile)
    settings = _awaited(calls.settings)
    set_settings = _awaited(calls.set_settings)
    voice_print = _awaited(calls.voice_print)
    add_voice = _awaited(calls.add_voice)
    delete_voice_print = _awaited(calls.delete_voice_print)
    recordings = _awaited(calls.recordings)
    recording_audio = _awaited(calls.recording_audio)
    delete_recording = _awaited(calls.delete_recording)
    delete_recordings = _awaited(calls.delete_recordings)
    start_tuning = _awaited(calls.start_tuning)
    tuning = _awaited(calls.tuning)
    tunings = _awaited(calls.tunings)
    accuracy = _awaited(calls.accuracy)
    tune = _awaited(calls.tune)
    key_limits = _awaited(calls.key_limits)
    health = _awaited(calls.health)
    ready = _awaited(calls.ready)

    async def stream(self, audio: Source, **options: Unpack[StreamOptions]) -> AsyncGenerator[Event, None]:
        """Gives events while a task sends `audio`. Closing the iterator ends the stream."""
        conversation = Conversation(self, options)
        with closing(_Sender(audio, conversation)) as sender:
            while not conversation.done:
                try:
                    # Opening may be tried again, as no audio has been taken yet.
                    retrying = AsyncRetrying(**self._retry_rules(True))
                    socket, closer = await retrying.wraps(self._open)(conversation)
                    async with closer:
                        await sender.send_to(socket)
                        while not conversation.done:
                            if event := conversation.event(await self._receive(socket)):
                                yield event
                except ClientError as error:
                    await asyncio.sleep(conversation.pause_after(error))
        if sender.failure:
            raise sender.failure

    async def close(self) -> None:
        if "_http" in vars(self):
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.close()

    @cached_property
    def _http(self) -> httpx.AsyncClient:
        proxy = self._proxy.for_httpx() if self._proxy else None
        return httpx.AsyncClient(transport=httpx.AsyncHTTPTransport(proxy=proxy))

    async def _send(self, request: Request) -> bytes:
        with self._requesting():
            async with self._http.stream(**self._arguments(request)) as response:
                if request.on_progress and response.is_success:
                    return b"".join(
                        [body_in(line, request.on_progress) async for line in response.aiter_lines()]
                    )
                await response.aread()
                return body_of(response)

    async def _open(self, conversation: Conversation) -> tuple[ClientConnection, AsyncExitStack]:
        with self._opening_stream():
            async with AsyncExitStack() as stack:
                socket = await stack.enter_async_context(connect(**conversation.connection))
                if conversation.config:
                    with suppress(ConnectionClosed):  # the server's reason is still to be read
                        await socket.send(conversation.config)
                while not conversation.accepts(await asyncio.wait_for(socket.recv(), self._timeout)):
                    pass
                return socket, stack.pop_all()

    async def _receive(self, socket: ClientConnection) -> str | bytes:
        try:
            return await socket.recv()
        except ConnectionClosed as error:
            raise self._lost(error) from error


class _Sender:
    """Reads a source in a task of its own, and sends to whichever connection the stream has."""

    def __init__(self, audio: Source, conversation: Conversation) -> None:
        self._audio, self._conversation = audio, conversation
        self._task: asyncio.Task[None] | None = None
        self._lock = asyncio.Lock()
        self._has_ended = False
        self.failure: Exception | None = None

    async def send_to(self, socket: ClientConnection) -> None:
        async with self._lock:
            self._socket = socket
            await self._send(*self._conversation.unfinished(), *[END] * self._has_ended)
        self._task = self._task or asyncio.create_task(self._read())

    def close(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None  # its traceback would keep the source open

    async def _read(self) -> None:
        """A source that fails ends the stream as usual, so that what it gave is still recognised."""
        try:
            async for frame in _frames(self._audio):
                async with self._lock:
                    self._conversation.hold(frame)
                    await self._send(frame)
                await asyncio.sleep(0)  # a send to a closed socket gives the reader no turn
        except Exception as error:
            self.failure = error
        async with self._lock:
            self._has_ended = True
            await self._send(END)

    async def _send(self, *messages: bytes | str) -> None:
        with suppress(ConnectionClosed):  # the receiving side tells why
            for message in messages:
                await self._socket.send(message)


async def _frames(audio: Source) -> AsyncIterator[bytes]:
    if isinstance(audio, asyncio.StreamReader):  # iterating over one would look for line ends
        while piece := await audio.read(FRAME_BYTES):
            yield piece
    elif isinstance(audio, AsyncIterable):
        async for piece in audio:
            for frame in frames([piece]):
                yield frame
    else:
        blocking = frames(audio)
        while piece := await asyncio.to_thread(next, blocking, b""):
            yield piece
