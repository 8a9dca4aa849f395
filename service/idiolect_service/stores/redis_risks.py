"""Whether a Redis is set up to lose profiles, or has lost some."""

from collections.abc import Iterator
from typing import Any

import redis

from idiolect_service.errors import UnsafeStoreError

EVICTS = "evicts profiles when it is full: set maxmemory-policy to noeviction"


def check_safe(client: Any, location: str) -> None:
    for name, _, info in _nodes(client, location):
        if info.get("maxmemory_policy", "").startswith("allkeys") and info.get("maxmemory") != 0:
            raise UnsafeStoreError(f"{name} {EVICTS}.")


def warnings(client: Any, location: str) -> list[str]:
    unknown = "forbids INFO, so check yourself that it persists keys and never evicts them."
    return [
        f"{name} {risk}"
        for name, node, info in _nodes(client, location)
        if (risk := _persistence(info, node) if info else unknown)
    ]


def losses(client: Any, location: str) -> list[str]:
    """An evicted key may leave no trace but this count. The volatile policies take only memos of ours."""
    return [
        f"{name} has evicted keys, so speakers or their receipts may be missing. "
        "Set maxmemory-policy to noeviction, restore what is missing, and then run CONFIG RESETSTAT."
        for name, _, info in _nodes(client, location)
        if info.get("evicted_keys") and not info.get("maxmemory_policy", "").startswith("volatile")
    ]


def _nodes(client: Any, location: str) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each primary, with its INFO if it allows that. Hosted services forbid CONFIG."""
    nodes = {f"The store {location}": client}
    if isinstance(client, redis.RedisCluster):
        primaries = client.get_primaries()
        nodes = {f"The store's node {node.name}": client.get_redis_connection(node) for node in primaries}
    for name, node in nodes.items():
        try:
            info = node.info()
        except redis.ResponseError:
            info = {}
        yield name, node, info


def _persistence(info: dict[str, Any], node: Any) -> str | None:
    if info.get("aof_enabled"):
        if _setting(node, "appendfsync") == "no":
            return "can lose recent updates in a power cut: set appendfsync to always or everysec."
        return None
    if _setting(node, "save") == "":
        return "does not persist profiles, so a restart loses them all: set appendonly to yes."
    return "has no append-only file, so a crash loses all since its last snapshot: set appendonly to yes."


def _setting(node: Any, name: str) -> str | None:
    try:
        return node.config_get(name).get(name)
    except redis.ResponseError:
        return None
