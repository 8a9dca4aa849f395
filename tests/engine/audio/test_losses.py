"""A file that has lost some of its audio says where, and a whole one says nothing."""

import re

import numpy as np
import pytest

from idiolect_engine.audio.decode import iter_audio, pieces_of
from idiolect_engine.errors import AudioError
from tests.engine.audio.forms import encode, melody, riff
from tests.speech import pcm, wav

SOUND = melody(seconds=8) + np.random.default_rng(0).normal(0, 0.05, 8 * 16000).astype(np.float32)
FILES = {
    "wav": ("wav", "pcm_s16le", {}),
    "aiff": ("aiff", "pcm_s16be", {}),
    "flac": ("flac", "flac", {}),
    "mp3": ("mp3", "libmp3lame", {}),
    "webm": ("webm", "libopus", {}),
    "ogg": ("ogg", "libopus", {}),
    "m4a": ("ipod", "aac", {}),
    "aac": ("adts", "aac", {}),
    "mp3 with no length": ("mp3", "libmp3lame", {"write_xing": "0"}),
}


def file_of(kind):
    muxer, codec, options = FILES[kind]
    return encode(SOUND, 16000, muxer, codec, **options)


def warnings_of(data):
    found = []
    list(iter_audio(data, on_warning=found.append))
    return found


def first_time_in(warning):
    return float(re.search(r"0:([\d.]+\d)", warning.message)[1])


@pytest.mark.parametrize("kind", FILES)
def test_a_whole_file_has_no_warning(kind):
    assert warnings_of(file_of(kind)) == []


@pytest.mark.parametrize("size", [0, 640, 0x7FFFF000, 0xFFFFFFFF])
def test_a_length_that_the_recorder_did_not_know_promises_nothing(size):
    assert warnings_of(riff(pcm(SOUND), size=size)) == []


@pytest.mark.parametrize("kind", ["wav", "aiff", "flac", "mp3", "webm"])
def test_a_file_that_is_cut_off_says_where_it_ends(kind):
    data = file_of(kind)
    (warning,) = warnings_of(data[: len(data) // 2])
    assert (warning.code, first_time_in(warning)) == ("missing_audio", pytest.approx(4, abs=0.6))


@pytest.mark.parametrize("kind", ["flac", "mp3", "ogg", "m4a", "aac"])
def test_a_damaged_file_says_where(kind):
    data = bytearray(file_of(kind))
    middle, length = len(data) // 2, len(data) // 16
    data[middle : middle + length] = np.random.default_rng(0).bytes(length)
    (warning,) = warnings_of(bytes(data))
    assert first_time_in(warning) == pytest.approx(4, abs=1.1)


def test_a_recording_may_be_given_in_any_usual_way(tmp_path):
    (path := tmp_path / "a.wav").write_bytes(wav(SOUND))
    integers = np.frombuffer(pcm(SOUND), "<i2")
    for audio in (
        integers,
        integers[:, None],
        np.split(integers, 4),
        SOUND.astype(float),
        path,
        str(path),
        wav(SOUND),
    ):
        np.testing.assert_allclose(np.concatenate(list(pieces_of(audio, None))), SOUND, atol=1e-4)


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (SOUND * 32768, "32768"),
        (np.stack([SOUND, SOUND]), "one channel"),
        ([0.1, 0.2], "not float"),
        (None, "NoneType"),
    ],
)
def test_samples_that_would_be_heard_as_noise_are_refused(audio, cause):
    with pytest.raises(AudioError, match=cause):
        list(pieces_of(audio, None))
