"""Models that are trained for one paper's conditions, and kept with the benchmark's work."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from idiolect_engine.manifest import Row
from training.cepstral.corpus import Corpus
from training.cepstral.recipe import Plan, train
from training.corpus import training_rows


def rows_to_train(options: Namespace, *corpora: str) -> list[Row]:
    return training_rows([options.speech / corpus / "manifest.tsv" for corpus in corpora])


def research_model(
    options: Namespace, name: str, rows: list[Row], plan: Plan, techniques: Sequence[str] = ()
) -> Path:
    """On clean speech. `name` stands for the rows, so that plans for the same ones share steps."""
    folder = options.work.parent / "models" / name
    path = folder / f"{'-'.join(map(str, (*plan, *techniques)))}.model"
    if not path.exists():
        train(Corpus(rows, folder, is_clean=True), plan, techniques).save(path.with_suffix(".draft"))
        path.with_suffix(".draft").rename(path)
    return Path(path)
