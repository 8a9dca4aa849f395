"""Recognition mode restricted to a grammar."""

from functools import lru_cache, partial

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.language_model.word_network import WordNetwork
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import Pronunciation
from idiolect_engine.search.alignment import adaptation_graph
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.search.dictation import Phrase
from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.word_graph import word_graph
from idiolect_engine.text.token import Token

CACHED_SENTENCES = 64


class GrammarSearch:
    # A loose cut-off, as the one right path may have to cross a word that was said badly.
    options = SearchOptions(stack_size=1000, new_hypotheses=100, cut_off=80.0, word_bonus=-4.0)

    def __init__(self, network: WordNetwork, lexicon: Lexicon, tying: StateTying) -> None:
        self._network, self._lexicon = network, lexicon
        self._graph = word_graph(network, lexicon, tying)
        # Commands repeat, and building a short one's graph takes longer than searching it.
        self.sentence_graph = lru_cache(CACHED_SENTENCES)(
            partial(adaptation_graph, lexicon=lexicon, tying=tying)
        )

    def decoder(self) -> Decoder:
        return Decoder(self._graph, self.options)

    def pronunciations(self, word: int) -> tuple[Pronunciation, ...]:
        return self._lexicon.pronunciations(self._network.arcs[word].word)

    def phrases(self, spans: tuple[WordSpan, ...]) -> list[Phrase]:
        groups: list[list[WordSpan]] = []
        for span in spans:
            if self._network.arcs[span.word].starts_token or not groups:
                groups.append([])
            groups[-1].append(span)
        phrases = []
        for group in groups:
            arcs = [self._network.arcs[span.word] for span in group]
            phrases.append(
                (
                    Token(self._network.written[arcs[0].token], (tuple(arc.word for arc in arcs),)),
                    tuple(group),
                )
            )
        return phrases

    def settled_phrases(self, spans: tuple[WordSpan, ...]) -> int:
        """A token is written whole as soon as its first word is heard."""
        return len(self.phrases(spans))
