"""Trains a cepstral model from manifests. Run it again with the same work folder to carry on."""

from argparse import Namespace

from idiolect_engine.acoustic.model import Model
from idiolect_engine.manifest import Row
from training.cepstral.corpus import Corpus
from training.cepstral.extras import TRAINERS
from training.cepstral.recipe import Plan, train
from training.command import new_parser, run


def trained(rows: list[Row], options: Namespace) -> Model:
    plan = Plan(options.states, options.gaussians, options.mmi_passes)
    return train(Corpus(rows, options.work, options.clean), plan, options.techniques)


if __name__ == "__main__":
    parser, usual = new_parser("training.cepstral", __doc__), Plan()
    parser.add_argument("--states", type=int, default=usual.states, help="HMM states; 118 have no contexts")
    parser.add_argument("--gaussians", type=int, default=usual.gaussians, help="of all states together")
    parser.add_argument("--mmi-passes", type=int, default=usual.mmi_passes, help="of discriminative training")
    parser.add_argument("--clean", action="store_true", help="add no distorted or telephone copies")
    parser.add_argument(
        "--techniques", nargs="*", choices=TRAINERS, default=list(TRAINERS), help="those to train it for"
    )
    run(parser, trained)
