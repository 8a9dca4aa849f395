"""Observes a stream's audio and its results, and warns of what is amiss."""

from collections.abc import Callable

from idiolect_engine.audio.voice_activity import Chunk
from idiolect_engine.audio_checks.rate_check import RateCheck
from idiolect_engine.audio_checks.unwritten import Unwritten
from idiolect_engine.pipeline.result import Result
from idiolect_engine.results import AudioWarning
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.units import FRAME_SAMPLES

OnWarning = Callable[[AudioWarning], None]


class AudioChecks:
    def __init__(self, shared: SharedModels, on_warning: OnWarning | None, *, is_learned: bool) -> None:
        self.rate, self._unwritten = RateCheck(shared), Unwritten()
        self._on_warning, self._is_learned = on_warning, is_learned
        self._language: AudioWarning | None = None
        self._warned = set[AudioWarning]()

    def push(self, chunk: Chunk, place: int) -> None:
        self._unwritten.push(chunk, place)

    def observe(self, result: Result, start: int, end: int) -> None:
        """The result of the samples `start` to `end`."""
        hypothesis = result.hypothesis
        self._language = self._language or result.warning
        if result.is_lowered:  # as 8 kHz that is declared as 16 is too
            self.rate.check()
        self.rate.note_utterance(len(hypothesis.words), hypothesis.confidence, is_learned=self._is_learned)
        for word in hypothesis.tokens:
            self._unwritten.cover(start + word.start * FRAME_SAMPLES, start + word.end * FRAME_SAMPLES)
        if result.is_refused:
            self._unwritten.cover(start, end)

    def warn(self, done: int | None = None) -> None:
        """Once for each cause. At a wrong rate, any speech seems foreign, and much of it gives no text."""
        cause, gaps = self.rate.warning or self._language, [*self._unwritten.warnings(done)]
        new = [cause] if cause and cause not in self._warned else []
        self._warned.update(new)
        for warning in new if self.rate.warning else (*new, *gaps):
            if self._on_warning:
                self._on_warning(warning)
