"""Fits the second pass's weights and its confidence model on the tuning speakers.

With `--half report` it fits nothing, and checks the shipped confidences instead.
"""

from dataclasses import replace
from itertools import pairwise, product
from typing import cast

import jiwer
import numpy as np
from rich.progress import track
from scipy.optimize import minimize

from benchmarks.clips import utterance_rows
from benchmarks.encoded_rows import encode_row
from benchmarks.intervals import print_table
from benchmarks.options import parse
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.scoring import Tally, normalised_words, tally, total
from idiolect_engine.second_pass.confidence import CLUES, confidences
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, chosen_tokens
from idiolect_engine.second_pass.evidence import WEIGHTS, Evidence
from idiolect_engine.second_pass.final_text import timed_words
from idiolect_engine.second_pass.writer import Scorer

GRID = {
    "acoustic": (0.03, 0.05, 0.08, 0.12, 0.17),
    "trigram": (0.0, 0.15, 0.3, 0.5),
    "words": (-1.0, 0.0, 1.0),
}
RIDGE = 0.3
BINS = (0.0, 0.5, 0.7, 0.9, 0.97, 1.0)


def errors(networks: list[tuple[str, ConfusionNetwork]], weights: Evidence) -> Tally:
    def text(network: ConfusionNetwork) -> str:
        picks = [
            int(np.argmax([np.dot(choice.evidence, weights) for choice in dispute.choices]))
            for dispute in network.disputes
        ]
        return " ".join(token.written for token in chosen_tokens(network, picks))

    return total(tally(reference, text(network)) for reference, network in networks)


def are_right(reference: str, written: list[str]) -> list[bool]:
    words = [normalised_words(text) for text in written]
    flat = [word for own in words for word in own]
    right = np.zeros(len(flat), bool)
    for chunk in jiwer.process_words(" ".join(normalised_words(reference)), " ".join(flat)).alignments[0]:
        right[chunk.hyp_start_idx : chunk.hyp_end_idx] = chunk.type == "equal"
    return [bool(own.all()) for own in np.split(right, np.cumsum(list(map(len, words)))[:-1])]


def fit_logistic(clues: np.ndarray, right: np.ndarray, ridge: float = RIDGE) -> np.ndarray:
    def loss(weights: np.ndarray) -> float:
        return float(
            np.logaddexp(0, np.where(right, -1, 1) * (clues @ weights)).sum()
            + ridge * weights[1:] @ weights[1:]
        )

    return np.asarray(minimize(loss, np.zeros(clues.shape[1])).x)


def main() -> None:
    options = parse(__doc__, ["weights", "confidence"], half="tune")
    shared = load_models("base", second_pass=True, threads=1, method="none")
    networks, clues, right = [], [], []
    for _, row in track(utterance_rows(options.speech, options.half), "Decoding", transient=True):
        encoded = encode_row(shared, row, options.work / shared.model.id, streamed=False)
        (network,) = encoded.networks([AdaptedModels(shared, None)])
        if network and (timed := timed_words(network)):
            # Without the scorer, which holds tens of megabytes.
            light = replace(network.proposal, scorer=cast(Scorer, None))
            networks.append((row.text, replace(network, proposal=light)))
            clues.append(timed[1])
            right += are_right(row.text, [word.written for word in timed[0]])
    is_tuning = options.half == "tune"
    if "weights" in options.only and is_tuning:
        tried = [
            WEIGHTS._replace(**dict(zip(GRID, values, strict=True))) for values in product(*GRID.values())
        ]
        ranked = sorted((errors(networks, weights).rate, weights) for weights in tried)
        alone = total(
            tally(text, " ".join(token.written for token in network.tokens)) for text, network in networks
        )
        rows = [
            ["Whisper alone", alone.rate],
            ["Shipped", errors(networks, WEIGHTS).rate],
            *([str(w), rate] for rate, w in ranked[:10]),
        ]
        print_table("Joint score", ["Weights", "WER"], [[name, f"{rate:.2%}"] for name, rate in rows])
    if "confidence" in options.only:
        table, truth = np.concatenate(clues), np.array(right)
        if is_tuning:
            print(
                "\nConfidence weights:",
                dict(zip(CLUES, fit_logistic(table, truth).round(2).tolist(), strict=True)),
            )
        sure = np.array(confidences(table))
        groups = [(low < sure) & (sure <= high) for low, high in pairwise(BINS)]
        found = [
            [own.sum(), f"{sure[own].mean():.2f}", f"{truth[own].mean():.2f}"] for own in groups if own.any()
        ]
        print_table("Shipped confidences", ["Words", "Mean confidence", "Share right"], found)


if __name__ == "__main__":
    main()
