"""How much some audio sounds like English speech at one sample rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Generic, TypeVar

import numpy as np
import soxr

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.audio.tempo import at_pace
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, VoiceActivity
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.units import SAMPLE_RATE, Samples

PROBE_SAMPLES = 3 * SAMPLE_RATE
LEAD_SAMPLES = 3 * SAMPLE_RATE // 10
SURELY_SPEECH = 0.8  # of the voice-activity model
LEAST_SPEECH_CHUNKS = 12
NO_SPEECH_SCORE = -0.3
BAND_RATE = 11_000

Clue = TypeVar("Clue")


@cache
def _cepstral_model() -> Model:
    return Model.load("mfcc")


class _lazy(Generic[Clue]):
    """Like `cached_property`, which on Python 3.11 would make every stream wait for one stream's encoder."""

    def __init__(self, method: Callable[["Probe"], Clue]) -> None:
        self._method = method

    def __get__(self, probe: "Probe", owner: type) -> Clue:
        clue = vars(probe)[self._method.__name__] = self._method(probe)
        return clue


@dataclass(frozen=True, eq=False)
class Probe:
    """The audio, were its rate `ratio` times the declared one. Each clue is worked out when it is first asked
    for: `voicing` takes the voice-activity model, `fit` the first pass too, and `score` the writer as well.
    """

    shared: SharedModels
    audio: Samples
    ratio: float

    @_lazy
    def _samples(self) -> Samples:
        if self.ratio == 1:
            return self.audio
        return soxr.resample(self.audio, SAMPLE_RATE * self.ratio, SAMPLE_RATE, "MQ")

    @_lazy
    def paced(self) -> "Probe":
        """At this rate's pace and its own pitch. A wrong rate changes both, and a voice only one."""
        return Probe(self.shared, at_pace(self.audio, self.ratio), 1)

    @_lazy
    def _chances(self) -> np.ndarray:
        return np.array([chunk.speech_probability for chunk in VoiceActivity().feed(self._samples)])

    @property
    def has_speech(self) -> bool:
        return int(np.count_nonzero(self._chances > SURELY_SPEECH)) >= LEAST_SPEECH_CHUNKS

    @property
    def voicing(self) -> float:
        """The mean log odds of speech, in the quarter of the audio where they are highest."""
        best = np.sort(self._chances)[-max(len(self._chances) // 4, 1) :].clip(1e-4, 1 - 1e-6)
        return float(np.log(best / (1 - best)).mean()) if len(best) else -math.inf

    @_lazy
    def _start(self) -> Samples:
        """Of the speech."""
        first = int(np.argmax(self._chances > SURELY_SPEECH))
        return self._samples[max(first * CHUNK_SAMPLES - LEAD_SAMPLES, 0) :][:PROBE_SAMPLES]

    @_lazy
    def _searched(self) -> tuple[FirstPass, object]:
        frames, encoded = self.shared.front_end.whole(self._start)
        scores = self.shared.model.mixtures.state_scores(frames)
        dictation = self.shared.dictation
        return FirstPass(dictation, scores, dictation.decode(scores), self.shared.fitted), encoded

    @_lazy
    def fit(self) -> float:
        """Of the first pass's words."""
        if not self.has_speech:
            return NO_SPEECH_SCORE
        first_pass, _ = self._searched
        lengths = [span.end - span.start for span in first_pass.spans]
        sure = np.dot(lengths, first_pass.posteriors) / (sum(lengths) + 15)
        return float(sure - 0.2 * first_pass.loss / (sum(lengths) + 20))

    @property
    def phone_frames(self) -> float:
        """The mean length of the first pass's phones. Infinite if it has none."""
        if not self.has_speech:
            return math.inf
        first_pass, _ = self._searched
        phones = sum(len(self.shared.lexicon.pronunciations(word)[0]) for word in first_pass.words)
        return sum(span.end - span.start for span in first_pass.spans) / phones if phones else math.inf

    @_lazy
    def likelihood(self) -> float:
        """Of a frame of speech, by the cepstral model, which unlike Whisper minds the size of a vocal tract.
        It hears only the band that every ratio leaves.
        """
        model = _cepstral_model()
        samples = soxr.resample(soxr.resample(self._samples, SAMPLE_RATE, BAND_RATE), BAND_RATE, SAMPLE_RATE)
        assert model.cepstral_front_end is not None
        scores = model.mixtures.state_scores(model.cepstral_front_end.whole(samples)[0])
        spoken = scores[scores.argmax(axis=1) != SILENCE_STATE]
        return float(spoken.max(axis=1).mean()) if len(spoken) else -math.inf

    @_lazy
    def score(self) -> float:
        """The fit, with Whisper's opinion if there is a second pass."""
        if not self.shared.first_writer or not self.has_speech:
            return self.fit
        tags = self.shared.first_writer.listen(self._start, lambda: self._searched[1]).scorer().tags()
        return self.fit + (0.3 * tags.languages["en"] - 0.12 * tags.no_speech)
