"""A recording that is cut into pieces, with its subtitles."""

import numpy as np

from tests.service.calls import HEARD, OTHER_SENTENCE, SENTENCE, UNRELATED_TEXT, silence
from tests.speech import synthesise, wav

BOBS = "Is that really what you think?"
CUES = [f"ADA: {SENTENCE}", f"BOB: {BOBS}", f"ADA: {OTHER_SENTENCE}", UNRELATED_TEXT, "BOB: Goodbye."]
SUBTITLES = "".join(f"00:00:0{at},000 --> 00:00:0{at},900\n{cue}\n\n" for at, cue in enumerate(CUES))


def conversation():
    """The subtitles lack its last sentence, and have two that it lacks."""
    clips = [synthesise(text) for text in (SENTENCE, BOBS, OTHER_SENTENCE, HEARD)]
    return wav(np.concatenate([*clips, silence(20)]))
