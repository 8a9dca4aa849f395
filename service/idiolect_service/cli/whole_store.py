"""What the commands that go through every speaker of a store share."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import typer

from idiolect_service.cli.terminal import note

if TYPE_CHECKING:
    from idiolect_service.stores import Store
    from idiolect_service.stores.transfer import Fault, Parcel


class Faults:
    """Each is named as it is met, and the command fails once the rest is done."""

    def __init__(self) -> None:
        self._any = False

    def report(self, message: str) -> None:
        self._any = True
        note(f"Error: {message}")

    def sifted(self, found: Iterable["Parcel | Fault"]) -> Iterator["Parcel"]:
        from idiolect_service.stores.transfer import Fault

        for one in found:
            if isinstance(one, Fault):
                self.report(one.message)
            else:
                yield one

    def exit_if_any(self) -> None:
        if self._any:
            raise typer.Exit(1)


def filled_namespaces(store: "Store") -> dict[str, int]:
    """With the number of speakers in each. None at all most likely means a wrong URL, which must not pass."""
    from idiolect_service.errors import RequestError

    if not (namespaces := store.namespaces()):
        raise RequestError(f"There are no speakers in {store.location}.")
    return namespaces
