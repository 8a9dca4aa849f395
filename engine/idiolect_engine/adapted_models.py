"""The models as they stand for one speaker."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.teacher import Teacher
from idiolect_engine.errors import OptionError, ProfileError
from idiolect_engine.fitted import Fitted
from idiolect_engine.frontend.interface import FrontEnd
from idiolect_engine.languages import AUTO, ENGLISH, NAMES, codes_in
from idiolect_engine.options import Options
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import GrammarSearch
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.fitting import Judge
from idiolect_engine.text.foreign.tokens import foreign_tokens
from idiolect_engine.text.spelling import Spelling
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import PHRASE_ROOM, ListedWord, Vocabulary
from idiolect_engine.units import Floats


@dataclass(frozen=True, eq=False)
class AdaptedModels:
    """Immutable, so any thread may work with one while its stream learns."""

    shared: SharedModels
    options: Options
    profile: Profile
    mixtures: Mixtures
    front_end: FrontEnd
    writer: Writer | None
    fitted: Fitted
    vocabulary: Vocabulary  # the profile's, with the request's phrases
    spelling: Spelling
    teacher: Teacher
    grammar: GrammarSearch | None
    build_dictation: Callable[[], Dictation]  # when first needed: enrolments and grammars do without
    language: str = ENGLISH  # that the front end, the writer and the teacher are for; never AUTO

    @classmethod
    def of(cls, shared: SharedModels, profile: Profile | None = None, options: Options = Options()) -> Self:
        profile = (profile or shared.new_profile()).for_model(shared.model.id)
        learned = profile.statistics
        if learned.sums.shape != shared.model.mixtures.means.shape:
            raise ProfileError("The profile is damaged: its statistics do not have its model's shape.")
        front_end, (writer, fitted) = shared.passes_for(profile.adapter)
        phrases = Vocabulary().with_words(PHRASE_ROOM.checked(map(ListedWord, options.phrases))).words
        vocabulary = replace(profile.vocabulary, words=profile.vocabulary.words + phrases)
        spelling = shared.spelling_for(Vocabulary(vocabulary.words, samples=vocabulary.samples))
        english = cls(
            shared,
            options,
            profile,
            shared.mixtures_for(learned),
            front_end.knowing(float(learned.counts.sum()), learned.channel_sums),
            writer,
            fitted,
            vocabulary,
            spelling,
            shared.teacher_for(spelling),
            None if options.grammar is None else shared.grammar_for(options.grammar, vocabulary.words),
            cache(partial(shared.dictation_for, vocabulary, options.punctuation == "spoken")),
        )
        return english if options.language == AUTO else english.in_language(options.language)

    @property
    def languages(self) -> tuple[str, ...]:
        """Those among which AUTO decides."""
        known = self.shared.writer.languages if self.shared.writer and not self.grammar else ()
        named = codes_in(self.options.languages) or known
        return tuple(own for own in named if own in known) or (ENGLISH,)

    def in_language(self, language: str) -> Self:
        """Raises OptionError if the model cannot write it."""
        if language == self.language:
            return self
        if self.grammar:
            raise OptionError(f"A grammar works only in English, and the language is {NAMES[language]}.")
        if not self.shared.writer or language not in (ENGLISH, *self.shared.writer.languages):
            raise OptionError(
                f"This model does not know {NAMES[language]}. Use small or large, with its second pass."
                if language != "yue"
                else "Only the model large knows Cantonese. With the others, ask for zh."
            )
        front_end, (writer, fitted) = self.shared.passes_for(self.profile.adapter, language)
        teacher = self.shared.teacher_for(self.spelling, language)
        return replace(
            self, language=language, front_end=front_end, writer=writer, fitted=fitted, teacher=teacher
        )

    def untuned(self) -> Self:
        return replace(self, front_end=self.shared.front_end, writer=self.shared.writer)

    def tokens_of(self, text: str) -> list[Token]:
        """Of a text that the speaker gave. Raises TextError."""
        return (
            self.spelling.respell(spoken_tokens(text)) if self.language == ENGLISH else foreign_tokens(text)
        )

    def with_profile(self, profile: Profile) -> Self:
        new = self.of(self.shared, profile, self.options)
        return (
            replace(new, build_dictation=self.build_dictation) if new.vocabulary == self.vocabulary else new
        )

    def with_voice_of(self, lesson: Lesson) -> Self:
        """After a lesson that has no text."""
        profile = self.profile.learn(lesson)
        return replace(self, profile=profile, mixtures=self.shared.mixtures_for(profile.statistics))

    def with_channel_of(self, frames: Floats) -> Self:
        """Of an utterance, for the ones that follow it, whether or not it is learned."""
        channel = frames[:, self.mixtures.means.shape[1] :].sum(axis=0)
        return replace(self, front_end=self.front_end.knowing(len(frames), channel))

    @property
    def dictation(self) -> Dictation:
        return self.build_dictation()

    @property
    def search(self) -> Dictation | GrammarSearch:
        return self.grammar or self.dictation

    @property
    def judge(self) -> Judge:
        judge = Judge(self.shared.dictation.usage, self.fitted)
        return replace(judge, usual_case=self.writer.usual_case) if self.writer else judge
