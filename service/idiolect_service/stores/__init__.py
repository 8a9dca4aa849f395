"""Where profiles are kept."""

from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores.driver import DEFAULT_NAMESPACE, NAMESPACE_PATTERN
from idiolect_service.stores.history import Cause, History, Lineage, Step
from idiolect_service.stores.records import Memo, Receipt, Summary, now_in_milliseconds, revision_of
from idiolect_service.stores.redis_url import SCHEMES as REDIS_SCHEMES
from idiolect_service.stores.sqlite import SqliteDriver
from idiolect_service.stores.store import Change, Store, Stored
from idiolect_service.stores.transaction import Transaction

__all__ = [
    "DEFAULT_NAMESPACE", "NAMESPACE_PATTERN", "Cause", "Change", "History", "Lineage", "Memo", "Receipt",
    "Step", "Store", "Stored", "Summary", "Transaction", "now_in_milliseconds", "open_store", "revision_of",
]  # fmt: skip


def open_store(url: str | None) -> Store:
    """The store that `url` names, or the default one, with nothing left in it that has expired.

    Redis sees to that by itself. A store that is missing or cannot be used is left for its first use.
    """
    if not url:
        return _swept(user_data_path("idiolect") / "profiles.sqlite3")
    if url.startswith(REDIS_SCHEMES):
        from idiolect_service.stores.redis import RedisDriver  # its client is slow to import

        return Store(RedisDriver(url))
    if url.startswith("sqlite:///"):
        return _swept(sqlite_path(url))
    # The URL is not repeated, as it may hold a password.
    raise RequestError(f"The store must be a URL that starts with {', '.join(REDIS_SCHEMES)} or sqlite:///.")


def _swept(path: Path) -> Store:
    driver = SqliteDriver(path)
    with suppress(StoreError, OSError):
        if path.exists():
            driver.sweep()
    return Store(driver)


def sqlite_path(url: str) -> Path:
    """Absolute with three slashes or four, unless it is a bare file name or starts with ./, ../ or ~/."""
    path = url.removeprefix("sqlite:///")
    if path in ("", ":memory:"):
        raise RequestError(
            "The SQLite store needs a file, as in sqlite:///var/lib/idiolect/profiles.sqlite3."
        )
    if "/" not in path or path.startswith(("./", "../", "~/")):
        return Path(path).expanduser().absolute()
    return Path("/") / path
