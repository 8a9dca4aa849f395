"""The steps that a technique may change."""

from collections.abc import Callable

import numpy as np

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.steps import Method, Utterance
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import ModelError
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.units import Floats


class Technique:
    """Shared by all streams, so it keeps no state. A subclass overrides the steps that it changes."""

    def __init__(self, name: str, model: Model, threads: int) -> None:
        self.name, self.model, self.threads = name, model, threads

    def trained(self, key: str) -> np.ndarray:
        """One of the arrays that the recipe stored in the model for this technique."""
        if key not in self.model.extras:
            raise ModelError(
                f"The model {self.model.id} was not trained for the technique {self.name!r}. "
                "The model 'mfcc' is."
            )
        return self.model.extras[key]

    def changes(self, step: str) -> bool:
        return getattr(type(self), step) is not getattr(Technique, step)

    def adapt(self, method: Method, model: Model, statistics: Statistics) -> Mixtures:
        """The Gaussians of a speaker of whom something has been learned."""
        return method(model, statistics)

    def teacher(self, teacher: Teacher, mixtures_for: Callable[[Statistics], Mixtures]) -> Teacher:
        return teacher

    def scores(self, utterance: Utterance) -> Floats:
        """[frames, states], for the final. Partials use the plain Gaussians."""
        return utterance.mixtures.state_scores(utterance.frames)

    def rescore(
        self, lattice: Lattice, scores: Floats, utterance: Utterance, search: Dictation | GrammarSearch
    ) -> Lattice:
        return lattice
