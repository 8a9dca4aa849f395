"""Whether a Redis is set up to lose profiles."""

from typing import Any

import redis


def warnings(client: Any, location: str) -> list[str]:
    if not isinstance(client, redis.RedisCluster):
        return _of_node(client, f"The store {location}")
    return [
        warning
        for node in client.get_primaries()
        for warning in _of_node(client.get_redis_connection(node), f"The store's node {node.name}")
    ]


def _of_node(node: Any, location: str) -> list[str]:
    """Hosted services forbid CONFIG, so all that INFO can tell comes from there."""
    try:
        info = node.info()
    except redis.ResponseError:
        return [f"{location} forbids INFO, so check yourself that it persists keys and never evicts them."]
    risks = [_eviction(info), _persistence(info, node)]
    return [f"{location} {risk}" for risk in risks if risk]


def _eviction(info: dict[str, Any]) -> str | None:
    # The volatile policies only take keys that expire, and of ours only memos do. A delete finds the rest.
    policy = str(info.get("maxmemory_policy", ""))
    if policy.startswith("allkeys") and info.get("maxmemory") != 0:
        return f"evicts profiles when it is full ({policy}): set maxmemory-policy to noeviction."
    return None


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
