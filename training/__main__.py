"""Trains a neural model from manifests. Run it again with the same work folder to carry on."""

from argparse import Namespace
from dataclasses import fields

from idiolect_engine.acoustic.model import Model
from idiolect_engine.manifest import Row
from idiolect_engine.whisper.sizes import SIZES
from training.command import new_parser, run
from training.recipe import Plan, Recipe

PLAN_HELP = {
    "stream_share": "share of the rows to encode as streams",
    "whole_share": "share of the rows to encode whole as well",
    "states": "HMM states, after tying contexts",
    "frame_epochs": "epochs of frame-level training",
    "sequence_epochs": "epochs of sequence training",
}


def train(rows: list[Row], options: Namespace) -> Model:
    plan = Plan(**{field.name: getattr(options, field.name) for field in fields(Plan)})
    return Recipe(rows, options.work, plan).run()


def main() -> None:
    parser = new_parser("training", __doc__)
    parser.add_argument("--whisper", choices=SIZES, default=Plan.whisper, help="the encoder under the head")
    for name, text in PLAN_HELP.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            type=type(getattr(Plan, name)),
            default=getattr(Plan, name),
            help=text,
        )
    run(parser, train)


if __name__ == "__main__":
    main()
