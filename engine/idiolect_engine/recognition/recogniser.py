"""The engine's front door."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, Unpack

import numpy as np
from threadpoolctl import threadpool_limits

from idiolect_engine.adaptation.imports import imported_profile
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adaptation.likeness import VoiceGate
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.tuning import Recording, Verdict
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.convert import as_samples
from idiolect_engine.audio.decode import pieces_of
from idiolect_engine.audio.rereading import rereadable
from idiolect_engine.audio_checks.checks import OnWarning
from idiolect_engine.cache import reporting
from idiolect_engine.languages import ENGLISH
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.options import Letters, OptionKeywords, Options, Punctuation
from idiolect_engine.pipeline.choice import pipeline_for
from idiolect_engine.pipeline.either_language import in_language_of
from idiolect_engine.recognition.cost import stream_cost
from idiolect_engine.recognition.household import Person, prints_of
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.recognition.recording import RecordingStream, in_order
from idiolect_engine.recognition.stream import Stream
from idiolect_engine.results import Final, NoMatch
from idiolect_engine.search.hypothesis import first_pass_hypothesis
from idiolect_engine.spare_core import Submit
from idiolect_engine.teaching.correction import correct
from idiolect_engine.teaching.enrolment import enrolment_steps
from idiolect_engine.teaching.restoration import restored_memo, with_what_it_taught
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.turns import Transcript
from idiolect_engine.units import FRAME_RATE, SAMPLE_RATE, Samples, Seconds
from idiolect_engine.voices.diarisation import Diarisation, diarised
from idiolect_engine.voices.prints import VoicePrint
from idiolect_engine.whisper.prepare import name_of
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
        model: str | Path = "small",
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
        self._shared = load_models(
            model,
            second_pass=second_pass,
            threads=threads,
            method=method,
            techniques=techniques,
            language_model=Path(language_model) if language_model else None,
            dictionary=Path(dictionary) if dictionary else None,
            writer=writer,
        )
        with reporting(lambda: "First start: compiling for this processor. This is done once."):
            self._warm_up()

    @property
    def model_id(self) -> str:
        return self._shared.model.id

    @property
    def whisper(self) -> str | None:
        """The size of the Whisper that writes the final text, and that `tune` adapts. For a `writer` of your
        own it is a name made from the checkpoint's content. None with no second pass.
        """
        return self._shared.writer.size if isinstance(self._shared.writer, WhisperWriter) else None

    @property
    def writer(self) -> str | None:
        """The repository or folder of the Whisper that writes the final text. None with no second pass."""
        writer = self._shared.writer
        return name_of(writer.whisper) if isinstance(writer, WhisperWriter) else None

    @property
    def languages(self) -> tuple[str, ...]:
        """The codes of those that it can write."""
        return self._adapted(None).languages

    def new_profile(self) -> Profile:
        return self._shared.new_profile()

    def import_profile(self, data: bytes) -> Profile:
        """`Profile.from_bytes` for a file from anywhere: checks every number and word in it.
        A voice that the model's predecessor learned is converted.
        """
        return imported_profile(data, self.new_profile()).for_model(self.model_id)

    def heard_seconds(self, profile: Profile) -> dict[str, Seconds]:
        """How much of each phone, by its CMU name, the profile has learned."""
        model = self._shared.model
        counts = np.bincount((model.family + 2) // 3, profile.for_model(model.id).statistics.counts)
        return {
            name: float(counts[phone]) / FRAME_RATE for phone, name in enumerate(PHONES) if phone != SILENCE
        }

    def is_own_voice(self, lesson: Lesson, profile: Profile) -> bool:
        """Whether a lesson that was learned without the profile passes the test of its speaker's voice."""
        model = self._shared.model
        known = profile.for_model(lesson.model_id).statistics
        return VoiceGate(model.family, model.priors).admits(known, lesson.statistics)

    def stream_cost(self) -> float:
        """The share of a core that a learning stream takes without `rewrite_partials`, on clear speech."""
        return stream_cost(lambda: self.open_stream(self.new_profile(), learn=True, rewrite_partials=False))

    def open_stream(
        self,
        profile: Profile | None = None,
        *,
        on_warning: OnWarning | None = None,
        keep_audio: bool = False,
        rewrite_partials: bool = True,
        voice_print: VoicePrint | None = None,
        people: Mapping[str, Person] | None = None,
        **options: Unpack[OptionKeywords],
    ) -> Stream:
        """The `options` are the fields of `Options`. With `learn`, the stream adapts as it goes, and gives
        out each Lesson for the caller to store.

        `on_warning` is called if the audio seems to have another sample rate or language, or gives no text.
        With `keep_audio`, each Final has its samples. Without `rewrite_partials`, partials have more errors
        and no marks, and the stream takes under half the CPU.

        With the speaker's `voice_print`, no other voice is learned. With `identify`, each utterance is heard
        as one of the `people` or as a stranger, and `profile` only lends them all its words and forms.
        """
        adapted = self._adapted(profile, **options)
        return Stream(
            adapted,
            pipeline_for(adapted, is_live=True),
            has_speaker=profile is not None,
            on_warning=on_warning,
            keep_audio=keep_audio,
            rewrite_partials=rewrite_partials,
            voice_print=voice_print,
            people=people,
        )

    def transcribe(
        self,
        audio: Samples | Iterable[Samples] | Path | str | bytes | BinaryIO,
        profile: Profile | None = None,
        *,
        on_warning: OnWarning | None = None,
        keep_audio: bool = False,
        cores: int = 1,
        submit: Submit | None = None,
        trust_rate: bool = False,
        voice_print: VoicePrint | None = None,
        people: Mapping[str, Person] | None = None,
        diarisation: Diarisation | None = None,
        **options: Unpack[OptionKeywords],
    ) -> Iterator[Final | NoMatch | Lesson]:
        """A recording: a file, or its samples, whole or in pieces. Cheaper than a stream, with no partials.

        Nobody waits for its utterances, so a `pause` under the default changes nothing. To `resume`,
        give the whole recording again. With `trust_rate`, samples are not checked for a wrong sample rate,
        as a file is not.

        With several `cores`, other threads work on the utterances to come, for which the audio is read up
        to 28 s a core ahead. The results are the same. A caller with threads of its own gives their
        `submit`, as an Executor has; it may drop what it has no core for.

        With `diarise` or `identify`, the audio is first gone through to find its turns, unless that
        `diarisation` is given. Samples that come in pieces are then all held in memory.
        """
        adapted = self._adapted(profile, **options)
        settings: dict[str, Any] = {"has_speaker": profile is not None, "on_warning": on_warning}
        settings |= {"keep_audio": keep_audio, "voice_print": voice_print, "people": people}

        def results(pieces: Iterator[Samples], *turns: Any) -> Iterator[Final | NoMatch | Lesson]:
            stream = RecordingStream(
                adapted, pipeline_for(adapted, is_live=False), pieces, cores, *turns, **settings
            )
            if trust_rate or isinstance(audio, str | Path):
                stream.trust_rate()
            return stream.results(submit)

        if not (adapted.options.diarise or adapted.options.identify):
            yield from results(pieces_of(audio, on_warning))
            return
        with rereadable(audio, on_warning) as source:
            known = prints_of(people or {}) if adapted.options.identify else {}
            found = diarisation or diarised(source, adapted.options.speaker_count, known)
            if len(found.tracks) > 1:  # one point could not stand for them all
                adapted = replace(adapted, options=replace(adapted.options, resume=None))
            yield from in_order(
                [results(track.audio(source), track, found.speakers) for track in found.tracks]
            )

    def enrol(
        self,
        audio: Samples | Iterable[Samples] | Path | str | bytes,
        text: str | Transcript,
        profile: Profile | None = None,
        *,
        trust_rate: bool = False,
        language: str = ENGLISH,
        languages: str = "",
    ) -> Lesson:
        """What a recording of `text` teaches. A `Transcript` may be subtitles, and name its speakers. Of a
        long recording, only the pieces that fit teach. Raises TextError, NoSpeechError or MismatchError.
        """
        steps = self.enrol_in_steps(
            audio, text, profile, trust_rate=trust_rate, language=language, languages=languages
        )
        (lesson,) = (step for step in steps if isinstance(step, Lesson))
        return lesson

    def enrol_in_steps(
        self,
        audio: Samples | Iterable[Samples] | Path | str | bytes,
        text: str | Transcript,
        profile: Profile | None = None,
        *,
        trust_rate: bool = False,
        language: str = ENGLISH,
        languages: str = "",
    ) -> Iterator[Seconds | Lesson]:
        """How far the work has come, in seconds of the recording, and last what `enrol` gives.
        Only samples that come as one array are checked for a wrong sample rate, unless you `trust_rate`.
        """
        transcript = Transcript.of_words(text) if isinstance(text, str) else text
        whole = as_samples(audio) if isinstance(audio, np.ndarray) and not trust_rate else None
        adapted = self._adapted(profile, language=language, languages=languages)
        return enrolment_steps(adapted, pieces_of(audio, None), transcript, whole)

    def correct(self, memo: bytes, text: str, profile: Profile) -> tuple[Lesson, bytes]:
        """The lesson that takes back what a Final taught `profile` and teaches `text` instead, and the memo
        to keep in place of the Final's. An empty text means that nothing was said.

        Raises TextError or MismatchError.
        """
        known = with_what_it_taught(Memo.from_bytes(memo), text, profile.vocabulary)
        lesson, kept = correct(self._adapted(profile, language=known.language), known, text)
        return lesson, kept.to_bytes()

    def restore_memo(
        self,
        audio: Samples,
        text: str,
        profile: Profile,
        *,
        punctuation: Punctuation = "auto",
        letters: Letters = "auto",
        language: str = ENGLISH,
    ) -> bytes:
        """A memo for `correct`, from one utterance's audio and the `text` that it was given, or its last
        correction. Raises NoSpeechError or AudioTooLongError.
        """
        adapted = self._adapted(profile, punctuation=punctuation, letters=letters, language=language)
        samples = as_samples(audio)
        return restored_memo(in_language_of(adapted, [samples]), samples, text).to_bytes()

    def tune(
        self,
        recordings: Iterable[Recording],
        profile: Profile | None = None,
        *,
        on_progress: Callable[[float], None] | None = None,
        checkpoint: bytes | None = None,
        on_checkpoint: Callable[[bytes], None] | None = None,
    ) -> Verdict:
        """Trains an adapter on most of the recordings, and tests it on the others. Takes minutes.
        `on_progress` is given the share that is done. Raises TuningError.

        About once a minute, `on_checkpoint` is given bytes from which a later call can go on. They hold what
        was learned of the recordings, and their guessed texts, so erase them with the recordings.
        """
        from idiolect_engine.recognition.tuning.tuner import tune  # its scoring is slow to import

        return tune(
            self._shared,
            profile or self.new_profile(),
            list(recordings),
            on_progress or (lambda share: None),
            checkpoint,
            on_checkpoint or (lambda data: None),
        )

    def _adapted(self, profile: Profile | None, **options: Unpack[OptionKeywords]) -> AdaptedModels:
        return AdaptedModels.of(self._shared, profile, Options(**options))

    def _warm_up(self) -> None:
        """Compiles or loads the kernels now, so that the first speaker does not wait for it."""
        adapted, silence = self._adapted(None), np.zeros(SAMPLE_RATE, np.float32)
        self.open_stream().feed(silence)
        scores = adapted.mixtures.state_scores(self._shared.front_end.whole(silence)[0])
        decoder = adapted.dictation.decoder()
        decoder.advance(scores)
        decoder.stable_words()
        first_pass_hypothesis(decoder.cut_short(), adapted.dictation, 1, len(scores))
        adapted.teacher.align(scores, spoken_tokens("Idiolect"))
        if adapted.writer:
            adapted.writer.listen(silence[: SAMPLE_RATE // 10], is_english=True)
