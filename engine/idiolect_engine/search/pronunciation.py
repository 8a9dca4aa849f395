"""Finds the phones of one word in speech whose other words are known."""

from collections.abc import Mapping, Sequence

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.language_model.word_network import WordArc, WordNetwork
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONE_IDS, SILENCE, Pronunciation
from idiolect_engine.search.alignment import ALIGNMENT, TextGraph, align_along
from idiolect_engine.search.decoder import NO_DURATION_LIMITS
from idiolect_engine.search.word_graph import word_graph
from idiolect_engine.units import Floats

PHONE_WEIGHT = -2.0  # of each free phone, which else would fit every click
SEARCH = ALIGNMENT._replace(stack_size=400, new_hypotheses=200, cut_off=80.0)
TARGET = 1  # the word's place among the tokens


class _Pieces(Lexicon):
    def __init__(self, lexicon: Lexicon, pieces: Mapping[str, Pronunciation]) -> None:
        self._lexicon, self._pieces = lexicon, pieces

    def pronunciations(self, word: str) -> tuple[Pronunciation, ...]:
        return (self._pieces[word],) if word in self._pieces else self._lexicon.pronunciations(word)


def heard_pronunciation(
    scores: Floats,
    before: Sequence[str],
    after: Sequence[str],
    guesses: Sequence[Pronunciation],
    lexicon: Lexicon,
    tying: StateTying,
) -> Pronunciation | None:
    """The best of the `guesses` and of all free runs of phones, between the words `before` and `after`."""
    phones = {f"<{name}>": (phone,) for name, phone in PHONE_IDS.items() if phone != SILENCE}
    whole = {f"<{place}>": guess for place, guess in enumerate(guesses)}
    start, end, inside = len(before), len(before) + 1, len(before) + len(after) + 2
    arcs = [WordArc(at, at + 1, word, 0) for at, word in enumerate(before)]
    arcs += [WordArc(at, at + 1, word, 2) for at, word in enumerate(after, start=end)]
    arcs += [WordArc(start, end, name, TARGET) for name in whole]
    for source, target in ((start, inside), (inside, inside), (inside, end)):
        arcs += [WordArc(source, target, name, TARGET, weight=PHONE_WEIGHT) for name in phones]
    network, pieces = WordNetwork(arcs, frozenset({end + len(after)}), ("", "", "")), phones | whole
    graph = word_graph(network, _Pieces(lexicon, pieces), tying)
    alignment = align_along(scores, TextGraph(network, graph), SEARCH, NO_DURATION_LIMITS)
    if alignment is None:
        return None
    return sum((pieces[arc.word] for arc, _ in alignment.words if arc.token == TARGET), ())
