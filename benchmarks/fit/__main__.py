"""Fits a model's numbers to the tuning speakers, and writes its file in `models/fitted`.

With `--half report` it writes nothing, and scores the file's weights on the reporting speakers.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from rich.progress import track
from scipy.optimize import minimize

from benchmarks.fit import confidence, marks, slowness, speech, spots, trust
from benchmarks.intervals import print_table
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from idiolect_engine import Recogniser
from idiolect_engine.fitted import FOLDER, file_of

# Each source of examples, with its ridge and the decisions that take their first so many clues.
SOURCES: dict[str, tuple[Callable[..., dict[str, Any]], float, list[str]]] = {
    "confidence": (confidence.jobs, 0.3, ["confidence"]),
    "speech": (speech.jobs, 0.3, ["speech"]),
    "spots": (spots.jobs, 0.5, ["screening", "spotting"]),
    "marks": (marks.jobs, 0.1, ["marks", "unaided_marks"]),
    "slowness": (slowness.jobs, 0.1, ["slowness"]),
}


def log_loss(weights: np.ndarray, clues: np.ndarray, truth: np.ndarray) -> float:
    return float(np.logaddexp(0, np.where(truth, -1, 1) * (clues @ weights)).sum())


def fit_logistic(clues: np.ndarray, truth: np.ndarray, ridge: float) -> np.ndarray:
    found = minimize(
        lambda own: log_loss(own, clues, truth) + ridge * own[1:] @ own[1:], np.zeros(clues.shape[1])
    )
    return np.asarray(found.x).round(2)


def main() -> None:
    tables, folders = ["trust", *SOURCES], {"--writer": "another checkpoint, whose numbers are only printed"}
    options = parse(__doc__, tables, half="tune", model="small", folders=folders)
    recogniser = Recogniser(options.model, writer=options.writer and str(options.writer))
    options.model = str(options.writer or options.model)
    named, rows = json.loads(file_of(options.model).read_text()), []
    if "trust" in options.only:  # first, as it changes the text that the others judge
        named["trust"] = trust.best(recogniser, options)
        recogniser._shared.fitted = replace(recogniser._shared.fitted, trust=named["trust"])
    for source in (source for source in SOURCES if source in options.only):
        jobs, ridge, decisions = SOURCES[source]
        ledger, work = (
            Ledger(options.work, f"fit {options.model} {source}"),
            jobs(recogniser, options.speech, options.half),
        )
        found = [own for key in track(work, source, transient=True) for own in ledger.get(key, work[key])]
        truth = np.array([own[1] for own in found], bool)
        for name in decisions:
            clues = np.array([own[0][: len(named[name])] for own in found])
            before = weights = np.array(list(named[name].values()))
            if options.half == "tune":
                weights = fit_logistic(clues, truth, ridge)
                named[name] = dict(zip(named[name], weights.tolist(), strict=True))
            losses = (f"{log_loss(own, clues, truth) / len(truth):.3f}" for own in (before, weights))
            rows.append([name, len(truth), truth.sum(), *losses, ((clues @ weights > 0) != truth).sum()])
    if options.half == "tune" and not options.writer:
        (FOLDER / f"{options.model}.json").write_text(json.dumps(named, indent=2) + "\n")
    print_table("Decisions", ["Decision", "Examples", "True", "Log loss before", "After", "Wrong"], rows)


if __name__ == "__main__":
    main()
