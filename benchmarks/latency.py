"""How long a live speaker waits, how good the partials are, and what an open stream holds in memory."""

import time
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from benchmarks.clips import Clip
from benchmarks.cost import timed
from idiolect_engine import Final, Partial, Recogniser
from idiolect_engine.text.token import without_punctuation
from idiolect_engine.units import SAMPLE_RATE, Samples, Seconds

FRAME = SAMPLE_RATE // 50
STREAMS = 6
TIGHT_END: Seconds = 0.3  # after the last word; no pause has been noticed by then
LONG_PAUSE: Seconds = 2.0  # so that a reader's breath does not end the utterance


@dataclass
class Shown:
    """What streams showed. The texts are by clip."""

    finals: list[str] = field(default_factory=list)
    last_partials: list[str] = field(default_factory=list)  # before each final
    at_last_word: list[str] = field(default_factory=list)  # the partial on show just after it
    word_delays: list[Seconds] = field(default_factory=list)  # of audio, until a partial first shows a word
    cpu_seconds: float = 0.0


def _plain(words: list[str]) -> list[str]:
    return [without_punctuation(word).lower() for word in words]


def _word_delays(partials: list[tuple[float, list[str]]], final: Final, closed_at: float) -> list[float]:
    """A word that no partial had in any form counts as shown by its final."""
    said = _plain([word.word for word in final.words])
    shown = [closed_at] * len(said)
    for at, words in partials:
        for kind, first, end, own_first, own_end in SequenceMatcher(
            None, said, words, autojunk=False
        ).get_opcodes():
            if kind in ("equal", "replace"):
                for index in range(first, min(end, first + own_end - own_first)):
                    shown[index] = min(shown[index], at)
    return [at - word.end for at, word in zip(shown, final.words, strict=True)]


def measure_partials(clips: list[Clip], is_rewritten: bool) -> Shown:
    """Each clip is followed by silence, as from a microphone."""
    recogniser, shown = Recogniser(), Shown()
    began = time.process_time()
    for clip in clips:
        stream = recogniser.open_stream(rewrite_partials=is_rewritten)
        samples, partials = np.pad(clip.samples, (0, 2 * SAMPLE_RATE)), [(0.0, "")]
        finals, last, early = [], [], []
        for start in range(0, len(samples), FRAME):
            now = (start + FRAME) / SAMPLE_RATE
            for event in stream.feed(samples[start : start + FRAME]):
                if isinstance(event, Partial):
                    partials.append((now, event.text))
                elif isinstance(event, Final):
                    words = [(at, _plain(text.split())) for at, text in partials]
                    shown.word_delays += _word_delays(words, event, now)
                    finals.append(event.text)
                    last.append(partials[-1][1])
                    early.append([text for at, text in partials if at <= event.end + TIGHT_END][-1])
                    partials = [(0.0, "")]
        for texts, own in ((shown.finals, finals), (shown.last_partials, last), (shown.at_last_word, early)):
            texts.append(" ".join(own))
    shown.cpu_seconds = time.process_time() - began
    return shown


def final_waits(groups: list[list[Clip]], peer: str) -> tuple[list[list[Seconds]], list[list[Seconds]]]:
    """From the end of each clip to its final, ours and the peer's, if the clip came in real time to a core
    of its own. So a section that is still being written then counts too. The groups take turns.
    """
    recogniser = Recogniser()
    ours, peers = [list[Seconds]() for _ in groups], [list[Seconds]() for _ in groups]
    timed(peer, groups[0][0].samples)
    for turn in zip(*groups, strict=True):
        for clip, own, other in zip(turn, ours, peers, strict=True):
            stream, behind = recogniser.open_stream(pause=LONG_PAUSE, rewrite_partials=False), 0.0
            for start in range(0, len(clip.samples), FRAME):
                began = time.process_time()
                stream.feed(clip.samples[start : start + FRAME])
                behind = max(behind - FRAME / SAMPLE_RATE, 0.0) + time.process_time() - began
            began = time.process_time()
            stream.finish()
            own.append(behind + time.process_time() - began)
            other.append(timed(peer, clip.samples)[0])
    return ours, peers


def megabytes_per_stream(speech: Samples) -> float:
    """The growth of the process for each further stream that is in the middle of this speech."""

    def resident() -> float:
        return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6

    recogniser = Recogniser()
    streams, sizes = [], []
    for _ in range(STREAMS + 1):
        streams.append(recogniser.open_stream(recogniser.new_profile(), learn=True))
        streams[-1].feed(speech)
        sizes.append(resident())
    return float(np.diff(sizes).mean())
