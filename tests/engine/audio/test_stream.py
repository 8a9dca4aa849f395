import functools
import gc
import itertools
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idiolect_engine.audio import live_container
from idiolect_engine.audio import stream as stream_module
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.errors import AudioError, AudioTooLongError
from tests.engine.audio.forms import (
    FORMATS,
    browser_webm,
    encode,
    float_wav,
    likeness,
    melody,
    needs_formats,
    riff,
)
from tests.speech import pcm

SECONDS = 0.4


def raw(codec, rate, gains=(1,)):
    layout = {1: "mono", 2: "stereo", 3: "3.0"}[len(gains)]
    data = encode(np.outer(gains, melody(rate, SECONDS)), rate, codec, f"pcm_{codec}", layout)
    return (codec, rate, len(gains)), data


def contained(muxer, codec, rate, **options):
    """The declared format is wrong on purpose: the header must win."""
    return ("mulaw", 8000, 2), encode(melody(rate, SECONDS), rate, muxer, codec, **options)


FORMS = {
    "s16le": lambda: raw("s16le", 16000),
    "s16le stereo": lambda: raw("s16le", 22050, (1, -1)),
    "f32le": lambda: raw("f32le", 11025, (0, 1, 0.3)),
    "mulaw": lambda: raw("mulaw", 8000),
    "alaw": lambda: raw("alaw", 8000, (1, 1)),
    "wav": lambda: contained("wav", "pcm_s24le", 22050),
    "wav adpcm": lambda: contained("wav", "adpcm_ms", 22050),
    "wav pieces": lambda: ((), b"".join(riff(pcm(p)) for p in np.array_split(melody(seconds=SECONDS), 7))),
    "webm": lambda: ((), browser_webm(melody(48000, SECONDS))),
    "ogg": lambda: contained("ogg", "libopus", 48000, page_duration="100000"),
    "flac": lambda: contained("flac", "flac", 16000),
    "mp3": lambda: contained("mp3", "libmp3lame", 44100),
    "mp4": lambda: contained("mp4", "aac", 44100, movflags="empty_moov", frag_duration="100000"),
}


@functools.cache
def form(name):
    arguments, data = FORMS[name]()
    return arguments, data, run(arguments, data, [len(data)])


def run(arguments, data, sizes):
    stream, pieces, at = AudioStream(*arguments), [], 0
    for size in itertools.cycle(sizes):
        pieces.append(stream.feed(data[at : at + size]))
        at += size
        if at >= len(data):
            return np.concatenate([*pieces, stream.finish()])


def decoder_threads():
    return [thread for thread in threading.enumerate() if thread.name == "idiolect-audio"]


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_sound(name):
    _, _, samples = form(name)
    assert samples.dtype == np.float32
    assert 0 <= len(samples) - SECONDS * 16000 < 1600
    assert likeness(samples, melody(seconds=SECONDS)) > 0.99
    assert 0.4 < np.abs(samples).max() < 0.6


@pytest.mark.parametrize("name", FORMS)
def test_one_byte_at_a_time(name):
    arguments, data, whole = form(name)
    assert run(arguments, data, [1]).tobytes() == whole.tobytes()


@pytest.mark.parametrize("name", FORMS)
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(sizes=st.lists(st.integers(0, 13) | st.integers(0, 5000), max_size=8), last=st.integers(101, 3000))
def test_any_cutting_gives_the_same_bits(name, sizes, last):
    arguments, data, whole = form(name)
    assert run(arguments, data, [*sizes, last]).tobytes() == whole.tobytes()


def test_a_stream_gives_the_samples_of_the_file():
    data = float_wav([melody(192000), -melody(192000)], 192000)
    np.testing.assert_array_equal(run((), data, [4099]), read_audio(data))


@needs_formats
def test_real_streams_give_the_samples_of_their_files():
    for path in (FORMATS / "piped").iterdir():
        np.testing.assert_array_equal(run((), path.read_bytes(), [333]), read_audio(path))


