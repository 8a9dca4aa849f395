"""Trains a copy of a model's head further, for streams. All else stays, so profiles still fit."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from rich.progress import track

from idiolect_engine.acoustic.model import Model
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.manifest import Row
from idiolect_engine.whisper.encoder import Encoder
from training.command import new_parser, run
from training.corpus import Example, claim_folder, round_of_examples
from training.features import extract
from training.fit import Schedule, Utterance, fit
from training.labels import aligned_labels
from training.network import Gaussians, HeadNetwork

LEARNING_RATE = 8e-4


def _labelled(model: Model, chosen: list[Example], rows: list[Row], work: Path) -> Iterator[Utterance]:
    encoder, lexicon = Encoder(model.whisper, torch.get_num_threads()), Lexicon()
    for example in track(chosen, "Encoding and aligning"):
        extract(example, rows, encoder, work)
        path = example.features_path(work)
        frames = model.head.project(np.load(path).astype(np.float32), streaming=example.streaming)
        if labels := aligned_labels(model.mixtures.state_scores(frames), example.text, lexicon, model.tying):
            yield Utterance(path, example.streaming, labels.states(model.tying))


def refine(rows: list[Row], options: Namespace) -> Model:
    torch.manual_seed(0)
    model = Model.load(options.model)
    chosen = [example for number in range(options.rounds) for example in round_of_examples(rows, number)]
    claim_folder(options.work, (model.id, options.epochs, [example.name for example in chosen]))
    data = list(_labelled(model, chosen, rows, options.work))
    head = HeadNetwork.scaled_for(np.load(own.features) for own in data)
    head.start_from(model.head)
    schedule = Schedule(options.epochs, LEARNING_RATE, sequence=True)
    fit(head, Gaussians.fixed(model.tying, model.mixtures), data, schedule, options.work / "refined.pt")
    return replace(model, stream_head=head.export())


def main() -> None:
    parser = new_parser("training.refine", __doc__)
    parser.add_argument("--model", default="base", help="a shipped model's name, or a model file")
    parser.add_argument("--rounds", type=int, default=3, help="times that a speaker is encoded anew")
    parser.add_argument("--epochs", type=int, default=3, help="over all the rounds")
    run(parser, refine)


if __name__ == "__main__":
    main()
