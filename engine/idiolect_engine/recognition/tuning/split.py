"""Holds sentences out of a tuning, to test it on."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from idiolect_engine.errors import TooLittleSpeechError
from idiolect_engine.scoring import normalised_words
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.trainer.example import Example
from idiolect_engine.units import Seconds

HELD_OUT_SHARE = 0.2
MOST_HELD_OUT: Seconds = 150.0
MOST_SHARE = 0.4  # that one long or much repeated sentence may bring it to
LEAST_SHARED_WORDS = 3  # a shorter sentence, such as "Yes.", is not what makes two recordings the same


class Split(NamedTuple):
    training: list[Example]
    held_out: list[Example]


def sentence_digests(example: Example) -> set[str]:
    """The same for any recording of a sentence, however it was typed."""
    sentences: list[list[str]] = [[]]
    for word in example.words:
        sentences[-1].append(word.written)
        if ends_sentence(word.written):
            sentences.append([])
    texts = [" ".join(normalised_words(" ".join(words), example.language)) for words in sentences]
    chosen = [text for text in texts if len(text.split()) >= LEAST_SHARED_WORDS] or ["".join(texts)]
    return {hashlib.sha256(text.encode()).hexdigest()[:8] for text in chosen}


def split(
    given: Sequence[Example], taught: Sequence[Example], own: Sequence[Example], trained: Collection[str]
) -> Split:
    """No sentence is on both sides. A text that the speaker has `given` is a better test than one that the
    teacher wrote. Our `own` text is no test at all, and nor is a sentence that was `trained` on.
    """
    examples = [*given, *taught, *own]
    digests = [sentence_digests(example) for example in examples]
    seconds = sum(example.seconds for example in examples)
    wanted = min(HELD_OUT_SHARE * seconds, MOST_HELD_OUT)
    held: set[int] = set()
    for place in sorted(range(len(given) + len(taught)), key=lambda at: (at >= len(given), min(digests[at]))):
        if sum(examples[at].seconds for at in held) >= wanted:
            break
        more = held | _linked(place, digests)
        is_new = all(digests[at].isdisjoint(trained) for at in more)
        if is_new and sum(examples[at].seconds for at in more) <= MOST_SHARE * seconds:
            held = more
    if not held:
        raise TooLittleSpeechError(
            "The recordings have too few different sentences to set some aside as a test"
            f"{', besides those that the tuning in use has learned' if trained else ''}. "
            "Enrol new sentences, or correct some lines."
        )
    return Split(
        [example for at, example in enumerate(examples) if at not in held],
        [examples[at] for at in sorted(held) if at < len(given) + len(taught)],
    )


def _linked(place: int, digests: Sequence[set[str]]) -> set[int]:
    """All the examples that share a sentence with this one, or with each other."""
    found, sentences = {place}, set(digests[place])
    while more := {at for at, own in enumerate(digests) if at not in found and own & sentences}:
        found |= more
        sentences.update(*(digests[at] for at in more))
    return found


def unaware_of(vocabulary: Vocabulary, held_out: Sequence[Example]) -> Vocabulary:
    """Enrolment has added the held-out sentences to the speaker's language model, which would recite them."""

    def spaced(text: str) -> str:
        return f" {' '.join(normalised_words(text))} "

    tests = [spaced(example.text) for example in held_out]
    sentences = {sentence: spaced(sentence) for sentence in vocabulary.sentences}
    kept = (text for text, own in sentences.items() if not any(own in test or test in own for test in tests))
    return replace(vocabulary, sentences=tuple(kept))
