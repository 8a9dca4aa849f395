"""A whole tuning: examples, training, and the gate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import chain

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
    teacher_of,
)
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import TooLittleSpeechError, TuningError
from idiolect_engine.frontend.interface import FrontEnd
from idiolect_engine.languages import ENGLISH, NAMES
from idiolect_engine.options import Options
from idiolect_engine.recognition.tuning.bridge import fit_bridge, identity_bridge
from idiolect_engine.recognition.tuning.checkpoint import Checkpoint
from idiolect_engine.recognition.tuning.dictation import guessed
from idiolect_engine.recognition.tuning.examples import examples_of
from idiolect_engine.recognition.tuning.gate import errors_in, put_on_trial
from idiolect_engine.recognition.tuning.messages import verdict_message
from idiolect_engine.recognition.tuning.split import Split, sentence_digests, split, unaware_of
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.trainer.example import Example
from idiolect_engine.trainer.frame_loss import NO_LABEL
from idiolect_engine.trainer.frozen import freeze
from idiolect_engine.trainer.memory import require_memory, training_bytes, weight_bytes
from idiolect_engine.trainer.recipe import blank_values, personal_recipe, starting_values
from idiolect_engine.trainer.replay import replay_examples
from idiolect_engine.trainer.training import Trained, train
from idiolect_engine.units import SAMPLE_RATE, Floats, Seconds
from idiolect_engine.whisper.adapter import Adapter, as_stored, scaled
from idiolect_engine.writers.whisper_writer import WhisperWriter

SAMPLE_SECONDS: Seconds = 120.0  # of the training speech, for the bridge and the gate's Gaussians
REPLAY_TEST_STRIDE = 5  # one ordinary sentence in so many is kept for the gate
TEACHER_COPIES = 3  # of its weights: what preparing and running it take at most
PREPARED, GUESSED, TRAINED = 0.1, 0.55, 0.9  # the progress by then; the second if all is dictation

Progress = Callable[[float], None]


def tune(
    shared: SharedModels,
    profile: Profile,
    recordings: Sequence[Recording],
    on_progress: Progress,
    saved: bytes | None,
    on_checkpoint: Callable[[bytes], None],
) -> Verdict:
    """Each language has an adapter of its own. One with too little speech is left as it is."""
    if not isinstance(shared.writer, WhisperWriter):
        raise TuningError(NO_WHISPER)
    require_seconds(seconds := _seconds(recordings))
    by_language = {
        one.language: [own for own in recordings if own.language == one.language] for one in recordings
    }
    verdicts, refusals, done = list[Verdict](), list[str](), 0.0
    for language, own in sorted(by_language.items()):
        name, share = f"{NAMES[language]}: " * (len(by_language) > 1), _seconds(own) / seconds
        part = profile.adapter and profile.adapter.for_language(language)
        progress = partial(_within, on_progress, done, share)
        try:
            found = _tune_in(shared, replace(profile, adapter=part), own, progress, saved, on_checkpoint)
            verdicts.append(replace(found, message=name + found.message))
        except TooLittleSpeechError as error:
            refusals.append(f"{name}{error}")
        done += share
    if not verdicts:
        raise TooLittleSpeechError(" ".join(refusals))
    on_progress(1.0)
    adapter = profile.adapter
    for new in filter(None, (verdict.adapter for verdict in verdicts)):
        adapter = new.beside(adapter)
    return Verdict(
        None if adapter is profile.adapter else adapter,
        sum((verdict.held_out for verdict in verdicts), HeldOut()),
        " ".join([*(verdict.message for verdict in verdicts), *refusals]),
        tuple(sentence for verdict in verdicts for sentence in verdict.sentences),
    )


def _within(on_progress: Progress, start: float, length: float, share: float) -> None:
    on_progress(start + length * share)


def _tune_in(
    shared: SharedModels,
    profile: Profile,
    recordings: Sequence[Recording],
    on_progress: Progress,
    saved: bytes | None,
    on_checkpoint: Callable[[bytes], None],
) -> Verdict:
    """In the one language of the recordings."""
    require_seconds(seconds := _seconds(recordings))
    assert isinstance(shared.writer, WhisperWriter)
    language, writer = recordings[0].language, shared.writer
    untold = _seconds([one for one in recordings if one.text is None]) / seconds
    teacher = teacher_of(writer.size) if untold else None
    require_memory(max(training_bytes(writer.size), TEACHER_COPIES * weight_bytes(teacher) if teacher else 0))
    if shared.passes_for(profile.adapter, language)[1].writer is writer:  # so it fits none, and is no rival
        profile = replace(profile, adapter=None)

    checkpoint, prepared = (
        Checkpoint(writer.size, recordings, saved, on_checkpoint),
        max(PREPARED, GUESSED * untold),
    )
    given, taught, own = _examples(
        shared, writer.size, profile, recordings, checkpoint, lambda share: on_progress(prepared * share)
    )
    parts = split(
        given, taught, own, checkpoint.sentences.union(profile.adapter.sentences if profile.adapter else ())
    )
    checkpoint.sentences.update(*map(sentence_digests, parts.training))

    def on_step(trained: Trained) -> None:
        checkpoint.trained = trained
        checkpoint.save_if_due()
        on_progress(prepared + (TRAINED - prepared) * trained.share)

    # The speaker's own texts outrank guessed ones, which are heard half as often.
    examples = parts.training + [example for example in parts.training if example in given]
    recipe = personal_recipe(writer.size, parts.training)
    start = starting_values(writer.size) if language == ENGLISH else blank_values(writer.size)
    replay = replay_examples() if language == ENGLISH else []
    values = train(
        freeze(writer.whisper, writer.decoder.in_language(language)),
        checkpoint.trained or Trained(0.0, start, start),
        examples,
        replace(recipe, epochs=recipe.epochs / 2),
        head=shared.model if writer.shares_encoder else None,
        replay=[example for at, example in enumerate(replay) if at % REPLAY_TEST_STRIDE],
        on_step=on_step,
    )

    sample = _Sample(shared, parts)
    adapter_at = cache(partial(sample.adapter, writer.size, values, tuple(sorted(checkpoint.sentences))))
    trial = put_on_trial(
        shared, sample.fair(profile), adapter_at, parts.held_out, replay[::REPLAY_TEST_STRIDE]
    )
    before, after = (errors_in(texts, parts.held_out) for texts in (trial.before, trial.after))
    held_out = HeldOut(before.words, before.errors, after.errors)
    message = verdict_message(
        held_out,
        sum(example.seconds for example in chain(*parts)),
        had_adapter=profile.adapter is not None,
        is_adopted=trial.adapter is not None,
    )
    said = (example.text for example in parts.held_out)
    return Verdict(
        trial.adapter, held_out, message, tuple(map(HeldOutSentence, said, trial.before, trial.after))
    )


def _seconds(recordings: Sequence[Recording]) -> Seconds:
    return sum(len(recording.samples) for recording in recordings) / SAMPLE_RATE


def _examples(
    shared: SharedModels,
    size: str,
    profile: Profile,
    recordings: Sequence[Recording],
    checkpoint: Checkpoint,
    on_progress: Progress,
) -> tuple[list[Example], list[Example], list[Example]]:
    """Those whose text the speaker gave, the teacher wrote, and we wrote ourselves."""
    adapted = AdaptedModels.of(
        shared, replace(profile, adapter=None), Options(language=recordings[0].language)
    )
    found = given, taught, own = list[Example](), list[Example](), list[Example]()
    dictation = guessed(shared, size, profile, [one for one in recordings if one.text is None], checkpoint)
    sorted_out = chain(
        ((one, given) for one in recordings if one.text is not None),
        ((one, taught if is_taught else own) for one, is_taught in dictation),
    )
    for done, (recording, examples) in enumerate(sorted_out):
        on_progress(done / len(recordings))
        examples += examples_of(adapted, recording.samples, recording.text or "")
    if (seconds := sum(example.seconds for example in chain(*found))) < LEAST_SECONDS / 2:
        raise TooLittleSpeechError(
            f"Only {int(seconds)} s of the recordings are speech that fits its text. "
            "Enrol more, with the words as they were said."
        )
    return found


class _Sample:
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

    def adapter(self, size: str, values: Floats, sentences: tuple[str, ...], strength: float) -> Adapter:
        bridge = identity_bridge(self._plain_frames.shape[1])
        adapter = Adapter(
            size, as_stored(scaled(values, size, strength)), bridge, sentences, self._sample[0].language
        )
        front_end, _ = self._shared.passes_for(adapter, adapter.language)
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
