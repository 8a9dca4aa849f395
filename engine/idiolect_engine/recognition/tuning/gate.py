"""Decides whether a trained adapter is adopted, and at what strength.

A count of errors on a hundred words is mostly chance. Whisper's loss on each word says far more. The strength
that is chosen is the one with the highest gain that we can be sure of, so thin evidence gives a weak adapter.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.languages import ENGLISH
from idiolect_engine.options import Options
from idiolect_engine.pipeline.choice import pipeline_for
from idiolect_engine.recognition.transcriber import Transcriber
from idiolect_engine.results import Final
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.foreign.tokens import parts_of
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.style import unclosed
from idiolect_engine.trainer.example import Example, writable
from idiolect_engine.units import Floats, Samples
from idiolect_engine.whisper.adapter import Adapter

STRENGTHS = (1.0, 0.6, 0.3, 0.0)  # the last can replace an adapter that is worse than none
STANDARD_ERRORS = 1.64  # a gain that is not there passes once in twenty times
MOST_LOSS = 8.0  # of a word. Past that it is wrong anyway, and may be wrong in the text too
REPLAY_ALLOWANCE = 0.02  # of loss for each word, which is about one more error in 400 words


class Trial(NamedTuple):
    adapter: Adapter | None  # None if it may not be adopted
    before: list[str]  # the final texts of the held-out speech
    after: list[str]


def finals(
    shared: SharedModels, profile: Profile | None, samples: Samples, language: str = ENGLISH
) -> list[Final]:
    adapted = AdaptedModels.of(shared, profile, Options(language=language))
    stream = Transcriber(adapted, pipeline_for(adapted, is_live=False))
    stream.trust_rate()
    return [event for event in stream.feed(samples) + stream.finish() if isinstance(event, Final)]


def final_text(
    shared: SharedModels, profile: Profile | None, samples: Samples, language: str = ENGLISH
) -> str:
    return " ".join(final.text for final in finals(shared, profile, samples, language))


def errors_in(texts: Sequence[str], examples: Sequence[Example]) -> Tally:
    return total(
        tally(example.text, text, example.language) for example, text in zip(examples, texts, strict=True)
    )


def word_losses(shared: SharedModels, adapter: Adapter | None, examples: Sequence[Example]) -> Floats:
    """Of each word that teaches, after the right words before it. Case and marks are free, as they are soon
    learned and would hide what happens to the words.
    """
    language = examples[0].language if examples else ENGLISH
    writer, losses = shared.passes_for(adapter, language)[1].writer, []
    join = " ".join if language == ENGLISH else joined_text
    assert writer
    for example in examples:
        written, groups = [writable(word.written, language) for word in example.words], []
        for at, word in enumerate(example.words):
            before = join(written[:at])
            bare = unclosed(written[at]) if language == ENGLISH else "".join(parts_of(written[at])[:2])
            cases = dict.fromkeys((bare, bare.lower(), bare.capitalize()))
            if word.teaches and bare:
                groups.append([(before, False), *((join([before, own]).strip(), False) for own in cases)])
        scorer = writer.listen(example.samples).in_language(language).scorer()
        losses += [-np.logaddexp.reduce(own[1:]) for own in scorer.score(groups)]
    return np.minimum(losses, MOST_LOSS, dtype=np.float32)


def sure_gain(before: Floats, after: Floats) -> float:
    """For a word: the lower end of its interval."""
    gains = before - after
    if len(gains) < 2:
        return -np.inf
    return float(gains.mean() - STANDARD_ERRORS * gains.std(ddof=1) / np.sqrt(len(gains)))


def _by_gain(gain_at: Callable[[float], float]) -> Iterator[float]:
    """The strengths with a gain, from the best one down. A gain has one peak, so few need be measured."""
    for strength, weaker in zip(STRENGTHS, (*STRENGTHS[1:], None), strict=True):
        if gain_at(strength) > 0 and (not weaker or gain_at(strength) >= gain_at(weaker)):
            yield strength


def put_on_trial(
    shared: SharedModels,
    profile: Profile,
    adapter_at: Callable[[float], Adapter],
    held_out: Sequence[Example],
    replay: Sequence[Example],
) -> Trial:
    """Against the profile as it is. An adapter must surely lower the loss on the `held_out` speech, add no
    errors to its final text, and do no worse than plain Whisper on the ordinary sentences of `replay`.
    """

    @cache
    def texts(adapter: Adapter | None) -> list[str]:
        own = profile.with_adapter(adapter) if adapter else profile
        return [final_text(shared, own, example.samples, example.language) for example in held_out]

    @cache
    def gain_at(strength: float) -> float:
        is_rival = not strength and not profile.adapter
        return 0.0 if is_rival else sure_gain(rival, word_losses(shared, adapter_at(strength), held_out))

    rival, on_replay = (
        word_losses(shared, profile.adapter, held_out),
        cache(partial(word_losses, shared, examples=replay)),
    )
    before = texts(None)
    for adapter in map(adapter_at, _by_gain(gain_at)):
        keeps_replay = not replay or (on_replay(adapter) - on_replay(None)).mean() <= REPLAY_ALLOWANCE
        if keeps_replay and errors_in(texts(adapter), held_out).errors <= errors_in(before, held_out).errors:
            return Trial(adapter, before, texts(adapter))
    return Trial(None, before, texts(adapter_at(STRENGTHS[0])))
