import csv
import io
import os
import struct
import tracemalloc
import wave

import av
import numpy as np
import pytest

from idiolect_engine.audio.containers import decode_container
from idiolect_engine.audio.decode import iter_audio, read_audio
from idiolect_engine.errors import AudioError, AudioTooLongError
from tests.engine.audio.forms import FORMATS, encode, float_wav, likeness, melody, needs_formats, riff
from tests.speech import pcm, wav

INTEGERS = np.frombuffer(pcm(melody()), "<i2")
EXACT = INTEGERS.astype(np.float32) / 32768


@pytest.mark.parametrize(
    ("muxer", "codec", "options"),
    [
        *[("wav", f"pcm_{kind}le", {}) for kind in ("s16", "s24", "s32", "s64", "f32", "f64")],
        ("wav", "pcm_s16le", {"rf64": "always"}),
        ("w64", "pcm_s16le", {}),
        ("aiff", "pcm_s24be", {}),
        ("caf", "pcm_s16le", {}),
        ("flac", "flac", {}),
        ("ogg", "flac", {}),
        ("ipod", "alac", {}),
    ],
)
def test_lossless_forms_give_the_same_samples(muxer, codec, options):
    samples = read_audio(encode(EXACT, 16000, muxer, codec, **options))
    assert samples.dtype == np.float32
    np.testing.assert_array_equal(samples, EXACT)


@pytest.mark.parametrize(
    "data",
    [
        riff(INTEGERS.tobytes(), size=0),
        riff(INTEGERS.tobytes(), size=0xFFFFFFFF),
        riff(INTEGERS.tobytes(), size=0x7FFFF000),
        riff(INTEGERS.tobytes(), size=640),
        riff(INTEGERS.tobytes(), extra=b"note\3\0\0\0abc\0"),
        riff(INTEGERS.tobytes(), extra=b"note\3\0\0\0abc"),
        riff(INTEGERS.tobytes(), width=4),
        riff(INTEGERS.tobytes()) + b"TAG" + b"x" * 125,
        riff(INTEGERS[:777].tobytes()) + riff(INTEGERS[777:].tobytes()),
        riff(INTEGERS.astype(">i2").tobytes(), order=">"),
        riff(b"".join(struct.pack(">hx", value) for value in INTEGERS), bits=24, order=">"),
        riff((INTEGERS.astype("<i4") << 8 & 0xFFFFFF).tobytes(), bits=24, width=4),
    ],
    ids=lambda data: str(len(data)),
)
def test_odd_wav_headers_give_the_same_samples(data):
    np.testing.assert_array_equal(read_audio(data), EXACT)


@pytest.mark.parametrize(
    ("muxer", "codec", "rate"),
    [
        ("mp3", "libmp3lame", 44100),
        ("ipod", "aac", 44100),
        ("adts", "aac", 22050),
        ("ogg", "libopus", 48000),
        ("webm", "libopus", 48000),
        ("wav", "pcm_mulaw", 8000),
        ("wav", "pcm_alaw", 8000),
        ("wav", "pcm_u8", 11025),
        ("wav", "adpcm_ima_wav", 22050),
    ],
)
def test_lossy_forms_sound_the_same(muxer, codec, rate):
    samples = read_audio(encode(melody(rate), rate, muxer, codec))
    assert 15900 < len(samples) < 18400
    assert likeness(samples, melody()) > 0.99


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 48000, 96000, 192000])
def test_resampling_keeps_length_timing_and_level(rate):
    np.testing.assert_allclose(read_audio(float_wav(melody(rate), rate)), melody(), atol=1e-3)


def test_files_joined_end_to_end_may_change_rate():
    joined = float_wav(melody(8000), 8000) + float_wav([melody(48000)] * 2, 48000)
    np.testing.assert_allclose(read_audio(joined), np.tile(melody(), 2), atol=1e-3)


@pytest.mark.parametrize(("codec", "layout", "channels"), [("alac", "7.1(wide)", 8), ("aac", "7.1", 8)])
def test_many_planar_channels(codec, layout, channels):
    planes = np.zeros((channels, 16000))
    planes[-1] = melody()
    assert likeness(read_audio(encode(planes, 16000, "ipod", codec, layout)), melody()) > 0.99


def test_samples_that_are_not_numbers_become_silence():
    broken, mended = melody(44100), melody(44100)
    broken[[100, 9000, 20000]] = np.nan, np.inf, -np.inf
    mended[[100, 9000, 20000]] = 0
    np.testing.assert_array_equal(read_audio(float_wav(broken, 44100)), read_audio(float_wav(mended, 44100)))
    assert np.isfinite(read_audio(float_wav(np.full((2, 999), 3e38), 44100))).all()


