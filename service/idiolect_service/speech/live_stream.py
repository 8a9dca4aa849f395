"""One stream of audio: bytes in, events out, lessons to the store."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from typing import Any, TypeVar

from idiolect_engine import (
    AudioWarning,
    Edit,
    Final,
    Lesson,
    NoMatch,
    Partial,
    Profile,
    Recogniser,
    Stream,
)
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.errors import AudioError, AudioTooLongError, IdiolectError, ProfileError
from idiolect_engine.options import Options
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.errors import MessageError, StoreError, UnknownSpeakerError
from idiolect_service.monitoring import metrics
from idiolect_service.outcomes import Event, Utterance
from idiolect_service.profiles.pending_write import PendingWrite
from idiolect_service.speech.pace import USE_BASE, Lag, Pace, is_heavier_than_base
from idiolect_service.speech.stream_people import StreamPeople
from idiolect_service.speech.stream_speaker import StreamSpeaker
from idiolect_service.speech.work import Start
from idiolect_service.speech.workers import Workers

log = logging.getLogger(__name__)

# A large frame is worked through in steps, so that it neither holds a thread nor delays its first results.
STEP_BYTES = 32 * 1024
STEP_SAMPLES = SAMPLE_RATE

Result = TypeVar("Result")
Heard = Partial | Final | Edit | NoMatch | Lesson


def open_engine_stream(
    recogniser: Recogniser, profile: Profile | None, options: Options, start: Start
) -> Stream:
    return recogniser.open_stream(
        profile,
        **vars(options),
        on_warning=start.audio_warnings.append,
        # A speaker may agree in mid-stream, so whether audio is stored is asked at each final.
        keep_audio=profile is not None or options.identify,
        voice_print=start.voice_print,
        people={name: one.person for name, one in start.known.items()},
    )


class LiveStream:
    """Lessons are stored as the events are drawn, so draw them all, even when nobody is left to hear them."""

    def __init__(
        self,
        open_audio: Callable[[], AudioStream],
        engine_stream: Stream,
        start: Start,
        speaker: StreamSpeaker | StreamPeople | None,
        recogniser: Recogniser,
        workers: Workers,
    ) -> None:
        self._open_audio, self._audio = open_audio, open_audio()
        self._engine_stream, self._speaker = engine_stream, speaker
        self._start, self._audio_warnings = start, start.audio_warnings
        self._recogniser, self._workers = recogniser, workers
        self._pending = PendingWrite()  # of the open utterance
        self._samples = 0
        self._told_point = engine_stream.resume_point
        self._has_audio = False
        self._is_speaker_lost = False
        self._has_looked = False  # for who can be identified, since the open utterance began
        self._warning = start.store_warning  # told with the first audio, as a config's answer must not wait
        self._fed_when, self._pace, self._lag = 0.0, Pace(), Lag()
        self.options = start.options
        self.is_stopped = False  # by the speaker's own command. No more is heard

    @property
    def learning(self) -> bool:
        """Whether audio is worth hearing once its client has left. One that can resume sends it again."""
        return self.options.learn and self._followed is not None and self.options.resume is None

    @property
    def next_write(self) -> asyncio.Future[Any] | None:
        """Once it is done, `outcomes` has moved on."""
        return self._speaker.next_write if self._speaker else None

    @property
    def is_raw(self) -> bool:
        """Whether the audio is plain samples, so that messages may be joined with no change in events."""
        return self._audio.is_raw

    @property
    def _followed(self) -> StreamSpeaker | StreamPeople | None:
        return None if self._is_speaker_lost else self._speaker

    async def configure(self, options: Options) -> None:
        """Raises MessageError once there has been audio, and GrammarError or TextError."""
        if self._has_audio:
            raise MessageError("A `config` can be sent only before any audio.")
        profile = self._speaker.newest if isinstance(self._speaker, StreamSpeaker) else self._start.profile
        self._engine_stream = await self._workers.run_live(
            open_engine_stream, self._recogniser, profile, options, self._start
        )
        self.options, self._told_point = options, self._engine_stream.resume_point
        self._samples = self._told_point.sample if self._told_point else 0

    async def feed(
        self, data: bytes, is_wanted: Callable[["LiveStream"], bool] = lambda live: True
    ) -> AsyncIterator[Event]:
        """Undecodable bytes end the stream with AudioError, after the events of what came before.

        The rest of `data` is dropped once it is no longer wanted.
        """
        self._has_audio |= bool(data)
        self._fed_when, most_samples = time.monotonic(), self._samples + limits.MESSAGE_SECONDS * SAMPLE_RATE
        try:
            for start in range(0, len(data), STEP_BYTES):
                samples = await self._decoded(data[start : start + STEP_BYTES])
                if len(samples) and self._told_point and not self.is_raw:
                    raise AudioError("A resumable stream takes raw audio, which can be cut at any sample.")
                if self._samples + len(samples) > most_samples:
                    raise AudioTooLongError(f"One message holds over {limits.MESSAGE_SECONDS} s of audio.")
                for step in _steps(samples):
                    if self.is_stopped or not is_wanted(self):
                        return
                    async for event in self._hear(step):
                        yield event
        except AudioError:
            async for event in self.end_utterance():
                yield event
            raise

    async def finish(self) -> AsyncIterator[Event]:
        """Raises AudioError as `feed` does."""
        self._fed_when, failure = time.monotonic(), None
        try:
            for step in [] if self.is_stopped else _steps(await self.run(self._audio.finish)):
                async for event in self._hear(step):
                    yield event
        except AudioError as error:
            failure = error
        async for event in self.end_utterance():
            yield event
        if failure:
            raise failure

    async def restart(self) -> AsyncIterator[Event]:
        """Finishes, then takes what follows as a new recording, which may have a header. Times carry on."""
        async for event in self.finish():
            yield event
        self._audio = self._open_audio()

    async def hear(self, samples: Samples) -> AsyncIterator[Event]:
        """In place of `feed`, for a caller that decodes the audio itself."""
        self._has_audio, self._fed_when = True, time.monotonic()
        for step in _steps(samples):
            async for event in self._hear(step):
                yield event

    async def run(self, work: Callable[[], Result]) -> Result:
        """Such a caller's own work on the audio, on the streams' threads."""
        return await self._workers.run_live(work)

    async def anticipate(self) -> None:
        await self.run(self._engine_stream.anticipate)

    async def preview(self) -> list[Final] | None:
        """What `end_utterance`, which must be the next call, will recognise. None if only that can tell."""
        return await self.run(self._engine_stream.preview)

    async def outcomes(self) -> AsyncIterator[Event]:
        """What a slow store has answered since the last events. `feed` and `finish` give these too."""
        if warning := self._warning:
            self._warning = None
            yield warning
        for outcome in self._speaker.outcomes() if self._speaker else ():
            yield outcome

    async def close(self) -> None:
        await self._workers.run_live(self._audio.close)
        if self._speaker:
            await self._speaker.settle()

    async def _decoded(self, data: bytes) -> Samples:
        """Raw samples cost less to decode than to hand to a thread."""
        if self.is_raw:
            return self._audio.feed(data)
        samples = await self._workers.run_live(self._audio.feed, data)
        if len(samples) and not self.is_raw:
            self._engine_stream.trust_rate()
        return samples

    async def _hear(self, step: Samples) -> AsyncIterator[Event]:
        async for event in self.outcomes():
            yield event
        if lost := await self._follow_speaker(len(step)):
            yield lost
        self._samples += len(step)
        metrics.AUDIO_SECONDS.labels(metrics.STREAM).inc(len(step) / SAMPLE_RATE)
        is_spoken_now = self._pace.is_real_time(len(step) / SAMPLE_RATE)
        rewriter = self._workers.rewriter
        submit = (rewriter or self._workers.draft) if is_spoken_now else None
        self._engine_stream.use_spare_core(submit, for_partials=rewriter is not None)
        if self._workers.is_overloaded:
            self._engine_stream.drop_partials()
        # A stream goes first from the start of a pause, so it has caught up when its final is due.
        run = self._workers.run_live if self._engine_stream.is_pausing else self._workers.run_partial
        started = time.monotonic()
        if draft := self._engine_stream.awaited(len(step)):  # here, where waiting holds no core
            await asyncio.wait([asyncio.wrap_future(draft)])
        results = await run(self._engine_stream.feed, step)
        self._note_work(len(step), started)
        async for event in self._events(results):
            yield event

    def _note_work(self, samples: int, started: float) -> None:
        is_late = self._lag.is_first_too_long(samples / SAMPLE_RATE, time.monotonic() - started)
        if is_late and is_heavier_than_base(self._recogniser.whisper):
            warning = AudioWarning(
                "falling_behind", f"The server cannot keep up with live speech. {USE_BASE}"
            )
            log.warning("%s", warning)
            self._audio_warnings.append(warning)

    async def _follow_speaker(self, coming: int) -> IdiolectError | None:
        if isinstance(self._followed, StreamPeople):
            return await self._follow_people(self._followed)
        if self._followed is None:
            return None
        start, end = self._samples / SAMPLE_RATE, (self._samples + coming) / SAMPLE_RATE
        try:
            if profile := await self._followed.newer_profile(start, end):
                self._engine_stream.use_profile(profile)
        except (UnknownSpeakerError, ProfileError) as error:
            self._is_speaker_lost = True
            self._engine_stream.use_profile(self._recogniser.new_profile())
            return error
        return None

    async def _follow_people(self, followed: StreamPeople) -> StoreError | None:
        """Once in each utterance, which leaves an idle stream's store in peace."""
        had_looked, self._has_looked = self._has_looked, self._engine_stream.is_open
        if had_looked or not self._has_looked:
            return None
        warning = await followed.look_again()
        self._engine_stream.use_people(followed.people)
        return warning

    async def end_utterance(self) -> AsyncIterator[Event]:
        """More audio may follow."""
        async for event in self._events(
            [] if self.is_stopped else await self.run(self._engine_stream.finish)
        ):
            yield event
        async for event in self.settle():
            yield event

    async def settle(self) -> AsyncIterator[Event]:
        """Waits for the store, and leaves any open utterance as it is."""
        if self._speaker:
            await self._speaker.settle()
        async for event in self.outcomes():
            yield event

    async def _events(self, results: list[Heard]) -> AsyncIterator[Event]:
        while self._audio_warnings:
            yield self._audio_warnings.pop(0)
        for result in _lessons_first(results):
            if self.is_stopped:
                return
            if isinstance(result, Lesson):
                self._pending.add_lesson(result)
            elif isinstance(result, Final):
                pending, self._pending, self._has_looked = self._pending, PendingWrite(), False
                speaker, self._told_point = self._followed, result.resume_point
                events = await speaker.record(result, pending) if speaker else [Utterance(result, None)]
                metrics.FINAL_LATENCY.observe(time.monotonic() - self._fed_when)
                for event in events:
                    yield event
            elif isinstance(result, Edit):
                self._told_point, self.is_stopped = result.resume_point, result.command == "stop"
                yield result
                if result.utterance_id and self.options.learn and (speaker := self._followed):
                    for outcome in await speaker.correct(result.utterance_id, result.taught):
                        yield outcome
            else:
                yield result
        if (point := self._engine_stream.resume_point) and point is not self._told_point:
            self._told_point = point
            yield point


def _steps(samples: Samples) -> list[Samples]:
    return [samples[start : start + STEP_SAMPLES] for start in range(0, len(samples), STEP_SAMPLES)]


def _lessons_first(results: list[Heard]) -> list[Heard]:
    """The engine gives an utterance's last Lesson right after its Final, and any others before it."""
    ordered = list(results)
    for place in range(len(results) - 1):
        if isinstance(results[place], Final) and isinstance(results[place + 1], Lesson):
            ordered[place], ordered[place + 1] = results[place + 1], results[place]
    return ordered
