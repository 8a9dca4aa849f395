"""The steps from a corpus to a cepstral model. Each leaves its result in the work folder."""

import logging
import pickle
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import SILENCE_STATE, StateTying
from idiolect_engine.errors import ManifestError
from idiolect_engine.frontend.head import Head
from idiolect_engine.frontend.mfcc import DIMENSIONS
from idiolect_engine.papers.occupancy import Occupancy, chain_of
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.units import FRAME_RATE, Floats
from training.calibrate import THRESHOLD_UTTERANCES, AlignedUtterance, measure_thresholds
from training.cepstral.baum_welch import Moments, accumulate, split, update
from training.cepstral.contexts import PLAIN, tied
from training.cepstral.corpus import Aligned, Corpus
from training.cepstral.extras import TRAINERS
from training.cepstral.growth import SCALE, by_state, grown, under_one_gaussian
from training.cepstral.mmi import mmi_trained
from training.cepstral.projection import SPLICED, lda
from training.labels import bootstrap_labels
from training.priors import with_speaker_priors

log = logging.getLogger(__name__)

FRAME_WORTH = 2.0  # voices differ far more in cepstra than behind a neural head
BOOTSTRAP_FRAMES = 400 * FRAME_RATE
BOOTSTRAP_ROW_FRAMES = 8 * FRAME_RATE
PLAIN_EXAMPLES = 1200
SPLITS = 2
ITERATIONS = 3  # of Baum-Welch, after each split
FEATURES = 48
# Each round aligns with the model of the one before: on so many examples, with this share of the size.
EARLY_ROUNDS = ((2000, 0.15), (5000, 0.35))

Result = TypeVar("Result")


class Plan(NamedTuple):
    states: int = 1200  # as many as keep a profile under 500 kB
    gaussians: int = 16_000
    mmi_passes: int = 2


class Trained(NamedTuple):
    """A round's model, and the alignments that it was trained on, by the examples' names."""

    projection: Floats
    tying: StateTying
    mixtures: Mixtures
    alignments: dict[str, Alignment]


def _seed(corpus: Corpus) -> Mixtures:
    """One Gaussian a state, from PocketSphinx's alignments."""
    states = np.arange(PLAIN.state_count, dtype=np.int32)
    ones = np.ones((len(states), DIMENSIONS), np.float32)
    flat = Mixtures(0 * ones, ones, 0 * ones[:, 0], states, scale=SCALE)
    moments = Moments.empty(flat)
    for example in corpus.training:
        frames = corpus.frames(example)
        if example.augmented or len(frames) > BOOTSTRAP_ROW_FRAMES:
            continue
        if labels := bootstrap_labels(example.samples(corpus.rows), example.text, len(frames)):
            each = np.arange(len(frames), dtype=np.int32)
            moments.add(
                flat.features(frames), Occupancy(each, labels.states(PLAIN), np.ones_like(frames[:, 0]))
            )
        if moments.counts.sum() > BOOTSTRAP_FRAMES:
            break
    if not moments.counts.any():
        raise ManifestError("No transcript could be aligned with its audio. Check that they belong together.")
    return update(flat, moments)


def _plain(corpus: Corpus) -> Mixtures:
    mixtures = _seed(corpus)
    for splits in range(SPLITS + 1):
        aligned = corpus.aligned(corpus.training[:PLAIN_EXAMPLES], mixtures, PLAIN)
        data = [(own.frames, chain_of(own.alignment, PLAIN)) for own in aligned]
        if splits:
            mixtures = split(mixtures, np.ones(len(mixtures.state), bool))
        mixtures = split(mixtures, mixtures.state == SILENCE_STATE)  # it has to cover every kind of noise
        for _ in range(ITERATIONS):
            mixtures = update(mixtures, accumulate(mixtures, data))
        log.info("%d context-independent Gaussians", len(mixtures.state))
    return mixtures


def _next_round(corpus: Corpus, last: Trained, examples: int | None, states: int, gaussians: int) -> Trained:
    """Aligns, ties the contexts, finds the projection, and grows the mixtures."""
    corpus.front_end = replace(corpus.front_end, projection=last.projection)
    aligned = corpus.aligned(corpus.training[:examples], last.mixtures, last.tying)
    tying = tied(aligned, last.tying, np.sqrt(last.mixtures.variances.mean(axis=0)), states)
    alignments = {own.example: own.retied(last.tying, tying).alignment for own in aligned}
    del aligned

    corpus.front_end = replace(corpus.front_end, projection=np.eye(SPLICED, dtype=np.float32))
    data = ((corpus.frames(example)[:, :SPLICED], own.states) for example, own in alignments.items())
    projection = lda(data, tying.state_count, FEATURES)

    corpus.front_end = replace(corpus.front_end, projection=projection)
    points = np.vstack([corpus.frames(example)[:, :FEATURES] for example in alignments])
    labels = np.concatenate([own.states for own in alignments.values()])
    mixtures, rotation = grown(by_state(points, labels, tying.state_count), gaussians)
    log.info("%d Gaussians in %d states, on %d examples", len(mixtures.state), states, len(alignments))
    by_name = {example.name: own for example, own in alignments.items()}
    return Trained(rotation @ projection, tying, under_one_gaussian(mixtures), by_name)


