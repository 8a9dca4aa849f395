"""Reads the 72k-word trigram that the pocketsphinx wheel ships as a bit-packed trie.

The trie runs backwards: predicted word, the word before, the one before that.
"""

import math
import struct

import numpy as np

from idiolect_engine.cache import cached_arrays
from idiolect_engine.errors import ModelError
from idiolect_engine.language_model.ngram import Grams, Ngram, compile_ngram
from idiolect_engine.lexicon.dictionary import pocketsphinx_file

HEADER = b"Trie Language Model\x03"
LOG_UNIT = math.log(1.0001)
INDEX_BITS = 16  # probabilities and back-off weights are indices into tables
UNIGRAM = np.dtype([("probability", "<f4"), ("backoff", "<f4"), ("first_child", "<u4")])


def _unpack(data: bytes, offset: int, count: int, widths: list[int]) -> tuple[list[np.ndarray], int]:
    """The fields of `count + 1` packed records, and the offset after their block."""
    size = ((count + 1) * sum(widths) + 7) // 8 + 8
    at_each_byte = np.ndarray((size - 7,), "<i8", data, offset, strides=(1,))
    bit = np.arange(count + 1) * sum(widths)
    fields = []
    for width in widths:
        fields.append((at_each_byte[bit >> 3] >> (bit & 7) & (1 << width) - 1).astype(np.int32))
        bit += width
    return fields, offset + size


def _parents(first_child: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(first_child) - 1, dtype=np.int32), np.diff(first_child))


def read_trie(data: bytes) -> tuple[list[str], list[Grams]]:
    if not data.startswith(HEADER):
        raise ModelError("The pocketsphinx language model is not a trigram trie: reinstall pocketsphinx.")
    unigrams, bigrams, trigrams = struct.unpack_from("<3I", data, len(HEADER))
    offset = len(HEADER) + 16
    tables = np.frombuffer(data, "<f4", 3 << INDEX_BITS, offset).reshape(3, -1) * LOG_UNIT
    first = np.frombuffer(data, UNIGRAM, unigrams + 1, offset + tables.nbytes)
    word_bits = unigrams.bit_length()
    (before, backoff, probability, first_child), offset = _unpack(
        data,
        offset + tables.nbytes + first.nbytes,
        bigrams,
        [word_bits, INDEX_BITS, INDEX_BITS, trigrams.bit_length()],
    )
    (oldest, trigram_probability), offset = _unpack(data, offset, trigrams, [word_bits, INDEX_BITS])

    bigrams = int(first["first_child"][-1])  # the header's count is a little too high
    pairs = np.column_stack([before[:bigrams], _parents(first["first_child"])])
    parents = _parents(first_child[: bigrams + 1])
    return data[offset + 4 :].decode().split("\0")[:unigrams], [
        Grams(
            np.arange(unigrams)[:, None],
            first["probability"][:-1] * LOG_UNIT,
            first["backoff"][:-1] * LOG_UNIT,
        ),
        Grams(pairs, tables[0][probability[:bigrams]], tables[1][backoff[:bigrams]]),
        Grams(
            np.column_stack([oldest[: len(parents)], pairs[parents]]),
            tables[2][trigram_probability[: len(parents)]],
            np.zeros(len(parents), np.float32),
        ),
    ]


def load_trigram() -> tuple[list[str], Ngram]:
    """The vocabulary, in the order of its word ids, and the model."""

    def build() -> dict[str, np.ndarray]:
        words, orders = read_trie(pocketsphinx_file("en-us.lm.bin").read_bytes())
        model = compile_ngram(orders, words.index("<s>"), words.index("</s>"))
        arrays = {name: np.asarray(value) for name, value in model._asdict().items()}
        return {"words": np.frombuffer("\n".join(words).encode(), np.uint8), **arrays}

    arrays = cached_arrays("trigram-1", build, "compiling the language model")
    words = arrays.pop("words").tobytes().decode().split("\n")
    model = Ngram(*(arrays[name] if arrays[name].ndim else int(arrays[name]) for name in Ngram._fields))  # type: ignore[arg-type]
    return words, model
