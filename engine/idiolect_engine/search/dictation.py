"""Recognition mode over the full vocabulary, with or without a speaker's own."""

import hashlib
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from idiolect_engine.acoustic.tying import StateTying
from idiolect_engine.cache import cached_arrays
from idiolect_engine.language_model.ngram import Ngram
from idiolect_engine.language_model.own_language import is_mark
from idiolect_engine.language_model.personal_ngram import LanguageModel, next_word, personalise
from idiolect_engine.language_model.usage import RARE_LOG_PROBABILITY, Usage
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import Pronunciation
from idiolect_engine.options import Options
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.search.graph import Graph, graft
from idiolect_engine.search.lattice import Lattice, WordSpan
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.own_words import OwnWords, own_word
from idiolect_engine.search.tree import JUNCTIONS, pronunciation_tree
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.english.spoken import spoken_tokens, ways_to_read
from idiolect_engine.text.fitting import ORDINARY_OVER, Judge
from idiolect_engine.text.forms.rules import Rules
from idiolect_engine.text.readings import Words
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.spelling import Spelling
from idiolect_engine.text.token import Token, bare_tokens
from idiolect_engine.text.vocabulary import LONG_LIST, Vocabulary, WordSample
from idiolect_engine.units import Floats

# Of the name of a mark, when punctuation is spoken.
MARK_PROBABILITIES = {True: 0.02, False: 0.001}  # by whether it is frequent

CACHED_LONG_LISTS = 2

MARK_SAMPLES = (WordSample("comma", "K AA M ER"),)  # as many accents end it before a vowel

Phrase = tuple[Token, tuple[WordSpan, ...]]  # as written, and the spoken words that make it


