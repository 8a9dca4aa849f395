"""The models as they stand for one speaker."""

from collections.abc import Sequence
from dataclasses import replace

from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.likeness import VoiceGate
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.errors import MismatchError, ProfileError
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.grammar import DEFAULT_STRICTNESS, GrammarSearch
from idiolect_engine.text.fitting import Judge
from idiolect_engine.text.forms.rules import Rules
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import ListedWord, Vocabulary
from idiolect_engine.units import Floats, Ints


class AdaptedModels:
    def __init__(
        self,
        shared: SharedModels,
        profile: Profile | None,
        phrases: Sequence[ListedWord] = (),
        grammar: str | None = None,
        has_spoken_marks: bool = False,
        grammar_strictness: float = DEFAULT_STRICTNESS,
    ) -> None:
        self._has_spoken_marks, self.grammar_strictness = has_spoken_marks, grammar_strictness
        self.shared, self._phrases, self._jsgf = shared, tuple(phrases), grammar
        self._vocabulary: Vocabulary | None = None
        self._gate = VoiceGate(shared.model.family, shared.model.priors)
        self.use(profile)

    def use(self, profile: Profile | None) -> None:
        self._adapt_to(profile or self.shared.new_profile())
        self._gate.renew()
        learned = self.profile.statistics
        front_end, self.writer = self.shared.passes_for(self.profile.adapter)
        self.front_end = front_end.knowing(float(learned.counts.sum()), learned.channel_sums)
        self.frame_size = learned.sums.shape[1] + len(learned.channel_sums)
        self.fade_before_lesson = self.profile.fade
        self.has_speaker = profile is not None
        own = self.profile.vocabulary
        vocabulary = replace(own, words=own.words + self._phrases)
        if vocabulary != self._vocabulary:
            self._vocabulary = vocabulary
            self.spelling = self.shared.spelling_for(Vocabulary(vocabulary.words, samples=vocabulary.samples))
            self.teacher = self.shared.teacher_for(self.spelling)
            self.grammar = (
                None if self._jsgf is None else self.shared.grammar_for(self._jsgf, vocabulary.words)
            )
            self._dictation: Dictation | None = None

    def _adapt_to(self, profile: Profile) -> None:
        model = self.shared.model
        profile.require_model(model.id)
        if profile.statistics.sums.shape != model.mixtures.means.shape:
            raise ProfileError("The profile is damaged: its statistics do not have its model's shape.")
        self.profile = profile
        self.mixtures = self.shared.mixtures_for(profile.statistics)

    def note_channel(self, frames: Floats) -> None:
        """Of an utterance, for the ones that follow it, whether or not it is learned."""
        self.front_end = self.front_end.knowing(
            len(frames), frames[:, self.mixtures.means.shape[1] :].sum(axis=0)
        )

    @property
    def dictation(self) -> Dictation:
        """Built when first needed: enrolments and grammars do without."""
        self._dictation = self._dictation or self.shared.dictation_for(
            self._vocabulary or Vocabulary(), self._has_spoken_marks
        )
        return self._dictation

    @property
    def judge(self) -> Judge:
        usage = self.shared.dictation.usage
        return Judge(usage, self.writer.usual_case) if self.writer else Judge(usage)

    @property
    def rules(self) -> Rules:
        """Built anew, for a caller that needs no search."""
        return Rules(self.profile.vocabulary, self.shared.lexicon)

    @property
    def search(self) -> Dictation | GrammarSearch:
        return self.grammar or self.dictation

    def learn_unsupervised(self, frames: Floats, tokens: Sequence[Token], learned: Ints) -> list[Lesson]:
        """Learns, with effect from the next frame, from words that we recognised ourselves, if the audio
        is speech and sounds like the speaker. Notes in `learned` the Gaussian that each frame taught.
        """
        try:
            alignment = self.teacher.match(self.mixtures.state_scores(frames), tokens)
        except MismatchError:
            return []
        gaussians, segments = self.teacher.select(frames, alignment, self.mixtures)
        lesson = self.teacher.lesson(frames, gaussians, segments)
        if not segments.kept or not self._gate.admits(self.profile.statistics, lesson.statistics):
            return []
        learned[:] = gaussians
        self.fade_before_lesson = self.profile.fade
        self._adapt_to(self.profile.learn(lesson))
        return [lesson]
