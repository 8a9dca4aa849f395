"""Supervised learning from a recording and its text. A long one is learned in pieces."""

import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from tempfile import TemporaryFile

import numpy as np
import soxr
from rapidfuzz.distance import Levenshtein

from idiolect_engine.acoustic.gmm import Mixtures
from idiolect_engine.acoustic.tying import LEAST_SPEECH_FRAMES, spoken_frames
from idiolect_engine.adaptation.filters import mismatch_score, word_pace
from idiolect_engine.adaptation.lesson import HeldOut, Lesson, Piece, SegmentCounts
from idiolect_engine.adaptation.likeness import LEAST_LIKENESS, likeness
from idiolect_engine.adaptation.teacher import Supervision
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.convert import join
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.audio_checks.rate_check import RATIOS, wrong_rate
from idiolect_engine.errors import MismatchError, NoSpeechError, TextError
from idiolect_engine.languages import ENGLISH
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.pipeline.either_language import in_language_of
from idiolect_engine.teaching.cutting import Cut, Cutting, heard_turns, sayable_tokens
from idiolect_engine.teaching.heard_recording import HeardRecording
from idiolect_engine.teaching.word_samples import bare_text, word_samples
from idiolect_engine.text.token import Token
from idiolect_engine.text.vocabulary import WordSample
from idiolect_engine.turns import Transcript, Turn
from idiolect_engine.units import FRAME_RATE, LONGEST_WHOLE_ENROLMENT, SAMPLE_RATE, Floats, Samples, Seconds

RATE_CHECK_SAMPLES = 15 * SAMPLE_RATE
WHOLE_SAMPLES = LONGEST_WHOLE_ENROLMENT * SAMPLE_RATE
MOST_TESTED_FRAMES = 60 * FRAME_RATE
HEARD, PLACED = 0.8, 0.9  # of the work on a long recording, by then
NO_SPEECH = "There is no speech in the audio."


def enrolment_steps(
    adapted: AdaptedModels, audio: Iterable[Samples], transcript: Transcript, whole: Samples | None = None
) -> Iterator[Seconds | Lesson]:
    """How far the work has come, in seconds of the recording, and last the lesson. If the samples may have
    a wrong rate, they are also given `whole`, for a check.
    """
    audio, opening = iter(audio), list[Samples]()
    while sum(map(len, opening)) <= WHOLE_SAMPLES and (piece := next(audio, None)) is not None:
        opening.append(piece)
    is_short = sum(map(len, opening)) <= WHOLE_SAMPLES
    text = "".join(part.doubtful_label + part.text for part in transcript.parts)
    adapted = in_language_of(adapted, opening)
    tokens = sayable_tokens(adapted, text)
    if not tokens and not adapted.tokens_of(text):
        raise TextError("The text has no words. Give what is said in the audio.")
    yield 0.0
    try:
        with TemporaryFile() as spool:
            heard = HeardRecording(spool)
            if not is_short or transcript.has_labels:
                for seconds in heard.hear(adapted, chain(opening, audio), tokens):
                    yield HEARD * seconds
                if not heard.words:
                    raise NoSpeechError(NO_SPEECH)
            turns = heard_turns(adapted, heard, transcript)
            if is_short and len(turns) == 1 and turns[0].is_own:
                lesson = _whole_lesson(adapted, join(opening), turns[0].text, trust_rate=whole is None)
            else:
                lesson = yield from _cut_lesson(adapted, heard, turns, whole)
    except (MismatchError, NoSpeechError) as error:
        if adapted.language != ENGLISH:  # by which a rate is judged
            raise
        if cause := wrong_rate(
            adapted.shared, join([own[:RATE_CHECK_SAMPLES] for own in opening])[:RATE_CHECK_SAMPLES]
        ):
            raise type(error)(cause) from error
        raise
    yield replace(lesson, language=adapted.language)


def _whole_lesson(adapted: AdaptedModels, audio: Samples, text: str, *, trust_rate: bool) -> Lesson:
    tokens = adapted.tokens_of(text)
    supervision = _supervision(adapted, _speech_frames(adapted, audio), tokens)
    held_out = _held_out(adapted, supervision, adapted.mixtures)
    if not trust_rate:
        _require_rate(adapted, audio, supervision, held_out)
    return replace(_lesson(adapted, supervision), text=text, held_out=held_out)


