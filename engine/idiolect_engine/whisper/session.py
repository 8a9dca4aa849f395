"""One of Whisper's graphs, run with or without a speaker's adapter."""

import copy
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Self

from idiolect_engine.errors import ModelError
from idiolect_engine.onnx_session import open_session
from idiolect_engine.spare_core import stop_if_unwanted
from idiolect_engine.whisper.adapter import Factors


def both_graphs(folder: Path, name: str) -> dict[bool, Path]:
    """By whether the graph takes an adapter."""
    return {False: folder / f"{name}.onnx", True: folder / f"{name}_adaptable.onnx"}


def _open(graph: Path, threads: int) -> Any:
    try:
        return open_session(graph, threads)
    except Exception as error:  # onnxruntime's errors have no base class of their own
        raise ModelError(
            f"Could not open {graph}: {str(error).strip().rstrip('.')}. "
            "If it is damaged, delete its folder, and the next start prepares it again."
        ) from error


class Session:
    """Speakers with no adapter pay nothing for the others'. Those share one graph, opened on first use."""

    def __init__(self, folder: Path, name: str, threads: int) -> None:
        paths = both_graphs(folder, name)
        self._open_adaptable: Callable[[], Any] = cache(lambda: _open(paths[True], threads))
        self._opening = threading.Lock()  # `cache` alone lets each thread that comes at once open a copy
        self._session = _open(paths[False], threads)
        self._factors: dict[str, Any] = {}
        self.inputs, self.outputs = self._session.get_inputs(), self._session.get_outputs()

    def adapted(self, factors: Factors) -> Self:
        view = copy.copy(self)
        with self._opening:
            view._session = self._open_adaptable()
        names = (entry.name for entry in view._session.get_inputs())
        view._factors = {name: factors[name] for name in names if name in factors}
        return view

    def run(self, outputs: Sequence[str] | None, inputs: dict[str, Any]) -> list[Any]:
        stop_if_unwanted()
        return list(self._session.run(outputs, inputs | self._factors))
