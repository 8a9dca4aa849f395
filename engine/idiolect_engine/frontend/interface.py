"""What the engine asks of a front end."""

from typing import Any, Protocol

from idiolect_engine.units import Floats, Samples


class Memory(Protocol):
    """What an encoder has made of a long utterance's sections so far."""

    def without_last(self, frames: int) -> "Memory": ...


class FrameSource(Protocol):
    """One utterance's frames, as its audio arrives. `samples` are the utterance from its start."""

    ahead: (
        Floats  # the frames heard after the last block. They are provisional: the next block has them again
    )

    def has_block(self, samples: Samples) -> bool: ...

    def next_block(self, samples: Samples) -> Floats:
        """Called without `has_block`, it gives all the frames left."""
        ...

    def to_learn(self, block: Floats) -> Floats:
        """The block that it has just given to be searched, as a profile's statistics know frames."""
        ...


class FrontEnd(Protocol):
    """A frame's first columns are what the Gaussians model. Any others describe its channel: they are
    summed in a profile, and come back through `knowing`.
    """

    def whole(self, samples: Samples) -> tuple[Floats, Any]:
        """An utterance's frames, and any encoding that they were made from, which a writer may share."""
        ...

    def stream(self) -> FrameSource: ...

    def knowing(self, frames: float, channel_sums: Floats) -> "FrontEnd":
        """The front end for a speaker of whom these frames, too, have been heard."""
        ...
