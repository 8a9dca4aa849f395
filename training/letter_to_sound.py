"""Trains the letter-to-sound model on the dictionary: `python -m training.letter_to_sound`.

EM aligns each letter with zero, one or two phones; a Kneser-Ney n-gram then models the aligned pairs.
"""

import argparse
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import jiwer
import numba
import numpy as np

from idiolect_engine.lexicon.dictionary import Dictionary, cmu_dictionary
from idiolect_engine.lexicon.letter_to_sound import (
    BOUNDARY,
    COST_STEPS_PER_NAT,
    LETTERS,
    MODEL_PATH,
    ROOT,
    GraphoneTrie,
    LetterToSound,
)
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONES, SILENCE, Pronunciation

ORDER = 7
EM_ITERATIONS = 8
RARE_GRAPHONE = 4  # uses; rarer ones come from abbreviations and misprints
HELD_OUT_ONE_IN = 40
GRAPHONE_SHAPE = (len(LETTERS), len(PHONES), len(PHONES))  # a letter and two phones, SILENCE for none

Entry = tuple[np.ndarray, np.ndarray]  # letter ids and phone ids


@numba.njit
def graphone_at(letter: int, phones: np.ndarray, end: int, size: int) -> tuple[int, int, int]:
    """The graphone in which the letter stands for the `size` phones before `end`."""
    return letter, phones[end - size] if size else SILENCE, phones[end - 1] if size == 2 else SILENCE


