"""Synthesised speech, from Piper's voices. The same text always gives the same samples."""

import hashlib
import json
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from platformdirs import user_cache_path

from idiolect_engine.units import SAMPLE_RATE, Samples

VOICES = {
    "ljspeech": "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx",
    "john": "en/en_US/john/medium/en_US-john-medium.onnx",
}
ALL_VOICES = VOICES | {"cori": "en/en_GB/cori/high/en_GB-cori-high.onnx"}  # with one that no benchmark uses
# Apart from the product's cache, which tests may point at an empty folder. Rename it when the sound changes.
CLIPS = user_cache_path("idiolect-tests") / "piper-1"


def speak(text: str, voice: str = "ljspeech") -> Samples:
    clip = CLIPS / voice / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.npy"
    if not clip.exists():
        clip.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=clip.parent, delete=False) as draft:
            np.save(draft, _synthesised(text, voice))
        Path(draft.name).replace(clip)
    return np.asarray(np.load(clip))


def _synthesised(text: str, voice: str) -> Samples:
    from piper import SynthesisConfig

    speaker = _voice(voice)
    sentences = speaker.synthesize(text, SynthesisConfig(noise_scale=0, noise_w_scale=0, volume=0.7))
    samples = np.concatenate([sentence.audio_float_array for sentence in sentences])
    return np.asarray(soxr.resample(samples.astype(np.float32), speaker.config.sample_rate, SAMPLE_RATE))


@cache
def _voice(name: str) -> Any:
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperConfig, PiperVoice

    model, config = (hf_hub_download("rhasspy/piper-voices", ALL_VOICES[name] + end) for end in ("", ".json"))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return PiperVoice(
        session=onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"]),
        config=PiperConfig.from_dict(json.loads(Path(config).read_bytes())),
    )
