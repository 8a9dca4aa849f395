"""Runs Whisper's text decoder over a growing tree of tokens."""

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from idiolect_engine.units import Floats

if TYPE_CHECKING:
    from idiolect_engine.whisper.text_decoder import TextDecoder

MASKED = -1e9
GROWTH = 32  # tokens of room added at a time: attention pays for unused room

Tokens = tuple[int, ...]  # indices into the reduced vocabulary


class TokenTree:
    """The decoder's work on one utterance. Each prefix is run once, whichever texts share it."""

    def __init__(
        self,
        decoder: "TextDecoder",
        memory: dict[str, Floats],
        audio_bias: Floats,
        context: Tokens,
        begun: Tokens,
    ) -> None:
        """`memory` has each layer's keys and values for the audio."""
        self._decoder, self._audio, self.output = (
            decoder,
            {**memory, "audio_bias": audio_bias},
            decoder.output,
        )
        heads, _, size = memory["audio_key0"].shape
        self._past = {
            name.replace("audio", "past"): np.zeros(
                (heads, size, 0) if "key" in name else (heads, 0, size), np.float32
            )
            for name in memory
        }
        self._start, self._prompt, self.begun = decoder.prompt()[:1], decoder.prompt(context) + begun, begun
        self._ancestors: dict[Tokens, list[int]] = {(): []}  # their places in the past, the prefix's own last
        self._states: dict[Tokens, Floats] = {}
        # Log probabilities of prefixes' last tokens, kept by the callers.
        self.known: dict[Tokens, float] = {}

    def with_context(self, context: Tokens) -> "TokenTree":
        """The same audio after another text. The two trees grow in the same past."""
        view = copy.copy(self)
        view._prompt, view.known = self._decoder.prompt(context) + self.begun, {}
        return view

    def run(self, prefixes: Sequence[Tokens]) -> None:
        """In one call, with any of their ancestors that are new. A call costs as much as several tokens."""
        self._run([self._prompt + prefix for prefix in prefixes])

    def states(self, prefixes: Sequence[Tokens]) -> Floats:
        """[prefixes, width], for the output layer."""
        self.run(prefixes)
        return np.array([self._states[self._prompt + prefix] for prefix in prefixes])

    def next_log_probabilities(self, prefixes: Sequence[Tokens]) -> Floats:
        """[prefixes, vocabulary]."""
        return self.output.of_vocabulary(self.states(prefixes))

    def tag_log_probabilities(self) -> Floats:
        """Of a TokenTable's tags, the last of which is no speech. No context sways them."""
        self._run([])
        return self.output.of_tags(self._states[self._start][None])[0]

    def _run(self, wanted: Sequence[Tokens]) -> None:
        first = len(self._ancestors) - 1
        new = self._new_prefixes([self._start, *wanted])  # the tags come all but free with the first call
        if not new:
            return
        self._grow(first + len(new))
        room = self._room
        mask = np.full((len(new), room + len(new)), MASKED, np.float32)
        for row, prefix in enumerate(new):
            places = np.array(self._ancestors[prefix])
            mask[row, np.where(places < first, places, places - first + room)] = 0
        asked = [
            row for row, prefix in enumerate(new) if len(prefix) >= len(self._prompt) or prefix == self._start
        ]
        embedded = self._decoder.embeddings[[prefix[-1] for prefix in new]]
        states, *memory = self._decoder.session.run(
            ["states", *(name.removeprefix("past_") for name in self._past)],
            {
                "embedded": embedded
                + self._decoder.positions.take([len(prefix) - 1 for prefix in new], axis=0, mode="clip"),
                "past_mask": mask[:, :room].copy(),
                "new_mask": mask[:, room:].copy(),
                "asked": np.array(asked),
                **self._past,
                **self._audio,
            },
        )
        self._states.update(zip((new[row] for row in asked), states, strict=True))
        for (name, past), array in zip(self._past.items(), memory, strict=True):
            if "key" in name:
                past[:, :, first : first + len(new)] = array
            else:
                past[:, first : first + len(new)] = array

    def _new_prefixes(self, wanted: Sequence[Tokens]) -> list[Tokens]:
        """Gives each its place in the past."""
        new = []
        for prefix in wanted:
            known = len(prefix)
            while prefix[:known] not in self._ancestors:
                known -= 1
            for length in range(known + 1, len(prefix) + 1):
                place = len(self._ancestors) - 1
                self._ancestors[prefix[:length]] = [*self._ancestors[prefix[: length - 1]], place]
                new.append(prefix[:length])
        return new

    @property
    def _room(self) -> int:
        return int(self._past["past_key0"].shape[2])

    def _grow(self, tokens: int) -> None:
        if tokens > self._room:
            extra = tokens + GROWTH - self._room
            for name, past in self._past.items():
                axis = 2 if "key" in name else 1
                self._past[name] = np.pad(past, [(0, extra if each == axis else 0) for each in range(3)])
