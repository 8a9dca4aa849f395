"""Compressed audio through FFmpeg, which is allowed to see the given bytes and nothing else."""

import functools
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol, cast

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from idiolect_engine.audio.amr import AMR
from idiolect_engine.audio.inbox import Block
from idiolect_engine.audio.pcm import full_scale, packet_of
from idiolect_engine.audio.timeline import LONGEST_BROADCAST_GAP, LONGEST_GAP, Timeline
from idiolect_engine.errors import AudioError
from idiolect_engine.units import Seconds

# Playlists and concatenation scripts are demuxers too; they are left out.
DEMUXERS = "wav,w64,aiff,caf,au,nistsphere,flac,mp3,aac,ac3,eac3,ogg,matroska,mov,asf,amr,wv,avi,mpegts,mpeg"
MAX_DAMAGED_IN_A_ROW = 100  # packets
GUESSED_LENGTH = ("aac", "ac3", "eac3", "amr", "mpeg", "mpegts", "avi", "wav")
GAPLESS = ("flac", "ogg", "wv")  # whose timestamps jump only where a checksum has failed
# Before PyAV 19, a tag that is not UTF-8 fails the whole file unless this is given. Since, it is no argument.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
LEAST_PROBING = {"probesize": "32", "analyzeduration": "1"}
# Keeps no packets meanwhile. None is lost by that, as FFmpeg rewinds an MPEG file once it has its length.
MOST_PROBING = {
    "probesize": str(2**40),
    "analyzeduration": str(int(LONGEST_GAP * av.time_base)),
    "fflags": "+nobuffer",
}


class Source(Protocol):
    """Has no `name`, from which FFmpeg would guess the format."""

    exhausted: bool  # the last read met the end

    def read(self, size: int) -> bytes: ...


@dataclass
class Losses:
    """What a decoder notes of audio that a file should have had."""

    damaged: list[Seconds] = field(default_factory=list)
    promised: Seconds | None = None  # the length that its header gives


def decode_container(
    source: Source, live_demuxer: str | None = None, losses: Losses | None = None
) -> Generator[Block, None, None]:
    """With `live_demuxer`, reads no further ahead than it must. A cut-off end is not an error."""
    losses = losses or Losses()
    with _open(source, live_demuxer, LEAST_PROBING) if live_demuxer else _open_file(source) as container:
        track, timeline = _audio_track(container), _timeline(container, is_live=bool(live_demuxer))
        seconds, losses.promised = 0.0, _stated_length(container, track)
        try:
            for decoded, time in _timed_blocks(container, track):
                if decoded is None:
                    losses.damaged.append(seconds)
                    continue
                for block in timeline.placed(decoded, time):
                    if block is not decoded and container.format.name in GAPLESS and seconds:
                        losses.damaged.append(seconds)
                    yield block
                    seconds += block.samples.shape[1] / block.rate
        except av.FFmpegError as error:
            losses.damaged.append(seconds)
            if live_demuxer == "mp4" and not seconds:
                raise AudioError("This M4A has its index at the end; upload it as a file.") from error
            if not (source.exhausted and seconds):
                raise AudioError(f"The audio is damaged at {seconds:.1f} s: {error.strerror}.") from error
        if not seconds:
            raise AudioError("The audio has a header but no samples: it is cut short, or they lie elsewhere.")


def _open_file(source: Source) -> InputContainer:
    container = _open(source, None, {})
    if container.format.name != "mpeg" or container.streams.audio:
        return container
    # A program stream has no list of its tracks, and FFmpeg looks for them only near its two ends.
    container.close()
    cast(Any, source).seek(0)
    return _open(source, None, MOST_PROBING)


def _open(source: Source, live_demuxer: str | None, probing: dict[str, str]) -> InputContainer:
    options = {"format_whitelist": DEMUXERS, "protocol_whitelist": "none", "codec_whitelist": _audio_codecs()}
    options |= probing
    try:
        return av.open(cast(Any, source), "r", format=live_demuxer, container_options=options, **LENIENT_TAGS)
    except av.FFmpegError as error:
        if live_demuxer:
            raise AudioError(f"The stream's {live_demuxer} header is damaged or cut short.") from error
        raise AudioError(
            "This is not audio in a known format (such as WAV, FLAC, MP3, M4A, Ogg or WebM), "
            "or its header is damaged or cut short."
        ) from error


