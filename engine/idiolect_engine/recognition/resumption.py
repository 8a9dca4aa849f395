"""The points from which a new stream can go on as if the old one had never broken.

Between two utterances a stream holds only its detector's state and the text before. A token carries both,
so any server can take the stream up, and none has to keep anything for it.
"""

import base64
import struct
from collections import deque
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from idiolect_engine.audio.segmenter import Segmenter
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, STATE_NUMBERS, Chunk, VoiceActivity
from idiolect_engine.errors import OptionError
from idiolect_engine.options import Options
from idiolect_engine.results import ResumePoint
from idiolect_engine.text.sentences import Preceding
from idiolect_engine.units import SAMPLE_RATE, Floats

SILENT_SAMPLES = 3 * SAMPLE_RATE  # between the points in a silence
# A point lies on a whole sample of all the usual rates, and early enough for a resampler to settle.
STEP_CHUNKS = 5
SETTLING_SAMPLES = CHUNK_SAMPLES
FORMAT = 1
HEAD = struct.Struct("<BQH?Q??")
MOST_TEXT_BYTES = 8192
MOST_SAMPLES = 2**48


class Standing(NamedTuple):
    """What a token holds."""

    sample: int  # where a chunk starts, as the detector must go on cutting at the same places
    written: int  # samples from there on that only lead up to the next utterance's audio
    is_open: bool  # that utterance was cut in mid-speech
    detector: Floats
    preceding: Preceding

    def to_token(self) -> str:
        text, is_mid_sentence, opens, end, language = astuple(self.preceding)
        head = HEAD.pack(FORMAT, self.sample, self.written, self.is_open, end, is_mid_sentence, opens)
        data = head + self.detector.astype("<f4").tobytes() + text.encode()[-MOST_TEXT_BYTES:]
        data += f"\0{language}".encode() if language else b""
        return base64.urlsafe_b64encode(data).decode()

    @classmethod
    def from_token(cls, token: str) -> "Standing":
        refusal = OptionError("`resume` is not the token of a resume point. Send it whole and unchanged.")
        try:
            data = base64.b64decode(token, b"-_", validate=True)
            version, sample, written, is_open, end, is_mid_sentence, opens = HEAD.unpack_from(data)
            detector = np.frombuffer(data, "<f4", STATE_NUMBERS, HEAD.size)
        except (ValueError, struct.error) as error:
            raise refusal from error
        text, _, language = data[HEAD.size + detector.nbytes :].partition(b"\0")
        is_in_range = sample < MOST_SAMPLES and written < SAMPLE_RATE and len(text) <= MOST_TEXT_BYTES
        if version != FORMAT or not is_in_range or not np.isfinite(detector).all():
            raise refusal
        preceding = Preceding(
            text.decode(errors="ignore"), is_mid_sentence, opens, end, language.decode("latin-1")
        )
        return cls(sample, written, is_open, detector, preceding)


class Resumption:
    """For one stream. An empty token stands for the start."""

    def __init__(self, token: str) -> None:
        self.start = (
            Standing.from_token(token) if token else Standing(0, 0, False, VoiceActivity().state, Preceding())
        )
        self.point = ResumePoint(self.start.sample, token, is_mid_sentence=False)
        # The stream's own detector is always some way past the point, so this one follows behind.
        self._follower = VoiceActivity(self.start.detector)
        self._unfollowed = deque[Chunk]()
        self._to_pass = self.start.written

    def taken(self, chunk: Chunk) -> Chunk:
        """The chunk, as the segmenter is to have it."""
        self._unfollowed.append(chunk)
        passed, self._to_pass = self._to_pass, max(self._to_pass - len(chunk.samples), -1)
        if passed < 0 or not self.start.written:
            return chunk
        rest = chunk.samples[passed:]
        return Chunk(rest, float(self.start.is_open and len(rest) > 0))

    def is_due(self, segmenter: Segmenter) -> bool:
        return not segmenter.is_open and segmenter.start - self.point.sample >= SILENT_SAMPLES

    def mark(self, segmenter: Segmenter, preceding: Preceding, options: Options) -> ResumePoint:
        """To be called between utterances."""
        sample, passed = self.point.sample, [np.zeros(0, np.float32)]
        while sample + STEP_CHUNKS * CHUNK_SAMPLES + SETTLING_SAMPLES <= segmenter.start:
            passed += [self._unfollowed.popleft().samples for _ in range(STEP_CHUNKS)]
            sample += sum(map(len, passed[-STEP_CHUNKS:]))
        self._follower.feed(np.concatenate(passed))
        standing = Standing(
            sample, segmenter.start - sample, segmenter.is_open, self._follower.state, preceding
        )
        self.point = ResumePoint(sample, standing.to_token(), not preceding.starts_sentence(options))
        return self.point
