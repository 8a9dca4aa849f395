"""ARPA language models, through to a search with them."""

import gzip
import math
import tempfile
from functools import cache
from pathlib import Path

from idiolect_engine.language_model.ngram import sentence_log_probability
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.search.hypothesis import first_pass_hypothesis
from idiolect_engine.text.vocabulary import ListedWord, Vocabulary
from tests.fuzz.models import model, speech
from tests.fuzz.mutation import NUMBERS, WORDS, changed_bytes, saved, text

MARKS = ["<s>", "</s>", "<unk>", "<UNK>", "[noise]", ".", "<S>"]
LINES = ["", "\\data\\", "\\end\\", "\\1-grams:", "\\2-grams:", "\\0-grams:", "ngram 1=5", "ngram ١=٥", "-1"]


def generate(random):
    words = random.sample([*MARKS, *(word for word in WORDS if " " not in word)], random.randint(1, 12))
    words += random.choice([[], MARKS[:2], MARKS[:2], [text(random)]])
    orders = [[(word,) for word in words]]
    for order in range(2, random.choice([2, 3, 4, 4, 5])):
        orders.append([random.choices(words, k=order) for _ in range(random.randrange(12))])
    lines = ["\\data\\", *(f"ngram {order}={len(grams)}" for order, grams in enumerate(orders, 1))]
    for order, grams in enumerate(orders, 1):
        lines += ["", f"\\{order}-grams:"]
        for gram in grams:
            backoff = random.choice(["", "", f"\t{score(random)}", f"\t{random.choice([0.3, 98])}"])
            lines.append(f"{score(random)}\t{' '.join(gram)}{backoff}")
    lines.append("\\end\\")
    for _ in range(random.choice([0, 0, 0, 1, 2])):
        at = random.randrange(len(lines))
        lines[at : at + random.randrange(2)] = [random.choice([*LINES, text(random), random.choice(lines)])]
    data = saved(random, "\n".join(lines))
    match random.randrange(2000):
        case 1999:  # not 0, of which a fuzzer is fond
            return gzip.compress(data, mtime=0) + gzip.compress(b"\n" * 2**20, mtime=0) * 2000
        case how if how < 100:
            return changed_bytes(random, gzip.compress(data, mtime=0))
        case how if how < 200:
            return gzip.compress(data, mtime=0)
    return data


def score(random):
    return (
        random.choice(NUMBERS) if random.random() < 0.02 else random.choice([0, -0.5, -1.25, -7, -99, -400])
    )


@cache
def scores():
    return model().mixtures.state_scores(model().cepstral_front_end.whole(speech())[0])


def read(data):
    with tempfile.NamedTemporaryFile(suffix=".arpa") as file:
        file.write(data)
        file.flush()
        lexicon, words, ngram = load_language(Path(file.name), None)
    general = Dictation.general(lexicon, words, ngram, model().tying)

    def use():
        assert math.isfinite(sentence_log_probability(ngram, range(len(words))))
        own = Vocabulary((ListedWord("Zoë"),), ("Open the door.",))
        for dictation in (general, general.personalised(own, False)):
            decoder = dictation.decoder()
            decoder.advance(scores())
            first_pass_hypothesis(decoder.cut_short(), dictation, 2, len(scores()))

    return use