@functools.cache
def _audio_codecs() -> str:
    """Keeps FFmpeg from decoding cover pictures and video while it probes."""
    names = []
    for name in av.codecs_available:
        try:
            if av.Codec(name, "r").type == "audio":
                names.append(name)
        except ValueError:  # an encoder only
            continue
    return ",".join(names)


def _audio_track(container: InputContainer) -> av.AudioStream:
    """The one that a player would choose: the default track, or else the first."""
    if not container.streams.audio:
        raise AudioError("The file has no audio track.")
    for track in sorted(container.streams.audio, key=lambda own: Disposition.default not in own.disposition):
        if track.codec_context is not None:
            track.codec_context.thread_count = 1
            return track
    raise AudioError("The audio is in a codec that cannot be decoded; convert it to WAV or FLAC.")


def _stated_length(container: InputContainer, track: av.AudioStream) -> Seconds | None:
    """None where FFmpeg only guesses it from the bit rate. An MP3 with a length also states a delay."""
    name = container.format.name
    if name in GUESSED_LENGTH or (name == "mp3" and not track.start_time):
        return None
    if track.duration and track.time_base and name != "asf":
        return float(track.duration * track.time_base)
    if not container.duration or len(container.streams) > 1:  # the pictures may go on for longer
        return None
    return (container.duration - (container.start_time or 0)) / av.time_base


def _timeline(container: InputContainer, is_live: bool) -> Timeline:
    start = None if container.start_time is None else container.start_time / av.time_base
    if is_live:
        return Timeline(start, math.inf, LONGEST_BROADCAST_GAP, LONGEST_BROADCAST_GAP)
    end = max(start or 0, 0) + container.duration / av.time_base if container.duration else math.inf
    if container.format.flags & cast(int, av.format.Flags.ts_discont.value):
        return Timeline(start, math.inf, LONGEST_GAP, LONGEST_BROADCAST_GAP)
    return Timeline(start, end, LONGEST_GAP, LONGEST_GAP)


def _timed_blocks(
    container: InputContainer, track: av.AudioStream
) -> Iterator[tuple[Block | None, Seconds | None]]:
    """Gives None for the odd damaged packet, and goes on, as players do."""
    damaged = 0
    for packet in container.demux(track):
        try:
            blocks = _decoded(packet, track)
        except av.FFmpegError:
            damaged += 1
            if damaged > MAX_DAMAGED_IN_A_ROW:
                raise
            yield None, None
        else:
            damaged = 0
            for block, stamp in blocks:
                yield block, None if stamp is None or not track.time_base else float(stamp * track.time_base)


def _decoded(packet: av.Packet, track: av.AudioStream) -> list[tuple[Block, int | None]]:
    context = track.codec_context
    amr = AMR.get(context.codec.name.removeprefix("libopencore_"))
    if amr is None or not packet.size or context.layout.nb_channels > 1:
        return [(_block(frame), frame.pts) for frame in track.decode(packet)]
    blocks: list[Block] = []
    for data in amr.frames(bytes(packet)):
        blocks += map(_block, track.decode(packet_of(data))) if data else [amr.silence()]
    return [(block, None if at else packet.pts) for at, block in enumerate(blocks)]


def _block(frame: av.AudioFrame) -> Block:
    channels = frame.layout.nb_channels
    if frame.format.is_planar and channels >= 8:
        # Older PyAV counts planes up to a null pointer, which a frame with this many does not have.
        (frame,) = av.AudioResampler(format=frame.format.packed).resample(frame)
    sample_type = SAMPLE_TYPES[frame.format.name.removesuffix("p")]
    if frame.format.is_planar:
        values = np.array(
            [np.frombuffer(cast(bytes, plane), sample_type, frame.samples) for plane in frame.planes]
        )
    else:
        interleaved = np.frombuffer(cast(bytes, frame.planes[0]), sample_type, frame.samples * channels)
        values = interleaved.reshape(-1, channels).T.copy()
    return Block(full_scale(values), frame.sample_rate)