def _cut_lesson(
    adapted: AdaptedModels, heard: HeardRecording, turns: Sequence[Turn], whole: Samples | None
) -> Generator[Seconds, None, Lesson]:
    """The last pieces are tested with what the others taught, so that a first upload shows its gain too."""
    cutting = Cutting(adapted, heard, turns)
    for share in cutting.place():
        yield heard.seconds * (HEARD + (PLACED - HEARD) * share)
    cuts, shared = cutting.cuts(), adapted.shared
    frames_left = sum(cut.end - cut.start for cut in cuts)
    tested_frames, mixtures = min(frames_left // 3, MOST_TESTED_FRAMES), None
    lesson, taught = Lesson(shared.model.id, shared.model.no_statistics(), SegmentCounts()), list[Cut]()
    for cut in cuts:
        yield heard.seconds * (PLACED + (1 - PLACED) * cut.start / heard.edges[-1])
        frames_left -= cut.end - cut.start
        try:
            supervision = _supervision(adapted, heard.frames(cut.start, cut.end), cut.tokens)
        except (MismatchError, NoSpeechError):
            continue
        held_out = HeldOut()
        if frames_left <= tested_frames:
            mixtures = mixtures or shared.mixtures_for(adapted.profile.statistics + lesson.statistics)
            held_out = _held_out(adapted, supervision, mixtures)
            if whole is not None and not lesson.held_out.words:
                _require_rate(
                    adapted, whole[slice(*heard.samples_of(cut.start, cut.end))], supervision, held_out
                )
        lesson += replace(_lesson(adapted, supervision), held_out=held_out)
        taught.append(cut)
    if not taught:
        raise MismatchError(
            "The text does not match the audio: none of the speaker's words were found there."
        )
    return replace(
        lesson,
        text=cutting.text_of(taught),
        samples=tuple({sample.text: sample for sample in lesson.samples}.values()),
        pieces=tuple(Piece(*heard.samples_of(cut.start, cut.end), cut.text) for cut in taught),
        coverage=cutting.coverage(taught),
    )


def _speech_frames(adapted: AdaptedModels, audio: Samples) -> Floats:
    """The frames of all the utterances of a recording, end to end."""
    pieces = []
    for samples in utterances(audio):
        pieces.append(adapted.front_end.whole(samples)[0])
        adapted = adapted.with_channel_of(pieces[-1])
    if not pieces:
        raise NoSpeechError(NO_SPEECH)
    return np.concatenate(pieces)


def _supervision(adapted: AdaptedModels, frames: Floats, tokens: Sequence[Token]) -> Supervision:
    teacher, scores = adapted.teacher, adapted.mixtures.state_scores(frames)
    if spoken_frames(scores) < LEAST_SPEECH_FRAMES:
        raise NoSpeechError(NO_SPEECH)
    found = teacher.supervise(frames, tokens, teacher.match_given(scores, tokens), adapted.mixtures)
    if not found.segments.kept:
        raise MismatchError("The text does not match the audio: none of its sounds were found there.")
    return found


def _lesson(adapted: AdaptedModels, first: Supervision) -> Lesson:
    teacher = adapted.teacher
    last = teacher.revision(teacher, first, adapted.profile.statistics) if teacher.revision else first
    statistics = teacher.count(first.frames, last.shares)
    return Lesson(teacher.model.id, statistics, last.segments, samples=_samples(adapted, first))


def _held_out(adapted: AdaptedModels, supervision: Supervision, mixtures: Mixtures) -> HeldOut:
    """Tests the first pass on speech that these `mixtures` have not learned."""
    if adapted.language != ENGLISH:
        return HeldOut()
    shared, said = adapted.shared, [arc.word.rstrip(".") for arc, _ in supervision.alignment.words]

    def errors(model: Mixtures) -> int:
        lattice = shared.dictation.decode(model.state_scores(supervision.frames))
        heard = shared.dictation.spell(lattice.best().words)
        return int(Levenshtein.distance(said, [word.rstrip(".") for word in heard]))

    before = errors(shared.model.mixtures)
    return HeldOut(len(said), before, before if mixtures is shared.model.mixtures else errors(mixtures))


def _require_rate(
    adapted: AdaptedModels, audio: Samples, supervision: Supervision, held_out: HeldOut
) -> None:
    is_doubtful = held_out.errors_before > held_out.words / 2
    cause = wrong_rate(adapted.shared, audio[:RATE_CHECK_SAMPLES]) if is_doubtful else None
    if cause and not _is_the_voice(adapted, audio, supervision):
        raise MismatchError(cause)


def _samples(adapted: AdaptedModels, supervision: Supervision) -> tuple[WordSample, ...]:
    """Of the listed words, and of those whose pronunciation would else be guessed."""
    spelling, wanted = adapted.spelling, {}
    for place, token in enumerate(supervision.tokens):
        text, said = bare_text(token), token.readings[0]
        if text in spelling.listed_tokens or (
            text.isalpha() and len(said) == 1 and text.lower() not in spelling
        ):
            wanted[text] = place
    if not wanted or adapted.language != ENGLISH:
        return ()
    scores, places = (
        adapted.mixtures.state_scores(supervision.frames),
        [(at, text) for text, at in wanted.items()],
    )
    tying = adapted.shared.model.tying
    return tuple(word_samples(scores, supervision.tokens, supervision.alignment, places, spelling, tying))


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
