"""Observes a stream's results, and learns its speaker from them."""

from collections.abc import Sequence

import numpy as np

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.likeness import VoiceGate
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import MAX_SAMPLES
from idiolect_engine.errors import MismatchError
from idiolect_engine.pipeline.result import Result
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, Floats
from idiolect_engine.voices.guard import Guard
from idiolect_engine.voices.prints import VoicePrint


class Learner:
    def __init__(
        self, adapted: AdaptedModels, *, has_speaker: bool, voice_print: VoicePrint | None = None
    ) -> None:
        self.adapted, self._has_speaker = adapted, has_speaker  # the models, as the lessons have left them
        self._guard = Guard(voice_print)
        self._gate = VoiceGate(adapted.shared.model.family, adapted.shared.model.priors)
        self._fade = adapted.profile.fade  # before the latest lesson
        # The Gaussian that each frame of the open utterance has taught.
        self._taught = np.full(MAX_SAMPLES // FRAME_SAMPLES + FRAME_RATE, NOT_LEARNED, np.int32)

    def use(self, profile: Profile) -> None:
        self.adapted, self._has_speaker, self._fade = self.adapted.with_profile(profile), True, profile.fade
        self._gate.renew()

    def learn(
        self,
        frames: Floats,
        tokens: Sequence[Token],
        voice: VoicePrint | None,
        within: slice = slice(None),
        language: str = "",
    ) -> list[Lesson]:
        """From words that we recognised ourselves, if they fit the audio and it sounds like the speaker.

        A print knows their voice best. Without one, only the profile's statistics can vouch for it.
        """
        if not self._guard.admits(voice):
            return []
        adapted, heard = self.adapted, frames[within]
        teacher = adapted.in_language(language or adapted.language).teacher
        try:
            alignment = teacher.match(adapted.mixtures.state_scores(heard), tokens)
        except MismatchError:
            return []
        gaussians, segments = teacher.select(heard, alignment, adapted.mixtures)
        lesson = teacher.lesson(heard, gaussians, segments)
        known = adapted.profile.statistics
        if not segments.kept or not (self._guard.voice_print or self._gate.admits(known, lesson.statistics)):
            return []
        self._guard = self._guard.after(voice)
        self._taught[: len(frames)][within] = gaussians
        self._fade, self.adapted = adapted.profile.fade, adapted.with_voice_of(lesson)
        return [lesson]

    def close(self, result: Result) -> bytes:
        """Ends an utterance. Gives its memo, with which a correction can take back what it taught."""
        taught, options = self._taught[: len(result.frames)].copy(), self.adapted.options
        self._taught[:] = NOT_LEARNED
        if not result.hypothesis.words:
            return b""
        self.adapted = self.adapted.with_channel_of(result.frames)
        if not self._has_speaker:
            return b""
        return Memo(
            self.adapted.shared.model.id,
            result.frames,
            taught,
            result.hypothesis.text,
            self._fade,
            has_spoken_marks=options.punctuation == "spoken",
            has_joined_letters=options.letters == "joined",
            language=result.hypothesis.language,
        ).to_bytes()
