"""How each warp of the frequency axis moves each state's frames."""

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.papers.techniques.vtln import WARPS
from training.cepstral.corpus import Aligned, Corpus

EXAMPLES = 600
FAMILY_FRAMES = 20.0  # that move as its family does, added to each state's


def train(model: Model, corpus: Corpus, aligned: list[Aligned]) -> dict[str, np.ndarray]:
    """A voice that a warp would make usual sounds like a usual one under the opposite warp."""
    sums = np.zeros((model.tying.state_count, len(WARPS), model.mixtures.means.shape[1]))
    counts = np.zeros(len(sums))
    for own in [own for own in aligned if not own.example.augmented][:EXAMPLES]:
        samples = own.example.samples(corpus.rows)
        warped = np.stack([corpus.front_end.whole(samples, 1 / warp)[0] for warp in WARPS], axis=1)
        np.add.at(sums, own.alignment.states, (warped - own.frames[:, None])[..., : sums.shape[2]])
        np.add.at(counts, own.alignment.states, 1)
    sums[SILENCE_STATE] = 0
    same = (model.family[:, None] == model.family).astype(float)
    of_family = np.tensordot(same, sums, 1) / (same @ counts + 1)[:, None, None]
    shifts = (sums + FAMILY_FRAMES * of_family) / (counts + FAMILY_FRAMES)[:, None, None]
    return {"vtln.shifts": shifts.transpose(1, 0, 2).astype(np.float16)}
