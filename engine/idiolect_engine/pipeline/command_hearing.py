"""Hears an utterance again as an editing command.

A command is short and has no context, so with an accent it comes out as "Scotch dot". By sound alone that
is no nearer to "scratch that" than "catch that" is. But nobody says it, and the trigram knows so.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.editing.commands import AROUND, WORD, commands_in, whole_commands
from idiolect_engine.editing.mending import sound_likeness
from idiolect_engine.pipeline.analysis import Analysis, search
from idiolect_engine.pipeline.choice import Pipeline
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.search.alignment import alignment_score
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.text.english.commands import ENGLISH
from idiolect_engine.text.english.spoken import spoken_tokens, ways_to_read
from idiolect_engine.text.line import END
from idiolect_engine.text.style import closed
from idiolect_engine.text.token import said_in, text_of

# These come from `python -m benchmarks.editing --half tune`.
MOST_WORDS = 3  # that a whole command was heard as
ALIKE_OVER = 0.5
SURPRISE_WEIGHT = 0.6  # of the trigram's surprise at what was heard, beside Whisper's log odds
MOST_SURPRISE = 27.0  # a rare name is no more a command for being rarer
COMMAND_OVER = 6.3
MOST_AUDIO_LOSS = 120.0  # of alignment score
OPENING_OVER = {ENGLISH.correct: -4.5, ENGLISH.spell: -9.0}  # Whisper's log odds. Letters are evidence too
LETTER_NAMES = [name for name in ENGLISH.letters if len(name) > 1]


def with_commands(pipeline: Pipeline) -> Pipeline:
    """Without both passes, only the text itself can be a command."""
    return (
        replace(pipeline, run=partial(_run, pipeline))
        if pipeline.has_writer and pipeline.has_lattice
        else pipeline
    )


def _run(
    pipeline: Pipeline, adapted: AdaptedModels, segment: Segment, context: Context, analysis: Analysis | None
) -> Result:
    if context.sections or segment.reach:
        return pipeline.run(adapted, segment, context, analysis)
    analysis = analysis or pipeline.analyse(adapted, segment)
    analysis = replace(analysis, searched=search(adapted, analysis))
    result = pipeline.run(adapted, segment, context, analysis)
    if not result.hypothesis.words:
        return result
    return replace(result, readings=tuple(_readings(adapted, analysis, result.hypothesis)))


def _readings(adapted: AdaptedModels, analysis: Analysis, heard: Hypothesis) -> Iterator[str]:
    said = said_in(heard.tokens)
    if len(said) <= MOST_WORDS and said[0] != ENGLISH.literal and not any(commands_in(heard.text, ENGLISH)):
        alike = (own for own in whole_commands(ENGLISH) if _likeness(adapted, said, own) >= ALIKE_OVER)
        odds = {own: _odds(adapted, analysis, heard, own) for own in alike}
        yield from (own for own in odds if odds[own] == max(odds.values()) > COMMAND_OVER)
    texts = [heard.text, *_with_free_words(adapted, analysis, heard)]
    # Whisper's letters change with its prompt, so the first pass chooses between them.
    spellings = [text for text in texts if any(own.is_spelled for own in commands_in(text, ENGLISH))]
    yield from sorted(spellings, key=partial(_loss, adapted, analysis, heard))
    yield from texts


def _with_free_words(adapted: AdaptedModels, analysis: Analysis, heard: Hypothesis) -> Iterator[str]:
    """Where the opening sounds like a command's, Whisper listens again after some examples."""
    assert analysis.listener is not None
    alike, opening, own, _ = _opening(adapted, heard.text)
    if len(said_in(heard.tokens)) < MOST_WORDS or alike < ALIKE_OVER:
        return
    if _lead(analysis, (opening, False), (own, False)) > OPENING_OVER[opening]:
        primed = text_of(analysis.listener.propose(said_in(heard.tokens), ENGLISH.prompt).best)
        rest = _opening(adapted, primed)[-1]
        if opening == ENGLISH.spell:
            rest = _as_letters(adapted, rest, lambda own: _loss(adapted, analysis, heard, f"{opening} {own}"))
        text = f"{opening} {rest}"
        if _loss(adapted, analysis, heard, text) <= MOST_AUDIO_LOSS:  # else it has copied the prompt
            yield text


def _opening(adapted: AdaptedModels, text: str) -> tuple[float, str, str, str]:
    """The likeness of the command that the text may open with, that command, our words, and the rest."""
    cuts = [
        (text[: word.end()], text[word.end() :].lstrip(AROUND)) for word in islice(WORD.finditer(text), 2)
    ]
    found = (
        (_likeness(adapted, WORD.findall(own), opening), opening, own, rest)
        for opening in OPENING_OVER
        for own, rest in cuts
    )
    return max(found, default=(0.0, "", "", ""))


def _as_letters(adapted: AdaptedModels, text: str, loss: Callable[[str], float]) -> str:
    """If most of the words name letters, another, such as "viski", becomes the like name that fits best."""
    known = {*ENGLISH.letters, *ENGLISH.capital, ENGLISH.double, *ENGLISH.lower_case.split()}
    others = [own for own in WORD.findall(text) if not (own.isupper() or own.lower() in known)]
    for word in others if 2 * len(others) <= len(WORD.findall(text)) else ():
        names = (own for own in LETTER_NAMES if _likeness(adapted, [word], own) >= ALIKE_OVER)
        text = min([re.sub(rf"\b{word}\b", name, text) for name in names], key=loss, default=text)
    return text


def _likeness(adapted: AdaptedModels, words: Sequence[str], other: str) -> float:
    return sound_likeness(" ".join(words), other, adapted.shared.lexicon)


def _odds(adapted: AdaptedModels, analysis: Analysis, heard: Hypothesis, command: str) -> float:
    said = " ".join(said_in(heard.tokens))
    is_in_sentence = command != said and f" {command} " in f" {said} "  # and so was not misheard
    if is_in_sentence or _loss(adapted, analysis, heard, command) > MOST_AUDIO_LOSS:
        return -math.inf
    if _likeness(adapted, said_in(heard.tokens), command) == 1:  # as "choose to" is
        return math.inf
    surprise = min(-adapted.judge.usage.chance([END], [*said_in(heard.tokens), END]), MOST_SURPRISE)
    theirs, ours = ((closed(text, "."), True) for text in (command, text_of(heard.tokens)))
    return _lead(analysis, theirs, ours) + SURPRISE_WEIGHT * surprise


def _loss(adapted: AdaptedModels, analysis: Analysis, heard: Hypothesis, text: str) -> float:
    """Of alignment score, by this text against ours."""
    assert analysis.searched is not None
    scores, tying, readings = analysis.searched.scores, adapted.shared.model.tying, ways_to_read(text)
    ours = alignment_score(scores, heard.tokens, adapted.spelling, tying)
    theirs = alignment_score(scores, spoken_tokens(text), adapted.spelling, tying) if readings else None
    return math.inf if ours is None or theirs is None else ours - theirs


def _lead(analysis: Analysis, one: tuple[str, bool], other: tuple[str, bool]) -> float:
    """Whisper's, with no prompt. Each is a text, and whether the utterance ends with it."""
    assert analysis.listener is not None
    texts = [(text[0].upper() + text[1:], ends) for text, ends in (one, other)]
    ((first, second),) = analysis.listener.scorer().score([texts])
    return first - second
