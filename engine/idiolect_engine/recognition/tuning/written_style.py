"""Capitals and punctuation for a transcript that has none, so that Whisper does not learn to drop them."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise

from idiolect_engine.second_pass.disputes import find_anchors, read_as, with_edges
from idiolect_engine.second_pass.writer import Listener, Proposal
from idiolect_engine.text.foreign.table import table_of
from idiolect_engine.text.foreign.tokens import parts_of
from idiolect_engine.text.style import capitalised, ends_sentence, punctuated, styled, unclosed
from idiolect_engine.text.token import Token


def has_style(text: str) -> bool:
    return text not in (text.lower(), text.upper()) and any(unclosed(word) != word for word in text.split())


def _bare(token: Token, word: str) -> str:
    """A word such as "iPhone" keeps its capitals."""
    rest = token.written[1:]
    return token.written if len(token.readings[0]) == 1 and rest not in (rest.lower(), rest.upper()) else word


def restyled(tokens: Sequence[Token], proposal: Proposal) -> list[tuple[str, int]]:
    """The text as Whisper would write it, had it heard every word: each written word, with the number of
    spoken words that it stands for. Each token's first reading is the one that was said.
    """
    words = [word for token in tokens for word in token.readings[0]]
    typed = [_bare(token, word) for token in tokens for word in token.readings[0]]
    best = proposal.best
    anchors = find_anchors(read_as(best, words), words)
    found: list[tuple[Token, int]] = []
    for left, right in pairwise(with_edges(anchors, len(best), len(words))):
        gap = [Token(typed[at], ((words[at],),)) for at in range(left.end, right.first)]
        opens = not found or ends_sentence(found[-1][0].written)
        found += [
            (token, 1) for token in styled(gap, best[left.token + 1 : right.token], opens, proposal.scorer)
        ]
        if right.token < len(best):
            found.append((best[right.token], right.end - right.first))
    texts = [token.written for token in punctuated([token for token, _ in found], best, proposal.scorer)]
    texts[0] = capitalised(texts[0])
    return [(text, count) for text, (_, count) in zip(texts, found, strict=True)]


def foreign_restyled(tokens: Sequence[Token], listener: Listener, language: str) -> list[str]:
    """A text with no marks takes Whisper's marks and capitals on the words that the two share."""
    texts = [token.written for token in tokens]
    if any(parts_of(text)[2] for text in texts):
        return texts
    best = listener.propose((), table_of(language).prompt).best
    matcher = SequenceMatcher(None, [own.said for own in tokens], [own.said for own in best], autojunk=False)
    for ours, theirs, size in matcher.get_matching_blocks():
        texts[ours : ours + size] = [own.written for own in best[theirs : theirs + size]]
    if best and not parts_of(texts[-1])[2]:
        texts[-1] += parts_of(best[-1].written)[2]
    return texts