def test_the_name_does_not_matter(tmp_path):
    for name in ("clip.mp3", "clip.m3u8", "concat:clip", "clip%d.png"):
        (tmp_path / name).write_bytes(encode(EXACT, 16000, "flac", "flac"))
        np.testing.assert_array_equal(read_audio(tmp_path / name), EXACT)


def test_open_files_and_pipes():
    data = encode(EXACT, 16000, "ipod", "alac")
    file = io.BytesIO(b"before" + data)
    file.seek(6)
    np.testing.assert_array_equal(read_audio(file), EXACT)
    assert not file.closed
    reading, writing = os.pipe()
    os.write(writing, data)
    os.close(writing)
    with open(reading, "rb") as pipe:
        np.testing.assert_array_equal(read_audio(pipe), EXACT)


def test_the_length_limit():
    assert len(read_audio(wav(melody()), max_seconds=1)) == 16000
    with pytest.raises(AudioTooLongError, match=r"0\.9 s"):
        read_audio(wav(melody()), max_seconds=0.9)


@pytest.mark.parametrize(("muxer", "codec"), [("wav", "pcm_s16le"), ("flac", "flac")])
def test_a_long_file_is_never_held_whole(muxer, codec):
    data = encode(np.zeros(120 * 16000), 16000, muxer, codec)
    tracemalloc.start()
    count = sum(len(piece) for piece in iter_audio(data))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 120 * 16000
    assert peak < 2e6


