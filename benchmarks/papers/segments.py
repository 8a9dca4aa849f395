"""The stochastic segment model against HMMs that were trained on the same speech (BYBLOS, table 5)."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.byblos import READERS, Hmm, Reader, passages
from benchmarks.papers.five_readers import small_model
from benchmarks.papers.segment_search import best_words, segment_scores, with_pauses
from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.language_model.word_network import WordArc, WordNetwork
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.papers.techniques.segment_model import SegmentModel
from idiolect_engine.scoring import Tally, edit_tally, total
from idiolect_engine.search.grammar import GrammarSearch
from training.cepstral.segment_model import train

# Wide, or the weakest HMM would lose by its search's errors.
SEARCH = GrammarSearch.options._replace(stack_size=4000, new_hypotheses=200, cut_off=60.0)
WEIGHT = 0.3  # of the segment model in rescoring, for one speaker's models
PATHS = 10


class System(NamedTuple):
    hmm: Hmm
    word_bonus: float
    segment_bonus: float  # for a word, in the segment model's own search


SYSTEMS = {
    "Discrete, cepstra (the report's)": System(Hmm(is_discrete=True, has_lda=False), -6.0, -10.0),
    "Mixtures, cepstra": System(Hmm(is_discrete=False, has_lda=False), -8.0, -10.0),
    "Mixtures, LDA": System(Hmm(is_discrete=False, has_lda=True), -11.0, -18.0),
    "Mixtures, LDA, contexts": System(Hmm(is_discrete=False, has_lda=True, states=300), -14.0, -18.0),
}


def _tally(said: list[str], heard: list[str], lexicon: Lexicon) -> Tally:
    """As in the report, a homophone is right: with no grammar, nothing tells them apart."""
    sounds = {word: "-".join(map(str, lexicon.pronunciations(word)[0])) for word in said + heard}
    return edit_tally([sounds[word] for word in said], [sounds[word] for word in heard])


def _errors(reader: Reader, system: System) -> dict[str, list[tuple[int, int]]]:
    """For each way of recognising, the errors and words of each utterance."""
    model, lexicon = reader.trained(system.hmm), Lexicon()
    aligned, mixtures = reader.aligned(model), model.mixtures
    technique = SegmentModel("segment-model", replace(model, extras=train(model, None, aligned)), 1)
    technique.weight, densities, found = WEIGHT, with_pauses(aligned), defaultdict(list)
    for rows, words in passages(reader.rows):
        loop = WordNetwork([WordArc(0, 0, word, at) for at, word in enumerate(words)], frozenset({0}), words)
        search = GrammarSearch(loop, lexicon, model.tying)
        search.options = SEARCH._replace(word_bonus=system.word_bonus)
        for row in rows:
            frames, decoder = reader.frames(row, model), search.decoder()
            decoder.advance(scores := mixtures.state_scores(frames))
            lattice = decoder.cut_short()
            utterance = Utterance(np.zeros(0, np.float32), frames, mixtures, model.no_statistics())
            paths = {
                "hmm": [lattice.best()],
                "rescored": [technique.rescore(lattice, scores, utterance, search).best()],
                "oracle": lattice.nbest(PATHS),
            }
            heard = {way: [[words[span.word] for span in own.words] for own in paths[way]] for way in paths}
            own_scores = mixtures.scale * segment_scores(densities, frames)
            heard["alone"] = [best_words(own_scores, words, lexicon, system.segment_bonus)]
            for way, texts in heard.items():
                tallies = (_tally(row.text.lower().split(), text, lexicon) for text in texts)
                found[way].append(min((own.errors, own.words) for own in tallies))
    return found


def segments(options: Namespace) -> None:
    seed = small_model(options)
    ledger = Ledger(options.work / seed.id, "segments")
    reader = lru_cache(1)(partial(Reader, options, seed=seed))

    def errors(name: str, system: System) -> dict[str, list[tuple[int, int]]]:
        return _errors(reader(name), system)

    tallies: dict[str, dict[str, list[Tally]]] = {title: defaultdict(list) for title in SYSTEMS}
    for name in READERS[options.half]:
        for title, system in SYSTEMS.items():
            for way, counts in ledger.get(f"{name}: {system}", partial(errors, name, system)).items():
                tallies[title][way] += [Tally(*own) for own in counts]
    cuts = {"alone": "Segment model alone", "rescored": "Lattice rescored", "oracle": "Best of ten paths"}
    rows = [
        [title, wer(own["hmm"]), *(relative_cut(own["hmm"], own[way]) for way in cuts)]
        for title, own in tallies.items()
    ]
    words = total(next(iter(tallies.values()))["hmm"]).words
    print_table(f"Cut in an HMM's errors, on {words} words", ["HMM", "Its WER, %", *cuts.values()], rows)
