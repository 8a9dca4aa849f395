"""Bánhalmi and Kocsor's penalty and filters on line, against the recogniser's own errors.

Each row is recognised and scored before it is learned, by plain MAP.
"""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from random import Random
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks.data import dev_speakers, first_seconds
from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.noisy_commands import Command, clean_commands
from idiolect_engine import read_audio
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.filters import FILTERS, score_segments
from idiolect_engine.adaptation.teacher import NOT_LEARNED, Teacher
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.lexicon.phones import SILENCE
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.scoring import Tally, total
from idiolect_engine.search.alignment import Alignment
from idiolect_engine.search.hypothesis import Hypothesis, first_pass_hypothesis
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.units import Floats
from training.faults import faulty_segments

SECONDS = 300  # of a speaker
REJECTED = 0.2  # of a speaker's segments so far: the paper set its thresholds to drop many
SCORES = ("boundary", "fisher", "doubt")
DRAWS = 8


class Variant(NamedTuple):
    penalty: float = Teacher.duration_penalty
    filters: tuple[str, ...] = ()  # at the model's thresholds
    worst_by: str = ""  # one of SCORES, "faulty" or "chance"
    learns: bool = True
    method: str = "map"
    seed: int = 0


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
    "The defaults: `auto`, the penalty and the filters": Variant(filters=FILTERS, method="auto"),
}
Results = Callable[[Variant, str], list[Any]]  # what `_listen` kept under a name, for all speakers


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


def _heard(adapted: AdaptedModels, scores: Floats, grammar: str) -> Hypothesis:
    if not grammar:
        return first_pass_hypothesis(adapted.dictation.decode(scores), adapted.dictation, 1, len(scores))
    search = adapted.shared.grammar_for(grammar, ())
    decoder = search.decoder()
    decoder.advance(scores)
    return first_pass_hypothesis(decoder.finish() or decoder.cut_short(), search, 1, len(scores))


def _listen(shared: SharedModels, rows: list[Command], variant: Variant) -> dict[str, list[Any]]:
    """The `errors`, and the scores of the speech segments if they were needed."""
    adapted, kept = AdaptedModels.of(shared, None), defaultdict[str, list[Any]](list)
    teacher = replace(adapted.teacher, duration_penalty=variant.penalty, filters=variant.filters)
    rng = np.random.default_rng(variant.seed)
    for row in rows:
        frames, _ = adapted.front_end.whole(row.samples)
        scores = adapted.mixtures.state_scores(frames)
        hypothesis = _heard(adapted, scores, row.grammar)
        errors = row.errors(hypothesis.text)
        kept["errors"].append((errors.errors, errors.words))
        if not (variant.learns and hypothesis.words and (found := teacher.align(scores, hypothesis.tokens))):
            continue
        gaussians, segments = teacher.select(frames, found, adapted.mixtures)
        if variant.worst_by and (truth := teacher.align(scores, spoken_tokens(row.text))):
            of_segments = _scores(adapted, frames, hypothesis, found, truth)
            of_segments["chance"] = rng.random(len(found.phones))
            for name, own in of_segments.items():
                kept[name] += own[found.phones != SILENCE].tolist()
            limit = 0 if variant.worst_by == "faulty" else np.quantile(kept[variant.worst_by], 1 - REJECTED)
            gaussians[np.repeat(of_segments[variant.worst_by] > limit, np.diff(found.boundaries))] = (
                NOT_LEARNED
            )
        adapted = adapted.with_voice_of(teacher.lesson(frames, gaussians, segments))
    return kept


def _speakers(options: Namespace, speech: str) -> dict[str, list[Command]]:
    speakers = defaultdict(list)
    if speech == "Commands":
        commands = clean_commands(options.speech, options.half, digit_stride=1)
        for command in Random(0).sample(commands, len(commands)):  # the digits are listed in order
            speakers[command.speaker].append(command)
        return speakers
    for name, rows in dev_speakers(options.speech, "librispeech-other", options.half).items():
        for row in first_seconds(rows, SECONDS):
            speakers[name].append(Command("librispeech-other", name, "", row.text, read_audio(row.path)))
    return speakers


def table(options: Namespace) -> None:
    ledger = Ledger(options.work / Model.load(options.model).id, "unsupervised")

    @cache
    def shared(method: str) -> SharedModels:
        return load_models(options.model, second_pass=False, threads=1, method=method)

    for speech in ("Commands", "Dictation"):
        spoken = _speakers(options, speech)

        def results(variant: Variant, name: str, spoken: dict[str, list[Command]] = spoken) -> list[Any]:
            def of(speaker: str) -> Any:
                return ledger.get(
                    f"{speaker}: {variant}", lambda: _listen(shared(variant.method), spoken[speaker], variant)
                )

            return [each for speaker in spoken for each in of(speaker)[name]]

        _print_errors(speech, results)
        _print_separation(results)
        if speech == "Commands":
            _print_chance(results)


def _errors(results: Results, variant: Variant) -> list[Tally]:
    return [Tally(*each) for each in results(variant, "errors")]


def _print_errors(speech: str, results: Results) -> None:
    errors = {own: _errors(results, own) for own in VARIANTS.values()}
    rows = [
        [name, wer(errors[own]), "" if own is PLAIN else relative_cut(errors[PLAIN], errors[own])]
        for name, own in VARIANTS.items()
    ]
    print_table(
        f"{speech}: {total(errors[PLAIN]).words} words", ["", "WER, %", "Cut in plain MAP's errors"], rows
    )


def _print_separation(results: Results) -> None:
    judged = Variant(worst_by="boundary")
    is_faulty, rows = np.array(results(judged, "faulty")) > 0, []
    for name in SCORES:
        own = np.array(results(judged, name))
        wins = mannwhitneyu(own[is_faulty], own[~is_faulty]).statistic / is_faulty.sum() / (~is_faulty).sum()
        rows.append([name, f"{wins:.2f}"])
    title = f"{is_faulty.sum()} of {len(is_faulty)} segments are faulty"
    print_table(title, ["Score", "Chance that a faulty segment scores over a good one"], rows)


def _print_chance(results: Results) -> None:
    """An error that is learned comes back, so the rows are not independent, as the intervals assume."""
    plain = _errors(results, PLAIN)
    drawn = [_errors(results, Variant(worst_by="chance", seed=seed)) for seed in range(DRAWS)]
    rows = [[seed, wer(errors), relative_cut(plain, errors)] for seed, errors in enumerate(drawn)]
    print_table("Penalty, less a fifth at random", ["Seed", "WER, %", "Cut in plain MAP's errors"], rows)
