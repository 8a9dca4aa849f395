"""Recordings run through the encoder once, so that many profiles and settings can be tried on them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.manifest import Row
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.units import FRAME_SAMPLES, MAX_UTTERANCE_FRAMES, Floats


@dataclass(frozen=True, eq=False)
class EncodedRow:
    """One row, taken as one utterance without its longer pauses."""

    row: Row
    whole: Floats
    streamed: Floats  # empty unless asked for

    def first_pass(self, adapted: AdaptedModels) -> str:
        lattice = adapted.dictation.decode(adapted.mixtures.state_scores(self.streamed))
        return " ".join(token.written for token, _ in adapted.dictation.phrases(lattice.best().words))


def encode_row(shared: SharedModels, row: Row, work: Path, *, streamed: bool) -> EncodedRow:
    path = work / "frames" / f"{row.speaker}-{row.id}-{'both' if streamed else 'whole'}.npz"
    if not path.exists():
        audio = read_audio(row.path)
        samples = np.concatenate([piece.copy() for piece in utterances(audio)] or [audio])[
            : MAX_UTTERANCE_FRAMES * FRAME_SAMPLES
        ]
        whole, _ = shared.front_end.whole(samples)
        stream, blocks = shared.front_end.stream(), [whole[:0]]
        while streamed and sum(map(len, blocks)) < len(whole):
            blocks.append(stream.to_learn(stream.next_block(samples)))
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path.with_suffix(".draft.npz"), whole=whole, streamed=np.concatenate(blocks))
        path.with_suffix(".draft.npz").rename(path)
    return EncodedRow(row, **np.load(path))
