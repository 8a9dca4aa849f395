"""Liu's small English corpus (section 4.4): 1.2 hours of five readers, and eight others to test on."""

from argparse import Namespace

from benchmarks.data import first_seconds
from benchmarks.papers.models import research_model, rows_to_train
from idiolect_engine.acoustic.model import Model
from idiolect_engine.evaluation import by_speaker
from idiolect_engine.manifest import Row
from training.cepstral.recipe import Plan
from training.corpus import held_out_speakers

READERS = ("1088", "118", "163", "2416", "332", "460", "7367")  # the recipe holds two out, for thresholds
READER_SECONDS = 864
PLAN = Plan(states=445, gaussians=8 * 445, mmi_passes=0)
TEST_READERS = 8
TEST_SECONDS = {"tune": 70, "report": 150}


def _readers(options: Namespace) -> dict[str, list[Row]]:
    return by_speaker(rows_to_train(options, "librispeech-clean"))


def _recipe_rows(options: Namespace) -> list[Row]:
    readers = _readers(options)
    return [row for name in READERS for row in first_seconds(readers[name], READER_SECONDS)]


def small_model(options: Namespace) -> Model:
    return Model.load(research_model(options, "five-readers", _recipe_rows(options), PLAN))


def trained_rows(options: Namespace) -> list[Row]:
    rows = _recipe_rows(options)
    held_out = held_out_speakers(rows)
    return [row for row in rows if row.speaker not in held_out]


def _other_readers(options: Namespace) -> list[list[Row]]:
    return [rows for name, rows in sorted(_readers(options).items()) if name not in READERS]


def tested_rows(options: Namespace) -> list[Row]:
    readers = _other_readers(options)[options.half == "tune" : 2 * TEST_READERS : 2]
    return [row for rows in readers for row in first_seconds(rows, TEST_SECONDS[options.half])]


def spare_readers(options: Namespace) -> list[list[Row]]:
    """Neither trained on nor tested, in either half."""
    return _other_readers(options)[2 * TEST_READERS :]
