"""The final text of a hearing, with word times, confidences and alternatives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from idiolect_engine.language.spoken import Token
from idiolect_engine.recognition.transcript import TimedWord, Transcript
from idiolect_engine.results import Alternative
from idiolect_engine.search.alignment import align
from idiolect_engine.second_pass.confidence import choice_shares, confidences, word_clues
from idiolect_engine.second_pass.joint import Hearing
from idiolect_engine.second_pass.sentences import Context, ended, mended
from idiolect_engine.second_pass.style import punctuated
from idiolect_engine.written_form.rewriting import Numbers, written_runs


@dataclass(frozen=True)
class Setting:
    """Where an utterance stands, and how it is to be written."""

    context: Context = Context()
    numbers: Numbers = "auto"
    may_go_on: bool = False  # the audio did not end with it


def chosen_tokens(hearing: Hearing, picks: Sequence[int]) -> list[Token]:
    """The text with choice `picks[i]` in dispute i."""
    tokens = list(hearing.tokens)
    for dispute, pick in reversed(list(zip(hearing.disputes, picks, strict=True))):
        tokens[dispute.first : dispute.end] = dispute.choices[pick].tokens
    return tokens


def timed_words(hearing: Hearing) -> tuple[list[TimedWord], np.ndarray] | None:
    """The chosen text, and the clues to its confidences. None if the audio has no room for it."""
    if not all(dispute.choices for dispute in hearing.disputes):
        return None
    tokens = chosen_tokens(hearing, [0] * len(hearing.disputes))
    dictation = hearing.dictation
    alignment = align(hearing.scores, tokens, dictation.spelling, dictation.tying) if tokens else None
    if alignment is None:
        return None
    spoken = [
        [(arc.word, span) for arc, span in alignment.words if arc.token == at] for at in range(len(tokens))
    ]
    times = [(own[0][1].start, own[-1][1].end) for own in spoken]
    clues = word_clues(hearing, times, alignment.states)
    return [
        TimedWord(token, *span, confidence, tuple(word for word, _ in own))
        for token, span, confidence, own in zip(tokens, times, confidences(clues), spoken, strict=True)
    ], clues


def _merged(words: Sequence[TimedWord], runs: Iterable[tuple[Token, int]]) -> list[TimedWord]:
    merged, first = [], 0
    for token, length in runs:
        own, first = words[first : first + length], first + length
        said = tuple(word for each in own for word in each.said)
        merged.append(TimedWord(token, own[0].start, own[-1].end, min(word.confidence for word in own), said))
    return merged


def _written(hearing: Hearing, words: Sequence[TimedWord], kept: int, setting: Setting) -> list[TimedWord]:
    """The first `kept` words as they are written. Any after them only settle the last one's mark."""
    dictation, writer, spelling = hearing.dictation, hearing.writer, hearing.dictation.spelling
    tokens = punctuated([word.token for word in words], hearing.tokens, writer)
    gaps = [right.start - left.end for left, right in pairwise(words)]
    tokens = mended(tokens, gaps, setting.context, dictation, writer)
    tokens = tokens[:kept] if kept < len(words) else ended(tokens, setting.may_go_on, dictation, writer)
    words = _merged(words, spelling.runs(tokens))  # a listed phrase may span a dispute's edge
    as_said = [
        word.token if spelling.is_listed(word.token) else word.token.said_as(word.said) for word in words
    ]
    return _merged(words, written_runs(as_said, setting.numbers, spelling.is_listed))


def _rankings(hearing: Hearing, count: int, open_tokens: int) -> list[tuple[float, tuple[int, ...]]]:
    """The likeliest picks, with their shares. Only disputes among the first `open_tokens` are varied.

    Disputes are independent, so the best combinations can be found one dispute at a time.
    """
    ranked: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
    shift = 0
    for dispute in hearing.disputes:
        shift += len(dispute.choices[0].tokens) - (dispute.end - dispute.first)
        shares = choice_shares(dispute).tolist() if dispute.end + shift <= open_tokens else [1.0]
        grown = [(share * own, (*picks, pick)) for share, picks in ranked for pick, own in enumerate(shares)]
        ranked = sorted(grown, key=lambda entry: -entry[0])[:count]
    return ranked


def _alternatives(
    hearing: Hearing, best: Sequence[TimedWord], kept: int, setting: Setting, count: int
) -> tuple[float, dict[str, float]]:
    """The share of the hearing's best text, and the next texts with theirs.

    Tokens that `best` has too keep their times and readings, so they are written alike.
    """
    timed, dropped = {id(word.token): word for word in best}, len(best) - kept
    (best_share, _), *others = _rankings(hearing, count, kept)
    texts: dict[str, float] = {}
    for share, picks in others:
        tokens, words = chosen_tokens(hearing, picks), list[TimedWord]()
        for token, said in zip(tokens, hearing.read(tokens), strict=True):
            frame = words[-1].end if words else 0
            words.append(timed.get(id(token)) or TimedWord(token, frame, len(hearing.scores), 0.0, said))
        if len(words) > dropped:
            written = _written(hearing, words, len(words) - dropped, setting)
            texts.setdefault(Transcript(written, []).text, share)
    return best_share, texts


def verdict(
    hearing: Hearing, words: Sequence[TimedWord], kept: int, nbest: int, setting: Setting
) -> Transcript:
    """Of the first `kept` of a hearing's `timed_words`."""
    transcript = Transcript(_written(hearing, words, kept, setting), [])
    share, texts = _alternatives(hearing, words, kept, setting, nbest)
    if len(texts.keys() - {transcript.text}) < nbest - 1:  # the passes agree on too much to give so many
        doubting = Hearing(hearing.writer, hearing.dictation, hearing.scores, hearing.lattice, doubts=nbest)
        if all(dispute.choices for dispute in doubting.disputes):
            _, texts = _alternatives(doubting, words, kept, setting, nbest + 1)
    others = [Alternative(*entry) for entry in texts.items() if entry[0] != transcript.text][: nbest - 1]
    share = min(share, 1 - sum(other.confidence for other in others))
    return replace(transcript, alternatives=[Alternative(transcript.text, share), *others])
