"""Whether what a profile has learned since its enrolment leads away from the enrolled voice.

The likelihood of the enrolled speech cannot tell, as any further speech lowers it, and the speaker's own on a
new microphone as much as another voice. So the speech since is taken out of the statistics, and tested alone.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.likeness import KNOWN_AFTER_FRAMES, own_likeness
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.units import FRAME_RATE

ENROLLED_FRAMES = 40 * FRAME_RATE  # with less, the speaker's own speech too often seems another's
HARMFUL_SHARE = 0.25  # of a profile; less of another voice does no harm that can be measured
# Likenesses.
WORSE_UNDER = 0.7
SOUND_FROM = 0.85
CERTAIN_FROM = 1.0
CORRECTED_SECONDS = 1.0  # what corrections may add to the utterances that they replace
# What a set-back takes from `fade`, so that every earlier memo has nothing left to subtract, in any release.
# Speech never fades a profile by as much, so the remainder is still the true fade.
FORGOTTEN = 1e6


@dataclass(frozen=True, eq=False)
class EnrolledVoice:
    model: Model
    state: Profile  # after the latest enrolment
    references: tuple[Statistics, ...]  # speech that is like any of these is the speaker's

    @classmethod
    def of(cls, model: Model, state: Profile, before: Profile | None) -> Self | None:
        """`before` is the profile before the latest run of enrolments. None if too little is known.

        A long enrolment speaks for itself. After a short one, what was learned earlier counts too.
        """
        if state.model_id != model.id or _frames(state.statistics) < ENROLLED_FRAMES:
            return None
        enrolled = _since(before, state) if before and before.model_id == model.id else state.statistics
        if _frames(enrolled) >= ENROLLED_FRAMES:
            return cls(model, state, (enrolled,))
        is_known = _frames(enrolled) >= KNOWN_AFTER_FRAMES
        return cls(model, state, (state.statistics, enrolled) if is_known else (state.statistics,))

    def is_worse(self, profile: Profile) -> bool:
        """Whether much of a later profile is of another voice."""
        added = _since(self.state, profile)
        if _frames(added) < max(HARMFUL_SHARE * _frames(profile.statistics), KNOWN_AFTER_FRAMES):
            return False
        # A clear case needs to pass only one way, as the speaker's few, repeated commands fail the other.
        return all(both[0] < CERTAIN_FROM and min(both) < WORSE_UNDER for both in self._likenesses(added))

    def latest_sound(self, versions: Iterable[Profile]) -> Profile:
        """The one to go back to, of some since the enrolment, oldest first. What each adds to the last sound
        one is tested alone too, as much of the speaker's own speech would hide a little of another's.
        """
        sound = self.state
        for profile in (one for one in versions if one.model_id == self.model.id):
            has_no_more = profile.enrolled_seconds < sound.enrolled_seconds + CORRECTED_SECONDS
            if has_no_more or all(self._is_sound(_since(one, profile)) for one in (sound, self.state)):
                sound = profile
        return sound

    def _is_sound(self, speech: Statistics) -> bool:
        return _frames(speech) < 1 or any(min(both) >= SOUND_FROM for both in self._likenesses(speech))

    def _likenesses(self, speech: Statistics) -> Iterator[tuple[float, float]]:
        """To each reference, and turned round: a stronger voice can have the speaker's traits and more."""
        family, priors = self.model.family, self.model.priors
        for one in self.references:
            yield own_likeness(one, speech, family, priors), own_likeness(speech, one, family, priors)


def set_back(profile: Profile, earlier: Profile) -> Profile:
    """The next version, with the statistics of `earlier`. The words, forms, sentences and adapter stay."""
    forgotten = profile.fade - _true_fade(profile)
    return replace(
        profile,
        version=profile.version + 1,
        statistics=earlier.statistics,
        enrolled_seconds=earlier.enrolled_seconds,
        fade=forgotten - FORGOTTEN + _true_fade(earlier),
    )


def _since(earlier: Profile, later: Profile) -> Statistics:
    left = math.exp(min(_true_fade(later) - _true_fade(earlier), 0.0))
    return (later.statistics + earlier.statistics.scaled(-left)).without_debts()


def _true_fade(profile: Profile) -> float:
    return math.fmod(profile.fade, FORGOTTEN)


def _frames(statistics: Statistics) -> float:
    return float(statistics.counts.sum())
