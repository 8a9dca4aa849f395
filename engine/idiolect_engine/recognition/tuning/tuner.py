"""A whole tuning: examples, training, and the gate."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.teacher import NOT_LEARNED, whole_frames
from idiolect_engine.adaptation.tuning import (
    LEAST_SECONDS,
    NO_WHISPER,
    HeldOutSentence,
    Recording,
    Verdict,
    require_seconds,
)
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import TooLittleSpeechError, TuningError
from idiolect_engine.frontend.interface import FrontEnd
from idiolect_engine.recognition.loading import own_writer
from idiolect_engine.recognition.tuning.bridge import fit_bridge, identity_bridge
from idiolect_engine.recognition.tuning.examples import examples_of
from idiolect_engine.recognition.tuning.gate import (
    Split,
    errors_in,
    final_text,
    final_texts,
    sentence_digests,
    split,
    unaware_of,
)
from idiolect_engine.recognition.tuning.messages import verdict_message
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.trainer.example import Example
from idiolect_engine.trainer.frame_loss import NO_LABEL
from idiolect_engine.trainer.frozen import freeze
from idiolect_engine.trainer.recipe import personal_recipe, starting_values
from idiolect_engine.trainer.replay import replay_examples
from idiolect_engine.trainer.training import train
from idiolect_engine.units import SAMPLE_RATE, Floats, Seconds
from idiolect_engine.whisper.adapter import Adapter, as_stored
from idiolect_engine.whisper.prepare import load_weights
from idiolect_engine.writers.whisper_writer import WhisperWriter

TEACHER = "small"  # the Whisper that writes the text of a recording that has none
SCALES = (1.0, 0.5)  # of what was trained; the second is tried if the first is no better
SAMPLE_SECONDS: Seconds = 120.0  # of the training speech, for the bridge and the gate's Gaussians
PREPARED, TRAINED = 0.1, 0.9  # the progress by then

Progress = Callable[[float], None]


def tune(
    shared: SharedModels, profile: Profile, recordings: Iterable[Recording], on_progress: Progress
) -> Verdict:
    if not isinstance(writer := shared.writer, WhisperWriter) or writer.size is None:
        raise TuningError(NO_WHISPER)
    parts = _split(shared, profile, list(recordings), lambda share: on_progress(PREPARED * share))
    start = starting_values(writer.size)
    values = train(
        freeze(writer.size, load_weights(writer.size), writer.decoder),
        start,
        parts.training,
        personal_recipe(parts.training),
        head=shared.model if writer.shares_encoder else None,
        replay=replay_examples(),
        on_progress=lambda share: on_progress(PREPARED + (TRAINED - PREPARED) * share),
    )
    trial = _Trial(shared, parts)
    known = trial.fair(profile)
    before = final_texts(shared, known, parts.held_out)
    errors = errors_in(before, parts.held_out)
    trials = []
    for scale in SCALES:
        adapter = trial.adapter(writer.size, start + np.float32(scale) * (values - start))
        texts = final_texts(shared, known.with_adapter(adapter), parts.held_out)
        trials.append((errors_in(texts, parts.held_out).errors, texts))
        if trials[-1][0] < errors.errors:
            break
    fewest, after = min(trials)
    held_out = HeldOut(errors.words, errors.errors, fewest)
    sentences = tuple(map(HeldOutSentence, (example.text for example in parts.held_out), before, after))
    on_progress(1.0)
    seconds = sum(example.seconds for side in parts for example in side)
    message = verdict_message(held_out, seconds, had_adapter=profile.adapter is not None)
    return Verdict(adapter if fewest < errors.errors else None, held_out, message, sentences)


def _split(
    shared: SharedModels, profile: Profile, recordings: list[Recording], on_progress: Progress
) -> Split:
    require_seconds(sum(len(recording.samples) for recording in recordings) / SAMPLE_RATE)
    adapted = AdaptedModels.of(shared, replace(profile, adapter=None))
    needs_teacher = any(recording.text is None for recording in recordings)
    teacher = shared.with_writer(own_writer(TEACHER, threads=1)) if needs_teacher else shared
    given: list[Example] = []
    guessed: list[Example] = []
    for done, recording in enumerate(recordings):
        on_progress(done / len(recordings))
        if recording.text is None:
            guessed += examples_of(
                adapted, recording.samples, final_text(teacher, adapted.profile, recording.samples)
            )
        else:
            given += examples_of(adapted, recording.samples, recording.text)
    if (seconds := sum(example.seconds for example in given + guessed)) < LEAST_SECONDS / 2:
        raise TooLittleSpeechError(
            f"Only {int(seconds)} s of the recordings are speech that fits its text. "
            "Enrol more, with the words as they were said."
        )
    return split(given, guessed, set(profile.adapter.sentences if profile.adapter else ()))


class _Trial:
    """What the gate needs of the training speech."""

    def __init__(self, shared: SharedModels, parts: Split) -> None:
        self._shared, self._parts = shared, parts
        self._sample = _spread(parts.training, SAMPLE_SECONDS)
        states = np.concatenate([example.states for example in self._sample])
        self._is_labelled, self._states = states != NO_LABEL, states[states != NO_LABEL]

    @cached_property
    def _plain_frames(self) -> Floats:
        return self._frames(self._shared.front_end)

    def fair(self, profile: Profile) -> Profile:
        """As it would be had the held-out speech never been enrolled."""
        frames, model = self._plain_frames, self._shared.model
        gaussians = model.mixtures.best_gaussians(frames, self._states)
        learned = whole_frames(np.where(self._states == SILENCE_STATE, NOT_LEARNED, gaussians))
        return replace(
            profile,
            statistics=self._shared.teacher_for(self._shared.lexicon).count(frames, learned),
            vocabulary=unaware_of(profile.vocabulary, self._parts.held_out),
        )

    def adapter(self, size: str, values: Floats) -> Adapter:
        sentences = sorted(set().union(*map(sentence_digests, self._parts.training)))
        bridge = identity_bridge(self._plain_frames.shape[1])
        adapter = Adapter(size, as_stored(values), bridge, tuple(sentences))
        front_end, _ = self._shared.passes_for(adapter)
        if front_end is self._shared.front_end:
            return adapter
        return replace(adapter, bridge=fit_bridge(self._frames(front_end), self._plain_frames, self._states))

    def _frames(self, front_end: FrontEnd) -> Floats:
        return np.concatenate([front_end.whole(example.samples)[0] for example in self._sample])[
            self._is_labelled
        ]


def _spread(examples: Sequence[Example], seconds: Seconds) -> Sequence[Example]:
    """About this much of them, from all along the list."""
    return examples[:: max(round(sum(example.seconds for example in examples) / seconds), 1)]
