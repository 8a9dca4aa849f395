"""Reads a user's back-off n-gram model in the ARPA format."""

import gzip
import io
import logging
import math
import re
import zlib
from pathlib import Path

import numpy as np

from idiolect_engine.errors import ModelError, TextError
from idiolect_engine.language_model.ngram import Grams, Ngram, compile_ngram
from idiolect_engine.lexicon.own_dictionary import dictionary_spelling
from idiolect_engine.text_files import decode_text

log = logging.getLogger(__name__)

START, END = "<s>", "</s>"
HIGHEST_ORDER = 3
LEAST_LOG10 = -99.0  # the format's zero
MOST_INFLATION = 50  # gzip makes a real model about a quarter of its size
COUNT = re.compile(r"ngram\s+(\d{1,3})\s*=\s*(\d{1,12})")
SECTION = re.compile(r"\\(\d{1,3})-grams:")

Table = dict[tuple[str, ...], tuple[float, float]]  # log10 of the probability and of the back-off weight


def read_arpa(path: Path) -> tuple[list[str], Ngram]:
    """The vocabulary, in lower case and in the order of its ids, and the model. The file may be gzipped."""
    try:
        data = path.read_bytes()
        text = decode_text(_unzipped(data, path) if data.startswith(b"\x1f\x8b") else data, str(path))
    except (OSError, EOFError, zlib.error, TextError) as error:
        raise ModelError(f"The language model {path} cannot be read: {error}") from error
    return parse_arpa(text, str(path))


def _unzipped(data: bytes, path: Path) -> bytes:
    """A few megabytes could otherwise fill all memory."""
    text = bytearray()
    with gzip.open(io.BytesIO(data)) as file:
        while piece := file.read(1 << 20):
            text += piece
            if len(text) > MOST_INFLATION * len(data) + (1 << 20):
                raise ModelError(
                    f"{path} unpacks to over {MOST_INFLATION} times its size, which no language model does."
                )
    return bytes(text)


def parse_arpa(text: str, name: str) -> tuple[list[str], Ngram]:
    tables = _tables(dictionary_spelling(text), name)
    for mark in (START, END):
        tables[0].setdefault((mark,), (LEAST_LOG10 if mark == START else 0.0, 0.0))
    ids = {word: index for index, (word,) in enumerate(tables[0])}
    orders = []
    for order, table in enumerate(tables, start=1):
        try:
            words = np.array([[ids[word] for word in gram] for gram in table], np.int64).reshape(-1, order)
        except KeyError as error:
            word = error.args[0][:60]
            raise ModelError(f"{name}: the word {word!r} is in a {order}-gram but has no unigram.") from error
        probabilities, backoffs = np.array(list(table.values())).reshape(-1, 2).T * math.log(10)
        orders.append(Grams(words, probabilities, backoffs * (order < len(tables))))
    return list(ids), compile_ngram(orders, ids[START], ids[END])


def _tables(text: str, name: str) -> list[Table]:
    lines = [line.strip() for line in text.split("\n")]
    if "\\data\\" not in lines:
        raise ModelError(f"{name} is not an ARPA language model: it has no \\data\\ line.")
    first = lines.index("\\data\\") + 1
    if "\\end\\" not in lines[first:]:
        raise ModelError(f"{name} is cut short: it has no \\end\\ line.")
    tables: list[Table] = []
    for number, line in enumerate(lines[first : lines.index("\\end\\", first)], start=first + 1):
        if section := SECTION.fullmatch(line):
            if int(section[1]) != len(tables) + 1:
                raise ModelError(f"{name}, line {number}: the {len(tables) + 1}-grams should come next.")
            if len(tables) == HIGHEST_ORDER:
                log.warning("%s: only the n-grams of up to %d words are used.", name, HIGHEST_ORDER)
                break
            tables.append({})
        elif line and tables:
            gram, scores = _entry(line, len(tables), f"{name}, line {number}")
            tables[-1][gram] = max(scores, tables[-1].get(gram, scores))  # of "The" and "the", the likelier
        elif line and not COUNT.fullmatch(line):
            raise ModelError(f"{name}, line {number}: expected a count such as 'ngram 1=20'.")
    if not tables or not tables[0].keys() - {(START,), (END,)}:
        raise ModelError(f"{name} has no words.")
    return tables


def _entry(line: str, order: int, place: str) -> tuple[tuple[str, ...], tuple[float, float]]:
    fields = line.lower().split()
    try:
        probability, backoff = (
            max(float(own), LEAST_LOG10) for own in (fields[0], *(fields[order + 1 :] or "0"))
        )
    except ValueError:
        probability = backoff = math.nan
    if len(fields) <= order or not (probability <= 0 and backoff < -LEAST_LOG10):
        raise ModelError(
            f"{place}: expected a log probability, {order} word(s) and perhaps a back-off weight."
        )
    return tuple(fields[1 : order + 1]), (probability, backoff)
