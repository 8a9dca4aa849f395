"""Whisper's output layer, in two parts: a shortlist of the commonest pieces, and the rest."""

from pathlib import Path

import numpy as np

from idiolect_engine.units import Floats
from idiolect_engine.whisper.session import Session

SHORTLIST = 8192


def parts_of_vocabulary(size: int) -> dict[str, np.ndarray]:
    """Pieces are numbered from the commonest on, but the end of a text is the last."""
    common = min(SHORTLIST, size // 2)
    return {"common_output": np.r_[:common, size - 1], "rare_output": np.r_[common : size - 1]}


def balanced(table: Floats) -> tuple[Floats, Floats]:
    """A basis for the states, and the table in it. They give the same probabilities, but lose a quarter as
    much to int8: in Whisper's own basis, a few dimensions take most of the levels.
    """
    centred, width = table - table.mean(axis=0), table.shape[1]
    variances, axes = np.linalg.eigh(centred.T @ centred / len(table))
    scales = np.maximum(variances, 1e-4 * variances.max()) ** 0.25  # half of the whitening goes to each side
    spreading, _ = np.linalg.qr(np.random.default_rng(0).normal(size=(width, width)))
    basis, inverse = ((axes * own) @ axes.T @ spreading for own in (scales, 1 / scales))
    return basis.astype(np.float32), centred @ inverse.astype(np.float32)


def _log_softmax(logits: Floats) -> Floats:
    logits -= logits.max(axis=1, keepdims=True)
    logits -= np.log(np.exp(logits).sum(axis=1, keepdims=True))
    return logits


class OutputLayer:
    """Each method takes the decoder's states, [tokens, width], and gives log probabilities."""

    def __init__(self, folder: Path, size: int, threads: int) -> None:
        parts = parts_of_vocabulary(size)
        self._common, self._rare = (Session(folder, name, threads) for name in parts)
        self._basis, self._tags = np.load(folder / "output_basis.npy"), np.load(folder / "tags.npy")
        self.vocabulary, self.shortlist = np.arange(size), parts["common_output"]

    def is_rare(self, token: int) -> bool:
        return len(self.shortlist) - 1 <= token < len(self.vocabulary) - 1

    def of_shortlist(self, states: Floats) -> Floats:
        """[tokens, shortlist], as if there were no other pieces."""
        return _log_softmax(self._common.run(["logits"], {"states": states @ self._basis})[0])

    def of_vocabulary(self, states: Floats) -> Floats:
        inputs = {"states": states @ self._basis}
        common, rare = (own.run(["logits"], inputs)[0] for own in (self._common, self._rare))
        return _log_softmax(np.hstack([common[:, :-1], rare, common[:, -1:]]))

    def of_tags(self, states: Floats) -> Floats:
        return _log_softmax(states @ self._tags.T)
