"""A trained model and its file."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import safetensors.numpy

from idiolect_engine.acoustic.calibration import Priors, Thresholds
from idiolect_engine.acoustic.gmm import Components, Mixtures
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.errors import ModelError
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.frontend.head import Head
from idiolect_engine.units import Floats, Ints

SHIPPED = Path(__file__).parents[1] / "models"
# 2 adds the projection, components and middle states in context.
FORMAT_VERSION = 2
OF_FRONT_END = ("cepstral_mean", "projection", "extension")
HALVED = ("offsets", "ratios")  # of the components, in half precision


@dataclass(frozen=True, eq=False)
class Model:
    whisper: str  # the size of the encoder under the head; empty in a cepstral model, which has neither
    head: Head
    tying: StateTying
    mixtures: Mixtures
    priors: Priors
    thresholds: Thresholds
    cepstral_mean: Floats | None = None  # of speakers at large
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)  # what techniques need
    projection: Floats | None = None  # these two are the cepstral front end's
    extension: Floats | None = None
    stream_head: Head | None = None  # a better one for the search in a stream. Nothing is learned through it

    @cached_property
    def id(self) -> str:
        """Changes with whatever a profile's statistics depend on, and with nothing else."""
        digest = hashlib.sha256()
        for array in (
            *(self.head.weights[name] for name in sorted(self.head.weights)),
            self.priors.centroids,
        ):
            digest.update(np.ascontiguousarray(array).tobytes())
        return f"{self.whisper or 'mfcc'}-{digest.hexdigest()[:10]}"

    @cached_property
    def family(self) -> Ints:
        """For each Gaussian, its context-independent state. Family 0 is silence."""
        return self.tying.parents()[self.mixtures.state]

    @property
    def cepstral_front_end(self) -> CepstralFrontEnd | None:
        if self.cepstral_mean is None:
            return None
        return CepstralFrontEnd(self.cepstral_mean, projection=self.projection, extension=self.extension)

    def no_statistics(self) -> Statistics:
        channel = 0 if self.cepstral_mean is None else len(self.cepstral_mean)
        gaussians, dimensions = self.mixtures.means.shape
        return Statistics.empty(gaussians, dimensions, int(self.family.max()) + 1, channel)

    def save(self, path: Path) -> None:
        arrays: dict[str, np.ndarray] = {
            f"{part}.{name}": own.astype(np.float16)
            for part in ("head", "stream_head")
            if (head := getattr(self, part))
            for name, own in head.weights.items()
        }
        for part in ("tying", "mixtures", "priors", "thresholds"):
            for name in (own.name for own in fields(getattr(self, part))):
                if (value := getattr(getattr(self, part), name)) is not None and name != "components":
                    arrays[f"{part}.{name}"] = np.array(value, order="C")
        if fine := self.mixtures.components:
            arrays |= {"components.parent": fine.parent, "components.log_weights": fine.log_weights}
            arrays |= {f"components.{own}": getattr(fine, own).astype(np.float16) for own in HALVED}
        for name in OF_FRONT_END:
            if (value := getattr(self, name)) is not None:
                arrays[name] = np.array(value, order="C")
        arrays |= {f"extras.{name}": np.array(array, order="C") for name, array in self.extras.items()}
        facts = json.dumps({"format": FORMAT_VERSION, "whisper": self.whisper})
        path.write_bytes(safetensors.numpy.save({"facts": np.frombuffer(facts.encode(), np.uint8), **arrays}))

    @classmethod
    def load(cls, name: str | Path) -> Self:
        """A shipped model by its name, or a file that the training recipe wrote."""
        shipped = {file.stem: file for file in sorted(SHIPPED.glob("*.safetensors"))}
        path = shipped.get(str(name), Path(name))
        if not path.is_file():
            raise ModelError(
                f"There is no model {str(name)!r}. Give a model file or one of: tiny, base, small, mfcc."
            )
        try:
            arrays = safetensors.numpy.load_file(path)
            facts = json.loads(arrays["facts"].tobytes())
            if facts["format"] > FORMAT_VERSION:
                raise ModelError(f"{path} has a newer model format, {facts['format']}: upgrade Idiolect.")

            def part(prefix: str) -> dict[str, Any]:
                return {
                    key.removeprefix(f"{prefix}."): array if array.ndim else array.item()
                    for key, array in arrays.items()
                    if key.startswith(f"{prefix}.")
                }

            def head(prefix: str) -> Head:
                return Head({key: weights.astype(np.float32) for key, weights in part(prefix).items()})

            fine = part("components")
            fine |= {name: fine[name].astype(np.float32) for name in HALVED if fine}
            return cls(
                facts["whisper"],
                head("head"),
                StateTying(**part("tying")),
                Mixtures(**part("mixtures"), components=Components(**fine) if fine else None),
                Priors(**part("priors")),
                Thresholds(**part("thresholds")),
                arrays.get("cepstral_mean"),
                part("extras"),
                arrays.get("projection"),
                arrays.get("extension"),
                head("stream_head") if part("stream_head") else None,
            )
        except (safetensors.SafetensorError, OSError, KeyError, TypeError, ValueError) as error:
            raise ModelError(f"{path} is not an Idiolect model, or is damaged: {error!r}.") from error
