"""Forward-backward MAP (Ahadi, section 4.5): an enrolment's frame counts for each Gaussian by its chance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.teacher import NOT_LEARNED, Teacher
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.papers.occupancy import Chain, Occupancy, chain_of, occupancy
from idiolect_engine.papers.techniques.technique import Technique
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.units import Floats, Ints


class ForwardBackward(Technique):
    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        # Compiles or loads the kernels now, so that the first enrolment does not wait for it.
        silence = np.zeros(1, np.int32)
        occupancy(model.mixtures.means[:1], Chain(silence, np.zeros(1, bool), silence), model.mixtures)

    def teacher(self, teacher: Teacher, mixtures_for: Callable[[Statistics], Mixtures]) -> Teacher:
        return replace(teacher, sharing=self._shares)

    def _shares(self, frames: Floats, alignment: Alignment, mixtures: Mixtures, selected: Ints) -> Occupancy:
        """Equation 4.32. A rejected segment gives no frame to its neighbours, and takes none from them."""
        shares = occupancy(frames, chain_of(alignment, self.model.tying), mixtures)
        kept = selected[alignment.boundaries[:-1]] != NOT_LEARNED
        segments = np.searchsorted(alignment.boundaries, shares.frames, side="right") - 1
        giving = (kept | (alignment.phones == SILENCE))[segments]
        kept_phones = np.pad(np.where(kept, alignment.phones, NOT_LEARNED), 1, constant_values=NOT_LEARNED)
        phones = (self.model.family[shares.gaussians] + 2) // 3
        taking = (kept_phones[segments[:, None] + np.arange(3)] == phones[:, None]).any(axis=1)
        return Occupancy._make(column[giving & taking] for column in shares)
