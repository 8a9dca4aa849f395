"""The final text of a confusion network, with word times, confidences and alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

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


class Wording(NamedTuple):
    """Words with their marks, before numbers and forms are written, which may join them to the next."""

    share: float
    words: Sequence[TimedWord]


@dataclass(frozen=True)
class Setting:
    """Where an utterance stands, and how it is to be written."""

    context: Context = Context()
    writing: Writing = Writing()
    may_go_on: bool = False  # the audio did not end with it
    opens: bool = True  # a sentence starts with it
    earlier: Sequence[Wording] = (Wording(1.0, ()),)  # of its sections before these words, the best first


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


def _worded(
    network: ConfusionNetwork, words: Sequence[TimedWord], kept: int, setting: Setting
) -> list[TimedWord]:
    """The first `kept` words with their marks. Any after them only settle the last one's."""
    dictation, scorer = network.first_pass.dictation, network.proposal.scorer
    tokens = punctuated([word.token for word in words], network.tokens, scorer)
    gaps = [right.start - left.end for left, right in pairwise(words)]
    tokens = mended(tokens, gaps, setting.context, dictation, scorer)
    tokens = tokens[:kept] if kept < len(words) else ended(tokens, setting.may_go_on, dictation, scorer)
    return [replace(word, token=token) for word, token in zip(words, tokens, strict=False)]


def _hypothesis(network: ConfusionNetwork, words: Sequence[TimedWord], setting: Setting) -> Hypothesis:
    dictation = network.first_pass.dictation
    spelling, judge = dictation.spelling, Judge(dictation.usage, network.proposal.scorer.usual_case)
    # A listed phrase may span a dispute's edge.
    words = merged(words, spelling.runs([word.token for word in words]))
    as_said = [
        word.token if spelling.is_listed(word.token) else word.token.said_as(word.said) for word in words
    ]
    written = merged(words, written_runs(as_said, setting.writing.numbers, spelling.is_listed))
    finished, opens_next = Finisher(setting.writing, dictation.rules, judge).finished(written, setting.opens)
    return Hypothesis(finished, [], [word.token for word in written], opens_next)


def _joined(earlier: Wording, share: float, words: Sequence[TimedWord]) -> Wording:
    """The last of the earlier words may end after its cut."""
    last = earlier.words[-1].end if earlier.words else 0
    timed = list(words)
    for at, word in enumerate(words):
        if word.start >= last:
            break
        timed[at] = replace(word, start=last, end=(last := max(word.end, last + 1)))
    return Wording(earlier.share * share, [*earlier.words, *timed])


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
) -> tuple[float, dict[str, Wording]]:
    """The share of the network's best text, and the next texts.

    Tokens that `best` has too keep their times and readings, so they are written alike.
    """
    timed, dropped = {id(word.token): word for word in best}, len(best) - kept
    (best_share, _), *others = _rankings(network, count, kept)
    texts: dict[str, Wording] = {}
    for share, picks in others:
        tokens, words = chosen_tokens(network, picks), list[TimedWord]()
        for token, said in zip(tokens, network.first_pass.read(tokens), strict=True):
            frame = words[-1].end if words else 0
            words.append(
                timed.get(id(token)) or TimedWord(token, frame, len(network.first_pass.scores), 0.0, said)
            )
        if len(words) > dropped:
            own = _joined(setting.earlier[0], share, _worded(network, words, len(words) - dropped, setting))
            texts.setdefault(_hypothesis(network, own.words, setting).text, own)
    return best_share, texts


def final_wordings(
    network: ConfusionNetwork, words: Sequence[TimedWord], kept: int, nbest: int, setting: Setting
) -> tuple[Hypothesis, list[Wording]]:
    """Of the earlier sections and the first `kept` of a network's `timed_words`. The wordings are those of
    the hypothesis's alternatives.
    """
    worded = _worded(network, words, kept, setting)
    share, texts = _alternatives(network, words, kept, setting, nbest)
    best, *earlier = (_joined(own, share, worded) for own in setting.earlier)
    hypothesis = _hypothesis(network, best.words, setting)
    texts = {_hypothesis(network, own.words, setting).text: own for own in earlier} | texts
    if len(texts.keys() - {hypothesis.text}) < nbest - 1:  # the passes agree on too much to give so many
        doubting = combine(network.first_pass, network.proposal, doubts=nbest)
        if all(dispute.choices for dispute in doubting.disputes):
            # Their shares come out of the best text's, which had taken those words for granted.
            _, more = _alternatives(doubting, words, kept, setting, nbest + 1)
            texts = {text: own._replace(share=share * own.share) for text, own in more.items()} | texts
    ranked = sorted(texts.keys() - {hypothesis.text, ""}, key=lambda text: (-texts[text].share, text))
    others = {text: texts[text] for text in ranked[: nbest - 1]}
    best = best._replace(share=min(best.share, 1 - sum(own.share for own in others.values())))
    wordings = {hypothesis.text: best} | others
    alternatives = [Alternative(text, own.share) for text, own in wordings.items()]
    return replace(hypothesis, alternatives=alternatives), list(wordings.values())
