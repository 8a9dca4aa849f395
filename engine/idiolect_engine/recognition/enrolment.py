"""Supervised learning from a recording and its text."""

import numpy as np
from rapidfuzz.distance import Levenshtein

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.lesson import HeldOut, Lesson
from idiolect_engine.adaptation.teacher import Supervision
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.errors import MismatchError, NoSpeechError, TextError
from idiolect_engine.language.spoken import Token, spoken_tokens
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.rate_check import wrong_rate
from idiolect_engine.search.occupancy import Occupancy
from idiolect_engine.units import FRAME_RATE, SAMPLE_RATE, Floats, Samples

LEAST_SPEECH_FRAMES = 5
RATE_CHECK_SAMPLES = 15 * SAMPLE_RATE
SPLIT_FROM_FRAMES = 30 * FRAME_RATE


def speech_frames(audio: Samples, adapted: AdaptedModels) -> Floats:
    """The frames of all the utterances of a recording, end to end."""
    pieces = []
    for samples in utterances(audio):
        pieces.append(adapted.front_end.whole(samples)[0])
        adapted.note_channel(pieces[-1])
    if not pieces:
        raise NoSpeechError("There is no speech in the audio.")
    return np.concatenate(pieces)


def _held_out(adapted: AdaptedModels, supervision: Supervision) -> HeldOut:
    """Tests the first pass on this recording before it is learned. Of a long one, it learns the first
    two thirds and tests the last, so that a speaker's first upload shows its gain too.
    """
    shared, frames, words, start = adapted.shared, supervision.frames, supervision.alignment.words, 0
    mixtures = adapted.mixtures
    if len(frames) > SPLIT_FROM_FRAMES:
        words = words[len(words) * 2 // 3 :]
        start = words[0][1].start
        earlier = Occupancy._make(column[supervision.shares.frames < start] for column in supervision.shares)
        mixtures = shared.mixtures_for(adapted.profile.statistics + adapted.teacher.count(frames, earlier))
    said = [arc.word.rstrip(".") for arc, _ in words]

    def errors(model: Mixtures) -> int:
        lattice = shared.dictation.decode(model.state_scores(frames[start:]))
        heard = shared.dictation.spell(lattice.best().words)
        return int(Levenshtein.distance(said, [word.rstrip(".") for word in heard]))

    before = errors(shared.model.mixtures)
    return HeldOut(len(said), before, before if mixtures is shared.model.mixtures else errors(mixtures))


def enrol(adapted: AdaptedModels, audio: Samples, text: str) -> Lesson:
    tokens = adapted.spelling.respell(spoken_tokens(text))
    if not tokens:
        raise TextError("The text has no words. Give what is said in the audio.")
    try:
        lesson = _lesson(adapted, audio, text, tokens)
    except (MismatchError, NoSpeechError) as error:
        if cause := wrong_rate(adapted.shared, audio[:RATE_CHECK_SAMPLES]):
            raise type(error)(cause) from error
        raise
    is_doubtful = lesson.held_out.errors_before > lesson.held_out.words / 2
    if is_doubtful and (cause := wrong_rate(adapted.shared, audio[:RATE_CHECK_SAMPLES])):
        raise MismatchError(cause)
    return lesson


def _lesson(adapted: AdaptedModels, audio: Samples, text: str, tokens: list[Token]) -> Lesson:
    frames = speech_frames(audio, adapted)
    scores = adapted.mixtures.state_scores(frames)
    if (scores.argmax(axis=1) != SILENCE_STATE).sum() < LEAST_SPEECH_FRAMES:
        raise NoSpeechError("There is no speech in the audio.")
    teacher = adapted.teacher
    first = teacher.supervise(frames, tokens, teacher.match(scores, tokens), adapted.mixtures)
    if not first.segments.kept:
        raise MismatchError("The text does not match the audio: none of its sounds were found there.")
    last = teacher.revision(teacher, first, adapted.profile.statistics) if teacher.revision else first
    held_out = _held_out(adapted, first)  # a revision has seen the part that is tested
    return Lesson(
        teacher.model.id, teacher.count(frames, last.shares), last.segments, text, held_out=held_out
    )
