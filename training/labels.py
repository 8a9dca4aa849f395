"""Frame labels: first from PocketSphinx's aligner, then from our own decoder."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONE_IDS, SILENCE
from idiolect_engine.papers.occupancy import phone_contexts
from idiolect_engine.search.alignment import Alignment, align
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats, Ints, Samples

FIRST, MIDDLE, LAST = range(3)


@dataclass(frozen=True, eq=False)
class Labels:
    """One entry a frame, free of any state tying, so that they outlive a change of it."""

    phone: np.ndarray
    part: np.ndarray  # FIRST, MIDDLE or LAST
    context: np.ndarray  # the phone before for a FIRST part, the phone after for a LAST

    def states(self, tying: StateTying) -> Ints:
        choices = [
            tying.first[self.phone, self.context],
            tying.middle[self.phone],
            tying.last[self.phone, self.context],
        ]
        return np.choose(self.part, choices)

    def as_array(self) -> np.ndarray:
        return np.array([self.phone, self.part, self.context], np.uint8)


@cache
def _sphinx() -> Any:
    from pocketsphinx import Decoder

    return Decoder(lm=None, loglevel="FATAL", bestpath=False)


def bootstrap_labels(samples: Samples, text: str, frames: int) -> Labels | None:
    """Context-free labels, or None where PocketSphinx lacks a word or loses its way."""
    decoder = _sphinx()
    words = [word for token in spoken_tokens(text) for word in token.readings[0]]
    if not words or not all(map(decoder.lookup_word, words)):
        return None
    pcm = (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
    try:
        for prepare in (lambda: decoder.set_align_text(" ".join(words)), decoder.set_alignment):
            prepare()
            decoder.start_utt()
            decoder.process_raw(pcm, full_utt=True)
            decoder.end_utt()
    except RuntimeError:
        return None
    phone, part = np.zeros((2, 2 * frames + 2), np.uint8)  # at its 100 frames a second
    for word in decoder.get_alignment():
        for entry in word:
            for index, state in enumerate(entry):
                span = slice(state.start, state.start + state.duration)
                phone[span], part[span] = PHONE_IDS.get(entry.name, SILENCE), index
    return Labels(phone[: 2 * frames : 2], part[: 2 * frames : 2], np.zeros(frames, np.uint8))


def aligned_labels(scores: Floats, text: str, lexicon: Lexicon, tying: StateTying) -> Labels | None:
    alignment = align(scores, spoken_tokens(text), lexicon, tying)
    if alignment is None:
        return None
    return labels_of(alignment, tying)


def labels_of(alignment: Alignment, tying: StateTying) -> Labels:
    phones, durations = alignment.phones, np.diff(alignment.boundaries)
    lefts, rights = phone_contexts(alignment)
    part = (tying.parents()[alignment.states] - 1) % 3
    context = np.where(part == FIRST, np.repeat(lefts, durations), np.repeat(rights, durations))
    return Labels(np.repeat(phones, durations), part, context)
