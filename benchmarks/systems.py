"""The recognisers under test, each as a function from samples to text, on one thread."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from idiolect_engine.cache import cached_folder
from idiolect_engine.units import Samples

Transcriber = Callable[[Samples], str]


def pocketsphinx(rules: str = "") -> Transcriber:
    """With its trigram, or with these rules of JSGF."""
    from pocketsphinx import Decoder

    decoder = Decoder(loglevel="FATAL")
    if rules:
        decoder.add_jsgf_string("rules", f"#JSGF V1.0; grammar rules; {rules}")
        decoder.activate_search("rules")

    def transcribe(samples: Samples) -> str:
        decoder.start_utt()
        decoder.process_raw((np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
        return str(decoder.hyp().hypstr) if decoder.hyp() else ""

    return transcribe


def converted_whisper(size: str) -> Path:
    """The hub's weights, the same as ours, in faster-whisper's int8 form."""

    def convert(folder: Path) -> None:
        from ctranslate2.converters import TransformersConverter

        converter = TransformersConverter(f"openai/whisper-{size}", copy_files=["tokenizer.json"])
        converter.convert(str(folder), quantization="int8", force=True)

    return cached_folder(f"faster-whisper-{size}", convert, f"converting whisper-{size} for faster-whisper")


def faster_whisper(size: str, beam: int) -> Transcriber:
    """At its defaults, but for the beam and the language, which saves it a pass of detection."""
    from faster_whisper import WhisperModel

    model = WhisperModel(str(converted_whisper(size)), device="cpu", compute_type="int8", cpu_threads=1)
    return lambda samples: "".join(
        part.text for part in model.transcribe(samples, language="en", beam_size=beam)[0]
    )


def idiolect(model: str, *, streamed: bool, second_pass: bool = True) -> Transcriber:
    from idiolect_engine import Recogniser
    from idiolect_engine.evaluation import text_of

    recogniser = Recogniser(model, second_pass=second_pass)

    def stream(samples: Samples) -> str:
        live = recogniser.open_stream(rewrite_partials=False)
        return text_of(live.feed(samples) + live.finish())

    return stream if streamed else lambda samples: text_of(recogniser.transcribe(samples))


SYSTEMS: dict[str, Callable[[], Transcriber]] = {
    "PocketSphinx": pocketsphinx,
    "faster-whisper base, greedy": lambda: faster_whisper("base", 1),
    "faster-whisper base, beam 5": lambda: faster_whisper("base", 5),
    "faster-whisper small, greedy": lambda: faster_whisper("small", 1),
    "Idiolect base, streamed first pass": lambda: idiolect("base", streamed=True, second_pass=False),
    "Idiolect base, streamed": lambda: idiolect("base", streamed=True),
    "Idiolect base": lambda: idiolect("base", streamed=False),
    "Idiolect tiny": lambda: idiolect("tiny", streamed=False),
    "Idiolect small": lambda: idiolect("small", streamed=False),
}
