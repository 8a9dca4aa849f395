"""A new memo for an utterance whose own is gone, from its audio and the text that we gave it."""

import re
from dataclasses import replace

import numpy as np

from idiolect_engine.acoustic.tying import LEAST_SPEECH_FRAMES
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import AudioTooLongError, NoSpeechError
from idiolect_engine.pipeline.padding import LEAD_FRAMES
from idiolect_engine.text.vocabulary import Vocabulary, sentences_of
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, MAX_UTTERANCE_FRAMES, Samples
from idiolect_engine.whisper.encoder import frame_count


def restored_memo(adapted: AdaptedModels, audio: Samples, text: str) -> Memo:
    """The audio is not recognised again, since a correction is compared with the text that was shown."""
    room = MAX_UTTERANCE_FRAMES - frame_count(audio)
    if room < 0:
        raise AudioTooLongError(f"An utterance has at most {MAX_UTTERANCE_FRAMES / FRAME_RATE:g} s of audio.")
    if frame_count(audio) < LEAST_SPEECH_FRAMES:
        raise NoSpeechError("There is no speech in the audio.")
    lead = min(LEAD_FRAMES, room)
    frames = adapted.front_end.whole(np.pad(audio, (lead * FRAME_SAMPLES, 0)))[0][lead:]
    return Memo(
        adapted.shared.model.id,
        frames,
        np.full(len(frames), NOT_LEARNED, np.int32),
        text,
        adapted.profile.fade,
        has_spoken_marks=adapted.options.punctuation == "spoken",
        has_joined_letters=adapted.options.letters == "joined",
        is_restored=True,
        language=adapted.language,
    )


def with_what_it_taught(memo: Memo, text: str, vocabulary: Vocabulary) -> Memo:
    """A restored memo, with what an earlier correction of its line left in the profile and `text` goes
    against. What `text` still has would not be learned again, so it stays.
    """
    if not memo.is_restored or memo.taught_text:
        return memo
    old, own = " ".join(memo.recognised.split()), set(sentences_of(memo.recognised))
    still_said = "\n".join([text, *(one for one in vocabulary.sentences if one not in own)])
    was_learned = own <= set(vocabulary.sentences)

    def is_withdrawn(written: str) -> bool:
        pattern = rf"(?<!\w){re.escape(written)}(?!\w)"
        return written in old and bool(re.search(pattern, old)) and not re.search(pattern, still_said)

    words = tuple(
        word
        for word in vocabulary.words
        if was_learned and word.source == "correction" and is_withdrawn(word.text)
    )
    return replace(
        memo,
        taught_text=memo.recognised,
        taught_words=words,
        taught_samples=tuple(one for one in vocabulary.samples if one.text in {word.text for word in words}),
        taught_forms=tuple(
            form
            for form in vocabulary.forms
            if form.example and form.example in old and is_withdrawn(form.written)
        ),
    )
