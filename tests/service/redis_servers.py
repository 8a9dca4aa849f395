"""Real Redis servers with a password, TLS, a cluster or sentinels."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote, urlencode

import pytest
import redis
import trustme
from redis.backoff import NoBackoff
from redis.crc import REDIS_CLUSTER_HASH_SLOTS, key_slot
from redis.retry import Retry

from tests.service.processes import redis_program, reserved_port, wait_until

PASSWORD = "open/sesame@"
SENTINEL_PASSWORD = "watch+word&"
SERVICE = "profiles"


def certificates(folder):
    """Redis's settings for TLS on 127.0.0.1, under a new authority. Skips the test if Redis has no TLS."""
    if b"SSL_CTX_new" not in Path(redis_program()).read_bytes():  # no option tells
        pytest.skip("this Redis is built without TLS: install redis-server")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "node.pem")
    files = {"tls-cert-file": "node.pem", "tls-key-file": "node.pem", "tls-ca-cert-file": "ca.pem"}
    return {name: folder / file for name, file in files.items()} | {"tls-auth-clients": "no"}


class Node:
    """With `tls`, from `certificates`, it also asks for PASSWORD."""

    def __init__(self, folder, tls=None, settings=None):
        self._reserved = ExitStack()
        self.port, self.bus_port = (self._reserved.enter_context(reserved_port()) for _ in range(2))
        folder.mkdir(exist_ok=True)
        self._settings = {"bind": "127.0.0.1", "port": self.port, "dir": folder, "save": ""}
        self._settings |= {"appendonly": "yes", **(settings or {})}
        if "cluster-enabled" in self._settings:
            self._settings["cluster-port"] = self.bus_port
        self.url = f"redis://127.0.0.1:{self.port}/0"
        if tls:
            self._settings |= {**tls, "port": 0, "tls-port": self.port, "tls-cluster": "yes"}
            password = self._settings.setdefault("requirepass", PASSWORD)
            self._settings |= {"tls-replication": "yes", "masterauth": password}
            query = urlencode({"ssl_ca_certs": tls["tls-ca-cert-file"]})
            self.url = f"rediss://:{quote(password, safe='')}@127.0.0.1:{self.port}/0?{query}"
        self.client = redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 0))

    def start(self):
        self._process = subprocess.Popen([redis_program(), *self._arguments()], stdout=subprocess.DEVNULL)
        try:
            wait_until(self._answers)
        except BaseException:
            self.kill()
            raise

    def kill(self):
        self._process.kill()
        self._process.wait()

    @contextmanager
    def hung(self):
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def ask(self, *words):
        return self.client.execute_command(*words)

    def follow(self, primary):
        primary.client.config_set("repl-diskless-sync-delay", 0)
        self.ask("REPLICAOF", "127.0.0.1", primary.port)
        self.catch_up(primary)

    def catch_up(self, primary):
        offset = primary.client.info()["master_repl_offset"]

        def has_it():
            with suppress(redis.ConnectionError):
                info = self.client.info()
                is_linked = (info.get("master_port"), info.get("master_link_status")) == (primary.port, "up")
                return is_linked and info["slave_repl_offset"] >= offset

        wait_until(has_it)

    def is_primary(self):
        with suppress(redis.ConnectionError):  # a sentinel closes the connections of a node that it changes
            return self.client.info("replication")["role"] == "master"

    def _arguments(self):
        return [str(word) for name, value in self._settings.items() for word in (f"--{name}", value)]

    def _answers(self):
        assert self._process.poll() is None, "Redis exited"
        with suppress(redis.ConnectionError):
            return self.client.ping()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.client.close()
        self.kill()
        self._reserved.close()


