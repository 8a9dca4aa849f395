"""From a compressed file to its text, which is also tried on the lowest and the newest libraries."""

import io

import av
import pytest

from idiolect_engine import read_audio
from idiolect_engine.evaluation import text_of
from tests.speech import synthesise

SENTENCE = "The weather is cold and wet today."


@pytest.mark.parametrize(("form", "codec"), [("mp3", "libmp3lame"), ("flac", "flac"), ("webm", "libopus")])
def test_a_file_whose_tags_are_not_utf_8_is_transcribed(recogniser, form, codec):
    file = io.BytesIO()
    with av.open(file, "w", format=form) as container:
        container.metadata["title"] = "Cafe au lait"
        track = container.add_stream(codec, rate=16000, layout="mono")
        frame = av.AudioFrame.from_ndarray(synthesise(SENTENCE)[None], format="flt", layout="mono")
        frame.sample_rate = 16000
        container.mux([*track.encode(frame), *track.encode(None)])
    assert b"Cafe au" in file.getvalue()
    audio = read_audio(file.getvalue().replace(b"Cafe au", b"Caf\xe9 au"))
    assert text_of(recogniser.transcribe(audio)) == SENTENCE
