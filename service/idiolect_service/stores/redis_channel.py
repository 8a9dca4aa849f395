"""The connections to one Redis or to a cluster, which fail at once while it hangs."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.cluster import ClusterNode
from redis.exceptions import AskError, ClusterError, RedisClusterException, TryAgainError
from redis.retry import Retry

from idiolect_service.errors import RequestError, StoreError

TIMEOUT_SECONDS = 5.0
SLOW_SECONDS = 1.0  # a failure that is no timeout can be slow too, such as that of a name lookup
PROBE_PAUSE_SECONDS = 0.1
FAILURES = (redis.RedisError, RedisClusterException, OSError)


def opened(url: str, kind: Any = redis.Redis, **options: object) -> Any:
    # No resending: a write whose reply was lost would look like a lost race, and be applied twice.
    return kind.from_url(
        url,
        retry=Retry(NoBackoff(), 0),
        socket_timeout=TIMEOUT_SECONDS,
        socket_connect_timeout=TIMEOUT_SECONDS,
        **options,
    )


def check_options(url: str) -> None:
    """Raises ValueError, TypeError or RedisError for one that cannot be used. Nothing is connected."""
    pool = opened(url).connection_pool
    pool.connection_class(**pool.connection_kwargs)  # only this finds an unknown option
    if "decode_responses" in pool.connection_kwargs:
        raise RequestError("The Redis URL cannot have decode_responses, as a profile is not text.")
    for option in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):  # the client would not name the file
        if (file := pool.connection_kwargs.get(option)) and not os.access(file, os.R_OK):
            raise RequestError(f"The Redis URL's {option} names a file that cannot be read: {file}.")


def unusable(location: str, cause: object) -> StoreError:
    return StoreError(f"The store {location} cannot be used: {str(cause).rstrip('.')}.")


class Channel:
    """After a slow failure no caller is made to wait again: a thread finds out when Redis is back."""

    def __init__(self, url: str, location: str, *, is_plain: bool = False) -> None:
        """`is_plain` if the URL is known to lead to no cluster. Asking would count among Redis's errors."""
        self._url, self._location, self._is_plain = url, location, is_plain
        self._first_node = opened(url)
        self._client: Any = None
        self._lock = threading.Lock()  # never held while waiting for Redis
        self._retired = threading.Event()
        self._is_closed = False
        self.hang: str | None = None  # the failure that is being probed
        # Of the server that first answered, unless it is a cluster's or forbids INFO.
        self.run_id: object = None
        self.is_primary = False

    @contextmanager
    def client(self) -> Iterator[Any]:
        """A `redis.Redis` or a `redis.RedisCluster`. Its failures become StoreError."""
        if hang := self.hang:
            raise StoreError(hang)
        started = time.monotonic()
        try:
            yield self._connected()
        except Exception as error:
            if self._is_closed:  # a connection that is closed under a call fails in many ways
                raise self._cut_off() from error
            # redis-py 7.2.0 trips over its own metrics when it cannot connect to a cluster's node.
            cause = error.__context__ if isinstance(error, AttributeError) else error
            if isinstance(cause, FAILURES):
                raise self._failure(cause, started) from cause
            raise
        finally:
            if self._retired.is_set():
                self._drop_idle_connections()
        if self._is_closed:  # what a former primary has confirmed may be lost
            raise self._cut_off()

    def retire(self) -> None:
        """Calls that are under way go on."""
        self._retired.set()
        self._drop_idle_connections()

    def close(self) -> None:
        """Calls that are under way fail."""
        self._is_closed = True
        self._retired.set()
        for client in {self._first_node, self._client} - {None}:
            client.close()

    def _cut_off(self) -> StoreError:
        return unusable(self._location, "its primary changed during the call")

    def _failure(self, error: Exception, started: float) -> StoreError:
        # The client gives up with a bare ClusterError when it has been told to try again too often.
        if isinstance(error, TryAgainError) or type(error) is ClusterError:
            return unusable(self._location, "the cluster is moving a slot that the call needs")
        failure = unusable(self._location, error)
        if isinstance(error, AskError) and self._client is self._first_node:
            self._client = self.run_id = None  # only a cluster redirects, so look again
            self._is_plain = False
        if _was_slow(error, started):
            self._drop_idle_connections()  # a new one may lead to a new primary
            self._start_probing(str(failure))
        return failure

    def _drop_idle_connections(self) -> None:
        self._first_node.connection_pool.disconnect(inuse_connections=False)

    def _connected(self) -> Any:
        if client := self._client:
            return client
        if self._is_plain or not _is_in_cluster(self._first_node):
            client = self._first_node
            with suppress(redis.ResponseError):
                info = client.info()
                self.run_id, self.is_primary = info.get("run_id"), info.get("role") == "master"
        else:
            # The URL's name is kept, as it may outlast every address that the nodes have now.
            client = opened(self._url, redis.RedisCluster, dynamic_startup_nodes=False)
            for node in client.get_nodes():  # redis-py 7 asks no others when that node fails
                client.nodes_manager.startup_nodes.setdefault(node.name, ClusterNode(node.host, node.port))
        with self._lock:
            first = self._client = self._client or client
        if client is not first:
            client.close()
        return first

    def _start_probing(self, message: str) -> None:
        with self._lock:
            if self.hang is None and not self._retired.is_set():
                self.hang = message
                threading.Thread(target=self._probe, name="redis-probe", daemon=True).start()

    def _probe(self) -> None:
        try:
            while self._hangs() and not self._retired.wait(PROBE_PAUSE_SECONDS):
                pass
        finally:
            self.hang = None

    def _hangs(self) -> bool:
        started = time.monotonic()
        try:
            client = self._connected()
            client.ping(
                **{"target_nodes": client.PRIMARIES} if isinstance(client, redis.RedisCluster) else {}
            )
        except Exception as error:  # of any kind, if the channel is closed meanwhile
            return _was_slow(error, started)
        return False


def _is_in_cluster(node: Any) -> bool:
    try:
        node.execute_command("CLUSTER SLOTS")
    except redis.ResponseError:
        return False
    return True


def _was_slow(error: Exception, started: float) -> bool:
    if isinstance(error, redis.ResponseError):
        return False
    timed_out = any(isinstance(one, redis.TimeoutError) for one in (error, error.__cause__))
    return timed_out or time.monotonic() - started > SLOW_SECONDS
