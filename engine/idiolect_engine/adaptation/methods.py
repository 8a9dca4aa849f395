"""The ways of turning a speaker's statistics into their mixtures."""

from collections.abc import Callable

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.estimators.auto import auto
from idiolect_engine.adaptation.estimators.cmllr import cmllr
from idiolect_engine.adaptation.estimators.emap import emap
from idiolect_engine.adaptation.estimators.map import map_means
from idiolect_engine.adaptation.estimators.map_cluster import map_cluster
from idiolect_engine.adaptation.estimators.map_full import map_full
from idiolect_engine.adaptation.estimators.map_moments import map_moments
from idiolect_engine.adaptation.estimators.mllr import mllr
from idiolect_engine.adaptation.estimators.mmi import mmi
from idiolect_engine.adaptation.estimators.rmp import rmp
from idiolect_engine.adaptation.estimators.spectral import spectral

Method = Callable[[Model, Statistics], Mixtures]

METHODS: dict[str, Method] = {
    "auto": auto,
    "map": map_means,
    "map-full": map_full,
    "map-moments": map_moments,
    "map-cluster": map_cluster,
    "rmp": rmp,
    "emap": emap,
    "mllr": mllr,
    "cmllr": cmllr,
    "mmi": mmi,
    "spectral": spectral,
    "none": lambda model, _: model.mixtures,
}