class Cluster:
    """Three primaries, each with a third of the slots."""

    def __init__(self, folder, tls=None):
        settings = {"cluster-enabled": "yes", "cluster-announce-ip": "127.0.0.1"}
        self.nodes = [Node(folder / name, tls, settings) for name in "abc"]
        self.url = self.nodes[0].url
        self._owners = [
            self.nodes[3 * slot // REDIS_CLUSTER_HASH_SLOTS] for slot in range(REDIS_CLUSTER_HASH_SLOTS)
        ]

    def node_of(self, key):
        return self._owners[key_slot(key.encode())]

    def move_slot(self, key, target):
        for _ in self.moving_slot(key, target):
            pass

    def moving_slot(self, key, target, order=sorted):
        """As `redis-cli --cluster reshard` does it, but key by key. It pauses after each step."""
        slot, source = key_slot(key.encode()), self.node_of(key)
        source_id, target_id = (node.ask("CLUSTER", "MYID") for node in (source, target))
        target.ask("CLUSTER", "SETSLOT", slot, "IMPORTING", source_id)
        yield
        source.ask("CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
        yield
        while keys := source.ask("CLUSTER", "GETKEYSINSLOT", slot, 1000):
            source.client.migrate("127.0.0.1", target.port, order(keys)[0], 0, 30_000)
            yield
        for node in sorted(self.nodes, key=lambda node: node is not target):
            node.ask("CLUSTER", "SETSLOT", slot, "NODE", target_id)
        self._owners[slot] = target

    def is_up(self):
        return all(node.ask("CLUSTER INFO")["cluster_state"] == "ok" for node in self.nodes)

    def __enter__(self):
        with ExitStack() as stack:
            for place, node in enumerate(self.nodes):
                stack.enter_context(node)
                slots = [slot for slot, owner in enumerate(self._owners) if owner is node]
                node.ask("CLUSTER", "ADDSLOTSRANGE", slots[0], slots[-1])
                node.ask("CLUSTER", "SET-CONFIG-EPOCH", place + 1)
                for other in self.nodes[:place]:
                    node.ask("CLUSTER", "MEET", "127.0.0.1", other.port, other.bus_port)
            wait_until(self.is_up)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._stack.close()


class Sentinel(Node):
    def __init__(self, folder, tls, primary, down_after):
        super().__init__(folder, tls, {"requirepass": SENTINEL_PASSWORD} if tls else {})
        del self._settings["appendonly"], self._settings["save"]
        self._file = folder / "sentinel.conf"
        self.configure(
            f"sentinel monitor {SERVICE} 127.0.0.1 {primary.port} 2",
            f"sentinel down-after-milliseconds {SERVICE} {int(down_after * 1000)}",
            f"sentinel failover-timeout {SERVICE} 5000",
            f"sentinel auth-pass {SERVICE} {PASSWORD}" if tls else "",
        )

    def configure(self, *lines):
        own = [f'{name} "{value}"' for name, value in self._settings.items()]
        self._file.write_text("\n".join([*own, *lines]))

    def state(self):
        return self.client.sentinel_master(SERVICE)

    def is_ready(self, primary):
        """To fail over from `primary`."""
        state, replicas = self.state(), self.client.sentinel_slaves(SERVICE)
        is_calm = (state["port"], state["flags"], state["num-other-sentinels"]) == (primary.port, "master", 2)
        return is_calm and [(one["flags"], one["master-link-status"]) for one in replicas] == [
            ("slave", "ok")
        ]

    def _arguments(self):
        return [self._file, "--sentinel"]


class Watched:
    """A primary and its replica, with three sentinels."""

    def __init__(self, folder, tls=None, down_after=1.5):
        self.primary, self.replica = (Node(folder / name, tls) for name in ("a", "b"))
        self.sentinels = [Sentinel(folder / name, tls, self.primary, down_after) for name in "xyz"]
        hosts = ",".join(f"127.0.0.1:{sentinel.port}" for sentinel in self.sentinels)
        self.url = f"redis+sentinel://{hosts}/{SERVICE}"
        if tls:
            query = urlencode(
                {"ssl_ca_certs": tls["tls-ca-cert-file"], "sentinel_password": SENTINEL_PASSWORD}
            )
            self.url = f"rediss+sentinel://:{quote(PASSWORD, safe='')}@{hosts}/{SERVICE}/2?{query}"

    @contextmanager
    def failover(self, cause):
        """The primary is "killed" or "hung", or the failover is "ordered". The block starts as that is done,
        and must call `wait_for_promotion`. Afterwards the old primary is the replica.
        """
        old = self.primary
        with ExitStack() as stack:
            if cause == "killed":
                old.kill()
                stack.callback(old.start)
            elif cause == "hung":
                stack.enter_context(old.hung())
            else:
                self.sentinels[-1].ask("SENTINEL", "FAILOVER", SERVICE)
            yield
        old.follow(self.primary)  # the sentinels would take ten seconds more

    def wait_for_promotion(self):
        wait_until(self.replica.is_primary, 120)
        self.primary, self.replica = self.replica, self.primary

    def wait_until_ready(self):
        self.replica.catch_up(self.primary)
        wait_until(lambda: all(sentinel.is_ready(self.primary) for sentinel in self.sentinels), 120)

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.primary)
            stack.enter_context(self.replica).follow(self.primary)
            for sentinel in self.sentinels:
                stack.enter_context(sentinel)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._stack.close()
