"""A process's peak of memory, on Linux."""

from pathlib import Path


def peak_bytes(process: int | str = "self") -> int:
    """Not from getrusage, which would count the parent's peak too."""
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
