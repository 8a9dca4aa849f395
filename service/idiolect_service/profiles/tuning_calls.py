"""Settings, recordings and tunings, for callers on an event loop."""

from idiolect_engine import Profile
from idiolect_service.errors import UnknownSpeakerError
from idiolect_service.profiles.recordings import KeptRecordings
from idiolect_service.profiles.speakers import Speakers
from idiolect_service.profiles.store_calls import StoreCalls
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores.attachments import KeptRecording, Settings, Tuning


class Consents:
    def __init__(self, calls: StoreCalls, speakers: Speakers) -> None:
        self._calls, self._speakers, self._recordings = calls, speakers, KeptRecordings(calls.store)

    async def settings(self, speaker: str) -> Settings:
        if not await self._speakers.revision(speaker):
            raise UnknownSpeakerError(speaker)
        return await self._calls.run(self._calls.store.read, speaker, Settings)

    async def change_settings(self, speaker: str, blank: Profile | None, **changes: object) -> Settings:
        """A `blank` profile lets it create the speaker."""
        if not await self._speakers.revision(speaker) and blank:
            Settings().changed(**changes)  # a refused request creates nobody
            await self._speakers.create(speaker, blank)
        return await self._calls.run(self._recordings.change_settings, speaker, **changes)

    async def recordings(self, speaker: str) -> list[tuple[KeptRecording, bool]]:
        return await self._calls.run(self._recordings.listed, checked_speaker_id(speaker))

    async def recording_audio(self, speaker: str, recording_id: str) -> bytes:
        return await self._calls.run(self._recordings.audio, checked_speaker_id(speaker), recording_id)

    async def delete_recording(self, speaker: str, recording_id: str) -> None:
        await self._calls.run(self._recordings.delete, checked_speaker_id(speaker), recording_id)

    async def delete_recordings(self, speaker: str) -> None:
        await self._calls.run(self._recordings.delete_all, checked_speaker_id(speaker))


class TuningCalls:
    def __init__(self, calls: StoreCalls, speakers: Speakers, model_id: str, tunable: str | None) -> None:
        self._calls, self._speakers, self._model_id = calls, speakers, model_id
        self._requests = TuningRequests(calls.store, tunable)

    async def start(self, speaker: str) -> Tuning:
        stored = await self._speakers.get(speaker)
        stored.profile.require_model(self._model_id)
        if stored.voice.models:
            await self._speakers.take_up_voice(speaker)
        return await self._calls.run(self._requests.request, speaker)

    async def listed(self, speaker: str) -> list[Tuning]:
        return await self._calls.run(self._requests.listed, checked_speaker_id(speaker))

    async def get(self, speaker: str, tuning_id: str) -> Tuning:
        return await self._calls.run(self._requests.follow, checked_speaker_id(speaker), tuning_id)
