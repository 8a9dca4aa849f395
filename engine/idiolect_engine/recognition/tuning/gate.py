"""Holds sentences out of a tuning, and counts the final text's errors on them."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import TooLittleSpeechError
from idiolect_engine.pipeline.choice import BOTH_PASSES
from idiolect_engine.recognition.transcriber import Transcriber
from idiolect_engine.results import Final
from idiolect_engine.scoring import Tally, normalised_words, tally, total
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.style import ends_sentence
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.trainer.example import Example
from idiolect_engine.units import Samples, Seconds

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
    texts = [" ".join(normalised_words(" ".join(words))) for words in sentences]
    chosen = [text for text in texts if len(text.split()) >= LEAST_SHARED_WORDS] or ["".join(texts)]
    return {hashlib.sha256(text.encode()).hexdigest()[:8] for text in chosen}


def split(given: Sequence[Example], guessed: Sequence[Example], trained: Collection[str]) -> Split:
    """No sentence is on both sides. A text that the speaker has `given` is a better test than one that was
    `guessed`, and a sentence that the adapter in use was `trained` on is no test at all.
    """
    examples = [*given, *guessed]
    digests = [sentence_digests(example) for example in examples]
    seconds = sum(example.seconds for example in examples)
    wanted = min(HELD_OUT_SHARE * seconds, MOST_HELD_OUT)
    held: set[int] = set()
    for place in sorted(range(len(examples)), key=lambda at: (at >= len(given), min(digests[at]))):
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
            "Enrol new sentences."
        )
    return Split(
        [example for at, example in enumerate(examples) if at not in held],
        [examples[at] for at in sorted(held)],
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


def final_text(shared: SharedModels, profile: Profile | None, samples: Samples) -> str:
    stream = Transcriber(AdaptedModels.of(shared, profile), BOTH_PASSES)
    return " ".join(
        event.text for event in stream.feed(samples) + stream.finish() if isinstance(event, Final)
    )


def final_texts(shared: SharedModels, profile: Profile, examples: Sequence[Example]) -> list[str]:
    return [final_text(shared, profile, example.samples) for example in examples]


def errors_in(texts: Sequence[str], examples: Sequence[Example]) -> Tally:
    return total(tally(example.text, text) for example, text in zip(examples, texts, strict=True))
