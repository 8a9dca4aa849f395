"""Where the CPU goes, beside the limit that one pass of the encoder sets, and the peer in the same run."""

import time
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

from benchmarks.clips import Clip, clips
from benchmarks.compare import BEAM, GREEDY
from benchmarks.intervals import print_table
from benchmarks.options import parse
from benchmarks.systems import SYSTEMS
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.audio_checks.rate_check import RateCheck
from idiolect_engine.frontend.head import Head
from idiolect_engine.search.decoder import Decoder
from idiolect_engine.units import SAMPLE_RATE
from idiolect_engine.whisper.output_layer import OutputLayer
from idiolect_engine.whisper.session import Session
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.token_tree import TokenTree

ENCODER, REST = "Whisper's encoder", "The rest, mostly Python"
# A part that another calls counts as its caller. The decoder's graphs are all called by a part.
PARTS: dict[str, list[tuple[type, str]]] = {
    ENCODER: [(Session, "run")],
    "The audio's keys and values for the decoder": [(TextDecoder, "tree")],
    "The decoder's layers": [(TokenTree, "run")],
    "The output layer": [(OutputLayer, "of_shortlist"), (OutputLayer, "of_vocabulary")],
    "The head, the stack and alignments": [(Head, "project"), (Decoder, "advance")],
    "Voice activity": [(VoiceActivity, "feed")],
    "Checks of the sample rate": [(RateCheck, "check")],
}
EVERY_NTH = 6


@contextmanager
def clocked(nanoseconds: Counter[str]) -> Iterator[None]:
    running: list[str] = []

    def timed(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **kwargs: Any) -> Any:
            running.append(name)
            began = time.process_time_ns()
            try:
                return method(*args, **kwargs)
            finally:
                running.pop()
                nanoseconds[name] += 0 if running else time.process_time_ns() - began

        return call

    with ExitStack() as stack:
        for name, methods in PARTS.items():
            for owner, method in methods:
                stack.enter_context(mock.patch.object(owner, method, timed(name, getattr(owner, method))))
        yield


def _columns(heard: list[Clip], systems: list[str], peer: str) -> list[list[str]]:
    """One for each system. They and the peer take turns on each clip."""
    loaded = {name: SYSTEMS[name]() for name in (*systems, peer)}
    spent = {name: Counter[str]() for name in loaded}
    for clip in heard:
        for name, transcribe in loaded.items():
            began = time.process_time_ns()
            with clocked(spent[name]):
                transcribe(clip.samples)
            spent[name]["all"] += time.process_time_ns() - began
    audio = 1e9 * sum(len(clip.samples) for clip in heard) / SAMPLE_RATE
    columns = []
    for own in map(spent.__getitem__, systems):
        own[REST] = own["all"] - sum(own[part] for part in PARTS)
        shares = [f"{own[part] / own['all']:.0%}" for part in (*PARTS, REST)]
        ratios = [f"{spent[peer]['all'] / own[part]:.1f}" for part in ("all", ENCODER)]
        columns.append([*shares, f"{own['all'] / audio:.3f}", *ratios])
    return columns


def shares(options: Namespace) -> None:
    systems = ["Idiolect base", "Idiolect base, streamed", "Idiolect small"]
    columns = _columns(clips(options.speech, options.half, "clean")[::EVERY_NTH], systems, GREEDY)
    columns += _columns(clips(options.speech, options.half, "long"), systems[:1], BEAM)
    names = [*PARTS, REST, "CPU s per s", "The peer's CPU over ours", "The same, over our encoder's alone"]
    header = ["Part", "`base`", "`base`, streamed", "`small`", "`base`, a long file"]
    print_table("Shares of the CPU", header, list(zip(names, *columns, strict=True)))


if __name__ == "__main__":
    shares(parse(__doc__, ["shares"]))
