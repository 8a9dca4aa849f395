"""The one hook by which the papers' methods and techniques change recognition and learning."""

from collections.abc import Callable
from dataclasses import dataclass

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.auto import auto
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.units import Floats, Samples

Method = Callable[[Model, Statistics], Mixtures]  # from a speaker's statistics to their Gaussians


@dataclass(frozen=True, eq=False)
class Utterance:
    """A finished one, and what is known of its speaker."""

    samples: Samples
    frames: Floats
    mixtures: Mixtures
    statistics: Statistics


@dataclass(frozen=True)
class Steps:
    method: Method = auto
    teacher: Callable[[Teacher, Callable[[Statistics], Mixtures]], Teacher] = lambda teacher, _: teacher
    # These two need the whole utterance, so they serve finals and not partials.
    scores: Callable[[Utterance], Floats] | None = None
    rescore: Callable[[Lattice, Floats, Utterance, Dictation | GrammarSearch], Lattice] | None = None
