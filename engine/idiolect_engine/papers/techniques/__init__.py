"""Options from the papers. Unlike an adaptation method, any number can be on, each changing one step."""

from collections.abc import Sequence
from importlib import import_module

from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.techniques.technique import Technique

# Each name's module and class, in the order in which they apply.
TECHNIQUES = {
    "vtln": "vtln.Vtln",
    "sat": "sat.SpeakerAdaptiveModel",
    "vts": "vts.Vts",
    "nat": "nat.NoiseAdaptiveModel",
    "tvwr": "tvwr.Tvwr",
    "tvwr-mpe": "tvwr.MpeTvwr",
    "tvwr-neural": "tvwr.NeuralTvwr",
    "segment-model": "segment_model.SegmentModel",
    "forward-backward": "forward_backward.ForwardBackward",
    "iterate": "iterate.Iterate",
    "one-class": "one_class.OneClass",
}


def load_techniques(names: Sequence[str], model: Model, threads: int) -> list[Technique]:
    for name in names:
        if name not in TECHNIQUES:
            raise ModelError(f"There is no technique {name!r}. Choose from: {', '.join(TECHNIQUES)}.")
    loaded: dict[str, Technique] = {}
    for name in (name for name in TECHNIQUES if name in names):
        module, kind = TECHNIQUES[name].split(".")
        loaded[name] = getattr(import_module(f"{__name__}.{module}"), kind)(name, model, threads)
    scoring = [name for name, technique in loaded.items() if technique.changes("scores")]
    if len(scoring) > 1:
        raise ModelError(f"The techniques {' and '.join(scoring)} each score the frames. Choose one.")
    return list(loaded.values())
