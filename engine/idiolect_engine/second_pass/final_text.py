"""The final text of a confusion network, with word times, confidences and alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from idiolect_engine.forms.fitting import Judge
from idiolect_engine.results import Alternative
from idiolect_engine.search.alignment import align
from idiolect_engine.search.hypothesis import Hypothesis, TimedWord
from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.confidence import choice_shares, confidences, word_clues
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, chosen_tokens
from idiolect_engine.second_pass.finishing import Finisher, merged
from idiolect_engine.second_pass.sentences import Context, ended, mended
from idiolect_engine.second_pass.style import punctuated
from idiolect_engine.written_form.choices import Writing
from idiolect_engine.written_form.rewriting import written_runs


@dataclass(frozen=True)
class Setting:
    """Where an utterance stands, and how it is to be written."""

    context: Context = Context()
    writing: Writing = Writing()
    may_go_on: bool = False  # the audio did not end with it
    opens: bool = True  # a sentence starts with it


def timed_words(network: ConfusionNetwork) -> tuple[list[TimedWord], np.ndarray] | None:
    """The chosen text, and the clues to its confidences. None if the audio has no room for it."""
    if not all(dispute.choices for dispute in network.disputes):
        return None
    tokens = chosen_tokens(network, [0] * len(network.disputes))
    dictation = network.first_pass.dictation
    alignment = (
        align(network.first_pass.scores, tokens, dictation.spelling, dictation.tying) if tokens else None
    )
    if alignment is None:
        return None
    spoken = [
        [(arc.word, span) for arc, span in alignment.words if arc.token == at] for at in range(len(tokens))
    ]
    times = [(own[0][1].start, own[-1][1].end) for own in spoken]
    clues = word_clues(network, times, alignment.states)
    return [
        TimedWord(token, *span, confidence, tuple(word for word, _ in own))
        for token, span, confidence, own in zip(tokens, times, confidences(clues), spoken, strict=True)
    ], clues


def _written(
    network: ConfusionNetwork, words: Sequence[TimedWord], kept: int, setting: Setting
) -> list[TimedWord]:
    """The first `kept` words as they are written. Any after them only settle the last one's mark."""
    dictation, scorer = network.first_pass.dictation, network.proposal.scorer
    spelling = dictation.spelling
    tokens = punctuated([word.token for word in words], network.tokens, scorer)
    gaps = [right.start - left.end for left, right in pairwise(words)]
    tokens = mended(tokens, gaps, setting.context, dictation, scorer)
    tokens = tokens[:kept] if kept < len(words) else ended(tokens, setting.may_go_on, dictation, scorer)
    words = merged(words, spelling.runs(tokens))  # a listed phrase may span a dispute's edge
    as_said = [
        word.token if spelling.is_listed(word.token) else word.token.said_as(word.said) for word in words
    ]
    return merged(words, written_runs(as_said, setting.writing.numbers, spelling.is_listed))


def _finished(
    network: ConfusionNetwork, words: Sequence[TimedWord], setting: Setting
) -> tuple[list[TimedWord], bool]:
    dictation = network.first_pass.dictation
    judge = Judge(dictation.usage, network.proposal.scorer.usual_case)
    return Finisher(setting.writing, dictation.rules, judge).finished(words, setting.opens)


def _rankings(network: ConfusionNetwork, count: int, open_tokens: int) -> list[tuple[float, tuple[int, ...]]]:
    """The likeliest picks, with their shares. Only disputes among the first `open_tokens` are varied.

    Disputes are independent, so the best combinations can be found one dispute at a time.
    """
    ranked: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
    shift = 0
    for dispute in network.disputes:
        shift += len(dispute.choices[0].tokens) - (dispute.end - dispute.first)
        shares = choice_shares(dispute).tolist() if dispute.end + shift <= open_tokens else [1.0]
        grown = [(share * own, (*picks, pick)) for share, picks in ranked for pick, own in enumerate(shares)]
        ranked = sorted(grown, key=lambda entry: -entry[0])[:count]
    return ranked


def _alternatives(
    network: ConfusionNetwork, best: Sequence[TimedWord], kept: int, setting: Setting, count: int
) -> tuple[float, dict[str, float]]:
    """The share of the network's best text, and the next texts with theirs.

    Tokens that `best` has too keep their times and readings, so they are written alike.
    """
    timed, dropped = {id(word.token): word for word in best}, len(best) - kept
    (best_share, _), *others = _rankings(network, count, kept)
    texts: dict[str, float] = {}
    for share, picks in others:
        tokens, words = chosen_tokens(network, picks), list[TimedWord]()
        for token, said in zip(tokens, network.first_pass.read(tokens), strict=True):
            frame = words[-1].end if words else 0
            words.append(
                timed.get(id(token)) or TimedWord(token, frame, len(network.first_pass.scores), 0.0, said)
            )
        if len(words) > dropped:
            written = _written(network, words, len(words) - dropped, setting)
            texts.setdefault(Hypothesis(_finished(network, written, setting)[0], []).text, share)
    return best_share, texts


def final_hypothesis(
    network: ConfusionNetwork, words: Sequence[TimedWord], kept: int, nbest: int, setting: Setting
) -> Hypothesis:
    """Of the first `kept` of a network's `timed_words`."""
    written = _written(network, words, kept, setting)
    finished, opens_next = _finished(network, written, setting)
    hypothesis = Hypothesis(finished, [], [word.token for word in written], opens_next)
    share, texts = _alternatives(network, words, kept, setting, nbest)
    if len(texts.keys() - {hypothesis.text}) < nbest - 1:  # the passes agree on too much to give so many
        doubting = combine(network.first_pass, network.proposal, doubts=nbest)
        if all(dispute.choices for dispute in doubting.disputes):
            # Their shares come out of the best text's, which had taken those words for granted.
            _, more = _alternatives(doubting, words, kept, setting, nbest + 1)
            texts = {text: share * own for text, own in more.items()} | texts
            texts = dict(sorted(texts.items(), key=lambda entry: -entry[1]))
    others = [Alternative(*entry) for entry in texts.items() if entry[0] not in (hypothesis.text, "")][
        : nbest - 1
    ]
    share = min(share, 1 - sum(other.confidence for other in others))
    return replace(hypothesis, alternatives=[Alternative(hypothesis.text, share), *others])
