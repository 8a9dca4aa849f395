"""The way to the primary, wherever a failover has put it."""

import threading
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from typing import Any

import redis

from idiolect_service.errors import StoreError
from idiolect_service.stores.redis_channel import Channel, check_options, unusable
from idiolect_service.stores.redis_sentinels import Sentinels
from idiolect_service.stores.redis_url import SentinelUrl, invalid_url, is_sentinel_url, location_of

LOOK_SECONDS = 2.0  # between looks at where a plain URL leads
IDLE_LOOK_SECONDS = 60.0  # while only a worker asks for jobs
LOOK_PATIENCE_SECONDS = 0.5  # of a write


class Link:
    def __init__(self, url: str) -> None:
        self._url = url
        self._channel: Channel | None = None
        self._sentinels: Sentinels | None = None
        self._lock = threading.Lock()  # never held while waiting for Redis
        self._look: threading.Thread | None = None
        self._looked = time.monotonic()
        self.moves = 0  # how often it has changed to another server
        try:
            if is_sentinel_url(url):
                parsed = SentinelUrl.parse(url)
                for name, sentinel in parsed.sentinels.items():
                    check_options(sentinel)
                    check_options(parsed.of_primary(name))
                self.location = parsed.location
                self._sentinels = Sentinels(parsed, lambda address: self._follow(parsed.of_primary(address)))
            else:
                self.location = location_of(url)
                check_options(url)
                self._channel = Channel(url, self.location)
        except (ValueError, TypeError, redis.RedisError) as error:
            raise invalid_url(url) from error

    def client(self, *, is_idle: bool = False) -> AbstractContextManager[Any]:
        """For reading: a `redis.Redis` or a `redis.RedisCluster`. Its failures become StoreError."""
        return self._current(writes=False, is_idle=is_idle).client()

    def write(self, script: str, keys: Sequence[str], *arguments: object) -> Any:
        """It is sent again only if a replica has refused it, which shows that it was not applied."""
        channel = self._current(writes=True)
        try:
            return _run(channel, script, keys, arguments)
        except StoreError as error:
            if not _is_from_replica(error.__cause__):
                raise
        self._replace(channel, Channel(self._url, self.location))
        return _run(self._current(writes=True), script, keys, arguments)

    def close(self) -> None:
        if self._sentinels:
            self._sentinels.close()
        with self._lock:  # with a plain URL, a later call connects again
            channel = self._channel
            self._channel = None if self._sentinels else Channel(self._url, self.location)
        if channel:
            channel.close()

    def _current(self, *, writes: bool, is_idle: bool = False) -> Channel:
        if self._sentinels:
            self._sentinels.wait_for_primary(writes=writes)
        elif (channel := self._channel) and channel.run_id:
            look = self._latest_look(channel, IDLE_LOOK_SECONDS if is_idle else LOOK_SECONDS)
            if look and writes and not channel.hang:
                look.join(LOOK_PATIENCE_SECONDS)
        if channel := self._channel:
            return channel
        raise unusable(self.location, "it has been closed")

    def _follow(self, url: str) -> None:
        """The sentinels have named another primary."""
        with self._lock:
            old, self._channel, self._url = self._channel, Channel(url, self.location), url
            self.moves += 1
        if old:
            old.close()

    def _replace(self, old: Channel, new: Channel) -> None:
        with self._lock:
            if self._channel is old:
                self._channel = new
                self.moves += 1
            else:
                old = new  # somebody was quicker
        old.retire()

    def _latest_look(self, channel: Channel, seconds: float) -> threading.Thread | None:
        with self._lock:
            if time.monotonic() - self._looked > seconds:
                self._looked = time.monotonic()
                self._look = threading.Thread(
                    target=self._look_again, args=[channel], name="redis-look", daemon=True
                )
                self._look.start()
            return self._look

    def _look_again(self, channel: Channel) -> None:
        """Open connections stay with the old server when a name or a proxy is pointed at another."""
        fresh = Channel(self._url, self.location, is_plain=True)
        with suppress(StoreError), fresh.client():
            pass
        if fresh.is_primary and fresh.run_id != channel.run_id:
            self._replace(channel, fresh)
        else:
            fresh.close()


def _run(channel: Channel, script: str, keys: Sequence[str], arguments: Sequence[object]) -> Any:
    with channel.client() as client:
        return client.eval(script, len(keys), *keys, *arguments)


def _is_from_replica(error: BaseException | None) -> bool:
    """Redis 6 wraps a script's error in one of its own."""
    return isinstance(error, redis.ReadOnlyError | redis.exceptions.MasterDownError) or (
        isinstance(error, redis.ResponseError) and "-READONLY " in str(error)
    )
