"""From the names of a method and of techniques to the steps that they make."""

from collections.abc import Callable, Sequence
from functools import partial

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.steps import Steps
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.papers.techniques import load_techniques


def steps_of(method: str, names: Sequence[str], model: Model, threads: int) -> Steps:
    if method not in METHODS:
        raise ModelError(f"There is no adaptation method {method!r}. Choose from: {', '.join(METHODS)}.")
    techniques, adapt = load_techniques(names, model, threads), METHODS[method]
    adapt(model, model.no_statistics())  # fails now if the model lacks its priors
    for technique in reversed(techniques):
        adapt = partial(technique.adapt, adapt)

    def changed_teacher(teacher: Teacher, mixtures_for: Callable[[Statistics], Mixtures]) -> Teacher:
        for technique in techniques:
            teacher = technique.teacher(teacher, mixtures_for)
        return teacher

    scoring, rescoring = (
        next((getattr(own, step) for own in techniques if own.changes(step)), None)
        for step in ("scores", "rescore")
    )
    return Steps(adapt, changed_teacher, scoring, rescoring)
