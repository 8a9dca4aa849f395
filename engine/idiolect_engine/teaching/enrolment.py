"""Supervised learning from a recording and its text."""

import math
from collections.abc import Callable

import numpy as np
import soxr
from rapidfuzz.distance import Levenshtein

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import LEAST_SPEECH_FRAMES, spoken_frames
from idiolect_engine.adaptation.filters import mismatch_score, word_pace
from idiolect_engine.adaptation.lesson import HeldOut, Lesson
from idiolect_engine.adaptation.likeness import LEAST_LIKENESS, likeness
from idiolect_engine.adaptation.teacher import Occupancy, Supervision
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.audio_checks.rate_check import RATIOS, wrong_rate
from idiolect_engine.errors import MismatchError, NoSpeechError, TextError
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.teaching.word_samples import bare_text, word_samples
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import WordSample
from idiolect_engine.units import FRAME_RATE, SAMPLE_RATE, Floats, Samples

RATE_CHECK_SAMPLES = 15 * SAMPLE_RATE
SPLIT_FROM_FRAMES = 30 * FRAME_RATE


def speech_frames(
    audio: Samples, adapted: AdaptedModels, on_step: Callable[[], None] = lambda: None
) -> Floats:
    """The frames of all the utterances of a recording, end to end."""
    pieces = []
    for samples in utterances(audio):
        on_step()
        pieces.append(adapted.front_end.whole(samples)[0])
        adapted = adapted.with_channel_of(pieces[-1])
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


def enrol(
    adapted: AdaptedModels,
    audio: Samples,
    text: str,
    on_step: Callable[[], None] = lambda: None,
    trust_rate: bool = False,
) -> Lesson:
    tokens = adapted.spelling.respell(spoken_tokens(text))
    if not tokens:
        raise TextError("The text has no words. Give what is said in the audio.")
    try:
        first = _supervision(adapted, audio, tokens, on_step)
    except (MismatchError, NoSpeechError) as error:
        if cause := wrong_rate(adapted.shared, audio[:RATE_CHECK_SAMPLES]):
            raise type(error)(cause) from error
        raise
    on_step()
    held_out = _held_out(adapted, first)  # before a revision, which sees the part that is tested
    on_step()
    is_doubtful = not trust_rate and held_out.errors_before > held_out.words / 2
    cause = wrong_rate(adapted.shared, audio[:RATE_CHECK_SAMPLES]) if is_doubtful else None
    if cause and not _is_the_voice(adapted, audio, first):
        raise MismatchError(cause)
    teacher = adapted.teacher
    last = teacher.revision(teacher, first, adapted.profile.statistics) if teacher.revision else first
    return Lesson(
        teacher.model.id,
        teacher.count(first.frames, last.shares),
        last.segments,
        text,
        held_out=held_out,
        samples=_samples(adapted, first),
    )


def _samples(adapted: AdaptedModels, supervision: Supervision) -> tuple[WordSample, ...]:
    """Of the listed words, and of those whose pronunciation would else be guessed."""
    spelling, wanted = adapted.spelling, {}
    for place, token in enumerate(supervision.tokens):
        text, said = bare_text(token), token.readings[0]
        if text in spelling.listed_tokens or (
            text.isalpha() and len(said) == 1 and text.lower() not in spelling
        ):
            wanted[text] = place
    if not wanted:
        return ()
    scores, places = (
        adapted.mixtures.state_scores(supervision.frames),
        [(at, text) for text, at in wanted.items()],
    )
    tying = adapted.shared.model.tying
    return tuple(word_samples(scores, supervision.tokens, supervision.alignment, places, spelling, tying))


def _supervision(
    adapted: AdaptedModels, audio: Samples, tokens: list[Token], on_step: Callable[[], None]
) -> Supervision:
    frames, teacher = speech_frames(audio, adapted, on_step), adapted.teacher
    scores = adapted.mixtures.state_scores(frames)
    if spoken_frames(scores) < LEAST_SPEECH_FRAMES:
        raise NoSpeechError("There is no speech in the audio.")
    on_step()
    found = teacher.supervise(frames, tokens, teacher.match_given(scores, tokens), adapted.mixtures)
    if not found.segments.kept:
        raise MismatchError("The text does not match the audio: none of its sounds were found there.")
    return found


def _is_the_voice(adapted: AdaptedModels, audio: Samples, supervision: Supervision) -> bool:
    """Whether what sounds like a wrong sample rate is how the speaker talks. The text is then found in the
    audio. And the voice is the one that the profile knows, or else fits no better at the rate that would give
    it the usual pace, where it is out of pitch.
    """
    teacher, tokens, alignment = adapted.teacher, supervision.tokens, supervision.alignment
    model, scores = teacher.model, adapted.mixtures.state_scores(supervision.frames)
    if not teacher.beats_decoy(scores, tokens, alignment):
        return False
    known, heard = adapted.profile.statistics, teacher.count(supervision.frames, supervision.shares)
    # A young profile lowers every likeness, so one that passes all the same can be trusted.
    if known.counts.any() and likeness(known, heard, model.family, model.priors) >= LEAST_LIKENESS:
        return True
    pace = np.median(word_pace(alignment, model.thresholds.usual_frames)[alignment.phones != SILENCE])
    ratio = min((1, *RATIOS), key=lambda own: abs(math.log(own / pace)))
    pieces = utterances(soxr.resample(audio, SAMPLE_RATE * ratio, SAMPLE_RATE, "MQ")) if ratio != 1 else ()
    if not (frames := [adapted.front_end.whole(samples)[0] for samples in pieces]):
        return True
    other_scores = adapted.mixtures.state_scores(np.concatenate(frames))
    other = teacher.align(other_scores, tokens)
    return not other or mismatch_score(other_scores, other.states) > mismatch_score(scores, alignment.states)