@dataclass(frozen=True, eq=False)
class Dictation:
    """A language model and its pronunciation tree. Any number of streams can share one."""

    graph: Graph
    model: LanguageModel
    words: Sequence[str]  # by id
    word_ids: Mapping[str, int]
    spelling: Spelling
    tying: StateTying
    options: SearchOptions = SearchOptions()
    rules: Rules | None = None  # of the speaker's forms and listed words
    own_words: OwnWords | None = None
    plain: "Dictation | None" = None  # that this one was personalised from

    @classmethod
    def general(cls, lexicon: Lexicon, words: list[str], ngram: Ngram, tying: StateTying) -> Self:
        unigrams = ngram.arc_log_probability[: ngram.first_arc[1]]

        def build() -> dict[str, np.ndarray]:
            weights = [*unigrams.tolist(), *[RARE_LOG_PROBABILITY] * (len(words) - len(unigrams))]
            entries = [
                (index, phones, weights[index])
                for index, word in enumerate(words)
                if word in lexicon or not is_mark(word)
                for phones in lexicon.pronunciations(word)
            ]
            return pronunciation_tree(entries, tying)._asdict()

        digest = hashlib.sha256(repr((words, lexicon.own)).encode())
        for table in (unigrams, tying.first, tying.middle, tying.last):
            digest.update(table.tobytes())
        graph = Graph(
            **cached_arrays(f"tree-1-{digest.hexdigest()[:10]}", build, "building the pronunciation tree")
        )
        word_ids = {word: index for index, word in enumerate(words)}
        return cls(graph, LanguageModel(ngram, len(unigrams)), words, word_ids, Spelling(lexicon), tying)

    @cached_property
    def usage(self) -> Usage:
        return Usage(self.model.general, self.word_ids)

    def is_rare(self, word: str) -> bool:
        return self.usage.is_rare(word)

    def spelling_of(self, vocabulary: Vocabulary) -> Spelling:
        def is_ordinary(word: str) -> bool:
            return self.usage.frequency(word) > ORDINARY_OVER

        return Spelling(self.spelling, vocabulary.words, vocabulary.samples, is_ordinary)

    def personalised(self, vocabulary: Vocabulary, has_spoken_marks: bool = False) -> Self:
        if vocabulary == Vocabulary() and not has_spoken_marks:
            return self
        spelling = self.spelling_of(
            replace(vocabulary, samples=vocabulary.samples + MARK_SAMPLES * has_spoken_marks)
        )
        marks = {
            name: MARK_PROBABILITIES[mark.is_frequent] for name, mark in MARKS.items() if has_spoken_marks
        }
        favoured = [*spelling.listed]
        favoured += [
            words
            for form in vocabulary.forms
            if form.source == "added"
            for words in ways_to_read(form.spoken)[:1]
        ]
        sentences = []
        for sentence in vocabulary.sentences:
            tokens = spelling.respell(spoken_tokens(sentence))
            sentences.append([word for token in tokens for word in token.readings[0]])
            for token in tokens if not sentence.isupper() else ():
                if len(token.readings[0]) == 1 and token.readings[0][0] not in self.word_ids:
                    spelling.remember(token)
        used = dict.fromkeys(word for words in (*favoured, *sentences, *marks) for word in words)
        new = [word for word in used if word not in self.word_ids]
        word_ids = ChainMap({word: len(self.words) + index for index, word in enumerate(new)}, self.word_ids)  # type: ignore[arg-type]
        said, listed = (
            [[word_ids[word] for word in words] for words in group] for group in (sentences, favoured)
        )
        expected = {
            tuple(word_ids[word] for word in name): probability for name, probability in marks.items()
        }
        model = personalise(self.model, len(self.words) + len(new), said, listed, expected)
        # Each word of a long list is rare, whatever is learned later, so their tree outlasts a correction.
        own = [word.text for word in vocabulary.words if word.source == "added"]
        tokens = list(filter(None, map(spelling.listed_tokens.get, own))) if len(own) > LONG_LIST else []
        lasting = dict.fromkeys(
            word for token in tokens for word in token.said if word.isalpha() and self.is_rare(word)
        )
        graph = self._with_rare_words(tuple((word_ids[word], word) for word in lasting))
        weights = {word: next_word(model, 0, word_ids[word])[0] for word in used}
        entries = [
            (word_ids[word], phones, max(weight, RARE_LOG_PROBABILITY))
            for word, weight in weights.items()
            if word in spelling.own_pronunciations
            or (weight > RARE_LOG_PROBABILITY if word in lasting else self.is_rare(word))
            for phones in spelling.pronunciations(word)
        ]
        graph = self._grafted(graph, entries)
        return replace(
            self,
            graph=graph,
            model=model,
            words=[*self.words, *new],
            word_ids=word_ids,
            spelling=spelling,
            rules=Rules(vocabulary, self.spelling) if vocabulary.words or vocabulary.forms else None,
            plain=self,
            own_words=_own_words(spelling, vocabulary, marks, model, word_ids),
        )

    @cached_property
    def _with_rare_words(self) -> Callable[[tuple[tuple[int, str], ...]], Graph]:
        def graph_of(words: tuple[tuple[int, str], ...]) -> Graph:
            said = self.spelling.pronunciations
            return self._grafted(
                self.graph, [(at, own, RARE_LOG_PROBABILITY) for at, word in words for own in said(word)]
            )

        return lru_cache(CACHED_LONG_LISTS)(graph_of)

    def _grafted(self, graph: Graph, entries: list[tuple[int, Pronunciation, float]]) -> Graph:
        return (
            graft(graph, pronunciation_tree(entries, self.tying, pauses=False), JUNCTIONS)
            if entries
            else graph
        )

    def setting(self, options: Options, judge: Judge, opens: bool) -> Setting:
        return Setting(options, self.spelling, judge, self.rules, opens)

    def decoder(self) -> Decoder:
        return Decoder(self.graph, self.options, self.model)

    def decode(self, scores: Floats) -> Lattice:
        decoder = self.decoder()
        decoder.advance(scores)
        return decoder.cut_short()

    def pronunciations(self, word: int) -> tuple[Pronunciation, ...]:
        return self.spelling.pronunciations(self.words[word])

    def spell(self, spans: Iterable[WordSpan]) -> list[str]:
        return [self.words[span.word] for span in spans]

    def phrases(self, spans: tuple[WordSpan, ...]) -> list[Phrase]:
        phrases, start = [], 0
        for token, length in self.spelling.runs(bare_tokens(self.spell(spans))):
            phrases.append((token.untimed(), spans[start : start + length]))
            start += length
        return phrases

    def settled_phrases(self, spans: tuple[WordSpan, ...]) -> int:
        """How many of the phrases of `spans` will stay as they are, whatever words follow."""
        phrases = self.phrases(spans)
        for index, (_, own) in enumerate(phrases):
            if self.spelling.could_go_on(tuple(self.spell(spans[spans.index(own[0]) :]))):
                return index
        return len(phrases)


def _own_words(
    spelling: Spelling,
    vocabulary: Vocabulary,
    marks: Iterable[Words],
    model: LanguageModel,
    ids: Mapping[str, int],
) -> OwnWords | None:
    by_text: dict[str, list[WordSample]] = {}
    for sample in vocabulary.samples:
        by_text.setdefault(sample.text, []).append(sample)
    hints, words = {word.text: word.sounds_like or "" for word in vocabulary.words}, []
    for token in [*spelling.listed_tokens.values(), *(Token(" ".join(name), (name,)) for name in marks)]:
        total, state = 0.0, 0
        for word in token.readings[0]:
            log_probability, state = next_word(model, state, ids[word])
            total += log_probability
        words.append(
            own_word(token, total, by_text.get(token.written, ()), hints.get(token.written, ""), spelling)
        )
    return OwnWords(words) if words else None
