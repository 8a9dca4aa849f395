"""The work on a finished utterance that needs none of the text before it, and changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.second_pass.writer import Writer
from idiolect_engine.techniques.technique import Utterance
from idiolect_engine.units import Floats, Samples
from idiolect_engine.whisper.encoder import Encoded, Encoder
from idiolect_engine.whisper.encoder_sections import Memory, encode_section
from idiolect_engine.writers.custom_writer import CustomWriter
from idiolect_engine.writers.whisper_writer import WhisperWriter


class Searched(NamedTuple):
    lattice: Lattice | None  # None if no path ends a grammar
    scores: Floats


@dataclass(frozen=True, eq=False)
class Analysis:
    samples: Samples
    frames: Floats
    writer: Writer | None  # that takes `encoded` as it is
    encoded: Encoded | None
    searched: Searched | None = None
    memories: Sequence[Memory] = ()  # of a section: each encoder's


def analyse(adapted: AdaptedModels, samples: Samples) -> Analysis:
    """Runs the encoders. What a speaker teaches does not change them."""
    frames, encoded = adapted.front_end.whole(samples)
    writer, own_encoder = _writer(adapted, encoded)
    return Analysis(samples, frames, writer, own_encoder.encode(samples) if own_encoder else encoded)


def analyse_section(adapted: AdaptedModels, samples: Samples, earlier: Sequence[Memory]) -> Analysis:
    """`earlier` are the memories of the section before it, if there is one."""
    front_end, memories = adapted.front_end, iter(earlier)
    assert isinstance(front_end, NeuralFrontEnd)
    encoded, memory = encode_section(front_end.encoder, samples, next(memories, None))
    frames = front_end.head.project(encoded.features, streaming=False)
    writer, own_encoder = _writer(adapted, encoded)
    if not own_encoder:
        return Analysis(samples, frames, writer, encoded, memories=[memory])
    encoded, own_memory = encode_section(own_encoder, samples, next(memories, None))
    return Analysis(samples, frames, writer, encoded, memories=[memory, own_memory])


def _writer(adapted: AdaptedModels, front_ends: Encoded | None) -> tuple[Writer | None, Encoder | None]:
    """One that takes an encoding as it is, and the encoder for that if it is not the front end's."""
    writer = None if adapted.grammar else adapted.writer
    if isinstance(writer, CustomWriter):
        writer = replace(writer, front_ends=front_ends)
    if isinstance(writer, WhisperWriter) and not writer.shares_encoder:
        return replace(writer, shares_encoder=True), writer.encoder
    return writer, None


def search(adapted: AdaptedModels, analysis: Analysis) -> Searched:
    """The first pass over the whole utterance, unless that has been made."""
    if analysis.searched:
        return analysis.searched
    utterance = Utterance(analysis.samples, analysis.frames, adapted.mixtures, adapted.profile.statistics)
    graph, techniques = adapted.search, adapted.shared.techniques
    scorer = next((own for own in techniques if own.changes("scores")), None)
    scores = scorer.scores(utterance) if scorer else utterance.mixtures.state_scores(utterance.frames)
    decoder = graph.decoder()
    decoder.advance(scores)
    lattice = decoder.finish() if adapted.grammar else decoder.cut_short()
    for technique in techniques:
        lattice = lattice and technique.rescore(lattice, scores, utterance, graph)
    return Searched(lattice, scores)
