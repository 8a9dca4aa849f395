"""Opens an ONNX graph to be run on the CPU."""

from pathlib import Path

import onnxruntime

# Some builds for Windows do not heed the variable that `telemetry` sets.
onnxruntime.disable_telemetry_events()


def open_session(
    graph: Path | bytes, threads: int, *, has_arena: bool = True
) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = 3
    # Shapes change with every call, so a memory plan never applies twice and an arena only grows.
    options.enable_mem_pattern = False
    options.enable_cpu_mem_arena = has_arena
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
