"""The HMM's own loss on the encoder's features: every frame has a label, where few have a token."""

import numpy as np

from idiolect_engine.acoustic.model import Model
from idiolect_engine.frontend.head import DILATIONS, Head
from idiolect_engine.trainer.layers import Backward, softmax
from idiolect_engine.units import Floats, Ints

NO_LABEL = -1


def _project(head: Head, features: Floats) -> tuple[Floats, Backward]:
    """As `Head.project`, for a whole utterance."""
    weights = head.weights
    hidden = np.maximum(head.linear(features, "input") + weights["condition"][0], 0)
    is_active, blocks = hidden > 0, []
    for index, gap in enumerate(DILATIONS):
        added = head.block(hidden, index)
        blocks.append((index, gap, added > 0))
        hidden = hidden + added

    def backward(dy: Floats) -> Floats:
        dhidden = dy @ weights["output.weight"]
        for index, gap, is_added in reversed(blocks):
            before, dnarrow, after = np.hsplit((dhidden * is_added) @ weights[f"widen.{index}.weight"], 3)
            dnarrow[:-gap] += before[gap:]
            dnarrow[gap:] += after[:-gap]
            dhidden += dnarrow @ weights[f"narrow.{index}.weight"]
        return (dhidden * is_active) @ weights["input.weight"]

    return head.linear(hidden, "output"), backward


def frame_loss(model: Model, states: Ints, weight: float, features: Floats) -> tuple[float, Floats]:
    """The cross-entropy of each frame's context-independent state, and its gradient by the features.

    `features` may go on past `states`, into the padding.
    """
    mixtures, labelled = model.mixtures, np.flatnonzero(states != NO_LABEL)
    frames, backward = _project(model.head, features[: len(states)])
    scores = mixtures.gaussian_scores(frames[labelled])
    if model.priors.log_frequencies is not None:
        scores += model.priors.log_frequencies
    chances = softmax(scores)
    right = chances * (model.family == model.tying.parents()[states[labelled], None])
    totals = right.sum(axis=1, keepdims=True)
    dscores = np.float32(weight) * (chances - right / totals)
    precisions = 1 / mixtures.variances
    dframes, dfeatures = np.zeros_like(frames), np.zeros_like(features)
    dframes[labelled] = dscores @ (mixtures.means * precisions) - frames[labelled] * (dscores @ precisions)
    dfeatures[: len(states)] = backward(dframes)
    return -weight * float(np.log(totals).sum()), dfeatures