def _calibrated(corpus: Corpus, tying: StateTying, mixtures: Mixtures, aligned: list[Aligned]) -> Model:
    held_out = corpus.aligned(corpus.held_out[: 2 * THRESHOLD_UTTERANCES], mixtures, tying)
    utterances = [AlignedUtterance(own.frames, own.example.text, own.alignment) for own in held_out]
    thresholds = measure_thresholds(utterances, mixtures, tying, corpus.lexicon)
    counts = 1 + np.bincount(
        np.concatenate([own.alignment.states for own in aligned]), None, tying.state_count
    )
    # Maximum likelihood puts each mean at its centroid. Discriminative training moves only the components.
    priors = Priors(mixtures.means, np.log(counts / counts.sum()).astype(np.float32), frame_worth=FRAME_WORTH)
    front_end = corpus.front_end
    model = Model("", Head({}), tying, mixtures, priors, thresholds, front_end.mean)
    model = replace(model, projection=front_end.projection, extension=front_end.extension)
    return _with_speaker_priors(model, aligned)


def _with_speaker_priors(model: Model, aligned: list[Aligned]) -> Model:
    """One Gaussian a state cannot learn its training speakers by heart, so those will do."""
    speakers: dict[str, Statistics] = defaultdict(model.no_statistics)
    for own in aligned:
        if own.example.row and not own.example.augmented:
            speech = own.alignment.states != SILENCE_STATE
            speakers[own.example.row.speaker] += Statistics.of_frames(
                own.frames[speech], own.alignment.states[speech], model.priors.centroids, model.family
            )
    return replace(model, priors=with_speaker_priors(model, list(speakers.values())))


def _kept(corpus: Corpus, stage: str, make: Callable[[], Result]) -> Result:
    path = corpus.work / f"{stage}.pickle"
    if not path.exists():
        path.with_suffix(".draft").write_bytes(pickle.dumps(make()))
        path.with_suffix(".draft").rename(path)
    result: Result = pickle.loads(path.read_bytes())
    return result


def train_gaussians(corpus: Corpus, plan: Plan) -> tuple[Model, list[Aligned]]:
    """The model without what techniques need, and its training examples."""
    assert corpus.front_end.projection is not None
    trained = Trained(corpus.front_end.projection, PLAIN, _kept(corpus, "plain", partial(_plain, corpus)), {})
    size = f"{plan.states}-{plan.gaussians}"
    for examples, share in (*EARLY_ROUNDS, (None, 1.0)):
        sizes = max(int(share**0.5 * plan.states), PLAIN.state_count), int(share * plan.gaussians)
        make = partial(_next_round, corpus, trained, examples, *sizes)
        trained = _kept(corpus, f"{size}-{examples or 'all'}", make)
    corpus.front_end = replace(corpus.front_end, projection=trained.projection)
    aligned = [
        Aligned(example, corpus.frames(example), trained.alignments[example.name])
        for example in corpus.training
        if example.name in trained.alignments
    ]
    mixtures = trained.mixtures
    for done in range(plan.mmi_passes):
        make_mmi = partial(mmi_trained, mixtures, trained.mixtures, trained.tying, aligned)
        mixtures = _kept(corpus, f"{size}-mmi{done + 1}", make_mmi)
    make_model = partial(_calibrated, corpus, trained.tying, mixtures, aligned)
    return _kept(corpus, f"{size}-{plan.mmi_passes}-model", make_model), aligned


def train(corpus: Corpus, plan: Plan, techniques: Sequence[str]) -> Model:
    model, aligned = train_gaussians(corpus, plan)
    extras: dict[str, np.ndarray] = {}
    for name in techniques:
        log.info("Training for %s", name)
        stage = "-".join(map(str, (*plan, name)))
        extras |= _kept(corpus, stage, partial(TRAINERS[name], model, corpus, aligned))
    return replace(model, extras=extras)
