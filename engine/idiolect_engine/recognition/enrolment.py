"""Supervised learning from a recording and its text."""

from collections.abc import Iterator

import numpy as np
from rapidfuzz.distance import Levenshtein

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import SILENCE_STATE
from idiolect_engine.adaptation.lesson import HeldOut, Lesson
from idiolect_engine.adaptation.teacher import Reading
from idiolect_engine.audio.segmenter import FILE_PAUSE, Segmenter
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.errors import MismatchError, NoSpeechError, TextError
from idiolect_engine.language.spoken import Token, spoken_tokens
from idiolect_engine.recognition.listener import Listener
from idiolect_engine.recognition.rate_check import wrong_rate
from idiolect_engine.search.occupancy import Occupancy
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, SAMPLE_RATE, Floats, Samples

LEAST_SPEECH_FRAMES = 5
RATE_CHECK_SAMPLES = 15 * SAMPLE_RATE
SPLIT_FROM_FRAMES = 30 * FRAME_RATE


def utterances(audio: Samples) -> Iterator[Samples]:
    detector, segmenter = VoiceActivity(), Segmenter(FILE_PAUSE)
    chunks = detector.feed(audio) + detector.finish()
    for chunk in chunks:
        segmenter.push(chunk)
        is_over = segmenter.has_paused or segmenter.is_full or chunk is chunks[-1]
        if segmenter.is_open and is_over:
            if segmenter.spoken_length >= FRAME_SAMPLES:
                yield segmenter.samples[: segmenter.spoken_length]
            segmenter.release(segmenter.spoken_length)


def speech_frames(audio: Samples, listener: Listener) -> Floats:
    """The frames of all the utterances of a recording, end to end."""
    pieces = []
    for samples in utterances(audio):
        pieces.append(listener.front_end.whole(samples)[0])
        listener.note_channel(pieces[-1])
    if not pieces:
        raise NoSpeechError("There is no speech in the audio.")
    return np.concatenate(pieces)


def _held_out(listener: Listener, reading: Reading) -> HeldOut:
    """Tests the first pass on this recording before it is learned. Of a long one, it learns the first
    two thirds and tests the last, so that a speaker's first upload shows its gain too.
    """
    parts, frames, words, start = listener.parts, reading.frames, reading.alignment.words, 0
    mixtures = listener.mixtures
    if len(frames) > SPLIT_FROM_FRAMES:
        words = words[len(words) * 2 // 3 :]
        start = words[0][1].start
        earlier = Occupancy._make(column[reading.shares.frames < start] for column in reading.shares)
        mixtures = parts.mixtures_for(listener.profile.statistics + listener.teacher.count(frames, earlier))
    said = [arc.word.rstrip(".") for arc, _ in words]

    def errors(model: Mixtures) -> int:
        heard = parts.dictation.spell(parts.dictation.decode(model.state_scores(frames[start:])).best().words)
        return int(Levenshtein.distance(said, [word.rstrip(".") for word in heard]))

    before = errors(parts.model.mixtures)
    return HeldOut(len(said), before, before if mixtures is parts.model.mixtures else errors(mixtures))


def enrol(listener: Listener, audio: Samples, text: str) -> Lesson:
    tokens = listener.spelling.respell(spoken_tokens(text))
    if not tokens:
        raise TextError("The text has no words. Give what is said in the audio.")
    try:
        lesson = _lesson(listener, audio, text, tokens)
    except (MismatchError, NoSpeechError) as error:
        if cause := wrong_rate(listener.parts, audio[:RATE_CHECK_SAMPLES]):
            raise type(error)(cause) from error
        raise
    is_doubtful = lesson.held_out.errors_before > lesson.held_out.words / 2
    if is_doubtful and (cause := wrong_rate(listener.parts, audio[:RATE_CHECK_SAMPLES])):
        raise MismatchError(cause)
    return lesson


def _lesson(listener: Listener, audio: Samples, text: str, tokens: list[Token]) -> Lesson:
    frames = speech_frames(audio, listener)
    scores = listener.mixtures.state_scores(frames)
    if (scores.argmax(axis=1) != SILENCE_STATE).sum() < LEAST_SPEECH_FRAMES:
        raise NoSpeechError("There is no speech in the audio.")
    teacher = listener.teacher
    first = teacher.read(frames, tokens, teacher.match(scores, tokens), listener.mixtures)
    if not first.segments.kept:
        raise MismatchError("The text does not match the audio: none of its sounds were found there.")
    last = teacher.revision(teacher, first, listener.profile.statistics) if teacher.revision else first
    held_out = _held_out(listener, first)  # a revision has seen the part that is tested
    return Lesson(
        teacher.model.id, teacher.count(frames, last.shares), last.segments, text, held_out=held_out
    )
