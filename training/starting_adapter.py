"""Trains the adapter that every tuning starts from, on many speakers at once."""

import argparse
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import safetensors.numpy
from threadpoolctl import threadpool_limits

from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.manifest import Row
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.recognition.tuning.examples import examples_of
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.trainer.example import Example
from idiolect_engine.trainer.frozen import freeze
from idiolect_engine.trainer.recipe import Recipe, blank_values
from idiolect_engine.trainer.training import Trained, train
from idiolect_engine.whisper.adapter import STORED_FACTOR
from idiolect_engine.whisper.sizes import SIZES
from idiolect_engine.writers.whisper_writer import WhisperWriter
from training.augment import augment
from training.command import new_parser
from training.corpus import training_rows

RECIPE = Recipe(
    epochs=1,
    decoder_share=0.3,
    batch=4,
    frame_weight=0.03,
    averaging=0.15,
    is_evened=False,
)
AUGMENTED_SHARE = 0.5


def corpus_examples(shared: SharedModels, rows: list[Row]) -> list[Example]:
    adapted, rng, examples = AdaptedModels.of(shared, None), np.random.default_rng(0), []
    for row in rows:
        audio = read_audio(row.path)
        if rng.random() < AUGMENTED_SHARE:
            audio = augment(audio, rng, lambda: read_audio(rows[rng.integers(len(rows))].path))
        examples += examples_of(adapted, audio, row.text)
    return examples


def _examples(shared: SharedModels, options: argparse.Namespace) -> list[Example]:
    """Kept in the work folder, as they take half the time."""
    kept: Path = options.work / "examples.pickle"
    if not kept.exists():
        chosen = zip(options.manifests, options.every or [1] * len(options.manifests), strict=True)
        rows = [row for manifest, every in chosen for row in training_rows([manifest])[::every]]
        options.work.mkdir(parents=True, exist_ok=True)
        kept.with_suffix(".draft").write_bytes(pickle.dumps(corpus_examples(shared, rows)))
        kept.with_suffix(".draft").rename(kept)
    return list(pickle.loads(kept.read_bytes()))


def main() -> None:
    parser = new_parser("training.starting_adapter", __doc__)
    parser.add_argument("--whisper", choices=SIZES, default="base", help="the size to train it for")
    parser.add_argument("--every", nargs="+", type=int, help="for each manifest: take one row in so many")
    parser.add_argument("--batch", type=int, default=RECIPE.batch, help="utterances a step")
    options = parser.parse_args()
    threadpool_limits(1, "blas")
    shared = load_models(options.whisper, second_pass=True, threads=1, method="auto")
    writer = shared.writer
    assert isinstance(writer, WhisperWriter)
    blank = blank_values(writer.size)
    values = train(
        freeze(writer.whisper, writer.decoder),
        Trained(0.0, blank, blank),
        _examples(shared, options),
        replace(RECIPE, batch=options.batch),
        head=shared.model if writer.shares_encoder else None,
    )
    safetensors.numpy.save_file({"values": values.astype(STORED_FACTOR)}, options.out)
    print(f"Wrote {options.out}. Tunings start from models/tuning/{writer.size}.safetensors in the engine.")


if __name__ == "__main__":
    main()