@pytest.mark.parametrize(("muxer", "codec"), [("wav", "pcm_s24le"), ("flac", "flac"), ("mp3", "libmp3lame")])
def test_a_cut_off_file_gives_what_it_has(muxer, codec):
    data = encode(melody(seconds=4), 16000, muxer, codec)
    samples = read_audio(data[: len(data) * 3 // 4 + 1])
    assert len(samples) > 2 * 16000
    whole = read_audio(data)  # an encoder may delay the sound
    assert likeness(whole, melody(seconds=4)) > 0.99
    assert np.array_equal(samples[:32000], whole[:32000])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"Dear diary, " * 99, "not audio"),
        (np.random.default_rng(0).bytes(20000), "not audio"),
        (riff(b"")[:30], "cut short"),
        (riff(b""), "no samples"),
        (riff(bytes(64), rate=4000), "4000 Hz"),
        (riff(bytes(64), channels=0), "0 channels"),
        (riff(bytes(64), bits=0), "0-bit"),
        (riff(bytes(6400), tag=0x7777), "codec"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_cause(data, cause):
    with pytest.raises(AudioError, match=cause):
        read_audio(data)


def test_errors_name_the_file(tmp_path):
    with pytest.raises(AudioError, match=r"gone\.wav.*No such file"):
        read_audio(tmp_path / "gone.wav")


def test_a_video_without_sound():
    buffer = io.BytesIO()
    with av.open(buffer, "w", format="mp4") as container:
        track = container.add_stream("mpeg4", rate=1, width=16, height=16)
        container.mux(track.encode(av.VideoFrame(16, 16, "yuv420p")) + track.encode(None))
    with pytest.raises(AudioError, match="no audio track"):
        read_audio(buffer.getvalue())


@pytest.mark.parametrize(
    ("muxer", "codec"),
    [("wav", "pcm_s16le"), ("flac", "flac"), ("ipod", "aac"), ("webm", "libopus"), ("mp3", "libmp3lame")],
)
def test_damage_gives_finite_samples_or_an_audio_error(muxer, codec):
    rng = np.random.default_rng(1)
    clean = np.frombuffer(encode(melody(seconds=0.3), 16000, muxer, codec), np.uint8)
    for _ in range(40):
        data = clean.copy()
        data[rng.integers(rng.choice([60, len(data)]), size=4)] = rng.integers(256, size=4)
        try:
            samples = read_audio(data.tobytes())
        except AudioError:
            continue
        assert np.isfinite(samples).all()


@pytest.mark.parametrize(
    "script",
    [
        "ffconcat version 1.0\nfile private.mp3\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{path}\n#EXT-X-ENDLIST\n",
    ],
)
def test_playlists_are_refused(tmp_path, monkeypatch, script):
    private, playlist = tmp_path / "private.mp3", tmp_path / "list.m3u8"
    private.write_bytes(encode(melody(), 16000, "mp3", "libmp3lame"))
    playlist.write_text(script.format(path=private))
    monkeypatch.chdir(tmp_path)
    with av.open(playlist.name) as unguarded:
        assert next(unguarded.decode(audio=0)).samples
    with pytest.raises(AudioError, match="playlist"):
        read_audio(playlist)
    with playlist.open("rb") as file, pytest.raises(AudioError, match="known format"):
        next(decode_container(file))


def test_an_index_of_subtitles_cannot_bring_in_the_program_stream_beside_it(tmp_path, monkeypatch):
    (tmp_path / "private.sub").write_bytes(encode(melody(), 16000, "mpeg", "mp2"))
    (tmp_path / "private.idx").write_text("# VobSub index file, v7\nid: en, index: 0\n")
    monkeypatch.chdir(tmp_path)
    with av.open("private.idx") as unguarded:
        assert unguarded.format.name == "vobsub"
    with pytest.raises(AudioError, match="known format"):
        read_audio(tmp_path / "private.idx")


def test_a_movie_whose_samples_lie_in_another_file_is_refused(tmp_path, monkeypatch):
    movie = encode(EXACT, 16000, "mov", "pcm_s16le")
    (tmp_path / "private.mov").write_bytes(movie)
    # A Macintosh alias record: one level up, one down, then the path.
    target = b"/private.mov"
    alias = bytes(130) + struct.pack(">HH16xHH", 1, 1, 2, len(target)) + target + b"\xff\xff\0\0"
    entry = struct.pack(">I4sI", 12 + len(alias), b"alis", 0) + alias
    pointer = bytearray(movie)
    at = movie.rindex(b"dref") + 12
    pointer[at : at + 12] = entry
    for box in (b"moov", b"trak", b"mdia", b"minf", b"dinf", b"dref"):
        at = movie.rindex(box) - 4
        struct.pack_into(">I", pointer, at, struct.unpack_from(">I", movie, at)[0] + len(entry) - 12)
    (tmp_path / "pointer.mov").write_bytes(pointer)
    monkeypatch.chdir(tmp_path)
    with av.open("pointer.mov", options={"enable_drefs": "1"}) as unguarded:
        assert next(unguarded.decode(audio=0)).samples
    with pytest.raises(AudioError, match="elsewhere"):
        read_audio(tmp_path / "pointer.mov")


def shared_formats():
    if not FORMATS.is_dir():
        return []
    with (FORMATS / "formats.tsv").open(encoding="utf-8") as file:
        return [row["path"] for row in csv.DictReader(file, delimiter="\t")]


def reference_seconds(path):
    """By FFmpeg alone or, for the forms that it cannot read, from the header."""
    if path.stem.endswith(("36bit", "45bit", "53bit")):  # these crash PyAV 14
        with wave.open(str(path)) as file:
            return file.getnframes() / file.getframerate()
    try:
        with av.open(io.BytesIO(path.read_bytes())) as container:
            return sum(frame.samples / frame.sample_rate for frame in container.decode(audio=0))
    except av.FFmpegError:
        data = path.read_bytes()
        if data.startswith(b"RIFX"):
            return (len(data) - data.index(b"data") - 8) / struct.unpack_from(">I", data, 28)[0]
        with wave.open(str(path)) as file:
            return file.getnframes() / file.getframerate()


REFUSED = {
    "scipy/test-1234Hz-le-1ch-10S-20bit-extra.wav": "1234 Hz",
    # These three stop after their tags.
    "tinytag/alac_file.m4a": "no samples",
    "tinytag/test.m4a": "no samples",
    "tinytag/test2.wma": "no samples",
}


@needs_formats
@pytest.mark.parametrize("name", shared_formats())
def test_files_from_real_programs(name):
    if name in REFUSED:
        with pytest.raises(AudioError, match=REFUSED[name]):
            read_audio(FORMATS / name)
    else:
        samples = read_audio(FORMATS / name)
        assert len(samples) == pytest.approx(reference_seconds(FORMATS / name) * 16000, abs=1)
        assert np.isfinite(samples).all()


@needs_formats
@pytest.mark.parametrize("name", ["ffmpeg_pipe_fragmented.m4a", "ffmpeg_pipe_opus.webm", "sizes_zeroed.wav"])
def test_files_written_to_a_pipe_hold_the_same_speech(name):
    expected = read_audio(FORMATS / "piped/ffmpeg_pipe.wav")
    assert len(expected) == 188240
    assert likeness(read_audio(FORMATS / "piped" / name), expected) > 0.95
