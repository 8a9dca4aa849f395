"""The final text of a confusion network, with word times, confidences and alternatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from idiolect_engine.options import Options
from idiolect_engine.results import Alternative
from idiolect_engine.search.alignment import Alignment, align
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.confidence import choice_shares, confidences
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, chosen_tokens
from idiolect_engine.text.english.mark_names import with_names_weighed
from idiolect_engine.text.fitting import Judge
from idiolect_engine.text.sentences import Preceding, ended, mended
from idiolect_engine.text.stages import write
from idiolect_engine.text.style import punctuated
from idiolect_engine.text.token import Token


class Wording(NamedTuple):
    """Words with their marks, before numbers and forms are written, which may join them to the next."""

    share: float
    words: Sequence[Token]


@dataclass(frozen=True)
class Surroundings:
    """Where an utterance stands, and how it is to be written."""

    preceding: Preceding = Preceding()
    options: Options = Options()
    may_go_on: bool = False  # the audio did not end with it
    opens: bool = True  # a sentence starts with it
    earlier: Sequence[Wording] = (Wording(1.0, ()),)  # of its sections before these words, the best first


def timed_words(network: ConfusionNetwork) -> list[Token] | None:
    """The chosen text, with its confidences. None if the audio has no room for it."""
    if not all(dispute.choices for dispute in network.disputes):
        return None
    tokens = chosen_tokens(network)
    dictation = network.first_pass.dictation
    alignment = (
        align(network.first_pass.scores, tokens, dictation.spelling, dictation.tying) if tokens else None
    )
    if alignment is None:
        return None
    words = aligned_words(tokens, alignment)
    chances = confidences(network, [(word.start, word.end) for word in words], alignment.states)
    return [replace(word, confidence=own) for word, own in zip(words, chances, strict=True)]


def aligned_words(tokens: Sequence[Token], alignment: Alignment) -> list[Token]:
    """With their times, and read as they were said."""
    spoken = (
        [(arc.word, span) for arc, span in alignment.words if arc.token == at] for at in range(len(tokens))
    )
    return [
        replace(token.said_as(tuple(word for word, _ in own)), start=own[0][1].start, end=own[-1][1].end)
        for token, own in zip(tokens, spoken, strict=True)
    ]


def _worded(
    network: ConfusionNetwork,
    chosen: Sequence[Token],
    words: Sequence[Token],
    kept: int,
    around: Surroundings,
) -> list[Token]:
    """The first `kept` of the network's `chosen` tokens, with their marks and the times of `words`. Any after
    them only settle the last one's mark.
    """
    usage, scorer = network.first_pass.dictation.usage, network.proposal.scorer
    marked = punctuated(chosen, network.tokens, scorer)
    tokens = [word.written_as(own.written) for word, own in zip(words, marked, strict=True)]
    tokens = mended(tokens, around.preceding, usage, scorer)
    tokens = with_names_weighed(tokens, scorer) if around.options.punctuation == "spoken" else tokens
    return tokens[:kept] if kept < len(words) else ended(tokens, around.may_go_on, usage, scorer)


def _hypothesis(network: ConfusionNetwork, words: Sequence[Token], around: Surroundings) -> Hypothesis:
    dictation = network.first_pass.dictation
    judge = Judge(dictation.usage, network.first_pass.fitted, network.proposal.scorer.usual_case)
    written, general, opens_next = write(words, dictation.setting(around.options, judge, around.opens))
    return Hypothesis(written, [], general, opens_next)


def _joined(earlier: Wording, share: float, words: Sequence[Token]) -> Wording:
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
    network: ConfusionNetwork, timed: Mapping[int, Token], kept: int, around: Surroundings, count: int
) -> tuple[float, dict[str, Wording]]:
    """The share of the network's best text, and the next texts.

    The best text's tokens, which are `timed` by their ids, keep their times and readings, so they are written
    alike.
    """
    dropped = len(timed) - kept
    (best_share, _), *others = _rankings(network, count, kept)
    texts: dict[str, Wording] = {}
    for share, picks in others:
        tokens, words = chosen_tokens(network, picks), list[Token]()
        for token, said in zip(tokens, network.first_pass.read(tokens), strict=True):
            frame = words[-1].end if words else 0
            untimed = replace(token.said_as(said), start=frame, end=len(network.first_pass.scores))
            words.append(timed.get(id(token), untimed))
        if len(words) > dropped:
            own = _joined(
                around.earlier[0], share, _worded(network, tokens, words, len(words) - dropped, around)
            )
            texts.setdefault(_hypothesis(network, own.words, around).text, own)
    return best_share, texts


def final_wordings(
    network: ConfusionNetwork, words: Sequence[Token], kept: int, around: Surroundings
) -> tuple[Hypothesis, list[Wording]]:
    """Of the earlier sections and the first `kept` of a network's `timed_words`. The wordings are those of
    the hypothesis's alternatives.
    """
    chosen, nbest = chosen_tokens(network), around.options.nbest
    worded, timed = (
        _worded(network, chosen, words, kept, around),
        dict(zip(map(id, chosen), words, strict=True)),
    )
    share, texts = _alternatives(network, timed, kept, around, nbest)
    best, *earlier = (_joined(own, share, worded) for own in around.earlier)
    hypothesis = _hypothesis(network, best.words, around)
    texts = {_hypothesis(network, own.words, around).text: own for own in earlier} | texts
    if len(texts.keys() - {hypothesis.text}) < nbest - 1:  # the passes agree on too much to give so many
        doubting = combine(network.first_pass, network.proposal, doubts=nbest)
        if all(dispute.choices for dispute in doubting.disputes):
            # Their shares come out of the best text's, which had taken those words for granted.
            _, more = _alternatives(doubting, timed, kept, around, nbest + 1)
            texts = {text: own._replace(share=share * own.share) for text, own in more.items()} | texts
    ranked = sorted(texts.keys() - {hypothesis.text, ""}, key=lambda text: (-texts[text].share, text))
    others = {text: texts[text] for text in ranked[: nbest - 1]}
    best = best._replace(share=min(best.share, 1 - sum(own.share for own in others.values())))
    wordings = {hypothesis.text: best} | others
    alternatives = [Alternative(text, own.share) for text, own in wordings.items()]
    return replace(hypothesis, alternatives=alternatives), list(wordings.values())
