"""A small disk that can be filled, or made read-only."""

import errno
import subprocess
from contextlib import contextmanager

import pytest


class Disk:
    def __init__(self, folder, megabytes=16):
        self.folder, self._size = folder, f"size={megabytes}m"

    @contextmanager
    def full(self, but=0):
        """`but` is the bytes that stay free."""
        filler = self.folder / "filler"
        with filler.open("wb", buffering=0) as file:
            try:
                while True:
                    file.write(bytes(1024**2))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
            file.truncate(file.tell() - but)
        try:
            yield
        finally:
            filler.unlink()

    @contextmanager
    def read_only(self):
        subprocess.run(["mount", "-o", "remount,ro", self.folder], check=True)
        try:
            yield
        finally:
            subprocess.run(["mount", "-o", "remount,rw", self.folder], check=True)

    def __enter__(self):
        self.folder.mkdir()
        command = ["mount", "-t", "tmpfs", "-o", self._size, "tmpfs", self.folder]
        if subprocess.run(command, capture_output=True).returncode:
            pytest.skip("a tmpfs cannot be mounted here: run as root on Linux")
        return self

    def __exit__(self, *error):
        subprocess.run(["umount", "--lazy", self.folder], check=True)
