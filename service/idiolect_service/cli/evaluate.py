"""`idiolect evaluate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_service.cli import options
from idiolect_service.cli.terminal import print_table, progress_bar

if TYPE_CHECKING:
    from idiolect_engine.evaluation import Evaluation, SpeakerResult


@options.taking(
    {"language": options.LANGUAGE["language"]}, options.GRAMMAR, options.ENGINE, options.SECOND_PASS
)
def evaluate(
    context: typer.Context,
    manifest: Annotated[Path, typer.Argument(metavar="MANIFEST", help="Recordings and their text.")],
    enrol_seconds: Annotated[
        float, typer.Option(min=0, metavar="N", help="How much of each speaker's audio to enrol on.")
    ] = 60.0,
    as_json: options.AsJson = False,
    tune: Annotated[bool, typer.Option("--tune", help="Also tune Whisper on what is enrolled.")] = False,
) -> None:
    """Measure word errors before and after enrolment.

    Each speaker is enrolled on their first rows and tested on the rest. No store is touched.
    """
    from idiolect_engine import evaluation
    from idiolect_engine.manifest import read_manifest

    rows, chosen = read_manifest(manifest), options.chosen(context)
    recogniser = options.load_recogniser(options.Engine.of(context))
    with progress_bar() as progress:
        task = progress.add_task("Evaluating", total=len(rows))
        result = evaluation.evaluate(
            recogniser,
            rows,
            enrol_seconds=enrol_seconds,
            **chosen,
            on_row=lambda: progress.advance(task),
            tune=tune,
            on_tuning=lambda share: progress.update(task, description=_doing(share)),
        )
    if as_json:
        typer.echo(json.dumps(asdict(result)))
        return
    lines = [[one.speaker, f"{one.enrolled_seconds:.1f}", *_scores(one)] for one in result.speakers]
    print_table(
        ["Speaker", "Enrolled s", "Test words", "WER before", "WER after"],
        [*lines, ["All speakers", "", *_scores(result)]],
    )
    for one in result.speakers:
        if one.tuning:
            typer.echo(f"{one.speaker}: {one.tuning}")


def _doing(tuned_share: float) -> str:
    return f"Tuning, {tuned_share:.0%}" if tuned_share < 1 else "Evaluating"


def _scores(result: "Evaluation | SpeakerResult") -> list[str]:
    return [str(result.words), f"{result.wer_before:.1%}", f"{result.wer_after:.1%}"]
