"""Finds the text of kept dictation. A larger Whisper, the teacher, writes what ours is in doubt about."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.tuning import Recording, teacher_of
from idiolect_engine.recognition.loading import with_whisper
from idiolect_engine.recognition.tuning.checkpoint import Checkpoint, digest_of
from idiolect_engine.recognition.tuning.gate import final_text, finals
from idiolect_engine.shared_models import SharedModels

SURE_FROM = 0.8  # the confidence that every word needs, for an utterance to keep our own text


def guessed(
    shared: SharedModels, size: str, profile: Profile, dictation: Sequence[Recording], checkpoint: Checkpoint
) -> Iterator[tuple[Recording, bool]]:
    """Each with a text, and whether the teacher wrote it. Both hear with the speaker's words and forms."""
    larger = teacher_of(size)
    teacher = cache(lambda: with_whisper(shared, larger or size, threads=1))
    for recording in dictation:
        if (key := digest_of(recording)) not in checkpoint.guesses:
            own = finals(shared, profile, recording.samples, recording.language)
            is_sure = all(word.confidence >= SURE_FROM for final in own for word in final.words)
            if is_sure or not larger:
                checkpoint.guesses[key] = " ".join(final.text for final in own), False
            else:
                text = final_text(
                    teacher(), replace(profile, adapter=None), recording.samples, recording.language
                )
                checkpoint.guesses[key] = text, True
            checkpoint.save_if_due()
        text, is_taught = checkpoint.guesses[key]
        yield replace(recording, text=text), is_taught
