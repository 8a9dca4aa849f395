"""A new memo for an utterance whose own is gone, from its audio and the text that we gave it."""

import numpy as np

from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.teacher import NOT_LEARNED
from idiolect_engine.errors import AudioTooLongError, NoSpeechError
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.enrolment import LEAST_SPEECH_FRAMES
from idiolect_engine.recognition.padding import LEAD_FRAMES
from idiolect_engine.text.choices import Writing
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, Samples
from idiolect_engine.whisper.encoder import MAX_UTTERANCE_FRAMES, frame_count


def restored_memo(adapted: AdaptedModels, audio: Samples, text: str, writing: Writing) -> Memo:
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
        has_spoken_marks=writing.punctuation == "spoken",
        has_joined_letters=writing.letters == "joined",
    )
