"""The steps from a corpus to a cepstral model. Each leaves its result in the work folder."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from idiolect_engine.acoustic.calibration import Priors
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.acoustic.tying import SILENCE_STATE, StateTying
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import ManifestError
from idiolect_engine.frontend.head import Head
from idiolect_engine.frontend.mfcc import DIMENSIONS
from idiolect_engine.search.occupancy import Occupancy, chain_of
from idiolect_engine.units import FRAME_RATE
from training.calibrate import AlignedUtterance, measure_priors, measure_thresholds
from training.cepstral.baum_welch import Moments, accumulate, in_contexts, interpolated, split, update
from training.cepstral.corpus import Aligned, Corpus
from training.cepstral.extras import TRAINERS
from training.clustering import ContextStatistics, tie_states
from training.labels import bootstrap_labels, labels_of
from training.priors import with_speaker_priors

log = logging.getLogger(__name__)

PLAIN = StateTying.context_independent()
SCALE = 0.5
FRAME_WORTH = 8.0  # voices differ far more in cepstra than behind a neural head
BOOTSTRAP_FRAMES = 400 * FRAME_RATE
BOOTSTRAP_ROW_FRAMES = 8 * FRAME_RATE
PLAIN_EXAMPLES = 1200
SPLITS = 2  # four Gaussians a state: with 300 states, as many as keep a profile under 500 kB
ITERATIONS = 3  # of Baum-Welch, after each split or new alignment

Arrays = dict[str, np.ndarray]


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


def _in_context(corpus: Corpus, plain: Mixtures, states: int) -> tuple[StateTying, Mixtures]:
    aligned = corpus.aligned(corpus.training, plain, PLAIN)
    statistics, deviations = ContextStatistics.empty(DIMENSIONS), np.sqrt(plain.variances.mean(axis=0))
    for own in aligned:
        statistics.add(plain.features(own.frames) / deviations, labels_of(own.alignment, PLAIN))
    tying = tie_states(statistics, states)
    mixtures, source = in_contexts(plain, tying)
    for aligned_by in (PLAIN, tying):
        aligned = aligned if aligned_by is PLAIN else corpus.aligned(corpus.training, mixtures, tying)
        data = [(own.frames, chain_of(own.alignment, aligned_by, tying)) for own in aligned]
        for _ in range(ITERATIONS):
            mixtures = update(mixtures, interpolated(accumulate(mixtures, data), source))
        log.info("%d context-dependent Gaussians on %d examples", len(mixtures.state), len(data))
    return tying, mixtures


def _calibrated(corpus: Corpus, tying: StateTying, mixtures: Mixtures) -> Model:
    held_out = corpus.aligned(corpus.held_out, mixtures, tying)
    utterances = [AlignedUtterance(own.frames, own.example.text, own.alignment) for own in held_out]
    # Maximum likelihood puts each mean at its centroid.
    priors = Priors(
        mixtures.means, measure_priors(utterances, mixtures, tying).log_frequencies, frame_worth=FRAME_WORTH
    )
    thresholds = measure_thresholds(utterances, mixtures, tying, corpus.lexicon)
    return Model("", Head({}), tying, mixtures, priors, thresholds, corpus.front_end.mean)


def _with_speaker_priors(model: Model, corpus: Corpus, aligned: list[Aligned]) -> Model:
    """So few Gaussians cannot learn their training speakers by heart, so those will do."""
    teacher = Teacher(model, corpus.lexicon)
    speakers: dict[str, Statistics] = defaultdict(model.no_statistics)
    for own in aligned:
        if own.example.row and not own.example.augmented:
            chosen = teacher.select(own.frames, own.alignment, model.mixtures)
            speakers[own.example.row.speaker] += teacher.lesson(own.frames, *chosen).statistics
    return replace(model, priors=with_speaker_priors(model, list(speakers.values())))


def _kept(corpus: Corpus, stage: str, make: Callable[[], Arrays]) -> Arrays:
    path = corpus.work / f"{stage}.npz"
    if not path.exists():
        np.savez(path.with_suffix(".draft.npz"), allow_pickle=False, **make())
        path.with_suffix(".draft.npz").rename(path)
    with np.load(path) as saved:
        return dict(saved)


def train(corpus: Corpus, states: int, techniques: Sequence[str]) -> Model:
    def arrays(mixtures: Mixtures) -> Arrays:
        return {name: getattr(mixtures, name) for name in ("means", "variances", "log_weights", "state")}

    def mixtures_of(saved: Arrays) -> Mixtures:
        return Mixtures(saved["means"], saved["variances"], saved["log_weights"], saved["state"], scale=SCALE)

    def in_context() -> Arrays:
        plain = mixtures_of(_kept(corpus, "plain", lambda: arrays(_plain(corpus))))
        tying, mixtures = _in_context(corpus, plain, states)
        return vars(tying) | arrays(mixtures)

    saved = _kept(corpus, "context", in_context)
    model = _calibrated(
        corpus, StateTying(saved["first"], saved["middle"], saved["last"]), mixtures_of(saved)
    )
    aligned = corpus.aligned(corpus.training, model.mixtures, model.tying)
    model = _with_speaker_priors(model, corpus, aligned)
    extras: Arrays = {}
    for name in techniques:
        log.info("Training for %s", name)
        extras |= _kept(corpus, name, partial(TRAINERS[name], model, corpus, aligned))
    return replace(model, extras=extras)
