"""Audio keeps the times, and comes from the track, that a player would give it."""

import io
from fractions import Fraction

import av
import numpy as np
import pytest
from av.stream import Disposition

from idiolect_engine.audio.amr import AMR
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.inbox import Block
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.audio.timeline import MOST_SILENCE, Timeline
from idiolect_engine.errors import AudioError
from tests.engine.audio.forms import likeness, melody

RATE = 16000
SOUND = melody()
# Frames of AMR as its type's byte and so many more. Any bits are some sound.
NARROW = {"mark": b"#!AMR\n", "speech": b"\x3c" + b"\x55" * 31, "noise": b"\x44" + bytes(5)}
WIDE = {"mark": b"#!AMR-WB\n", "speech": b"\x14" + b"\x55" * 32, "noise": b"\x4c" + bytes(5)}
NO_DATA = b"\x7c"


def packets_of(track, samples, shift):
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate, frame.pts = RATE, 0
    packets = [*track.encode(frame), *track.encode(None)]
    for packet in packets:
        packet.pts = packet.dts = packet.pts + round(shift(packet.pts * packet.time_base) / packet.time_base)
    return packets


def movie(muxer, codec, samples=SOUND, shift=lambda time: 0, pictures=0, side=16, **options):
    """`shift` gives the seconds by which the audio of each time is put off. `pictures` is in seconds."""
    file = io.BytesIO()
    with av.open(file, "w", format=muxer, container_options=options) as container:
        video = pictures and container.add_stream("mpeg2video", rate=25, width=side, height=side)
        if video:
            video.codec_context.thread_count = 1
        packets = packets_of(container.add_stream(codec, rate=RATE, layout="mono"), samples, shift)
        for number in range(25 * pictures):
            picture = av.VideoFrame.from_ndarray(
                np.random.default_rng(number).integers(256, size=(side * 3 // 2, side), dtype=np.uint8),
                format="yuv420p",
            )
            picture.pts, picture.time_base = number, Fraction(1, 25)
            packets += video.encode(picture)
        packets += video.encode(None) if video else []
        container.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return file.getvalue()


def place_of(sound, samples):
    """In seconds. It must be there whole."""
    size = 1 << (len(samples) + len(sound)).bit_length()
    at = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(sound, size).conj()).argmax()
    assert likeness(samples[at : at + len(sound)], sound) > 0.9
    return at / RATE


@pytest.mark.parametrize("late", [0, 2, 14])
@pytest.mark.parametrize(
    ("muxer", "codec"),
    [("matroska", "libopus"), ("mp4", "aac"), ("mpegts", "aac"), ("mpeg", "mp2"), ("vob", "mp2")],
)
def test_a_track_keeps_its_place_among_the_pictures(muxer, codec, late):
    samples = read_audio(movie(muxer, codec, shift=lambda time: late, pictures=late + 1))
    assert place_of(SOUND, samples) == pytest.approx(late, abs=0.1)
    assert len(samples) / RATE == pytest.approx(late + 1, abs=0.2)


def test_sound_is_found_far_from_both_ends_of_a_program_stream():
    """FFmpeg by itself looks at the first 7 s and the last 250 kB."""
    samples = read_audio(movie("mpeg", "mp2", shift=lambda time: 14, pictures=35, side=48))
    assert place_of(SOUND, samples) == pytest.approx(14, abs=0.1)


def test_a_file_starts_with_its_first_track_whatever_its_clock_says():
    assert len(read_audio(movie("matroska", "flac", shift=lambda time: 500))) == RATE


TWICE = np.concatenate([SOUND, SOUND[::-1]])


@pytest.mark.parametrize(
    ("muxer", "codec", "jump", "gap"),
    [
        ("matroska", "flac", 3, 3),
        ("webm", "libopus", 12, 12),
        ("mpegts", "aac", 3, 3),
        ("matroska", "flac", 0.1, 0),
        ("matroska", "flac", 4000, 0),
        ("mpegts", "aac", 40, 0),  # a broadcast's clock was set anew
    ],
)
def test_a_gap_in_the_timestamps_is_silence(muxer, codec, jump, gap):
    samples = read_audio(movie(muxer, codec, TWICE, shift=lambda time: jump * (time >= 1)))
    assert place_of(SOUND, samples) == pytest.approx(0, abs=0.1)
    assert place_of(SOUND[::-1], samples) == pytest.approx(1 + gap, abs=0.1)


@pytest.mark.parametrize(("jump", "gap"), [(3, 3), (2000, 0)])
def test_a_stream_has_its_short_gaps(jump, gap):
    data = movie("webm", "libopus", TWICE, shift=lambda time: jump * (time >= 1), live="1")
    with AudioStream() as stream:
        samples = np.concatenate([stream.feed(data), stream.finish()])
    assert len(samples) / RATE == pytest.approx(2 + gap, abs=0.05)


def test_a_fast_clock_does_not_chop_up_the_sound():
    fast = movie("matroska", "flac", TWICE, shift=lambda time: time / 2)
    np.testing.assert_array_equal(read_audio(fast), read_audio(movie("matroska", "flac", TWICE)))


def seconds_given(timeline, times):
    second = Block(np.zeros((1, 8000), np.float32), 8000)
    return sum(block.samples.shape[1] for time in times for block in timeline.placed(second, time)) / 8000


def test_damaged_timestamps_add_no_silence():
    assert seconds_given(Timeline(0, 5, 3600, 3600), [0, 1, 900, 3, 4]) == 5
    assert seconds_given(Timeline(0, 5, 3600, 3600), [0, 1, 2, 0, 4]) == 5


def test_gaps_cannot_make_a_small_file_endless():
    assert seconds_given(Timeline(0, np.inf, 3600, 3600), range(0, 300_000, 3000)) <= MOST_SILENCE + 100


@pytest.mark.parametrize(
    ("muxer", "default"), [("matroska", None), ("matroska", 0), ("matroska", 1), ("mp4", 1)]
)
def test_the_default_track_is_read_or_else_the_first(muxer, default):
    file, sounds = io.BytesIO(), [SOUND, SOUND[::-1].copy()]
    with av.open(file, "w", format=muxer) as container:
        tracks = [container.add_stream("alac", rate=RATE, layout="mono") for _ in sounds]
        if default is not None:
            tracks[default].disposition = Disposition.default.value
        for track, sound in zip(tracks, sounds, strict=True):
            container.mux(packets_of(track, sound, lambda time: 0))
    np.testing.assert_allclose(read_audio(file.getvalue()), sounds[default or 0], atol=1e-4)


def test_a_program_stream_without_sound_says_so():
    file = io.BytesIO()
    with av.open(file, "w", format="mpeg") as container:
        video = container.add_stream("mpeg1video", rate=25, width=16, height=16)
        for _ in range(100):
            container.mux(video.encode(av.VideoFrame(16, 16, "yuv420p")))
    with pytest.raises(AudioError, match="no audio track"):
        read_audio(file.getvalue())


def in_3gp(amr):
    file = io.BytesIO()
    with av.open(io.BytesIO(amr)) as source, av.open(file, "w", format="3gp") as container:
        track = container.add_stream_from_template(source.streams.audio[0])
        for packet in source.demux():
            if packet.size:
                packet.stream = track
                container.mux(packet)
    return file.getvalue()


def test_a_packet_of_amr_may_hold_speech_after_a_pause():
    speech = NARROW["speech"]
    assert list(AMR["amrnb"].frames(speech + NARROW["noise"] + NO_DATA + speech)) == [
        speech,
        None,
        None,
        speech,
    ]


@pytest.mark.parametrize("band", [NARROW, WIDE], ids=["narrow", "wide"])
def test_a_pause_in_amr_is_as_long_as_it_was(band):
    second = band["speech"] * 50
    data = band["mark"] + second + (band["noise"] + NO_DATA * 9) * 15 + second
    samples = read_audio(data)
    assert len(samples) == 5 * RATE
    loud = np.abs(samples).reshape(10, -1)[:, 800:-800].max(axis=1) > 1e-4
    assert loud.tolist() == [True] * 2 + [False] * 6 + [True] * 2
    with AudioStream() as stream:
        # A stream needs the silence while it lasts, to end the utterance.
        early = stream.feed(data[: -len(second)])
        assert len(early) > 3.5 * RATE
        whole = np.concatenate([early, stream.feed(second), stream.finish()])
    np.testing.assert_array_equal(whole, samples)
    np.testing.assert_array_equal(read_audio(in_3gp(data)), samples)


@pytest.mark.parametrize("length", [8000, 16001, 99_999])
def test_a_kept_recording_has_its_length_and_timing(length):
    sound = melody(seconds=length / RATE)
    samples = read_audio(encode_opus(sound))
    # FFmpeg leaves 6.5 ms of padding at the end of a file with only one page, which is under a second.
    assert length <= len(samples) <= length + 104 * (length < RATE)
    assert place_of(sound, samples) < 0.001
