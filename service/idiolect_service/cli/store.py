"""`idiolect store`."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from idiolect_service.cli import options, upkeep
from idiolect_service.cli.terminal import note, progress_bar
from idiolect_service.cli.whole_store import Faults, filled_namespaces

if TYPE_CHECKING:
    from rich.progress import Progress

    from idiolect_service.stores import Store
    from idiolect_service.stores.transfer import Fault, Parcel

app = typer.Typer(
    help="Back up, restore, copy, trim or rebuild all the speakers of a store.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace speakers that are there already. This cannot be undone.")
]


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write. It must not exist.")],
    store_url: options.StoreUrl = None,
) -> None:
    """Write every speaker to a file that only you can read. Servers may keep running."""
    from idiolect_service.stores.backup import write_backup

    faults = Faults()
    with options.opened_store(store_url) as store, _new_file(file) as output, progress_bar() as progress:
        count = write_backup(faults.sifted(_all_of(store, progress, "Backing up")), output)
    typer.echo(f"Wrote {_speakers(count)} from {store.location} to {typer.format_filename(file)}.")
    faults.exit_if_any()


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    store_url: options.StoreUrl = None,
    overwrite: Overwrite = False,
) -> None:
    """Put a backup's speakers into the store. Other speakers stay."""
    from idiolect_service.stores.backup import read_backup

    faults = Faults()
    with file.open("rb") as source, options.opened_store(store_url) as store, progress_bar() as progress:
        shown = progress.wrap_file(source, file.stat().st_size, description="Restoring")
        outcome = _deliver(read_backup(shown), store, overwrite, faults)
    typer.echo(f"Restored {outcome}")
    faults.exit_if_any()


@app.command()
def copy(
    target_url: Annotated[str, typer.Option("--to", metavar="URL", help="The store to copy to.")],
    store_url: options.StoreUrl = None,
    overwrite: Overwrite = False,
) -> None:
    """Copy every speaker to another store, of either kind."""
    from idiolect_service.errors import RequestError

    if not target_url:  # such as an unset variable, which would mean the default store
        raise RequestError("--to needs a store's URL.")
    faults = Faults()
    with options.opened_store(store_url) as source, options.opened_store(target_url) as target:
        if source.location == target.location:
            raise RequestError(f"{source.location} is both the store to copy and the one to copy to.")
        with progress_bar() as progress:
            outcome = _deliver(_all_of(source, progress, "Copying"), target, overwrite, faults)
    typer.echo(f"Copied {outcome}")
    faults.exit_if_any()


app.command()(upkeep.trim)
app.command()(upkeep.rebuild)


def _all_of(store: "Store", progress: "Progress", doing: str) -> Iterable["Parcel | Fault"]:
    from idiolect_service.stores.transfer import parcels_in

    namespaces = filled_namespaces(store)
    return progress.track(parcels_in(store, namespaces), sum(namespaces.values()), description=doing)


def _deliver(found: Iterable["Parcel | Fault"], store: "Store", overwrite: bool, faults: Faults) -> str:
    from idiolect_service.stores.transfer import deliver

    for warning in store.driver.warnings():
        note(f"Warning: {warning}")
    arrivals: Counter[str] = Counter()
    for parcel in faults.sifted(found):
        arrival = deliver(parcel, store, overwrite=overwrite)
        arrivals[arrival] += 1
        if arrival == "different":
            faults.report(f"The store has another profile of {parcel.name}. Give --overwrite to replace it.")
    same = f" It already had {_speakers(arrivals['same'])} with the same profile." if arrivals["same"] else ""
    return f"{_speakers(arrivals['stored'])} to {store.location}.{same}"


@contextmanager
def _new_file(path: Path) -> Iterator[BinaryIO]:
    """It gets its name only when it is whole and on the disk."""
    from idiolect_service.errors import RequestError

    def refuse_if_taken() -> None:
        if os.path.lexists(path):
            raise RequestError(f"{path} exists already.")

    refuse_if_taken()
    if not path.parent.is_dir():
        raise RequestError(f"There is no folder {path.parent}.")
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".partial")
    try:
        with open(descriptor, "wb") as file:  # closed first, as Windows renames and removes no open file
            yield file
            file.flush()
            os.fsync(descriptor)
        refuse_if_taken()
        os.rename(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _speakers(count: int) -> str:
    return "1 speaker" if count == 1 else f"{count:,} speakers"
