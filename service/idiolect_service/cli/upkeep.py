"""`idiolect store trim` and `idiolect store rebuild`, which go through every speaker."""

import asyncio
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

import typer

from idiolect_service.cli import options
from idiolect_service.cli.terminal import progress_bar
from idiolect_service.cli.whole_store import Faults, filled_namespaces

if TYPE_CHECKING:
    from idiolect_service.stores import Store


def trim(
    store_url: options.StoreUrl = None,
    keep_versions: options.KeepVersions = None,
    keep_receipt_days: options.KeepReceiptDays = None,
) -> None:
    """Store earlier versions as differences, and erase the versions and receipts that are not to be kept.

    A server does this as each speaker changes. This reaches the idle ones too. Servers may keep running.
    """
    with options.opened_store(store_url, keep_versions, keep_receipt_days) as store:
        _for_each_speaker(store, lambda view, speaker: view.trim(speaker), "Trimming", "Trimmed")


@options.taking(options.ENGINE, options.SECOND_PASS)
def rebuild(context: typer.Context, store_url: options.StoreUrl = None) -> None:
    """Teach this model the voices that other models learned, from the speakers' kept recordings.

    A server does this as each speaker is first used. This does it for all. Servers may keep running.
    """
    from idiolect_service.speech.service import SpeechService

    with (
        options.opened_store(store_url) as store,
        closing(SpeechService(options.load_recogniser(options.Engine.of(context)), store)) as service,
    ):

        def rebuilt(view: "Store", speaker: str) -> bool:
            return asyncio.run(service.in_namespace(view.namespace).rebuilds.rebuild(speaker)) > 0

        _for_each_speaker(store, rebuilt, "Rebuilding", "Rebuilt")


def _for_each_speaker(store: "Store", change: Callable[["Store", str], bool], doing: str, done: str) -> None:
    from idiolect_engine.errors import ProfileError
    from idiolect_service.stores.transfer import name_of, speakers_in

    namespaces, faults = filled_namespaces(store), Faults()
    changed, total = 0, sum(namespaces.values())
    with progress_bar() as progress:
        for view, speaker in progress.track(speakers_in(store, namespaces), total, description=doing):
            try:
                changed += change(view, speaker)
            except ProfileError as error:
                faults.report(f"The speaker {name_of(view.namespace, speaker)} is left as they were. {error}")
    typer.echo(f"{done} {changed:,} of {total:,} speakers in {store.location}.")
    faults.exit_if_any()
