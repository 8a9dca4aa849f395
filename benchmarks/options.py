"""The options that all benchmarks share."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.data import SPEECH
from idiolect_engine.cache import cache_root


def speech_parser(description: str | None, half: str = "report") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--speech", type=Path, default=SPEECH, help="folder of corpora, each with a manifest.tsv"
    )
    parser.add_argument("--half", choices=("tune", "report"), default=half, help="which dev speakers")
    return parser


def parse(
    description: str | None,
    tables: Sequence[str],
    half: str = "report",
    model: str = "",
    folders: Mapping[str, str] | None = None,
    switches: Mapping[str, str] | None = None,
) -> argparse.Namespace:
    parser = speech_parser(description, half)
    parser.add_argument(
        "--work",
        type=Path,
        default=cache_root() / "benchmarks",
        help="finished work is kept here; empty it after a change",
    )
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, help="which tables")
    if model:
        parser.add_argument("--model", default=model, help="a name or a model file")
    for flag, purpose in (folders or {}).items():
        parser.add_argument(flag, type=Path, help=purpose)
    for flag, purpose in (switches or {}).items():
        parser.add_argument(flag, action="store_true", help=purpose)
    options = parser.parse_args()
    if not (options.speech / "voxforge" / "manifest.tsv").is_file():
        parser.error(f"{options.speech} does not hold the corpora: see docs/research/benchmarks.md")
    options.work /= options.half
    return options
