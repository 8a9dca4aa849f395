"""Makes each pass over the speech unlike the last, so that the voice is learned and not the takes."""

from collections.abc import Iterator, Sequence

from numpy.random import Generator

from idiolect_engine.trainer.example import Example, after_silence, at_speed, joined, target_of
from idiolect_engine.trainer.frozen import Frozen
from idiolect_engine.trainer.network import Target
from idiolect_engine.units import Ints, Seconds
from idiolect_engine.whisper.encoder import EncoderInput, encoder_input

# Short utterances pay more for their padding, and long ones for attention.
MOST_JOINED: Seconds = 12.0
ROOMY: Seconds = 18.0  # under which an utterance can grow and still fit Whisper's 30 s
SPEED_SWING = 0.1
MOST_LEAD_FRAMES = 15
CONTEXT_CHANCE = 0.25  # that another sentence's text comes first, as the last utterance's does in use


def groups_of(examples: Sequence[Example], epochs: float, rng: Generator) -> Iterator[list[Example]]:
    """Random ones, each to be joined into one utterance."""
    left = epochs * sum(example.seconds for example in examples)
    while left > 0:
        waiting = [examples[index] for index in rng.permutation(len(examples))]
        while waiting and left > 0:
            group, room = [waiting.pop()], rng.uniform(0, MOST_JOINED)
            while waiting and sum(example.seconds for example in (*group, waiting[-1])) <= room:
                group.append(waiting.pop())
            left -= sum(example.seconds for example in group)
            yield group


def varied(
    group: Sequence[Example],
    replay: Sequence[Example],
    contexts: Sequence[Example],
    frozen: Frozen,
    rng: Generator,
) -> tuple[EncoderInput, Target, Ints]:
    """The group as one utterance, with one of `replay` among them. The last is the state of each frame."""
    parts = list(group)
    is_roomy = sum(part.seconds for part in parts) < ROOMY
    if replay and is_roomy:
        parts.insert(int(rng.integers(len(parts) + 1)), replay[int(rng.integers(len(replay)))])
    example = at_speed(joined(parts), rng.uniform(1 - SPEED_SWING * is_roomy, 1 + SPEED_SWING))
    example = after_silence(example, int(rng.integers(MOST_LEAD_FRAMES)))
    context = contexts[int(rng.integers(len(contexts)))].text if rng.random() < CONTEXT_CHANCE else ""
    return (
        encoder_input(example.samples, bands=frozen.bands),
        target_of(example, frozen.decoder, "" if context in example.text else context),
        example.states,
    )
