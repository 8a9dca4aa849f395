"""Where profiles are kept."""

from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from idiolect_service.errors import RequestError, StoreError
from idiolect_service.stores.base import DEFAULT_NAMESPACE, NAMESPACE_PATTERN, Store, now_in_milliseconds
from idiolect_service.stores.history import Cause, History, Lineage, Step
from idiolect_service.stores.records import Memo, Receipt, Stored, Summary, revision_of
from idiolect_service.stores.redis import RedisStore
from idiolect_service.stores.redis_url import SCHEMES as REDIS_SCHEMES
from idiolect_service.stores.sqlite import SqliteStore

__all__ = [
    "DEFAULT_NAMESPACE",
    "NAMESPACE_PATTERN",
    "Cause",
    "History",
    "Lineage",
    "Memo",
    "Receipt",
    "RedisStore",
    "SqliteStore",
    "Step",
    "Store",
    "Stored",
    "Summary",
    "now_in_milliseconds",
    "open_store",
    "revision_of",
]  # fmt: skip


def open_store(url: str | None) -> Store:
    """The store that `url` names, or the default one, with nothing left in it that has expired.

    Redis sees to that by itself. A store that is missing or cannot be used is left for its first use.
    """
    if not url:
        return _swept(user_data_path("idiolect") / "profiles.sqlite3")
    if url.startswith(REDIS_SCHEMES):
        return RedisStore(url)
    if url.startswith("sqlite:///"):
        return _swept(sqlite_path(url))
    # The URL is not repeated, as it may hold a password.
    raise RequestError(f"The store must be a URL that starts with {', '.join(REDIS_SCHEMES)} or sqlite:///.")


def _swept(path: Path) -> SqliteStore:
    store = SqliteStore(path)
    with suppress(StoreError, OSError):
        if path.exists():
            store.sweep()
    return store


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
