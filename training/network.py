"""The head and the Gaussians as one PyTorch module, so that they are trained together."""

from collections.abc import Iterable
from itertools import islice
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import SILENCE_STATE, StateTying
from idiolect_engine.frontend.head import DILATIONS, Head
from idiolect_engine.units import Floats

HIDDEN = 448
NARROW = 112
DIMENSIONS = 80
SILENCE_COMPONENTS = 4  # silence has to cover every kind of noise
INPUT_DROPOUT = 0.15
HIDDEN_DROPOUT = 0.1
SCALING_EXAMPLES = 200


class HeadNetwork(nn.Module):
    """The trainable twin of the engine's `Head`."""

    centre: Tensor
    spread: Tensor

    def __init__(self, centre: Tensor, spread: Tensor) -> None:
        super().__init__()
        self.register_buffer("centre", centre)
        self.register_buffer("spread", spread)
        self.input = nn.Linear(len(centre), HIDDEN)
        self.condition = nn.Parameter(torch.zeros(2, HIDDEN))
        self.narrow = nn.ModuleList(nn.Linear(HIDDEN, NARROW) for _ in DILATIONS)
        self.widen = nn.ModuleList(nn.Linear(3 * NARROW, HIDDEN) for _ in DILATIONS)
        self.output = nn.Linear(HIDDEN, DIMENSIONS)

    @classmethod
    def scaled_for(cls, features: Iterable[Floats]) -> Self:
        """By the first of these utterances."""
        sample = torch.from_numpy(np.concatenate(list(islice(features, SCALING_EXAMPLES)))).float()
        return cls(sample.mean(dim=0), sample.std(dim=0))

    def _mask(self, x: Tensor, rate: float) -> Tensor:
        """Dropout with one mask for a whole chunk: drawing one a frame costs as much as the layer."""
        if not self.training:
            return x.new_ones(1)
        return (torch.rand(len(x), 1, x.shape[2]) > rate) / (1 - rate)

    def forward(self, features: Tensor, streaming: Tensor) -> Tensor:
        """[chunks, frames, features] and one 0 or 1 a chunk, to [chunks, frames, dimensions]."""
        x = (features - self.centre).mul_(self._mask(features, INPUT_DROPOUT) / self.spread)
        hidden = torch.relu(self.input(x) + self.condition[streaming][:, None])
        for gap, narrow, widen in zip(DILATIONS, self.narrow, self.widen, strict=True):
            x = nn.functional.pad(narrow(hidden), (0, 0, gap, gap))
            x = widen(torch.cat([x[:, : -2 * gap], x[:, gap:-gap], x[:, 2 * gap :]], dim=2))
            hidden = hidden + torch.relu(x)
        return self.output(hidden * self._mask(hidden, HIDDEN_DROPOUT))

    def start_from(self, head: Head) -> None:
        """The inverse of `export`."""
        weights = {name: torch.tensor(value) for name, value in head.weights.items()}
        weights["input.bias"] += weights["input.weight"] @ self.centre
        weights["input.weight"] *= self.spread
        self.load_state_dict(self.state_dict() | weights)

    def export(self) -> Head:
        weights = {name: value.detach().numpy().copy() for name, value in self.named_parameters()}
        weights["input.weight"] /= self.spread.numpy()
        weights["input.bias"] -= weights["input.weight"] @ self.centre.numpy()
        return Head(weights)


class Gaussians(nn.Module):
    """Unit-variance Gaussians. Each mean is its context-independent state's plus an offset that weight
    decay pulls to zero, so a rare context is interpolated towards the plain phone.
    """

    def __init__(self, tying: StateTying) -> None:
        super().__init__()
        self.tying = tying
        self.state = np.append(np.full(SILENCE_COMPONENTS - 1, SILENCE_STATE), np.arange(tying.state_count))
        self.parent = torch.from_numpy(tying.parents()[self.state]).long()
        self.plain_means = nn.Parameter(0.1 * torch.randn(int(self.parent.max()) + 1, DIMENSIONS))
        self.offsets = nn.Parameter(0.05 * torch.randn(len(self.state), DIMENSIONS))
        self.log_weights = nn.Parameter(torch.zeros(len(self.state)))

    @classmethod
    def fixed(cls, tying: StateTying, mixtures: Mixtures) -> Self:
        """A trained model's, which training leaves as they are."""
        gaussians = cls(tying).requires_grad_(False)
        gaussians.plain_means.zero_()
        gaussians.offsets.copy_(torch.tensor(mixtures.means))
        gaussians.log_weights.copy_(torch.tensor(mixtures.log_weights))
        return gaussians

    def means(self) -> Tensor:
        return self.plain_means[self.parent] + self.offsets

    def forward(self, frames: Tensor) -> Tensor:
        """State scores for [frames, dimensions], less the |frame|^2 / 2 that all states share."""
        means = self.means()
        constants = self.log_weights - 0.5 * means.square().sum(dim=1)
        silence = torch.addmm(constants[:SILENCE_COMPONENTS], frames, means[:SILENCE_COMPONENTS].T)
        scores = torch.addmm(constants[SILENCE_COMPONENTS - 1 :], frames, means[SILENCE_COMPONENTS - 1 :].T)
        scores[:, SILENCE_STATE] = silence.amax(dim=1)
        return scores

    def export(self) -> Mixtures:
        means = self.means().detach().numpy()
        return Mixtures(
            means, np.ones_like(means), self.log_weights.detach().numpy().copy(), self.state.astype(np.int32)
        )
