"""Whisper's beam, kept going for as long as the first pass heard words."""

import re
from collections.abc import Sequence

from idiolect_engine.errors import TextError
from idiolect_engine.second_pass.disputes import Anchor, find_anchors, read_as
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.english.loose_readings import loosely_read
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.token import Token
from idiolect_engine.whisper.beam import Beam, beam_search
from idiolect_engine.whisper.continuations import Continuations
from idiolect_engine.whisper.encoder import Encoded
from idiolect_engine.whisper.text_decoder import MAX_TOKENS, TextDecoder
from idiolect_engine.whisper.token_draft import TokenDraft
from idiolect_engine.whisper.token_tree import Tokens, TokenTree
from idiolect_engine.whisper.word_trie import WordTrie
from idiolect_engine.writers.whisper_scorer import WhisperScorer

SUBTITLE_DASH = re.compile(r"(^|\s)[-.,]+\s*(?=[A-Za-z])")
JOINED_HALF_DAY = re.compile(r"(?<=\d)(?=[ap]\.?m\b)", re.IGNORECASE)
FRAMES_PER_TOKEN = 10  # in fast speech
MOST_RESUMPTIONS = 3
LOOP_DOUBT = 1.5  # at least, of a text that never ended: each round of a loop is surer than the last


def spoken(text: str) -> list[Token]:
    """Whisper's text as tokens. Empty if it cannot be said."""
    try:
        return loosely_read(spoken_tokens(JOINED_HALF_DAY.sub(" ", SUBTITLE_DASH.sub(" ", text))))
    except TextError:
        return []


def _anchors(tokens: Sequence[Token], first_pass: Sequence[str]) -> list[Anchor]:
    return find_anchors(read_as(tokens, first_pass), first_pass)


def _agreed(tokens: Sequence[Token], first_pass: Sequence[str]) -> int:
    return len(_anchors(tokens, first_pass))


def unwritten(tokens: Sequence[Token], first_pass: Sequence[str]) -> int:
    """How many more words the stack has than Whisper after the last one that they share."""
    last = (_anchors(tokens, first_pass) or [Anchor(-1, 0, 0)])[-1]
    return len(first_pass) - last.end - sum(len(token.readings[0]) for token in tokens[last.token + 1 :])


def propose(
    decoder: TextDecoder,
    encoded: Encoded,
    first_pass: Sequence[str],
    context: str = "",
    favoured: Sequence[str] = (),
    begun: str = "",
) -> Proposal:
    tree = decoder.tree(encoded, context, begun)
    spellings = {own for word in favoured for own in (word, word[:1].upper() + word[1:])}
    trie = WordTrie(map(decoder.tokens, spellings)) if favoured else None
    # The cap ends a loop early. What is left of it loses its dispute, as the audio has no room for it.
    expected = max(2 * len(decoder.tokens(" ".join(first_pass))), len(encoded.features) // FRAMES_PER_TOKEN)
    cap = min(expected + 10, MAX_TOKENS)
    beam, best = _search(decoder, tree, first_pass, cap, trie)
    log_probabilities = [tree.known[beam.best[: end + 1]] for end in range(len(beam.best))]
    doubt = -sum(log_probabilities) / max(len(log_probabilities), 1)
    return Proposal(
        best=best,
        others=[spoken(decoder.text(pieces)) for pieces in dict.fromkeys(beam.others)],
        doubt=max(doubt, LOOP_DOUBT) if len(beam.best) >= cap else doubt,
        word_log_probabilities=_by_word(decoder, beam.best, log_probabilities),
        scorer=WhisperScorer(decoder, tree),
    )


def _search(
    decoder: TextDecoder, tree: TokenTree, first_pass: Sequence[str], cap: int, trie: WordTrie | None = None
) -> tuple[Beam, list[Token]]:
    continuations = Continuations(tree, TokenDraft(decoder, first_pass), trie)
    beam = beam_search(continuations, cap)
    best = spoken(decoder.text(beam.best))
    for _ in range(MOST_RESUMPTIONS):
        if unwritten(best, first_pass) <= 0 or len(beam.best) >= cap:
            break
        further = beam_search(continuations, cap, beam.best)
        longer = spoken(decoder.text(further.best))
        if _agreed(longer, first_pass) <= _agreed(best, first_pass):
            break
        beam, best = Beam(further.best, [beam.best, *further.others, *beam.others]), longer
    return beam, best


def _by_word(decoder: TextDecoder, pieces: Tokens, log_probabilities: Sequence[float]) -> dict[str, float]:
    words: list[tuple[Tokens, float]] = []
    for piece, log_probability in zip(pieces, log_probabilities, strict=True):
        earlier, total = words.pop() if words and not decoder.piece(piece).startswith(" ") else ((), 0.0)
        is_mark = not any(map(str.isalnum, decoder.piece(piece)))  # doubt of a comma is none of the word
        words.append(((*earlier, piece), total + (0.0 if is_mark else log_probability)))
    return {decoder.text(own): total for own, total in sorted(words, key=lambda word: -word[1])}
