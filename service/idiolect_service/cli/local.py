"""The client's calls that commands use, carried out in this process. The model is loaded only if needed."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Generator, Iterable
from dataclasses import asdict, astuple
from functools import cached_property
from typing import TYPE_CHECKING, Any, BinaryIO

import idiolect_client as client
from idiolect_engine import AudioWarning, Form, ListedWord, NoMatch, Partial, Profile, ResumePoint
from idiolect_engine.text.forms.rules import not_in_use
from idiolect_service import limits
from idiolect_service.api import schemas, speaker_schemas, tuning_schemas
from idiolect_service.cli import options
from idiolect_service.outcomes import Adaptation, Utterance
from idiolect_service.profiles.speakers import Speakers, VocabularyEdit
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tuning_calls import Consents
from idiolect_service.stores import Store, Summary
from idiolect_service.stores.attachments import Tuning

if TYPE_CHECKING:
    from idiolect_engine import Recogniser
    from idiolect_service.speech.live_stream import Event
    from idiolect_service.speech.service import SpeechService


class Local:
    def __init__(self, store: Store, engine: options.Engine) -> None:
        self.store, self._speakers, self._engine = store, Speakers(store), engine
        self._consents = Consents(StoreCalls(store), self._speakers)

    def transcribe(self, audio: BinaryIO, *, speaker: str | None, **settings: Any) -> client.Transcript:
        from idiolect_service.speech.options import RecognitionOptions

        result = asyncio.run(
            self._service.files.transcribe(
                audio, speaker, RecognitionOptions(**settings), max_seconds=None, correctable=False
            )
        )
        return client.Transcript(**schemas.Transcript.of(result).model_dump())

    def stream(self, audio: Iterable[bytes], **settings: Any) -> Generator[client.Event, None, None]:
        events = self._events(audio, **settings)

        async def following() -> "Event | None":
            return await anext(events, None)

        with asyncio.Runner() as runner:
            while (event := runner.run(following())) is not None:
                yield _event(event)

    def enrol(self, speaker: str, audio: BinaryIO, text: str, *, key: str) -> client.Adaptation:
        return _adaptation(asyncio.run(self._service.enrolments.enrol(speaker, audio, text, key=key)))

    def correct(self, speaker: str, utterance_id: str, text: str) -> client.Adaptation:
        return _adaptation(asyncio.run(self._service.corrections.correct(speaker, utterance_id, text)))

    def restore_utterance(
        self, speaker: str, audio: BinaryIO, text: str, start: float, end: float, **writing: Any
    ) -> str:
        from idiolect_service.speech.options import RecognitionOptions

        chosen = RecognitionOptions(**writing)
        return asyncio.run(self._service.restorations.restore(speaker, audio, text, start, end, chosen))

    def speakers(self) -> list[client.Speaker]:
        found: list[Summary] = []
        while page := self.store.page(found[-1].speaker if found else "", limits.PAGE_SPEAKERS):
            found += page
        return [_summary(summary) for summary in found]

    def speaker(self, speaker: str) -> client.Speaker:
        stored = asyncio.run(self._speakers.get(speaker))
        return client.Speaker(**speaker_schemas.SpeakerDetail.of_stored(speaker, stored, None).model_dump())

    def delete_speaker(self, speaker: str) -> client.Speaker:
        return _summary(asyncio.run(self._speakers.delete(speaker)))

    def words(self, speaker: str) -> list[client.ListedWord]:
        return _words(self._profile(speaker))

    def change_words(
        self, speaker: str, *, add: Iterable[client.ListedWord], remove: Iterable[str]
    ) -> list[client.ListedWord]:
        listed, texts = [ListedWord(**vars(word)) for word in add], list(remove)
        return _words(self._edit_lists(speaker, lambda own: own.with_changed_words(listed, texts)))

    def set_words(self, speaker: str, words: Iterable[client.ListedWord]) -> list[client.ListedWord]:
        listed = [ListedWord(**vars(word)) for word in words]
        return _words(self._edit_lists(speaker, lambda own: own.with_words(listed)))

    def forms(self, speaker: str) -> list[client.Form]:
        return _forms(self._profile(speaker))

    def change_forms(
        self, speaker: str, *, add: Iterable[client.Form], remove: Iterable[str]
    ) -> list[client.Form]:
        given, texts = [Form(*astuple(form)[:-1]) for form in add], list(remove)
        return _forms(self._edit_lists(speaker, lambda own: own.with_changed_forms(given, texts)))

    def versions(self, speaker: str) -> list[client.Version]:
        kept = speaker_schemas.VersionList.of(asyncio.run(self._speakers.get(speaker)).history)
        return [client.Version(**version.model_dump()) for version in kept.versions]

    def roll_back(self, speaker: str, profile_version: int) -> client.Speaker:
        return _detail(speaker, asyncio.run(self._speakers.roll_back(speaker, profile_version)))

    def reset(self, speaker: str) -> client.Speaker:
        return _detail(speaker, asyncio.run(self._speakers.reset(speaker)))

    def export_profile(self, speaker: str) -> bytes:
        return asyncio.run(self._speakers.exported(speaker))

    def import_profile(self, speaker: str, profile: bytes) -> client.Speaker:
        return _detail(speaker, asyncio.run(self._service.import_profile(speaker, profile)))

    def settings(self, speaker: str) -> client.Settings:
        return client.Settings(**asyncio.run(self._consents.settings(speaker)).model_dump())

    def set_settings(self, speaker: str, **changes: Any) -> client.Settings:
        blank = None if asyncio.run(self._speakers.revision(speaker)) else self._service.blank
        return client.Settings(
            **asyncio.run(self._consents.change_settings(speaker, blank, **changes)).model_dump()
        )

    def recordings(self, speaker: str) -> list[client.Recording]:
        listed = tuning_schemas.RecordingList.of(asyncio.run(self._consents.recordings(speaker)))
        return [client.Recording(**one.model_dump()) for one in listed.recordings]

    def delete_recordings(self, speaker: str) -> None:
        asyncio.run(self._consents.delete_recordings(speaker))

    def tune(self, speaker: str, *, on_progress: Callable[[client.Tuning], None]) -> client.Tuning:
        from idiolect_service.worker.at_once import tune_at_once

        def shown(tuning: Tuning) -> client.Tuning:
            return client.Tuning(**tuning_schemas.Tuning.of(tuning).model_dump())

        asyncio.run(self._service.speakers.take_up_voice(speaker))
        engine, whisper = vars(self._engine), self._recogniser.whisper
        return shown(tune_at_once(self.store, speaker, engine, whisper, lambda one: on_progress(shown(one))))

    def close(self) -> None:
        if "_service" in vars(self):
            self._service.close()

    @cached_property
    def _service(self) -> "SpeechService":
        from idiolect_service.speech.service import SpeechService

        return SpeechService(self._recogniser, self.store)

    @cached_property
    def _recogniser(self) -> "Recogniser":
        return options.load_recogniser(self._engine)

    def _edit_lists(self, speaker: str, edit: VocabularyEdit) -> Profile:
        blank = None if asyncio.run(self._speakers.revision(speaker)) else self._service.blank
        return asyncio.run(self._speakers.edit_lists(speaker, edit, blank))

    def _profile(self, speaker: str) -> Profile:
        return asyncio.run(self._speakers.get(speaker)).profile

    async def _events(
        self,
        audio: Iterable[bytes],
        *,
        speaker: str | None,
        encoding: str,
        sample_rate: int,
        channels: int,
        resume_for: float | None = None,  # there is no connection to break
        **settings: Any,
    ) -> AsyncGenerator["Event", None]:
        from idiolect_service.speech.options import RecognitionOptions

        async with self._service.streams.open(
            speaker,
            RecognitionOptions(**settings),
            encoding=encoding,
            sample_rate=sample_rate,
            channels=channels,
        ) as live:
            for piece in audio:  # blocks the loop, which has nothing else to do
                async for event in live.feed(piece):
                    yield event
            async for event in live.finish():
                yield event


def _event(event: "Event") -> client.Event:
    if isinstance(event, Partial):
        return client.Partial(text=event.text, stable=event.stable)
    if isinstance(event, Utterance):
        return client.Final(**schemas.Final.of(event).model_dump())
    if isinstance(event, NoMatch):
        return client.NoMatch(start=event.start, end=event.end)
    if isinstance(event, Adaptation):
        return _adaptation(event)
    assert not isinstance(event, ResumePoint)  # none is asked for
    return (
        client.Notice(**vars(event))
        if isinstance(event, AudioWarning)
        else client.Notice(code=event.code, message=str(event))
    )


def _adaptation(adaptation: Adaptation) -> client.Adaptation:
    return client.Adaptation(**schemas.Adaptation.of(adaptation).model_dump())


def _summary(summary: Summary) -> client.Speaker:
    return client.Speaker(**speaker_schemas.Speaker.of(summary).model_dump())


def _detail(speaker: str, profile: Profile) -> client.Speaker:
    return client.Speaker(**speaker_schemas.SpeakerDetail.of_profile(speaker, profile, None).model_dump())


def _words(profile: Profile) -> list[client.ListedWord]:
    return [client.ListedWord(**vars(word)) for word in profile.words]


def _forms(profile: Profile) -> list[client.Form]:
    return [client.Form(**asdict(form), not_in_use=not_in_use(form)) for form in profile.forms]
