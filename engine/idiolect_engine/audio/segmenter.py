"""Holds the audio of the open utterance, and says when a pause has ended it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, Chunk
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, SAMPLE_RATE, Samples, Seconds

LIVE_PAUSE: Seconds = 0.8
FILE_PAUSE: Seconds = 2.0  # nobody is waiting, and whole sentences are recognised better
OPENS_ABOVE = 0.3  # speech probability
PAUSES_BELOW = 0.15
LEAD_SAMPLES = 15 * CHUNK_SAMPLES  # kept before speech, as the detector fires late
TAIL_SAMPLES = 10 * CHUNK_SAMPLES
MAX_SAMPLES = 28 * SAMPLE_RATE
# Ever shorter pauses end an utterance as it grows, so that few ever need cutting in mid-speech.
IMPATIENT_FROM: Seconds = 13.0
IMPATIENT_BY: Seconds = 24.0
SHORTEST_PAUSE: Seconds = 0.15
VOICED_ABOVE = 0.5
LOOK_AHEAD_FRAMES = 6 * FRAME_RATE // 5  # heard past a short pause, before a long utterance is cut there
PAUSE_REACH_FRAMES = LOOK_AHEAD_FRAMES + FRAME_RATE
FULL_REACH_FRAMES = 8 * FRAME_RATE


class Voicing(NamedTuple):
    """What the voice-activity model made of an utterance."""

    peak: float  # its highest speech probability
    share: float  # of its chunks that were voiced

    @classmethod
    def of(cls, probabilities: Sequence[float]) -> Self:
        return cls(max(probabilities), float(np.mean(np.array(probabilities) > VOICED_ABOVE)))


@dataclass(frozen=True, eq=False)
class Segment:
    """An utterance's audio, and how it began and ended."""

    samples: Samples
    start: int  # samples of the stream before it
    lead: int  # samples before its speech
    voicing: Voicing
    is_paused: bool  # a pause ended it, so more may follow
    reach: int = 0  # if the speech goes on: among how many of the last frames to cut it
    lull: int = 0  # if not 0: how many frames before its end to cut it, should that be in the best gap
    is_section: bool = False  # its utterance goes on after the cut


class Endpoint(NamedTuple):
    length: int  # of the utterance's audio
    reach: int = 0  # as a Segment's
    is_paused: bool = True  # or else its speaker's turn is over


