"""VTS on Gaussians that were trained through it, and so stand for speech with no noise at all."""

from dataclasses import replace

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.papers.techniques.vts import Vts


class NoiseAdaptiveModel(Vts):
    """With a projection, `Vts` takes the Gaussians that are stored under this technique's name.

    With none, they are the model's own, trained on.
    """

    def __init__(self, name: str, model: Model, threads: int) -> None:
        super().__init__(name, model, threads)
        if model.projection is None:
            plain = model.mixtures
            self._shifts = self.trained("nat.means") - plain.means
            self._ratios = self.trained("nat.variances") / plain.variances
            self._log_gains = self.trained("nat.log_weights") - plain.log_weights

    def clean(self, utterance: Utterance) -> Mixtures:
        """The speaker differs from the canonical model as they do from the plain one."""
        own = super().clean(utterance)
        if self.model.projection is not None:
            return own
        return replace(
            own.shifted(self._shifts),
            variances=own.variances * self._ratios,
            log_weights=own.log_weights + self._log_gains,
        )
