"""The work on a finished utterance that needs none of the text before it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.pipeline.padding import with_silence
from idiolect_engine.pipeline.result import Memories
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.second_pass.writer import Listener
from idiolect_engine.units import Floats, Samples


class Searched(NamedTuple):
    lattice: Lattice | None  # None if no path ends a grammar
    scores: Floats


@dataclass(frozen=True, eq=False)
class Analysis:
    samples: Samples
    frames: Floats
    encoded: object = None  # by the front end
    listener: Listener | None = None
    searched: Searched | None = None
    memories: Memories = (None, None)  # of a section


def analyse(adapted: AdaptedModels, segment: Segment) -> Analysis:
    """Runs the front end, which a speaker's lessons do not change."""
    return Analysis(segment.samples, *adapted.front_end.whole(segment.samples))


def analyse_for_writer(adapted: AdaptedModels, segment: Segment) -> Analysis:
    return listened(adapted, with_silence(segment)[0])


def listened(adapted: AdaptedModels, padded: Segment) -> Analysis:
    assert adapted.writer is not None
    analysis = analyse(adapted, padded)
    return replace(analysis, listener=adapted.writer.listen(padded.samples, analysis.encoded))


def listened_to_section(adapted: AdaptedModels, padded: Segment, earlier: Memories) -> Analysis:
    assert isinstance(adapted.front_end, NeuralFrontEnd)
    assert adapted.writer is not None
    frames, encoded, memory = adapted.front_end.section(padded.samples, earlier[0])
    listener, writers = adapted.writer.listen_to_section(padded.samples, encoded, earlier[1])
    return Analysis(padded.samples, frames, encoded, listener, memories=(memory, writers))


def search(adapted: AdaptedModels, analysis: Analysis) -> Searched:
    """The first pass over the whole utterance, unless that has been made."""
    if analysis.searched:
        return analysis.searched
    utterance = Utterance(analysis.samples, analysis.frames, adapted.mixtures, adapted.profile.statistics)
    graph, steps = adapted.search, adapted.shared.steps
    scores = steps.scores(utterance) if steps.scores else adapted.mixtures.state_scores(analysis.frames)
    decoder = graph.decoder()
    decoder.advance(scores)
    lattice = decoder.finish() if adapted.grammar else decoder.cut_short()
    if lattice and steps.rescore:
        lattice = steps.rescore(lattice, scores, utterance, graph)
    return Searched(lattice, scores)
