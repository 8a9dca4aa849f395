"""Servers in processes of their own, on loopback, and what they use of the machine."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

PROJECT = Path(__file__).resolve().parents[1]
PACKAGES = ("engine", "service", "clients")
READY = re.compile(r"Ready on http://127\.0\.0\.1:(\d+)")


@dataclass(frozen=True)
class Server:
    port: int
    process: psutil.Process

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def stream_url(self) -> str:
        return f"ws://127.0.0.1:{self.port}/v1/stream"

    def cpu_seconds(self) -> float:
        return float(sum(self.process.cpu_times()[:2]))

    def megabytes(self) -> float:
        return float(self.process.memory_info().rss) / 1e6


def idiolect(model: str, max_streams: int) -> AbstractContextManager[Server]:
    """At its defaults, with an empty SQLite store."""
    return _started(_serve(model, max_streams))


@contextmanager
def idiolect_at(commit: str, model: str, max_streams: int) -> Iterator[Server]:
    """The same from git's history, with today's libraries."""
    archive = subprocess.run(["git", "archive", commit, *PACKAGES], cwd=PROJECT, capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"Could not extract {commit}: {archive.stderr.decode(errors='replace').strip()}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        path = os.pathsep.join(str(Path(folder, package)) for package in PACKAGES)
        with _started(_serve(model, max_streams), {"PYTHONPATH": path}) as server:
            yield server


def _serve(model: str, max_streams: int) -> list[str]:
    program = str(Path(sys.executable).with_name("idiolect"))
    return [program, "serve", "--port", "0", "--model", model, "--max-streams", str(max_streams)]


@contextmanager
def _started(command: Sequence[str], settings: Mapping[str, str] | None = None) -> Iterator[Server]:
    # The caller's own settings must not point a benchmark at real profiles.
    variables = {
        name: value for name, value in os.environ.items() if not re.match("IDIOLECT_(?!CACHE)", name)
    } | dict(settings or {})
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("wb") as output:
        variables["IDIOLECT_STORE"] = f"sqlite:///{folder}/profiles.sqlite3"
        with subprocess.Popen(command, cwd=PROJECT, env=variables, stdout=output, stderr=output) as process:
            try:
                while not (ready := READY.search(log.read_text(errors="replace"))):
                    if process.poll() is not None:
                        raise RuntimeError(f"The server did not start:\n{log.read_text(errors='replace')}")
                    time.sleep(0.1)
                yield Server(int(ready[1]), psutil.Process(process.pid))
            finally:
                process.kill()
