"""The engine's front door."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from idiolect_engine.adaptation.drift import EnrolledVoice
from idiolect_engine.adaptation.imports import imported_profile
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.likeness import VoiceGate
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.succession import predecessor_name
from idiolect_engine.adaptation.tuning import Recording, Verdict
from idiolect_engine.audio.convert import as_samples
from idiolect_engine.audio.decode import pieces_of
from idiolect_engine.audio.segmenter import FILE_PAUSE, LIVE_PAUSE
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.ahead import Submit
from idiolect_engine.recognition.correction import correct
from idiolect_engine.recognition.enrolment import enrol
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.recognition.recording import RecordingStream
from idiolect_engine.recognition.restoration import restored_memo, with_what_it_taught
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.recognition.stream import Stream
from idiolect_engine.results import AudioWarning, Final, NoMatch
from idiolect_engine.search.grammar import DEFAULT_STRICTNESS, check_strictness
from idiolect_engine.search.hypothesis import first_pass_hypothesis
from idiolect_engine.text.choices import Fillers, Letters, Numbers, Punctuation, Writing
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.vocabulary import PHRASE_ROOM, ListedWord, Vocabulary
from idiolect_engine.units import FRAME_RATE, SAMPLE_RATE, Samples, Seconds
from idiolect_engine.writers.whisper_writer import WhisperWriter


class Recogniser:
    """A loaded model. Thread-safe; every call blocks while it computes.

    `model` is a shipped model's name or a model file. `threads` is how many cores one call may use.
    `techniques` are named in docs/research/papers.md. An ARPA `language_model` replaces the shipped trigram,
    and the words of a `dictionary` replace the shipped pronunciations. A `writer` is a Whisper checkpoint
    for the final text: a folder, or a repository on the Hugging Face hub.
    The first use of a model on a machine downloads and prepares it.
    """

    def __init__(
        self,
        model: str | Path = "base",
        *,
        second_pass: bool = True,
        threads: int = 1,
        method: str = "auto",
        techniques: Sequence[str] = (),
        language_model: str | Path | None = None,
        dictionary: str | Path | None = None,
        writer: str | Path | None = None,
    ) -> None:
        # Our NumPy products are small: BLAS threads would only spin, and take cores from other streams.
        threadpool_limits(1, "blas")
        load = partial(
            load_models,
            second_pass=second_pass,
            threads=threads,
            method=method,
            techniques=techniques,
            language_model=Path(language_model) if language_model else None,
            dictionary=Path(dictionary) if dictionary else None,
            writer=writer,
        )
        self._shared, self._load_predecessor = load(model), cache(load)
        self._warm_up()

    @property
    def model_id(self) -> str:
        return self._shared.model.id

    @property
    def whisper(self) -> str | None:
        """The size of the Whisper that writes the final text, and that `tune` adapts. None with no second
        pass, or with a `writer` other than OpenAI's tiny, base and small.
        """
        return self._shared.writer.size if isinstance(self._shared.writer, WhisperWriter) else None

    @property
    def writer(self) -> str | None:
        """The repository or folder of the Whisper that writes the final text. None with no second pass."""
        return self._shared.writer.name if isinstance(self._shared.writer, WhisperWriter) else None

    def new_profile(self) -> Profile:
        return self._shared.new_profile()

    def import_profile(self, data: bytes) -> Profile:
        """`Profile.from_bytes` for a file from anywhere: checks every number and word in it.
        A voice that the model's predecessor learned is converted.
        """
        return imported_profile(data, self.new_profile()).for_model(self.model_id)

    def heard_seconds(self, profile: Profile) -> dict[str, Seconds]:
        """How much of each phone, by its CMU name, the profile has learned."""
        model = self._shared_for(profile).model
        profile.require_model(model.id)
        counts = np.bincount((model.family + 2) // 3, profile.statistics.counts)
        return {
            name: float(counts[phone]) / FRAME_RATE for phone, name in enumerate(PHONES) if phone != SILENCE
        }

    def enrolled_voice(self, state: Profile, before: Profile | None) -> EnrolledVoice | None:
        """What later versions of a profile are checked against, from those after and before its latest
        enrolments. None if they hold too little, or are of another model.
        """
        return EnrolledVoice.of(self._shared.model, state, before)

    def is_own_voice(self, lesson: Lesson, profile: Profile) -> bool:
        """Whether a lesson that was learned without the profile passes the test of its speaker's voice."""
        model = self._shared_for(lesson).model
        known = profile.for_model(lesson.model_id).statistics
        return VoiceGate(model.family, model.priors).admits(known, lesson.statistics)

    def open_stream(
        self,
        profile: Profile | None = None,
        *,
        learn: bool = False,
        nbest: int = 1,
        phrases: Sequence[str] = (),
        grammar: str | None = None,
        numbers: Numbers = "auto",
        pause: Seconds = LIVE_PAUSE,
        on_warning: Callable[[AudioWarning], None] | None = None,
        keep_audio: bool = False,
        punctuation: Punctuation = "auto",
        letters: Letters = "auto",
        fillers: Fillers = "keep",
        rewrite_partials: bool = True,
        grammar_strictness: float = DEFAULT_STRICTNESS,
        resume: str | None = None,
    ) -> Stream:
        """With `learn`, the stream adapts as it goes, and gives out each Lesson for the caller to store.

        `phrases` are favoured. A `grammar`, in JSGF, allows nothing else; other speech gives NoMatch.
        A higher `grammar_strictness`, from 0 to 1, refuses more near misses and more right commands too.
        `numbers="words"` writes no digits. A silence of `pause` ends an utterance. `on_warning` is called
        if the audio seems to have another sample rate or language. With `keep_audio`, each Final has its
        samples. `punctuation="spoken"` writes the marks that are named and no others, `letters="joined"`
        makes a word of spelled letters, and `fillers="omit"` leaves out "um" and "uh". Without
        `rewrite_partials`, partials have more errors and no marks, and the stream takes half the CPU.

        With `resume=""` each Final has a ResumePoint. With such a point's token, the stream goes on from it.
        """
        adapted = self._adapted(profile, phrases, grammar, grammar_strictness, punctuation)
        return Stream(
            adapted,
            learn=learn,
            nbest=nbest,
            live=True,
            numbers=numbers,
            pause=pause,
            on_warning=on_warning,
            keep_audio=keep_audio,
            punctuation=punctuation,
            letters=letters,
            fillers=fillers,
            rewrite_partials=rewrite_partials,
            resume=resume,
        )

    def transcribe(
        self,
        audio: Samples | Iterable[Samples] | Path | str | bytes,
        profile: Profile | None = None,
        *,
        learn: bool = False,
        nbest: int = 1,
        phrases: Sequence[str] = (),
        grammar: str | None = None,
        numbers: Numbers = "auto",
        on_warning: Callable[[AudioWarning], None] | None = None,
        keep_audio: bool = False,
        punctuation: Punctuation = "auto",
        letters: Letters = "auto",
        fillers: Fillers = "keep",
        pause: Seconds = FILE_PAUSE,
        cores: int = 1,
        submit: Submit | None = None,
        trust_rate: bool = False,
        grammar_strictness: float = DEFAULT_STRICTNESS,
        resume: str | None = None,
    ) -> Iterator[Final | NoMatch | Lesson]:
        """A recording: a file, or its samples, whole or in pieces. Cheaper than a stream, with no partials.

        Nobody waits for its utterances, so a `pause` under the default changes nothing. To `resume`,
        give the whole recording again. With `trust_rate`, samples are not checked for a wrong sample rate,
        as a file is not.

        With several `cores`, other threads work on the utterances to come, for which the audio is read up
        to 28 s a core ahead. The results are the same. A caller with threads of its own gives their
        `submit`, as an Executor has; it may drop what it has no core for.
        """
        adapted = self._adapted(profile, phrases, grammar, grammar_strictness, punctuation)
        stream = RecordingStream(
            adapted,
            pieces_of(audio, on_warning),
            cores,
            learn=learn,
            nbest=nbest,
            pause=max(pause, FILE_PAUSE),
            numbers=numbers,
            on_warning=on_warning,
            keep_audio=keep_audio,
            punctuation=punctuation,
            letters=letters,
            fillers=fillers,
            resume=resume,
        )
        if trust_rate or isinstance(audio, str | Path):
            stream.trust_rate()
        yield from stream.results(submit)

    def enrol(
        self,
        audio: Samples,
        text: str,
        profile: Profile | None = None,
        *,
        on_step: Callable[[], None] = lambda: None,
        trust_rate: bool = False,
    ) -> Lesson:
        """What a recording of `text` teaches. Raises TextError, NoSpeechError or MismatchError.
        `on_step` is called between the steps of the work, and stops it by raising.
        """
        return enrol(
            AdaptedModels(self._shared_for(profile), profile), as_samples(audio), text, on_step, trust_rate
        )

    def correct(self, memo: bytes, text: str, profile: Profile) -> tuple[Lesson, bytes]:
        """The lesson that takes back what a Final taught `profile` and teaches `text` instead, and the memo
        to keep in place of the Final's. An empty text means that nothing was said.

        Raises TextError or MismatchError.
        """
        known = with_what_it_taught(Memo.from_bytes(memo), text, profile.vocabulary)
        lesson, kept = correct(AdaptedModels(self._shared_for(profile), profile), known, text)
        return lesson, kept.to_bytes()

    def restore_memo(
        self,
        audio: Samples,
        text: str,
        profile: Profile,
        *,
        punctuation: Punctuation = "auto",
        letters: Letters = "auto",
    ) -> bytes:
        """A memo for `correct`, from one utterance's audio and the `text` that it was given, or its last
        correction. Raises NoSpeechError or AudioTooLongError.
        """
        writing = Writing(punctuation=punctuation, letters=letters)
        return restored_memo(
            AdaptedModels(self._shared_for(profile), profile), as_samples(audio), text, writing
        ).to_bytes()

    def tune(
        self,
        recordings: Iterable[Recording],
        profile: Profile | None = None,
        *,
        on_progress: Callable[[float], None] | None = None,
    ) -> Verdict:
        """Trains an adapter on most of the recordings, and tests it on the others. Takes minutes.
        `on_progress` is given the share that is done. Raises TuningError.
        """
        from idiolect_engine.recognition.tuning.tuner import tune  # its scoring is slow to import

        return tune(
            self._shared, profile or self.new_profile(), recordings, on_progress or (lambda share: None)
        )

    def _shared_for(self, made: Profile | Lesson | None) -> SharedModels:
        """What the model's predecessor made goes on with that model, so its memos and lessons still fit."""
        name = made and predecessor_name(made.model_id, self.model_id)
        return self._load_predecessor(name) if name else self._shared

    def _adapted(
        self,
        profile: Profile | None,
        phrases: Sequence[str],
        grammar: str | None,
        strictness: float,
        punctuation: Punctuation,
    ) -> AdaptedModels:
        check_strictness(strictness)
        listed = Vocabulary().with_words(PHRASE_ROOM.checked(map(ListedWord, phrases))).words
        return AdaptedModels(
            self._shared_for(profile), profile, listed, grammar, punctuation == "spoken", strictness
        )

    def _warm_up(self) -> None:
        """Compiles or loads the kernels now, so that the first speaker does not wait for it."""
        adapted, silence = AdaptedModels(self._shared, None), np.zeros(SAMPLE_RATE, np.float32)
        self.open_stream().feed(silence)
        scores = adapted.mixtures.state_scores(self._shared.front_end.whole(silence)[0])
        decoder = adapted.dictation.decoder()
        decoder.advance(scores)
        decoder.stable_words()
        first_pass_hypothesis(decoder.cut_short(), adapted.dictation, 1, len(scores))
        adapted.teacher.align(scores, spoken_tokens("Idiolect"))
