"""The recognisers under test, each as a function from samples to text, on one thread."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from idiolect_engine import Final, Profile, Recogniser
from idiolect_engine.cache import cached_folder
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_engine.whisper.sizes import repository_of

Transcriber = Callable[[Samples], str]
PIECE = SAMPLE_RATE // 10  # of a stream, as a microphone sends it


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

        files = ["tokenizer.json", "preprocessor_config.json"]
        converter = TransformersConverter(repository_of(size), copy_files=files)
        converter.convert(str(folder), quantization="int8", force=True)

    return cached_folder(f"faster-whisper-{size}", convert, f"converting whisper-{size} for faster-whisper")


def faster_whisper(size: str, beam: int, *, is_batched: bool = False) -> Callable[..., str]:
    """At its defaults, but for the beam and the language, which saves it a pass of detection."""
    from faster_whisper import BatchedInferencePipeline, WhisperModel

    model = WhisperModel(str(converted_whisper(size)), device="cpu", compute_type="int8", cpu_threads=1)
    model = BatchedInferencePipeline(model) if is_batched else model
    return lambda samples, language="en": "".join(
        part.text for part in model.transcribe(samples, language=language, beam_size=beam)[0]
    )


def final_text(events: Iterable[object]) -> str:
    return " ".join(event.text for event in events if isinstance(event, Final))


def as_file(recogniser: Recogniser, profile: Profile | None = None) -> Transcriber:
    """A file's header gives its rate, so that is not checked."""
    return lambda samples: final_text(recogniser.transcribe(samples, profile, trust_rate=True))


def as_stream(recogniser: Recogniser, *, rewrite_partials: bool = True) -> Transcriber:
    def transcribe(samples: Samples) -> str:
        stream = recogniser.open_stream(rewrite_partials=rewrite_partials)
        pieces = (samples[start : start + PIECE] for start in range(0, len(samples), PIECE))
        return final_text([event for piece in pieces for event in stream.feed(piece)] + stream.finish())

    return transcribe


def idiolect(model: str, *, streamed: bool) -> Transcriber:
    return (as_stream if streamed else as_file)(Recogniser(model))
