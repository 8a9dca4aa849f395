"""Finds when each token of a transcript was said: anchored by the first pass, then aligned and tested."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from idiolect_engine.adaptation.fit import word_fits
from idiolect_engine.adaptation.teacher import LEAST_WORD_FRAMES
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.teaching.anchors import anchors
from idiolect_engine.teaching.heard_recording import HeardRecording
from idiolect_engine.text.token import Token
from idiolect_engine.units import FRAME_RATE

WINDOW_FRAMES = 20 * FRAME_RATE  # that are aligned at once
LONGEST_GAP_FRAMES = 30 * FRAME_RATE  # between two anchors, for the text there to be tried
GAP_SLACK_WORDS = 2  # by which the words heard and written in a gap may differ, besides a factor of two
DOUBTED_NEIGHBOURS = 2  # of a token that does not fit, on each side, unless they are anchors
LEAST_RUN = 5  # of tokens in a row; fewer may agree by chance
STRAY_TOKENS = 2
STRAY_PAUSE_FRAMES = FRAME_RATE // 4


class Anchor(NamedTuple):
    token: int
    start: int  # frames
    end: int
    first_word: int  # of those heard
    end_word: int


class Placed(NamedTuple):
    token: int
    start: int
    end: int
    is_anchor: bool
    follows_gap: bool  # speech that the text lacks comes before it


def anchored(heard: HeardRecording, tokens: Sequence[Token]) -> list[Anchor]:
    """The tokens that were heard whole, as they are most often read."""
    owners = [at for at, token in enumerate(tokens) for _ in token.said]
    pairs = anchors(
        [own.word.rstrip(".") for own in heard.words],
        [word.rstrip(".") for token in tokens for word in token.said],
    )
    found = []
    for token, group in groupby(pairs, lambda pair: owners[pair[1]]):
        words = [at for at, _ in group]
        if len(words) == len(tokens[token].said) == words[-1] + 1 - words[0]:
            first, last = heard.words[words[0]], heard.words[words[-1]]
            found.append(Anchor(token, first.start, last.end, words[0], words[-1] + 1))
    return found


def placed_tokens(
    adapted: AdaptedModels, heard: HeardRecording, tokens: Sequence[Token]
) -> Iterator[list[Placed]]:
    """In order, a window at a time."""
    opening = Anchor(-1, 0, 0, 0, 0)
    close = Anchor(len(tokens), heard.edges[-1], heard.edges[-1], len(heard.words), len(heard.words))
    window, is_continued = [opening], False
    for before, anchor in pairwise([opening, *anchored(heard, tokens), close]):
        if is_joined := _may_be_said(before, anchor):
            window.append(anchor)
        if not is_joined or anchor.end - window[0].start > WINDOW_FRAMES:
            # Two windows share an anchor, so that the pause after it is tested too.
            yield _aligned(adapted, heard, tokens, window, is_continued)
            window, is_continued = [anchor], is_joined
    yield _aligned(adapted, heard, tokens, window, is_continued)


def runs_of(placed: Sequence[Placed], token_count: int) -> list[list[Placed]]:
    """Of tokens that were said in a row, with nothing else between them."""
    runs: list[list[Placed]] = []
    for own in placed:
        if not runs or own.follows_gap or own.token != runs[-1][-1].token + 1:
            runs.append([])
        runs[-1].append(own)
    return [_without_strays(run, token_count) for run in runs if len(run) >= min(LEAST_RUN, token_count)]


def _without_strays(run: list[Placed], token_count: int) -> list[Placed]:
    """A word or two beyond a pause may open or close the speech that was left out, which may be anyone's."""
    pauses = [at for at in range(1, len(run)) if run[at].start - run[at - 1].end >= STRAY_PAUSE_FRAMES]
    first = min(pauses, default=0) if run[0].token else 0
    end = max(pauses, default=0) if run[-1].token + 1 < token_count else len(run)
    return run[first if first <= STRAY_TOKENS else 0 : end if len(run) - end <= STRAY_TOKENS else None]


def _may_be_said(before: Anchor, after: Anchor) -> bool:
    """Whether the text between two anchors could be the speech between them."""
    written, heard = after.token - before.token - 1, after.first_word - before.end_word
    frames = after.start - before.end
    is_alike = max(written, heard) <= 2 * min(written, heard) + GAP_SLACK_WORDS
    return is_alike and written * LEAST_WORD_FRAMES <= frames <= LONGEST_GAP_FRAMES


def _aligned(
    adapted: AdaptedModels,
    heard: HeardRecording,
    tokens: Sequence[Token],
    window: Sequence[Anchor],
    is_continued: bool,
) -> list[Placed]:
    first, offset = max(window[0].token, 0), window[0].start
    if not (own := tokens[first : window[-1].token + 1]) or window[-1].end <= offset:
        return []
    frames = heard.frames(offset, window[-1].end)
    scores = adapted.mixtures.state_scores(frames)
    if (alignment := adapted.teacher.align(scores, own)) is None:
        return []
    fit = word_fits(frames, scores, alignment, adapted.mixtures, adapted.shared.model.thresholds)
    sure, placed, unfit = {anchor.token for anchor in window}, list[Placed](), set[int]()
    for index, group in groupby(enumerate(alignment.words), lambda entry: entry[1][0].token):
        places, words = zip(*group, strict=True)
        token, at, end = first + index, places[0], places[-1] + 1
        follows_gap = bool(fit.gaps[at]) or not (placed or is_continued)
        placed.append(
            Placed(token, offset + words[0][1].start, offset + words[-1][1].end, token in sure, follows_gap)
        )
        if not fit.words[at:end].all() or fit.gaps[at + 1 : end].any():
            unfit.add(token)
    doubted = {token + step for token in unfit for step in range(-DOUBTED_NEIGHBOURS, DOUBTED_NEIGHBOURS + 1)}
    return [one for one in placed[is_continued:] if one.token not in (unfit if one.is_anchor else doubted)]
