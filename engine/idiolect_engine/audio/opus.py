"""Speech as Ogg Opus, in which recordings are kept."""

import io

import av
import numpy as np

from idiolect_engine.units import SAMPLE_RATE, Samples

BITS_PER_SECOND = 24_000
COMPLEXITY = 3  # of 10; utterances are encoded while a stream waits


def encode_opus(samples: Samples) -> bytes:
    file = io.BytesIO()
    with av.open(file, "w", format="ogg") as container:
        options = {"compression_level": str(COMPLEXITY)}
        stream = container.add_stream("libopus", SAMPLE_RATE, options, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.codec_context.bit_rate = BITS_PER_SECOND
        frame = av.AudioFrame.from_ndarray(np.clip(samples, -1, 1)[None], format="flt", layout="mono")
        frame.sample_rate = SAMPLE_RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()
