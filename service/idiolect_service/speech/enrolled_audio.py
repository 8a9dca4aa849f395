"""What is kept of an enrolment. It is named by its fingerprint, so one that comes twice is kept once."""

from collections.abc import Iterator, Sequence
from typing import BinaryIO

from idiolect_engine.adaptation.lesson import Piece
from idiolect_engine.audio.convert import join
from idiolect_engine.audio.decode import iter_audio, read_audio
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.profiles.recordings import NewRecording
from idiolect_service.stores.attachments import KeptRecording


def whole_recording(name: str, audio: BinaryIO, text: str) -> NewRecording:
    """Its long silences are left out, since they would count as speech to tune on."""
    return _recording(name, join([piece.copy() for piece in utterances(read_audio(audio))]), text)


def pieces_to_keep(pieces: Sequence[Piece], kept: Sequence[KeptRecording]) -> list[Piece]:
    """From all along the recording, as many as there is room for. Hours of it must not push out all that
    the speaker has read and corrected, so it may claim only half of the limit from those.
    """
    others = [one.seconds for one in kept if one.text is not None]
    seconds = max(limits.KEPT_SECONDS - sum(others), limits.KEPT_SECONDS / 2)
    count = max(limits.KEPT_RECORDINGS - len(others), limits.KEPT_RECORDINGS // 2)
    share = min(seconds * SAMPLE_RATE / sum(own.end - own.start for own in pieces), count / len(pieces))
    chosen, room = list[Piece](), 0.0
    for piece in pieces:
        room += share * (length := piece.end - piece.start)
        if room >= length and len(chosen) < count:
            chosen.append(piece)
            room -= length
    return chosen


def piece_recordings(name: str, audio: BinaryIO, pieces: Sequence[Piece]) -> Iterator[NewRecording]:
    """Reads the audio once, and holds no more of it than a piece."""
    blocks, held, position = iter_audio(audio), join([]), 0  # of the samples that are held
    for piece in pieces:
        while position + len(held) < piece.end and (block := next(blocks, None)) is not None:
            unwanted = min(max(piece.start - position, 0), len(held))
            held, position = join([held[unwanted:], block]), position + unwanted
        samples = held[piece.start - position : piece.end - position]
        yield _recording(f"{name}{piece.start:08x}", samples, piece.text)


def _recording(name: str, samples: Samples, text: str) -> NewRecording:
    opus = encode_opus(samples) if len(samples) else b""
    return NewRecording(name, "enrolment", text, len(samples) / SAMPLE_RATE, opus)
