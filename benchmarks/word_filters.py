"""Ways to choose the words of a guessed text that may teach, each in place of the product's."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.fit.confidence import are_right
from idiolect_engine.adaptation.fit import Fit, word_fits
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.recognition.tuning import examples, tuner
from idiolect_engine.recognition.tuning.gate import final_text
from idiolect_engine.trainer.example import Example


def _all_fit(*arguments: Any) -> Fit:
    fit = word_fits(*arguments)
    return Fit(np.ones_like(fit.words), np.zeros_like(fit.gaps), np.ones_like(fit.frames))


def _unfiltered() -> AbstractContextManager[object]:
    return patch.object(examples, "word_fits", _all_fit)


def _agreed_examples(adapted: AdaptedModels, *arguments: Any) -> Iterator[Example]:
    for example in examples.examples_of(adapted, *arguments):
        if own := final_text(adapted.shared, None, example.samples):
            agreed = are_right(own, [word.written for word in example.words])
            words = (word._replace(teaches=one) for word, one in zip(example.words, agreed, strict=True))
            yield replace(example, words=tuple(words))


@contextmanager
def _agreed() -> Iterator[None]:
    with _unfiltered(), patch.object(tuner, "examples_of", _agreed_examples):
        yield


DEFAULT = "duration and Fisher"
FILTERS: dict[str, Callable[[], AbstractContextManager[object]]] = {
    DEFAULT: nullcontext,
    "agreement": _agreed,
    "none": _unfiltered,
}
