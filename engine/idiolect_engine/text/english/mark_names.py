"""Whether the name of a mark is meant as the mark, or is an ordinary word of its sentence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idiolect_engine.text.english.marks import ALTERNATIVES, LONGEST_NAME, MARKS
from idiolect_engine.text.fitting import Judge, Usage
from idiolect_engine.text.line import DETERMINERS, END, Line
from idiolect_engine.text.place import word_set
from idiolect_engine.text.style import Scorer, capitalised, within_sentence
from idiolect_engine.text.token import Token

ARTICLES = ("a", "an", "the", "my", "your", "our", "their")
SENTENCE_ENDS = (".", "?", "!", "\n", "\n\n")
CLAUSE_ENDS = frozenset(",.;:–")
JOINERS = frozenset("-/\\_@&*%$#")  # they stand within a clause
LINKS = {"/": "or", "&": "and"}  # the words that they stand for
BEFORE_A_WORD = DETERMINERS | word_set("to i we they will would can could should must may might shall")
PAUSE_FRAMES = 10
CLUES = (
    "constant",
    "the trigram's lead of the mark over its name",
    "the trigram's chance that a sentence ends there",
    "nothing but a mark stands on one side",
    "the pause beside it",
    "the mark is frequent",
    "the mark joins words",
    "a noun or a verb is due",
    "the name is far more often ordinary words",
    "the name ends the utterance",
    "Whisper's odds of a joining mark in its place",
    "Whisper's odds that the name is no part of the sentence",
)


def name_at(line: Line, at: int) -> tuple[str, ...]:
    texts = tuple(word.text.lower().rstrip(".") for word in line.words[at : at + LONGEST_NAME])
    return next((texts[:length] for length in range(len(texts), 0, -1) if texts[:length] in MARKS), ())


def bare_line(tokens: Sequence[Token]) -> Line:
    return Line(
        [token.written_as(own.text) for token, own in zip(tokens, Line(tokens).words, strict=True)], False
    )


def with_names_weighed(tokens: Sequence[Token], scorer: Scorer) -> list[Token]:
    """Whisper knows more of sentences than the trigram does. With no prompt, it sets a name that is no part
    of one apart with marks: "We wait. Period. Then", but "a quiet period for sales".
    """
    found, line = list(tokens), bare_line(tokens)
    texts, groups = [word.text for word in line.words], {}
    for at in range(1, len(tokens)):
        name = name_at(line, at)
        end = at + len(name)
        if name and end < len(tokens) and not name_at(line, end):
            before, said, after = capitalised(" ".join(texts[:at])), " ".join(name), " ".join(texts[end:][:2])
            low, high = within_sentence(after, scorer), after[0].upper() + after[1:]
            ways = (
                f" {said} {low}", f", {said}, {low}", f", {said}. {high}", f". {said.capitalize()}. {high}",
                f" {said}, {low}", f" {said}. {high}", f" {said} {high}",
            )  # fmt: skip
            joined = ways[0], f"{MARKS[name].text}{low}"  # it may also write a slash for its name
            groups[at] = [(before + way, False) for way in (joined if MARKS[name].text in JOINERS else ways)]
    scores = scorer.primed([]).score([*groups.values()]) if groups else []
    for at, (within, *apart) in zip(groups, scores, strict=True):
        found[at] = replace(found[at], apart=float(np.logaddexp.reduce(apart)) - within)
    return found


def allows_mark(tokens: Sequence[Token], first: int, judge: Judge, scorer: Scorer) -> bool:
    line = bare_line(with_names_weighed(tokens, scorer))
    start = max((at + len(name) for at in range(first) if (name := name_at(line, at))), default=0)
    return not name_at(line, first) or is_meant(line, first, min(start, first), judge)


def is_meant(line: Line, first: int, start: int, judge: Judge) -> bool:
    """Whether the name is a mark here. The words from `start` on follow the last mark.

    It is not in "a comma". And no clause ends twice, so the first is a word in "the trial period full stop".
    """
    name = name_at(line, first)
    mark, end = MARKS[name], first + len(name)
    following = MARKS.get(name_at(line, end))
    ends_twice = first > start and following and mark.text in CLAUSE_ENDS and following.text in ",.;:?!"
    if ends_twice or (line.previous(first).lower() in ARTICLES and mark.joins_left):
        return False
    if mark.text == "/" and f"{line.previous(first)}/{line.following(end)}".lower() in ALTERNATIVES:
        return True
    if mark.text in "_/" and line.following(end).lower() in DETERMINERS:  # a verb: "underscore the need"
        return False
    own, is_aided = clues(line, first, end, start, judge.usage), line.tokens[first].apart is not None
    return (
        judge.fitted.marks.log_odds(own) if is_aided else judge.fitted.unaided_marks.log_odds(own[:-2])
    ) > 0


def clues(line: Line, first: int, end: int, start: int, usage: Usage) -> list[float]:
    tokens, name = line.tokens, name_at(line, first)
    stop = next((at for at in range(end, len(tokens)) if name_at(line, at)), len(tokens))
    before, after = [END, *line.said(start, first)], [*line.said(end, stop), END][:2]
    mark, is_edge = MARKS[name], first == start or end == stop
    is_joiner, is_opener = mark.text in JOINERS, mark.joins_right and not mark.joins_left
    ending = usage.chance(before, [END, *after] if end < stop else [END])
    links = [[], [LINKS[mark.text]]] if mark.text in LINKS else [[]]
    going_on = max(usage.chance(before, [*link, *after]) for link in links)
    if is_joiner or is_opener:
        as_mark = going_on
    else:
        as_mark = ending if mark.text in SENTENCE_ENDS else max(ending, going_on - 2)
    pause = 0 if is_edge else max(tokens[at].start - tokens[at - 1].end for at in (first, end))
    apart, is_alias = tokens[first].apart, name[0] in ("left", "right", "next")
    odds = 0.0 if apart is None or is_edge else (min(max(apart, -8 - 6 * is_joiner), 2) + 4) / 2
    return [
        1.0,
        (as_mark - usage.chance(before, [*name, *after])) / 5,
        0.0 if is_joiner or is_opener or first == start else usage.chance(before, [END]) + 3,
        is_edge,
        min(pause / PAUSE_FRAMES, 1),
        mark.is_frequent,
        is_joiner,
        before[-1] in BEFORE_A_WORD and (not is_opener or is_alias),
        is_alias,
        end == len(tokens),
        odds * is_joiner,
        odds * (not is_joiner),
    ]
