"""Recordings run through the encoder once, so that many profiles and settings can be tried on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from idiolect_engine.audio.decode import read_audio
from idiolect_engine.manifest import Row
from idiolect_engine.recognition.enrolment import utterances
from idiolect_engine.recognition.listener import Listener
from idiolect_engine.recognition.parts import Parts
from idiolect_engine.second_pass.joint import Hearing
from idiolect_engine.second_pass.verdict import Setting, timed_words, verdict
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.units import FRAME_SAMPLES, Floats
from idiolect_engine.whisper.encoder import MAX_UTTERANCE_FRAMES, Encoded, padded_positions


@dataclass(frozen=True, eq=False)
class Heard:
    """One row, taken as one utterance without its longer pauses."""

    row: Row
    whole: Floats
    streamed: Floats  # empty unless asked for
    states: np.ndarray  # for Whisper's decoder

    def first_pass(self, listener: Listener) -> str:
        lattice = listener.dictation.decode(listener.mixtures.state_scores(self.streamed))
        return " ".join(token.written for token, _ in listener.dictation.phrases(lattice.best().words))

    def hearings(self, listeners: list[Listener]) -> Iterator[Hearing | None]:
        """Whisper's beam knows nothing of the speaker, so all the listeners share it."""
        writer = None
        for listener in listeners:
            scores = listener.mixtures.state_scores(self.whole)
            lattice = listener.dictation.decode(scores)
            heard = listener.dictation.spell(lattice.best().words)
            if heard and listener.parts.text_decoder:
                encoded = Encoded(
                    self.whole, self.states.astype(np.float32), padded_positions(len(self.whole))[1]
                )
                if writer is None:
                    writer = Writer(listener.parts.text_decoder, encoded)
                    writer.propose(heard)
            yield Hearing(writer, listener.dictation, scores, lattice) if writer and heard else None

    def finals(self, listeners: list[Listener]) -> list[str]:
        return [_final_text(hearing) if hearing else "" for hearing in self.hearings(listeners)]


def _final_text(hearing: Hearing) -> str:
    timed = timed_words(hearing)
    return verdict(hearing, timed[0], len(timed[0]), 1, Setting()).text if timed else ""


def hear(parts: Parts, row: Row, work: Path, *, streamed: bool) -> Heard:
    path = work / "heard" / f"{row.speaker}-{row.id}-{'both' if streamed else 'whole'}.npz"
    if not path.exists():
        audio = read_audio(row.path)
        samples = np.concatenate([piece.copy() for piece in utterances(audio)] or [audio])[
            : MAX_UTTERANCE_FRAMES * FRAME_SAMPLES
        ]
        whole, encoded = parts.front_end.whole(samples)
        stream, blocks = parts.front_end.stream(), [whole[:0]]
        while streamed and sum(map(len, blocks)) < len(whole):
            blocks.append(stream.next_block(samples))
        path.parent.mkdir(parents=True, exist_ok=True)
        states = encoded.states.astype(np.float16) if encoded else whole[:0]
        np.savez(path.with_suffix(".draft.npz"), whole=whole, streamed=np.concatenate(blocks), states=states)
        path.with_suffix(".draft.npz").rename(path)
    return Heard(row, **np.load(path))
