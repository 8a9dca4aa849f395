"""Turns off what our libraries would report to their makers. The package imports this before all else."""

import os
import sys

# Both libraries read these once, as they are imported.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
# Xet would fetch weights from hosts of its own, past a mirror, and can stall where plain HTTP works.
os.environ.setdefault("HF_HUB_DISABLE_XET", "1")

# A program that uses the engine as a library may have imported them already.
if onnxruntime := sys.modules.get("onnxruntime"):
    onnxruntime.disable_telemetry_events()
if hub_constants := sys.modules.get("huggingface_hub.constants"):
    vars(hub_constants)["HF_HUB_DISABLE_TELEMETRY"] = True
