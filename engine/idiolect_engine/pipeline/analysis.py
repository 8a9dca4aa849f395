"""The work on a finished utterance that needs none of the text before it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.frontend.interface import Memory
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.languages import ENGLISH
from idiolect_engine.pipeline.padding import with_silence
from idiolect_engine.pipeline.result import Memories
from idiolect_engine.search.lattice import Lattice
from idiolect_engine.second_pass.writer import Listener
from idiolect_engine.spare_core import begin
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


def listened(
    adapted: AdaptedModels, padded: Segment, earlier: Memories | None = None, *, is_searched: bool = False
) -> Analysis:
    """A section has the memories of `earlier` ones. A lent core runs the first pass meanwhile."""
    assert adapted.writer is not None

    def first_pass() -> Analysis:
        analysis = _section(adapted, padded, earlier[0]) if earlier else analyse(adapted, padded)
        return replace(analysis, searched=search(adapted, analysis)) if is_searched else analysis

    def encoded() -> object:
        return first().encoded

    first, writer, is_english = begin(first_pass), adapted.writer, adapted.options.language == ENGLISH
    if earlier:
        listener, memory = writer.listen_to_section(
            padded.samples, encoded, earlier[1], is_english=is_english
        )
    else:
        listener, memory = writer.listen(padded.samples, encoded, is_english=is_english), None
    return replace(first(), listener=listener, memories=(first().memories[0], memory))


def _section(adapted: AdaptedModels, padded: Segment, earlier: Memory | None) -> Analysis:
    assert isinstance(adapted.front_end, NeuralFrontEnd)
    frames, encoded, memory = adapted.front_end.section(padded.samples, earlier)
    return Analysis(padded.samples, frames, encoded, memories=(memory, None))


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
