"""Bánhalmi and Kocsor's penalty and filters on line, against the recogniser's own errors.

Each row is recognised and scored before it is learned, by plain MAP.
"""

from argparse import Namespace
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks.data import dev_speakers, first_seconds
from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from idiolect_engine import read_audio
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.filters import FILTERS, score_segments
from idiolect_engine.adaptation.teacher import NOT_LEARNED, Teacher
from idiolect_engine.language.phones import SILENCE
from idiolect_engine.language.spoken import spoken_tokens
from idiolect_engine.manifest import Row
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.recognition.shared_models import SharedModels
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.hypothesis import Hypothesis, first_pass_hypothesis
from idiolect_engine.units import Floats
from training.faults import faulty_segments

SECONDS = 300  # of a speaker
REJECTED = 0.2  # of a speaker's segments so far: the paper set its thresholds to drop many
SCORES = ("boundary", "fisher", "doubt")


class Variant(NamedTuple):
    penalty: float = Teacher.duration_penalty
    filters: tuple[str, ...] = ()  # at the model's thresholds
    worst_by: str = ""  # one of SCORES, or "faulty"
    learns: bool = True


PLAIN, PENALTY = Variant(penalty=0.0), Variant()
VARIANTS = {
    "No learning": Variant(learns=False),
    "Plain MAP": PLAIN,
    "Penalty": PENALTY,
    "Penalty and the filters, as shipped": Variant(filters=FILTERS),
    "Penalty, less the worst fifth by boundary score": Variant(worst_by="boundary"),
    "Penalty, less the worst fifth by Fisher score": Variant(worst_by="fisher"),
    "Penalty, less the fifth in the least sure words": Variant(worst_by="doubt"),
    "Penalty, less every faulty segment (needs the true text)": Variant(worst_by="faulty"),
}


def _scores(
    adapted: AdaptedModels, frames: Floats, hypothesis: Hypothesis, found: Alignment, truth: Alignment
) -> dict[str, np.ndarray]:
    """For each segment. They are those of the component that fits each frame, as in the paper."""
    flat, doubt = adapted.mixtures.flattened(), np.zeros(len(frames))
    for word in hypothesis.words:
        doubt[word.start : word.end] = 1 - word.confidence
    usual = adapted.shared.model.thresholds.usual_frames
    scored = score_segments(frames, flat.best_gaussians(frames, found.states), found, flat, usual)
    return {
        "boundary": scored.boundary,
        "fisher": scored.fisher,
        "doubt": np.add.reduceat(doubt, found.boundaries[:-1]) / scored.frames,
        "faulty": faulty_segments(found, truth) * 1.0,
    }


def _listen(shared: SharedModels, rows: list[Row], variant: Variant) -> dict[str, list[Any]]:
    """The `texts`, and the scores of the speech segments if they were needed."""
    adapted, kept = AdaptedModels(shared, None), defaultdict[str, list[Any]](list)
    teacher = replace(adapted.teacher, duration_penalty=variant.penalty, filters=variant.filters)
    for row in rows:
        frames, _ = adapted.front_end.whole(read_audio(row.path))
        scores = adapted.mixtures.state_scores(frames)
        hypothesis = first_pass_hypothesis(
            adapted.dictation.decode(scores), adapted.dictation, 1, len(frames)
        )
        kept["texts"].append(hypothesis.text)
        if not (variant.learns and hypothesis.words and (found := teacher.align(scores, hypothesis.tokens))):
            continue
        gaussians, segments = teacher.select(frames, found, adapted.mixtures)
        if variant.worst_by and (truth := teacher.align(scores, spoken_tokens(row.text))):
            of_segments = _scores(adapted, frames, hypothesis, found, truth)
            for name, own in of_segments.items():
                kept[name] += own[found.phones != SILENCE].tolist()
            limit = 0 if variant.worst_by == "faulty" else np.quantile(kept[variant.worst_by], 1 - REJECTED)
            gaussians[np.repeat(of_segments[variant.worst_by] > limit, np.diff(found.boundaries))] = (
                NOT_LEARNED
            )
        adapted.use(adapted.profile.learn(teacher.lesson(frames, gaussians, segments)))
    return kept


def table(options: Namespace) -> None:
    ledger = Ledger(options.work / Model.load(options.model).id, "unsupervised")
    shared = cache(partial(load_models, options.model, second_pass=False, threads=1, method="map"))
    speakers = dev_speakers(options.speech, "librispeech-other", options.half)
    spoken = {name: first_seconds(rows, SECONDS) for name, rows in speakers.items()}

    def results(variant: Variant, name: str) -> list[Any]:
        def of(speaker: str) -> Any:
            return ledger.get(f"{speaker}: {variant}", lambda: _listen(shared(), spoken[speaker], variant))

        return [each for speaker in spoken for each in of(speaker)[name]]

    def errors(variant: Variant) -> list[Tally]:
        said = [row.text for rows in spoken.values() for row in rows]
        return [tally(*pair) for pair in zip(said, results(variant, "texts"), strict=True)]

    plain = errors(PLAIN)
    rows = [
        [name, wer(errors(own)), "" if own is PLAIN else relative_cut(plain, errors(own))]
        for name, own in VARIANTS.items()
    ]
    print_table(f"{total(plain).words} words", ["", "WER, %", "Cut in plain MAP's errors"], rows)

    judged = Variant(worst_by="boundary")
    is_faulty, rows = np.array(results(judged, "faulty")) > 0, []
    for name in SCORES:
        own = np.array(results(judged, name))
        wins = mannwhitneyu(own[is_faulty], own[~is_faulty]).statistic / is_faulty.sum() / (~is_faulty).sum()
        rows.append([name, f"{wins:.2f}"])
    title = f"{is_faulty.sum()} of {len(is_faulty)} segments are faulty"
    print_table(title, ["Score", "Chance that a faulty segment scores over a good one"], rows)
