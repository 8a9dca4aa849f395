"""The ways of turning a speaker's statistics into their mixtures."""

from idiolect_engine.adaptation.estimators.auto import auto
from idiolect_engine.adaptation.estimators.emap import emap
from idiolect_engine.adaptation.estimators.map import map_means
from idiolect_engine.adaptation.estimators.map_full import map_full
from idiolect_engine.adaptation.steps import Method
from idiolect_engine.papers.methods.cmllr import cmllr
from idiolect_engine.papers.methods.map_cluster import map_cluster
from idiolect_engine.papers.methods.map_moments import map_moments
from idiolect_engine.papers.methods.mllr import mllr
from idiolect_engine.papers.methods.mmi import mmi
from idiolect_engine.papers.methods.rmp import rmp
from idiolect_engine.papers.methods.spectral import spectral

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