@pytest.mark.parametrize(("rate", "most_held"), [(16000, 0), (8000, 0.15), (44100, 0.08), (48000, 0.08)])
def test_raw_audio_is_hardly_held_back(rate, most_held):
    stream, count = AudioStream(sample_rate=rate), 0
    for fed, piece in enumerate(np.split(melody(rate, 2), 100), 1):
        count += len(stream.feed(pcm(piece)))
        assert fed * 320 - count <= most_held * 16000


def test_a_browsers_webm_gives_samples_as_its_pieces_come():
    data = browser_webm(melody(48000, 3))
    # The muxer writes each packet whole, so the packets that have arrived are those that decode as a file.
    with AudioStream() as stream:
        count = 0
        for at in range(0, len(data), 1000):
            count += len(stream.feed(data[at : at + 1000]))
            assert len(read_audio(data[: at + 1000])) - count < 0.08 * 16000
    assert count > 2.9 * 16000


def test_raw_samples_that_look_like_an_mp3_frame_stay_raw():
    data = b"\xff\xfb\x90\x00" * 100
    np.testing.assert_array_equal(run((), data, [7]) * 32768, np.frombuffer(data, "<i2"))


def test_very_short_streams():
    assert len(AudioStream().finish()) == 0
    assert run((), b"\0\x40\1", [1]).tolist() == [0.5]


def test_samples_that_are_not_numbers_become_silence():
    data = np.array([0.5, np.nan, np.inf, -np.inf, 0.25], "<f4").tobytes()
    assert run(("f32le",), data, [3]).tolist() == [0.5, 0, 0, 0, 0.25]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("s24",), "'s24'.*s16le"),
        (("s16le", 7999), "7999"),
        (("alaw", 192001), "192001"),
        (("alaw", 8000, 0), "0 ch"),
    ],
)
def test_bad_settings(arguments, cause):
    with pytest.raises(AudioError, match=cause):
        AudioStream(*arguments)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"OggS\0" + bytes(99), "ogg header"),
        (b"\x1a\x45\xdf\xa3" + bytes(99), "matroska header"),
        (riff(b"")[:30], "cut short"),
        (encode(melody(seconds=9), 16000, "ipod", "alac"), "upload it"),
    ],
    ids=["ogg", "webm", "wav", "m4a"],
)
def test_a_bad_stream_is_an_error_and_leaves_no_thread(data, cause):
    with pytest.raises(AudioError, match=cause):
        run((), data, [1000])
    assert not decoder_threads()


@pytest.mark.parametrize("ending", ["finish", "close", "forget"])
def test_no_thread_is_left_behind(ending):
    stream = AudioStream()
    stream.feed(form("webm")[1][:2000])
    assert decoder_threads()
    if ending == "forget":
        del stream
        gc.collect()
    else:
        getattr(stream, ending)()
        with pytest.raises(AudioError, match="ended"):
            stream.feed(b"more")
    assert not decoder_threads()


@pytest.mark.parametrize("head", [b"", riff(bytes(2)) + b"LIST"], ids=["raw", "after the end"])
def test_memory_does_not_grow(head):
    stream, piece = AudioStream(sample_rate=48000), bytes(96000)
    stream.feed(head)
    tracemalloc.start()
    for _ in range(60):
        stream.feed(piece)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_limits_on_what_a_container_may_cost(monkeypatch):
    monkeypatch.setattr(stream_module, "MAX_PIECE_SECONDS", 5)
    monkeypatch.setattr(live_container, "MAX_BYTES_WITHOUT_AUDIO", 1 << 20)
    with pytest.raises(AudioTooLongError, match="smaller pieces"):
        AudioStream().feed(encode(np.zeros(20 * 16000), 16000, "flac", "flac"))
    with pytest.raises(AudioError, match="No audio in 1 MB"):
        AudioStream().feed(form("webm")[1] + bytes(2 << 20))
    assert not decoder_threads()


@pytest.mark.parametrize("form", ["s16le", "mulaw", "wav", "wav adpcm"])
def test_only_audio_that_has_shown_no_header_is_raw(form):
    declared, data = FORMS[form]()
    with AudioStream(*declared) as stream:
        assert not stream.is_raw
        stream.feed(data)
        assert stream.is_raw == ("wav" not in form)
