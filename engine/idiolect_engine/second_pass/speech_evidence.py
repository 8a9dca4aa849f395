"""Whether an utterance is speech at all, and whether it is English."""

import math
import re
from collections.abc import Sequence

import numpy as np

from idiolect_engine.acoustic.tying import spoken_frames
from idiolect_engine.audio.segmenter import Voicing
from idiolect_engine.fitted import Fitted
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE

CLUES = (
    "constant",
    "voice activity's peak",
    "share of voiced chunks",
    "Whisper's odds of no speech",
    "Whisper's doubt",
    "best confidence",
    "log of the frames from the first word to the end",
    "interjections alone",
)
INTERJECTION = re.compile(
    "o+h*|a+h+|u+g?h+|h?m+|um+|h[auo]h?|wo+[wh]?|you"
)  # what Whisper writes for a noise
AGREED_WORDS = 4
FOREIGN_UNDER = 0.1  # Whisper's chance of English, which an accent alone can bring as low
FOREIGN_CONFIDENCE = 0.65
FOREIGN_WORD_COST = 1.4  # a frame: the sounds of another language are clear, but no English words fit them


def is_speech(
    fitted: Fitted, proposal: Proposal, words: Sequence[Token], frames: int, voicing: Voicing
) -> bool:
    clues = [
        1.0,
        voicing.peak,
        voicing.share,
        proposal.scorer.tags().no_speech,
        proposal.doubt,
        max(word.confidence for word in words),
        math.log(frames - words[0].start),
        all(INTERJECTION.fullmatch(said) for word in words for said in word.said),
    ]
    return fitted.speech.log_odds(clues) > 0


def is_agreed(network: ConfusionNetwork) -> bool:
    """No noise gives both passes the same sentence, however slow or faint the voice is."""
    return len({network.tokens[anchor.token].said for anchor in network.anchors}) >= AGREED_WORDS


def foreign_language(network: ConfusionNetwork, confidences: Sequence[float]) -> str:
    """The code of the likeliest language, if the speech is not English. Both passes have to say so."""
    chances, scores = network.proposal.scorer.tags().languages, network.first_pass.scores
    spoken = spoken_frames(scores) // network.first_pass.stretch
    cost = network.first_pass.loss / (spoken + 20)
    is_foreign = chances["en"] < FOREIGN_UNDER and np.mean(confidences) < FOREIGN_CONFIDENCE
    if not is_foreign or spoken < FRAME_RATE or cost < FOREIGN_WORD_COST:
        return ""
    return max(chances.keys() - {"en"}, key=chances.__getitem__)
