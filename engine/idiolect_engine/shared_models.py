"""The models that all speakers and streams share, and the caches of what is derived from them."""

import copy
from functools import cached_property, lru_cache
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.letter_teacher import LetterTeacher
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.steps import Steps
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.fitted import Fitted
from idiolect_engine.frontend.interface import FrontEnd
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.language_model.jsgf import parse_jsgf
from idiolect_engine.languages import ENGLISH
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.search.phone_loop import PhoneLoop
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.text.spelling import Spelling
from idiolect_engine.text.vocabulary import ListedWord
from idiolect_engine.whisper.adapter import Adapter

CACHED_VOCABULARIES = 8  # a household's; each holds a copy of the tree, about 15 MB
CACHED_GRAMMARS = 8  # clients send the same one with every request


class SecondPass(NamedTuple):
    writer: Writer | None
    fitted: Fitted


class SharedModels:
    def __init__(
        self,
        model: Model,
        front_end: FrontEnd,
        lexicon: Lexicon,
        dictation: Dictation,
        steps: Steps,
        fitted: Fitted,
    ) -> None:
        self.model, self.front_end, self.lexicon, self.dictation = model, front_end, lexicon, dictation
        self.steps, self.fitted = steps, fitted
        self.writer: Writer | None = None
        self.first_writer: Writer | None = None  # of the front end's own Whisper, which needs no encoding
        self._other: SecondPass | None = None
        self.dictation_for = lru_cache(CACHED_VOCABULARIES)(dictation.personalised)
        self.spelling_for = lru_cache(CACHED_VOCABULARIES)(dictation.spelling_of)
        self.grammar_for = lru_cache(CACHED_GRAMMARS)(self._grammar)
        self._mixtures: WeakKeyDictionary[Statistics, Mixtures] = WeakKeyDictionary()

    @cached_property
    def phone_loop(self) -> PhoneLoop:
        return PhoneLoop(self.model.tying)

    def with_writer(self, writer: Writer | None, fitted: Fitted, other: SecondPass | None = None) -> Self:
        """The `other` serves only the speakers who have an adapter for it."""
        view = copy.copy(self)
        view.writer, view.fitted, view._other = writer, fitted, other
        return view

    def new_profile(self) -> Profile:
        return Profile(self.model.id, self.model.no_statistics())

    def mixtures_for(self, statistics: Statistics) -> Mixtures:
        """Derived once for as long as someone holds the statistics."""
        if not statistics.counts.any():
            return self.model.mixtures
        if (mixtures := self._mixtures.get(statistics)) is None:
            mixtures = self.steps.method(self.model, statistics.scaled(self.model.priors.frame_worth))
            self._mixtures[statistics] = mixtures
        return mixtures

    def passes_for(self, adapter: Adapter | None, language: str = ENGLISH) -> tuple[FrontEnd, SecondPass]:
        """An adapter that fits no writer is left out, and the rest of a profile holds."""
        usual, adapter = SecondPass(self.writer, self.fitted), adapter and adapter.for_language(language)
        for writer, fitted in filter(None, (usual, self._other)):
            if adapter and writer and (adapted := writer.adapted(adapter)):
                front_end = self.front_end
                if isinstance(front_end, NeuralFrontEnd) and adapter.whisper == self.model.whisper:
                    front_end = front_end.adapted(adapter)
                return front_end, SecondPass(adapted, fitted)
        return self.front_end, usual

    def teacher_for(self, lexicon: Lexicon, language: str = ENGLISH) -> Teacher:
        if language != ENGLISH:
            return LetterTeacher(self.model, lexicon, language=language)
        return self.steps.teacher(Teacher(self.model, lexicon), self.mixtures_for)

    def _grammar(self, jsgf: str, words: tuple[ListedWord, ...]) -> GrammarSearch:
        return GrammarSearch(parse_jsgf(jsgf), Spelling(self.lexicon, words), self.model.tying)
