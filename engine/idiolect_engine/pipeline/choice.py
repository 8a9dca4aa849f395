"""The pipelines, and which of them a stream takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import Segment
from idiolect_engine.languages import AUTO, ENGLISH
from idiolect_engine.pipeline.analysis import Analysis, analyse, analyse_for_writer
from idiolect_engine.pipeline.either_language import analyse_untuned, either_language
from idiolect_engine.pipeline.result import Context, Result
from idiolect_engine.pipeline.searching import command, first_pass_alone
from idiolect_engine.pipeline.writing import both_passes, writer_alone, written


@dataclass(frozen=True)
class Pipeline:
    """Its functions change nothing, so they may be called on a guess, and on any thread."""

    run: Callable[[AdaptedModels, Segment, Context, Analysis | None], Result]
    analyse: Callable[[AdaptedModels, Segment], Analysis] = (
        analyse  # the part of `run` that can be done ahead
    )
    has_writer: bool = False  # which can tell speech from noise, hear past a cut, and draft an open utterance
    has_lattice: bool = True
    is_streamed: bool = False  # the search that made the partials makes the final too


BOTH_PASSES = Pipeline(partial(written, both_passes), analyse_for_writer, has_writer=True)
WRITER_ALONE = Pipeline(
    partial(written, writer_alone), analyse_for_writer, has_writer=True, has_lattice=False
)
EITHER_LANGUAGE = Pipeline(either_language, analyse_untuned, has_writer=True, has_lattice=False)
COMMAND = Pipeline(command)
FIRST_PASS = Pipeline(first_pass_alone)
STREAMED_FIRST_PASS = Pipeline(first_pass_alone, is_streamed=True)


def pipeline_for(adapted: AdaptedModels, *, is_live: bool) -> Pipeline:
    if adapted.grammar:
        return COMMAND
    if adapted.options.language == AUTO and adapted.languages != (ENGLISH,):
        return EITHER_LANGUAGE
    if adapted.writer:
        return BOTH_PASSES if adapted.language == ENGLISH else WRITER_ALONE
    steps = adapted.shared.steps
    needs_whole = steps.scores or steps.rescore or adapted.options.identify
    return STREAMED_FIRST_PASS if is_live and not needs_whole else FIRST_PASS
