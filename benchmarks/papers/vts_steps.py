"""VTS taken apart. Three sets of Gaussians learn the same rows: clean, in mixed noises, and in the test's."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from benchmarks.papers.models import rows_to_train
from benchmarks.papers.noisy_commands import NOISE_LEAD_SAMPLES, Command, clean_commands, in_noise
from idiolect_engine import read_audio
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.frontend import mfcc
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.papers.techniques.vts import compensated, summed_scores
from idiolect_engine.papers.techniques.vts_estimation import environment_of
from idiolect_engine.papers.techniques.vts_expansion import Assumptions, Expansion
from idiolect_engine.papers.techniques.vts_features import features_of
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.search.alignment import align
from idiolect_engine.search.hypothesis import first_pass_hypothesis
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats, Samples
from training.augment import add_noise, synthetic_noise
from training.cepstral.growth import SCALE, by_state, grown
from training.cepstral.vts import speech_mixture

TRAINING_CORPORA = ("librispeech-clean", "speechocean762", "an4", "commonvoice")
TRAINING_STRIDE = 7  # of the rows: about two hours
GAUSSIANS = 3000
SNR_DB, COLOUR, SEEDS = 5, "pink", 3
USUAL = Assumptions(mfcc.WIDE.bands)
POWERS = USUAL._replace(exponent=1.0)
HELD = np.array([1.0, *[30.0] * (mfcc.CEPSTRA - 1)], np.float32)  # as if the mean had taken out the channel


class Step(NamedTuple):
    trained_on: str = "clean"
    assumptions: Assumptions | None = USUAL  # None for no compensation
    takes_own_mean: bool = False  # of the loud frames, as the plain front end does
    floors_variances: bool = True
    raises_log_floor: bool = False
    is_cut: bool = False  # by the voice-activity detector


ALL_THREE = Step("clean", POWERS._replace(channel_precisions=HELD), True, False)
STEPS = {
    "Clean, uncompensated": Step("clean", None, True),
    "Clean, compensated": Step(),
    "Retrained on the same noise": Step("matched", None, True),
    "Compensated, but with the utterance's mean taken out": Step(takes_own_mean=True),
    "... and the channel held near zero (a)": Step("clean", USUAL._replace(channel_precisions=HELD), True),
    "Compensated, but powers add (b)": Step(assumptions=POWERS),
    "Compensated, but variances have no floor (c)": Step(floors_variances=False),
    "Compensated, with (a), (b) and (c)": ALL_THREE,
    "Compensated, but ten times the floor under the log": Step(raises_log_floor=True),
    "Compensated, but only what the detector keeps": Step(is_cut=True),
    "Mixed noises, uncompensated": Step("mixed", None, True),
    "Mixed noises, compensated with (a), (b) and (c)": ALL_THREE._replace(trained_on="mixed"),
    "Mixed noises, compensated": Step("mixed"),
}


class HigherFloor(CepstralFrontEnd):
    @property
    def bank(self) -> mfcc.Filterbank:
        return mfcc.WIDE._replace(floor=10 * mfcc.WIDE.floor)


def step_commands(options: Namespace) -> Iterator[Command]:
    """Without the digits, whose noise is of another band."""
    clean = [own for own in clean_commands(options.speech, options.half) if own.corpus != "fsdd"]
    for seed, command in enumerate(clean * SEEDS):
        yield command._replace(samples=in_noise(command.samples, SNR_DB, COLOUR, seed))


def _normalised(samples: Samples, front_end: CepstralFrontEnd) -> Floats:
    return mfcc.with_deltas(front_end.normalised(front_end.powers(samples))[0])


def _copies(speech: Samples, rng: np.random.Generator) -> dict[str, Samples]:
    matched = in_noise(speech, SNR_DB, COLOUR, int(rng.integers(10**6, 10**9)))
    mixed = add_noise(speech, synthetic_noise(len(speech), rng), rng.uniform(5, 28))
    return {
        "clean": speech,
        "mixed": mixed.astype(np.float32) if rng.random() < 0.4 else speech,
        "matched": matched[NOISE_LEAD_SAMPLES:-NOISE_LEAD_SAMPLES],
    }


@dataclass(frozen=True, eq=False)
class Bench:
    shared: SharedModels
    front_end: CepstralFrontEnd
    gaussians: dict[str, tuple[Mixtures, Mixtures]]  # of the states, and of all speech as one mixture

    @classmethod
    def trained(cls, options: Namespace) -> Self:
        """The model gives only its states, and the alignments of the clean rows."""
        shared = load_models(options.model, second_pass=False, threads=1, method="none")
        model, rng, labels = shared.model, np.random.default_rng(0), []
        if (front_end := model.cepstral_front_end) is None or front_end.bank != mfcc.WIDE:
            raise SystemExit("The diagnosis needs a model of wide-band cepstra, such as 'mfcc'.")
        features: dict[str, list[Floats]] = {}
        for row in rows_to_train(options, *TRAINING_CORPORA)[::TRAINING_STRIDE]:
            scores = model.mixtures.state_scores(front_end.whole(speech := read_audio(row.path))[0])
            if alignment := align(scores, spoken_tokens(row.text), shared.lexicon, model.tying):
                labels.append(alignment.states)
                for name, samples in _copies(speech, rng).items():
                    features.setdefault(name, []).append(_normalised(samples, front_end))
        gaussians = {}
        for name, own in features.items():
            parts = by_state(points := np.vstack(own), np.concatenate(labels), model.tying.state_count)
            gaussians[name] = grown(parts, GAUSSIANS, rotates=False)[0], speech_mixture(points)
        return cls(shared, front_end, gaussians)

    def _scores(self, samples: Samples, step: Step) -> Floats:
        front_end = HigherFloor(**vars(self.front_end)) if step.raises_log_floor else self.front_end
        features = (_normalised if step.takes_own_mean else features_of)(samples, front_end)
        mixtures, speech = self.gaussians[step.trained_on]
        if step.assumptions:
            found = environment_of(features, speech, step.assumptions)
            mixtures = (
                compensated(mixtures, found) if step.floors_variances else Expansion(mixtures, found).noisy
            )
        return SCALE * summed_scores(mixtures, features)

    def heard(self, command: Command, step: Step) -> str:
        grammar, words = self.shared.grammar_for(command.grammar, ()), []
        for samples in utterances(command.samples) if step.is_cut else [command.samples]:
            decoder = grammar.decoder()
            decoder.advance(scores := self._scores(samples, step))
            if lattice := decoder.finish():
                words += [
                    own.written for own in first_pass_hypothesis(lattice, grammar, 1, len(scores)).tokens
                ]
        return " ".join(words)