@numba.njit
def forward(letters: np.ndarray, phones: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[i, j]: the summed weight of all alignments of i letters with j phones."""
    alpha = np.zeros((len(letters) + 1, len(phones) + 1))
    alpha[0, 0] = 1.0
    for i in range(len(letters)):
        for j in range(len(phones) + 1):
            for size in range(min(j, 2) + 1):
                alpha[i + 1, j] += alpha[i, j - size] * weights[graphone_at(letters[i], phones, j, size)]
    return alpha


@numba.njit
def add_expected_counts(
    letters: np.ndarray, phones: np.ndarray, weights: np.ndarray, counts: np.ndarray
) -> None:
    alpha = forward(letters, phones, weights)
    beta = np.zeros(alpha.shape)
    beta[-1, -1] = 1.0 / alpha[-1, -1]
    for i in range(len(letters) - 1, -1, -1):
        for j in range(len(phones) + 1):
            for size in range(min(j, 2) + 1):
                graphone = graphone_at(letters[i], phones, j, size)
                onward = weights[graphone] * beta[i + 1, j]
                beta[i, j - size] += onward
                counts[graphone] += alpha[i, j - size] * onward


@numba.njit
def best_alignment(letters: np.ndarray, phones: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The likeliest graphone of each letter, as a flat index into `weights`."""
    best = np.zeros((len(letters) + 1, len(phones) + 1))
    sizes = np.zeros(best.shape, np.int64)
    best[0, 0] = 1.0
    for i in range(len(letters)):
        for j in range(len(phones) + 1):
            for size in range(min(j, 2) + 1):
                weight = best[i, j - size] * weights[graphone_at(letters[i], phones, j, size)]
                if weight > best[i + 1, j] * (1 + 1e-9):  # Rounding must not decide which "l" of "ll" sounds.
                    best[i + 1, j], sizes[i + 1, j] = weight, size
    path = np.zeros(len(letters), np.int64)
    end = len(phones)
    for i in range(len(letters) - 1, -1, -1):
        letter, first, second = graphone_at(letters[i], phones, end, sizes[i + 1, end])
        path[i] = (letter * weights.shape[1] + first) * weights.shape[2] + second
        end -= sizes[i + 1, end]
    return path


def align(dictionary: Dictionary, words: Sequence[str]) -> list[np.ndarray]:
    """The graphones of every pronunciation of the words that has at most two phones a letter."""
    entries: list[Entry] = [
        (np.array([LETTERS.index(letter) for letter in word]), np.array(phones))
        for word in words
        for phones in dictionary.variants(word)
        if len(phones) <= 2 * len(word)
    ]
    weights = np.full(GRAPHONE_SHAPE, 0.01)
    weights[:, :, SILENCE] = 1.0  # Start from the belief that few letters have two phones.
    for _ in range(EM_ITERATIONS):
        counts = np.full(GRAPHONE_SHAPE, 1e-6)
        for letters, phones in entries:
            add_expected_counts(letters, phones, weights, counts)
        weights = counts / counts.sum(axis=(1, 2), keepdims=True)
    paths = [best_alignment(letters, phones, weights) for letters, phones in entries]
    uses = np.bincount(np.concatenate(paths))
    return [path for path in paths if uses[path].min() >= RARE_GRAPHONE]


class Level(NamedTuple):
    """The distinct n-grams of one order. `parents` and `suffixes` index the order below."""

    parents: np.ndarray  # the n-gram less its last graphone
    suffixes: np.ndarray  # the n-gram less its first graphone
    graphones: np.ndarray
    counts: np.ndarray


def count_ngrams(text: np.ndarray, order: int) -> list[Level]:
    """Counts in words that have a BOUNDARY before, between and after them. No n-gram crosses one."""
    vocabulary = int(text.max()) + 1
    ending_at = np.full(len(text), ROOT)
    positions = np.arange(len(text))
    levels = []
    for length in range(1, order + 1):
        keys = ending_at[positions - 1] * vocabulary + text[positions]
        keys, first, ids, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        levels.append(Level(keys // vocabulary, ending_at[positions[first]], keys % vocabulary, counts))
        ending_at[positions] = ids
        positions = positions[:-1] + 1 if length == 1 else positions[text[positions] != BOUNDARY] + 1
    return levels


def discounts(counts: np.ndarray) -> np.ndarray:
    """Modified Kneser-Ney: what to take from each count, for counts of one, two, and more."""
    n = np.bincount(counts, minlength=5)[1:5] + 1.0
    ranks = np.arange(1, 4)
    amounts = ranks - (ranks + 1) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:-1]
    return np.clip(amounts, 0.1, ranks - 0.05)[np.minimum(counts, 3) - 1]


def estimate(paths: Sequence[np.ndarray], order: int = ORDER) -> GraphoneTrie:
    """An interpolated Kneser-Ney n-gram of the aligned words, each read backwards."""
    flat = np.concatenate([[-1], *(np.append(path[::-1], -1) for path in paths)])
    inventory, text = np.unique(flat, return_inverse=True)
    levels = count_ngrams(text, order)
    probabilities = [np.array([1 / len(inventory)])]
    backoffs, child_counts = [], []
    for level, above in zip(levels, [*levels[1:], None], strict=True):
        counts = level.counts
        if above is not None:
            predecessors = np.bincount(above.suffixes, minlength=len(counts))
            counts = np.where(predecessors > 0, predecessors, counts)  # The start of a word has none.
        contexts = len(probabilities[-1])
        taken = discounts(counts)
        totals = np.bincount(level.parents, counts, contexts).clip(min=1)
        child_counts.append(np.bincount(level.parents, minlength=contexts))
        backoff = np.where(child_counts[-1] > 0, np.bincount(level.parents, taken, contexts) / totals, 1.0)
        backoffs.append(backoff)
        shorter = probabilities[-1][level.suffixes]
        probabilities.append((counts - taken) / totals[level.parents] + backoff[level.parents] * shorter)
    leaves = len(probabilities[-1])
    letters, first, second = np.unravel_index(inventory[1:], GRAPHONE_SHAPE)
    return GraphoneTrie(
        letters=np.append(-1, letters).astype(np.int8),
        phones=np.stack([np.append(SILENCE, first), np.append(SILENCE, second)], axis=1).astype(np.uint8),
        graphones=_narrowed(np.concatenate([[BOUNDARY], *(level.graphones for level in levels)])),
        child_counts=_narrowed(np.concatenate([*child_counts, np.zeros(leaves, int)])),
        costs=_costs(np.concatenate(probabilities)),
        backoff_costs=_costs(np.concatenate([*backoffs, np.ones(leaves)])),
    )


def _narrowed(values: np.ndarray) -> np.ndarray:
    return values.astype(np.min_scalar_type(values.max()))


def _costs(probabilities: np.ndarray) -> np.ndarray:
    return np.rint(-np.log(probabilities) * COST_STEPS_PER_NAT).clip(0, 255).astype(np.uint8)


class ErrorRates(NamedTuple):
    words: float  # the first guess is none of the dictionary's variants
    words_any_guess: float  # no guess is
    phones: float  # edits from the first guess to the nearest variant, for each phone of that variant


def error_rates(
    guess: Callable[[str], tuple[Pronunciation, ...]], truth: Dictionary, words: Sequence[str]
) -> ErrorRates:
    first_wrong = all_wrong = edits = phones = 0
    for word in words:
        guesses, variants = guess(word) or ((),), truth.variants(word)
        first_wrong += guesses[0] not in variants
        all_wrong += set(guesses).isdisjoint(variants)
        distance, length = min((_edit_distance(variant, guesses[0]), len(variant)) for variant in variants)
        edits += distance
        phones += length
    return ErrorRates(first_wrong / len(words), all_wrong / len(words), edits / phones)


def _edit_distance(reference: Pronunciation, guess: Pronunciation) -> int:
    result = jiwer.process_words(" ".join(map(str, reference)), " ".join(map(str, guess)))
    return result.substitutions + result.deletions + result.insertions


def without(dictionary: Dictionary, words: set[str]) -> Dictionary:
    return Dictionary(
        " ".join([f"{word}({rank + 1})" if rank else word, *(PHONES[phone] for phone in phones)])
        for word in dictionary
        if word not in words
        for rank, phones in enumerate(dictionary.variants(word))
    )


def report_held_out(dictionary: Dictionary, words: Sequence[str]) -> None:
    """Trains without some of the words, and prints how well they are guessed."""
    held_out = [word for word in words if zlib.crc32(word.encode()) % HELD_OUT_ONE_IN == 0]
    rest = without(dictionary, set(held_out))
    model = LetterToSound(estimate(align(rest, [word for word in words if word in rest])))
    print(f"{len(held_out)} of {len(words)} words held out")
    for name, guess in ("model alone", model.guess), ("with stems", Lexicon(rest, model).pronunciations):
        rates = error_rates(guess, dictionary, held_out)
        print(
            f"{name}: word error {rates.words:.1%}, with both guesses {rates.words_any_guess:.1%}, "
            f"phone error {rates.phones:.1%}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=MODEL_PATH, help="default: the shipped model")
    parser.add_argument("--evaluate", action="store_true", help="measure on held-out words; write nothing")
    arguments = parser.parse_args()
    dictionary = cmu_dictionary()
    words = [word for word in dictionary if set(word) <= set(LETTERS)]
    if arguments.evaluate:
        report_held_out(dictionary, words)
        return
    trie = estimate(align(dictionary, words))
    trie.save(arguments.output)
    print(
        f"{arguments.output}: {len(trie.letters)} graphones, {len(trie.costs) - 1} n-grams, "
        f"{arguments.output.stat().st_size / 1e6:.1f} MB"
    )


if __name__ == "__main__":
    main()
