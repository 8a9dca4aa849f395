"""Live audio: a microphone, or standard input."""

import os
import queue
import re
import signal
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType

STDIN = 0
PIECE_SECONDS = 0.1
PIPE_BYTES = 32 * 1024
PIPE_PIECES_AHEAD = 4
WAIT_SECONDS = 0.005  # for a piece, after which its source is live and no file
# The containers that a server takes in a stream. Their audio cannot be resumed.
HEADER = re.compile(rb"....ftyp|........(WAVE|AIF[FC])|OggS|fLaC|ID3|#!AMR|\x1aE\xdf\xa3|0&\xb2u", re.DOTALL)
HEADER_BYTES = 12


class NoAudioError(OSError):
    """There is nothing to listen to."""


@contextmanager
def ended_by_ctrl_c(source: Callable[[threading.Event], Iterator[bytes]]) -> Iterator[Iterator[bytes]]:
    """Once audio flows, the first Ctrl-C ends only the audio, so that the last words still come."""
    started, stop = threading.Event(), threading.Event()

    def audio() -> Iterator[bytes]:
        started.set()
        yield from source(stop)

    def interrupted(*details: object) -> None:
        if stop.is_set() or not started.is_set():
            raise KeyboardInterrupt
        stop.set()

    usual = signal.signal(signal.SIGINT, interrupted)
    try:
        yield audio()
    finally:
        stop.set()
        signal.signal(signal.SIGINT, usual)


def stdin_is_piped() -> bool:
    """A terminal is not, and nor is the /dev/null that a service is given."""
    try:
        return not stat.S_ISCHR(os.fstat(STDIN).st_mode)
    except OSError:
        return False


def piped_audio(stop: threading.Event, on_wait: Callable[[], None] = lambda: None) -> Iterator[bytes]:
    """A thread reads, so that a stop is noticed while the pipe is silent.

    `on_wait` is called whenever all the audio so far has been taken.
    """
    pieces: queue.Queue[bytes | OSError] = queue.Queue(PIPE_PIECES_AHEAD)

    def read() -> None:
        try:
            # Not sys.stdin: a thread that waits in it holds a lock that Python needs to exit.
            while piece := os.read(STDIN, PIPE_BYTES):
                pieces.put(piece)
            pieces.put(b"")
        except OSError as error:
            pieces.put(error)

    threading.Thread(target=read, daemon=True).start()
    is_empty, patience = True, WAIT_SECONDS
    while not stop.is_set():
        try:
            piece, patience = pieces.get(timeout=patience), WAIT_SECONDS
        except queue.Empty:
            patience = PIECE_SECONDS
            on_wait()
            continue
        if isinstance(piece, OSError):
            raise piece
        if not piece and is_empty:
            raise NoAudioError("Standard input gave no audio. For the microphone, give --device default.")
        if not piece:
            return
        is_empty = False
        yield piece


class Microphone:
    """Records s16le in one channel, at the device's own rate, which is the one rate that it must have."""

    def __init__(self, device: str | None) -> None:
        self._sounddevice = _sounddevice()
        self._device: int | str | None = None
        if device and device != "default":
            self._device = int(device) if device.isdecimal() else device
        try:
            found = self._sounddevice.query_devices(self._device, "input")
        except (self._sounddevice.PortAudioError, ValueError) as error:
            wanted = "No microphone" if self._device is None else f"No single microphone {device!r}"
            raise NoAudioError(f"{wanted} was found. {self._choices()}") from error
        self.name, self.sample_rate = found["name"], round(found["default_samplerate"])

    def audio(self, stop: threading.Event, on_start: Callable[[], None]) -> Iterator[bytes]:
        # Filled by PortAudio's thread and unbounded, so that nothing is lost while recognition is busy.
        pieces: queue.Queue[bytes] = queue.Queue()
        try:
            with self._sounddevice.RawInputStream(
                samplerate=self.sample_rate,
                blocksize=round(self.sample_rate * PIECE_SECONDS),
                device=self._device,
                channels=1,
                dtype="int16",
                callback=lambda data, *details: None if stop.is_set() else pieces.put(bytes(data)),
            ) as recording:
                on_start()
                while not (stop.is_set() and pieces.empty()):
                    try:
                        yield pieces.get(timeout=PIECE_SECONDS)
                    except queue.Empty:
                        if not recording.active:
                            raise NoAudioError(f"The microphone {self.name!r} has stopped.") from None
        except self._sounddevice.PortAudioError as error:
            raise NoAudioError(f"The microphone {self.name!r} cannot be used: {error}.") from error

    def _choices(self) -> str:
        inputs = [
            f"{number} ({device['name']})"
            for number, device in enumerate(self._sounddevice.query_devices())
            if device["max_input_channels"]
        ]
        return f"Choose with --device: {', '.join(inputs)}." if inputs else "Plug one in, or pipe audio in."


def _sounddevice() -> ModuleType:
    try:
        import sounddevice
    except OSError as error:
        raise NoAudioError(
            "The microphone needs the PortAudio library. Install it (on Debian and Ubuntu: "
            "apt install libportaudio2), or pipe audio in."
        ) from error
    except Exception as error:  # its own error class, for a sound system that does not start
        raise NoAudioError(f"The sound system cannot be used: {error}. Pipe audio in instead.") from error
    return sounddevice
