"""Recordings run through the encoder once, so that many profiles and settings can be tried on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.manifest import Row
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork
from idiolect_engine.second_pass.final_text import Surroundings, final_wordings, timed_words
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.units import FRAME_SAMPLES, Floats
from idiolect_engine.whisper.encoder import MAX_UTTERANCE_FRAMES, Encoded, padded_positions
from idiolect_engine.writers.whisper_proposal import propose
from idiolect_engine.writers.whisper_writer import WhisperWriter


@dataclass(frozen=True, eq=False)
class EncodedRow:
    """One row, taken as one utterance without its longer pauses."""

    row: Row
    whole: Floats
    streamed: Floats  # empty unless asked for
    states: np.ndarray  # for Whisper's decoder

    def first_pass(self, adapted: AdaptedModels) -> str:
        lattice = adapted.dictation.decode(adapted.mixtures.state_scores(self.streamed))
        return " ".join(token.written for token, _ in adapted.dictation.phrases(lattice.best().words))

    def networks(self, adapted_models: list[AdaptedModels]) -> Iterator[ConfusionNetwork | None]:
        """Whisper's beam knows nothing of the speaker, so one proposal serves all their profiles."""
        proposal = None
        for adapted in adapted_models:
            scores, writer = adapted.mixtures.state_scores(self.whole), adapted.shared.writer
            first_pass = FirstPass(adapted.dictation, scores, adapted.dictation.decode(scores))
            if proposal is None and first_pass.words and isinstance(writer, WhisperWriter):
                bias = padded_positions(len(self.whole))[1]
                encoded = Encoded(self.whole, self.states.astype(np.float32), bias)
                proposal = propose(writer.decoder, encoded, first_pass.words)
            yield combine(first_pass, proposal) if proposal and first_pass.words else None

    def finals(self, adapted_models: list[AdaptedModels]) -> list[str]:
        return [_final_text(network) if network else "" for network in self.networks(adapted_models)]


def _final_text(network: ConfusionNetwork) -> str:
    timed = timed_words(network)
    return final_wordings(network, timed[0], len(timed[0]), 1, Surroundings())[0].text if timed else ""


def encode_row(shared: SharedModels, row: Row, work: Path, *, streamed: bool) -> EncodedRow:
    path = work / "heard" / f"{row.speaker}-{row.id}-{'both' if streamed else 'whole'}.npz"
    if not path.exists():
        audio = read_audio(row.path)
        samples = np.concatenate([piece.copy() for piece in utterances(audio)] or [audio])[
            : MAX_UTTERANCE_FRAMES * FRAME_SAMPLES
        ]
        whole, encoded = shared.front_end.whole(samples)
        stream, blocks = shared.front_end.stream(), [whole[:0]]
        while streamed and sum(map(len, blocks)) < len(whole):
            blocks.append(stream.next_block(samples))
        path.parent.mkdir(parents=True, exist_ok=True)
        states = encoded.states.astype(np.float16) if encoded else whole[:0]
        np.savez(path.with_suffix(".draft.npz"), whole=whole, streamed=np.concatenate(blocks), states=states)
        path.with_suffix(".draft.npz").rename(path)
    return EncodedRow(row, **np.load(path))
