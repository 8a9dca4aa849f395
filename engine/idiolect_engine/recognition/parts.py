"""Everything that streams share."""

from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from weakref import WeakKeyDictionary

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.methods import METHODS, Method
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.statistics import Statistics
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import ModelError
from idiolect_engine.frontend.cepstral import CepstralFrontEnd
from idiolect_engine.frontend.interface import FrontEnd
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.language.jsgf import parse_jsgf
from idiolect_engine.language.lexicon import Lexicon
from idiolect_engine.language.own_language import load_language
from idiolect_engine.language.spelling import Spelling
from idiolect_engine.language.vocabulary import ListedWord
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.techniques import load_techniques
from idiolect_engine.units import Samples
from idiolect_engine.whisper.encoder import Encoded, Encoder
from idiolect_engine.whisper.text_decoder import TextDecoder

CACHED_VOCABULARIES = 4  # each holds a copy of the tree, about 15 MB
CACHED_GRAMMARS = 8  # clients send the same one with every request
# Names that pair a shipped first pass with a larger Whisper, which then runs only once an utterance.
STRONGER_WRITERS = {"small": ("base", "small")}


class Parts:
    def __init__(
        self,
        name: str | Path,
        *,
        second_pass: bool,
        threads: int,
        method: str,
        techniques: Sequence[str] = (),
        language_model: Path | None = None,
        dictionary: Path | None = None,
    ) -> None:
        if method not in METHODS:
            raise ModelError(f"There is no adaptation method {method!r}. Choose from: {', '.join(METHODS)}.")
        first_pass, size = STRONGER_WRITERS.get(str(name), (name, None))
        model = self.model = Model.load(first_pass)
        self.blank_profile = Profile(model.id, model.no_statistics())
        self.techniques = load_techniques(techniques, model, threads)
        self.method: Method = METHODS[method]
        self.method(model, self.blank_profile.statistics)  # fails now if the model lacks its priors
        for technique in reversed(self.techniques):
            self.method = partial(technique.adapt, self.method)
        self._adapted: WeakKeyDictionary[Statistics, Mixtures] = WeakKeyDictionary()
        self.lexicon, words, ngram = load_language(language_model, dictionary)
        self.dictation = Dictation.general(self.lexicon, words, ngram, model.tying)
        self.dictation_for = lru_cache(CACHED_VOCABULARIES)(self.dictation.personalised)
        self.grammar_for = lru_cache(CACHED_GRAMMARS)(self._grammar)
        self.front_end: FrontEnd
        if model.cepstral_mean is None:
            self._encoder = Encoder(model.whisper, threads)
            self.front_end = NeuralFrontEnd(self._encoder, model.head)
        else:
            self.front_end = CepstralFrontEnd(model.cepstral_mean)
        size = size or model.whisper
        self.text_decoder = TextDecoder(size, threads) if second_pass and size else None
        self._shares_encoder = size == model.whisper
        if second_pass and not self._shares_encoder:
            self._encoder = Encoder(size, threads)

    def mixtures_for(self, statistics: Statistics) -> Mixtures:
        """Derived once for as long as someone holds the statistics."""
        if not statistics.counts.any():
            return self.model.mixtures
        if (mixtures := self._adapted.get(statistics)) is None:
            mixtures = self.method(self.model, statistics.scaled(self.model.priors.frame_worth))
            self._adapted[statistics] = mixtures
        return mixtures

    def teacher_for(self, lexicon: Lexicon) -> Teacher:
        teacher = Teacher(self.model, lexicon)
        for technique in self.techniques:
            teacher = technique.teacher(teacher, self.mixtures_for)
        return teacher

    def writer(self, samples: Samples, encoded: Encoded | None, context: str = "") -> Writer:
        """`encoded` is the front end's encoding of the samples."""
        assert self.text_decoder is not None
        own = encoded if encoded and self._shares_encoder else self._encoder.encode(samples)
        return Writer(self.text_decoder, own, context)

    def careful_writer(self, samples: Samples) -> Writer:
        """With finer padding and no context: either can, rarely, make Whisper lose its way."""
        assert self.text_decoder is not None
        return Writer(self.text_decoder, self._encoder.encode(samples, fineness=2))

    def _grammar(self, jsgf: str, words: tuple[ListedWord, ...]) -> GrammarSearch:
        return GrammarSearch(parse_jsgf(jsgf), Spelling(self.lexicon, words), self.model.tying)