class Segmenter:
    def __init__(self, pause: Seconds, *, takes_voiced: bool = True) -> None:
        """One that `takes_voiced` sound takes what has a pitch, whatever the voice-activity model says. That
        lets in cries and music too, which Whisper can tell from speech.
        """
        self._pause, self._takes_voiced = pause, takes_voiced
        self._buffer = np.empty(MAX_SAMPLES + CHUNK_SAMPLES, np.float32)
        self._length = 0
        self._speech_end = 0  # in the buffer; 0 while no utterance is open
        self.start = 0  # samples of the stream before the buffer's first
        self.cuts: Sequence[int] = ()  # the samples of the stream at which another speaker's turn begins
        self._lead = 0
        self._resumed_at = 0  # samples into a long utterance, where its last short pause ended
        self._probabilities: list[float] = []  # of the open utterance's chunks

    @property
    def samples(self) -> Samples:
        """Valid until the next `push` or `release`."""
        return self._buffer[: self._length]

    @property
    def is_open(self) -> bool:
        return self._speech_end > 0

    @property
    def is_full(self) -> bool:
        return self._length >= MAX_SAMPLES

    @property
    def has_stopped(self) -> bool:
        return self._length - self._speech_end >= self._pause * SAMPLE_RATE

    def may_stop_in(self, samples: int) -> bool:
        return self._length + samples + CHUNK_SAMPLES - self._speech_end >= self._pause * SAMPLE_RATE

    @property
    def has_paused(self) -> bool:
        """For long enough to end an utterance of this length."""
        impatience = (self._length / SAMPLE_RATE - IMPATIENT_FROM) / (IMPATIENT_BY - IMPATIENT_FROM)
        needed = self._pause + min(max(impatience, 0), 1) * (SHORTEST_PAUSE - self._pause)
        return self._length - self._speech_end >= needed * SAMPLE_RATE

    @property
    def is_pausing(self) -> bool:
        """Whether a pause has begun, or a long utterance is being heard past one."""
        is_silent = self._length - self._speech_end >= SHORTEST_PAUSE * SAMPLE_RATE
        return self.is_open and (is_silent or self._resumed_at > 0)

    @property
    def has_whole_tail(self) -> bool:
        """Whether more silence would leave the open utterance's audio as it is."""
        return self.is_open and self._length >= self._speech_end + TAIL_SAMPLES

    @property
    def spoken_length(self) -> int:
        """Of the buffer without most of its trailing pause."""
        return min(self._speech_end + TAIL_SAMPLES, self._length)

    def endpoint(self, *, looks_ahead: bool) -> Endpoint | None:
        """To be asked after each `push` to an open utterance. One that `looks_ahead` hears past a short
        pause, and is cut afterwards.
        """
        turn = bisect_right(self.cuts, self.start + self._lead)
        if turn < len(self.cuts) and self.cuts[turn] <= self.start + self._length:
            return Endpoint(min(self.cuts[turn] - self.start, self.spoken_length), is_paused=False)
        if self.has_stopped or (self.has_paused and not looks_ahead):
            return Endpoint(self.spoken_length)
        if self.is_full:
            return Endpoint(self._length, FULL_REACH_FRAMES)
        if self.has_paused:
            self._resumed_at = self._length
        elif self._resumed_at and self._length - self._resumed_at >= LOOK_AHEAD_FRAMES * FRAME_SAMPLES:
            return Endpoint(self._length, PAUSE_REACH_FRAMES)
        return None

    def lull(self, earliest: int, latest: int) -> int:
        """The middle of the longest pause in a stretch. All three are in frames before the buffer's end."""
        first, end = (frames * FRAME_SAMPLES // CHUNK_SAMPLES for frames in (latest, earliest))
        backwards = np.array(self._probabilities[::-1][first:end])
        if not len(backwards):
            return 0
        is_quiet = backwards <= max(PAUSES_BELOW, backwards.min())
        pauses = np.flatnonzero(np.diff(is_quiet, prepend=False, append=False)).reshape(-1, 2)
        middle = pauses[np.diff(pauses).argmax()].mean() + first + 1  # the detector is about a chunk late
        return min(round(middle * CHUNK_SAMPLES / FRAME_SAMPLES), earliest)

    def segment(self, length: int, *, is_paused: bool, reach: int = 0) -> Segment:
        """Its samples are valid until the next `push` or `release`."""
        voicing = Voicing.of(self._probabilities[: max((self._speech_end - self._lead) // CHUNK_SAMPLES, 1)])
        return Segment(self.samples[:length], self.start, self._lead, voicing, is_paused, reach)

    def push(self, chunk: Chunk) -> None:
        samples, probability, _, is_voiced = chunk
        if not self.is_open:
            self.release(max(self._length - LEAD_SAMPLES, 0))
            self._lead, self._probabilities = self._length, []
        self._buffer[self._length : self._length + len(samples)] = samples
        self._length += len(samples)
        self._probabilities.append(probability)
        if probability > (PAUSES_BELOW if self.is_open else OPENS_ABOVE) or (
            is_voiced and self._takes_voiced
        ):
            self._speech_end = self._length

    def release(self, count: int) -> None:
        """Drops the first samples. Any speech after them opens the next utterance."""
        self._length -= count
        self._buffer[: self._length] = self._buffer[count : count + self._length]
        self._speech_end = max(self._speech_end - count, 0)
        del self._probabilities[
            : min(max(count - self._lead, 0) // CHUNK_SAMPLES, len(self._probabilities) - 1)
        ]
        self._lead = max(self._lead - count, 0)
        self._resumed_at = 0
        self.start += count
