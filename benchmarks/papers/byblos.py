"""The conditions of BYBLOS's table 5: 15 minutes of one speaker, and any sequence of 350 words."""

from argparse import Namespace
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from benchmarks.data import first_seconds
from benchmarks.papers.models import rows_to_train
from idiolect_engine import read_audio
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.frontend.mfcc import CEPSTRA
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.manifest import Row
from idiolect_engine.search.alignment import align
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats
from training.cepstral.contexts import PLAIN, tied
from training.cepstral.corpus import Aligned
from training.cepstral.growth import SCALE, by_state, grown
from training.cepstral.projection import REACH, SPLICED, lda
from training.cepstral.recipe import FEATURES
from training.corpus import Example

# The readers of `librispeech-clean` who have most speech beyond their first 15 minutes.
READERS = {"tune": ("163", "1088"), "report": ("7367", "460", "332")}
TRAINING_SECONDS = 15 * 60
VOCABULARY = 350
CODEBOOK = 256
EVEN_FRAMES = 30.0  # spread over each state's code words, so that an unseen one does not rule it out
GAUSSIANS = 1000
PASSES = 2  # of training and aligning again


class Hmm(NamedTuple):
    is_discrete: bool
    has_lda: bool  # the recipe's features of 130 ms, or else one frame's cepstra, as in the report
    states: int = PLAIN.state_count


@dataclass(frozen=True, eq=False)
class Discrete(Mixtures):
    """Scores by the nearest code word. Its Gaussians only say where each state lies."""

    codebook: Floats = field(kw_only=True)
    log_chances: Floats = field(kw_only=True)  # [code words, states]

    def state_scores(self, frames: Floats) -> Floats:
        return self.scale * self.log_chances[vq(self.features(frames), self.codebook)[0]]


def _discrete(points: Floats, states: np.ndarray, count: int) -> Discrete:
    codebook, codes = kmeans2(points, CODEBOOK, minit="points", seed=0)
    chances = np.full((CODEBOOK, count), EVEN_FRAMES / CODEBOOK)
    np.add.at(chances, (codes, states), 1)
    chances /= chances.sum(axis=0)
    means = np.array([own.mean(axis=0) for own in by_state(points, states, count)])
    gaussians = means, np.ones_like(means), 0 * means[:, 0], np.arange(len(means), dtype=np.int32)
    return Discrete(*gaussians, scale=SCALE, codebook=codebook, log_chances=np.log(chances, dtype=np.float32))


def passages(rows: list[Row]) -> list[tuple[list[Row], list[str]]]:
    """Runs of rows, each with a vocabulary of VOCABULARY: its own words, and then others of the reader's."""
    runs: list[list[Row]] = [[]]

    def words(chosen: list[Row]) -> list[str]:
        return list(dict.fromkeys(word for row in chosen for word in row.text.lower().split()))

    for row in rows[len(first_seconds(rows, TRAINING_SECONDS)) :]:
        if len(words([*runs[-1], row])) > VOCABULARY:
            runs.append([])
        runs[-1].append(row)
    return [(run, words(run + rows)[:VOCABULARY]) for run in runs]


class Reader:
    """`seed` gives the front end and the first alignments."""

    def __init__(self, options: Namespace, name: str, seed: Model) -> None:
        self.rows = [row for row in rows_to_train(options, "librispeech-clean") if row.speaker == name]
        self._seed, self._lexicon = seed, Lexicon()
        assert seed.cepstral_front_end
        splicing = replace(seed.cepstral_front_end, projection=np.eye(SPLICED, dtype=np.float32))
        self.spliced = {row: splicing.whole(read_audio(row.path))[0][:, :SPLICED] for row in self.rows}

    def frames(self, row: Row, model: Model) -> Floats:
        assert model.projection is not None
        return self.spliced[row] @ model.projection.T

    def aligned(self, model: Model) -> list[Aligned]:
        found = []
        for row in first_seconds(self.rows, TRAINING_SECONDS):
            frames, tokens = self.frames(row, model), spoken_tokens(row.text)
            if alignment := align(model.mixtures.state_scores(frames), tokens, self._lexicon, model.tying):
                found.append(Aligned(Example(row.id, False, row, False), frames, alignment))
        return found

    def trained(self, hmm: Hmm) -> Model:
        model = self._seed
        for _ in range(PASSES):
            aligned = self.aligned(model)
            tying = tied(aligned, model.tying, np.sqrt(model.mixtures.variances.mean(axis=0)), hmm.states)
            states = np.concatenate([own.retied(model.tying, tying).alignment.states for own in aligned])
            spliced = np.vstack([self.spliced[own.example.row] for own in aligned if own.example.row])
            if hmm.has_lda:
                projection = lda([(spliced, states)], tying.state_count, FEATURES)
            else:
                projection = np.eye(CEPSTRA, SPLICED, REACH * CEPSTRA, np.float32)
                projection /= (spliced @ projection.T).std(axis=0)[:, None]  # or the level takes the codebook
            points = spliced @ projection.T
            if hmm.is_discrete:
                mixtures: Mixtures = _discrete(points, states, tying.state_count)
            else:
                mixtures, rotation = grown(by_state(points, states, tying.state_count), GAUSSIANS)
                projection = rotation @ projection
            model = replace(model, tying=tying, mixtures=mixtures, projection=projection)
        return model
