"""Liu's chapter 4: a small English model whose weights are regressed on a Czech predictor's posteriors."""

import pickle
from argparse import Namespace
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.data import first_seconds
from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.czech import czech_rows, czech_states, seed_scores
from benchmarks.papers.five_readers import PLAN, small_model, spare_readers, tested_rows, trained_rows
from idiolect_engine import read_audio
from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.frontend.mfcc import CEPSTRA, DIMENSIONS
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.manifest import Row
from idiolect_engine.papers.techniques.tvwr_predictors import Network
from idiolect_engine.papers.techniques.tvwr_regression import context_streams
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.search.alignment import align
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats, Ints
from training.cepstral.growth import by_state, grown
from training.cepstral.tvwr import priors_of
from training.cepstral.tvwr_ml import Observed, train_ml
from training.cepstral.tvwr_network import train_network

# The thesis's 39 features of the telephone band. Each utterance loses its own mean, in any language.
FRONT_END = CepstralFrontEnd(np.zeros(CEPSTRA, np.float32), worth=1e-3)
SPARE_SECONDS = 145  # of each spare reader, which makes about as much as there is of Czech

Result = TypeVar("Result")


class System(NamedTuple):
    predictors: tuple[str, ...] = ()
    density_power: float = 1.0
    regression_power: float = 0.0
    has_lda: bool = False  # the recipe's own model, and not one on the thesis's features


class Speech(NamedTuple):
    """An utterance's features."""

    plain: Floats
    projected: Floats


class Experiment:
    def __init__(self, options: Namespace) -> None:
        self._options, self._model = options, small_model(options)
        self._ledger = Ledger(options.work / self._model.id, "languages")

    def tallies(self, system: System) -> list[Tally]:
        texts = self._ledger.get(str(system), lambda: self._texts(system))
        return [tally(row.text, text) for row, text in zip(tested_rows(self._options), texts, strict=True)]

    def _kept(self, name: str, make: Callable[[], Result]) -> Result:
        """Both halves share what is trained."""
        path = self._options.work.parent / "models" / f"languages-{self._model.id}-{name}.pickle"
        if not path.exists():
            path.with_suffix(".draft").write_bytes(pickle.dumps(make()))
            path.with_suffix(".draft").rename(path)
        result: Result = pickle.loads(path.read_bytes())
        return result

    def _speech(self, row: Row) -> Speech:
        samples, front_end = read_audio(row.path), self._model.cepstral_front_end
        assert front_end
        projected = self._model.mixtures.features(front_end.whole(samples)[0])
        return Speech(FRONT_END.whole(samples)[0][:, :DIMENSIONS], projected)

    def _aligned(self, rows: list[Row]) -> list[tuple[Floats, Floats, Ints]]:
        found, lexicon, model = [], Lexicon(), self._model
        for row in rows:
            speech = self._speech(row)
            scores = model.mixtures.state_scores(speech.projected)
            if alignment := align(scores, spoken_tokens(row.text), lexicon, model.tying):
                found.append((*speech, alignment.states))
        return found

    @cached_property
    def _english(self) -> list[tuple[Floats, Floats, Ints]]:
        return self._kept("aligned", lambda: self._aligned(trained_rows(self._options)))

    @cached_property
    def _test(self) -> list[Speech]:
        return [self._speech(row) for row in tested_rows(self._options)]

    def _plain_mixtures(self) -> Mixtures:
        plain, _, states = map(np.concatenate, zip(*self._english, strict=True))
        return grown(by_state(plain, states, self._model.tying.state_count), PLAN.gaussians, rotates=False)[0]

    def _trained_predictor(self, name: str) -> Network:
        if name == "czech":
            rows = czech_rows(self._options.czech)
            plain, projected = map(list, zip(*map(self._speech, rows), strict=True))
            seeds = (seed_scores(self._model, own) for own in projected)
            states = czech_states([row.text for row in rows], plain, seeds)
            features, labels = [plain[at] for at in states], list(states.values())
        else:
            spare = [
                row for rows in spare_readers(self._options) for row in first_seconds(rows, SPARE_SECONDS)
            ]
            aligned, parents = (
                self._english if name == "own" else self._aligned(spare),
                self._model.tying.parents(),
            )
            features, labels = [own[0] for own in aligned], [parents[own[2]] for own in aligned]
        return train_network(features, labels, max(own.max() for own in labels) + 1)

    def _log_factors(self, system: System, mixtures: Mixtures) -> Callable[[Floats], Floats]:
        """Of an utterance's plain features. The predictors' regressions are trained together."""
        plain, projected, states = zip(*self._english, strict=True)
        predictors: list[tuple[Network, Floats]] = []
        streams: list[Floats] = []
        for name in system.predictors:
            network = self._kept(name, partial(self._trained_predictor, name))
            posteriors = [network.posteriors(own) for own in plain]
            predictors.append((network, priors := priors_of(posteriors)))
            streams += map(np.vstack, zip(*(context_streams(own, priors) for own in posteriors), strict=True))
        starts = np.cumsum([0, *map(len, states)], dtype=np.int32)
        observed = Observed(
            np.vstack(projected if system.has_lda else plain), streams, np.concatenate(states), starts
        )
        regression = train_ml(mixtures, self._model.tying.parents()[mixtures.state], observed)
        return lambda features: regression.log_factors(
            [
                own
                for network, priors in predictors
                for own in context_streams(network.posteriors(features), priors)
            ]
        )

    def _texts(self, system: System) -> list[str]:
        model = self._model
        mixtures = model.mixtures.flattened() if system.has_lda else self._kept("gmm", self._plain_mixtures)
        log_factors = self._log_factors(system, mixtures) if system.predictors else None
        dictation, texts = Dictation.general(*load_language(None, None), model.tying), []
        for speech in self._test:
            scores = system.density_power * mixtures.gaussian_scores(speech[system.has_lda])
            if log_factors:
                scores += system.regression_power * log_factors(speech.plain)
            texts.append(" ".join(dictation.spell(dictation.decode(mixtures.by_state(scores)).best().words)))
        return texts


LDA = System(has_lda=True)
# Each with what it is set against, and the thesis's cut (tables 4.1 and 4.3).
SYSTEMS = {
    "The Gaussians alone": (System(), None, ""),
    "English predictor, of the same speech": (System(("own",), 0.8, 0.6), System(), "9.1%"),
    "Czech predictor": (System(("czech",), 0.8, 1.0), System(), "46.5%"),
    "Both": (System(("own", "czech"), 0.8, 0.6), System(), ""),
    "English predictor, of other readers": (System(("spare",), 0.8, 1.0), System(), ""),
    "The recipe's Gaussians alone": (LDA, None, ""),
    "Those, and the Czech predictor": (System(("czech",), 1.0, 0.6, has_lda=True), LDA, ""),
}


def languages(options: Namespace) -> None:
    """`options.czech` is a folder with Debian's fillets-ng-data and fillets-ng-data-cs, unpacked."""
    tallies = Experiment(options).tallies
    rows = [
        [name, wer(tallies(system)), relative_cut(tallies(base), tallies(system)) if base else "", reported]
        for name, (system, base, reported) in SYSTEMS.items()
    ]
    title = f"TVWR across languages, on {total(tallies(System())).words} words"
    print_table(title, ["System", "WER, %", "Cut in errors", "The thesis's cut"], rows)
