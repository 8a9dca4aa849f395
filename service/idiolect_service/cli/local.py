"""The client of a command that has no server. Its requests go to the server's routes, in this process."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Generator, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, BinaryIO

import httpx

from idiolect_client import Client, Enrolment, Event, Transcript, Tuning
from idiolect_client.endpoint import Request, body_of
from idiolect_client.streaming import event_in
from idiolect_engine import Profile
from idiolect_service.api import schemas
from idiolect_service.api.tuning_schemas import tuning_of
from idiolect_service.cli import options
from idiolect_service.errors import UnknownSpeakerError
from idiolect_service.outcomes import outcome_of
from idiolect_service.profiles.speakers import Speakers
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tuning_calls import Consents
from idiolect_service.speech.voices import Voices
from idiolect_service.stores import Store

if TYPE_CHECKING:
    from idiolect_service.speech.service import SpeechService


class _LazyService:
    """It stands for a SpeechService, and loads the model only for a route that needs more than the store."""

    blank: Profile | None = None
    model_id = None

    def __init__(self, store: Store, engine: options.Engine) -> None:
        self._store, self._engine, self.speakers = store, engine, Speakers(store)
        self.consents = Consents(StoreCalls(store), self.speakers)
        self.voices = Voices(StoreCalls(store), self.consents)

    @cached_property
    def loaded(self) -> "SpeechService":
        from idiolect_service.speech.service import SpeechService

        return SpeechService(options.load_recogniser(self._engine), self._store)

    def heard_seconds(self, profile: Profile) -> None:
        return None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loaded, name)


class Local(Client):
    """Four calls go past the routes: a file is transcribed or enrolled in place, which shows its progress,
    a stream has no socket, and a tuning has no worker. The service's errors are raised as they are.
    """

    def __init__(self, store: Store, engine: options.Engine) -> None:
        super().__init__("http://localhost", api_key="", retries=0)
        self._store, self._engine, self._service = store, engine, _LazyService(store, engine)
        self.place = f"in {store.location}"

    def transcribe(self, audio: BinaryIO, *, speaker: str | None, **chosen: Any) -> Transcript:  # type: ignore[override]
        whole = self._service.files.transcribe(audio, speaker, chosen, max_seconds=None, correctable=False)
        return Transcript(**schemas.Transcript.of(asyncio.run(whole)).model_dump())

    def enrol(self, speaker: str, audio: BinaryIO, text: str, *, on_progress: Any, **how: Any) -> Enrolment:  # type: ignore[override]
        steps = self._service.enrolments.enrol(speaker, audio, text, **how)
        return Enrolment(**dict(schemas.Enrolment.of(asyncio.run(outcome_of(steps, on_progress)))))

    def stream(self, audio: Iterable[bytes], **given: Any) -> Generator[Event, None, None]:  # type: ignore[override]
        given.pop("resume_for")  # there is no connection to break
        shape = {name: given.pop(name) for name in ("encoding", "sample_rate", "channels")}

        async def heard() -> AsyncGenerator[Any, None]:
            async with self._service.streams.open(given.pop("speaker"), given, **shape) as live:
                for piece in audio:  # blocks the loop, which has nothing else to do
                    async for event in live.feed(piece):
                        yield event
                    if live.is_stopped:
                        break
                async for event in live.finish():
                    yield event

        async def following(events: AsyncGenerator[Any, None]) -> Any:
            return await anext(events, None)

        with asyncio.Runner() as runner:
            events = heard()
            while (event := runner.run(following(events))) is not None:
                yield event_in(schemas.event_of(event).model_dump_json())

    def tune(self, speaker: str, *, on_progress: Callable[[Tuning], None]) -> Tuning:  # type: ignore[override]
        from idiolect_service.worker.at_once import tune_at_once

        service = self._service.loaded
        asyncio.run(service.speakers.take_up_voice(speaker))
        job = self._store, speaker, vars(self._engine), service.whisper
        return tuning_of(tune_at_once(*job, lambda tuning: on_progress(tuning_of(tuning))))

    def close(self) -> None:
        if "loaded" in vars(self._service):
            self._service.loaded.close()

    def _send(self, request: Request) -> bytes:
        try:
            return asyncio.run(self._routed(request))
        except UnknownSpeakerError:
            if request.method not in ("PUT", "PATCH") or self._service.blank:
                raise
        # A change creates its speaker, which takes the model.
        self._service.blank = self._service.loaded.blank
        return asyncio.run(self._routed(request))

    async def _routed(self, request: Request) -> bytes:
        async with httpx.AsyncClient(transport=self._transport) as http:
            return body_of(await http.request(**self._arguments(request)))

    @cached_property
    def _transport(self) -> httpx.ASGITransport:
        from idiolect_service.api.in_process import app_for

        return httpx.ASGITransport(app_for(self._service))
