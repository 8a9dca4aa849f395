"""How much of a long recording with faulty subtitles teaches, how much of that is wrong, and the memory."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks import servers
from benchmarks.intervals import print_table, share
from benchmarks.interview import GUEST, HOST, Interview, interview
from benchmarks.memory import peak_bytes
from benchmarks.options import speech_parser
from idiolect_client import Client
from idiolect_engine import Recogniser, Transcript
from idiolect_engine.adaptation.lesson import Piece
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.token import said_in
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES

SHORT_MINUTES = 5


def errors_within(taught: Sequence[str], said: Sequence[str]) -> int:
    """The fewest edits that make `taught` a stretch of `said`."""
    costs = [0] * (len(said) + 1)
    for word in taught:
        above, costs = costs, [costs[0] + 1]
        for at, other in enumerate(said):
            costs.append(min(above[at] + (word != other), above[at + 1] + 1, costs[-1] + 1))
    return min(costs)


def print_taught(made: Interview, pieces: Sequence[Piece]) -> None:
    teaches = np.zeros(made.clips[-1].start + len(made.clips[-1].is_speech), bool)
    words, errors = Counter[str](), Counter[str]()
    for piece in pieces:
        start, end = piece.start // FRAME_SAMPLES, piece.end // FRAME_SAMPLES
        teaches[start:end] = True
        clips = [own for own in made.clips if own.start < end and start < own.start + len(own.is_speech)]
        said = " ".join(own.row.text for own in clips)
        kind = next(own.kind for own in reversed(clips) if 2 * own.start <= start + end)
        taught = said_in(spoken_tokens(piece.text.lower()))
        words[kind] += len(taught)
        errors[kind] += errors_within(taught, said_in(spoken_tokens(said.lower())))
    frames = defaultdict(list)
    for clip in made.clips:
        own = teaches[clip.start :][: len(clip.is_speech)] & clip.is_speech
        for kind in (clip.kind, HOST) if clip.kind != GUEST else (GUEST,):
            frames[kind].append((int(own.sum()), int(clip.is_speech.sum())))
    for counts in (words, errors):
        counts[HOST] = counts.total() - counts[GUEST]
    rows = []
    for kind, pairs in frames.items():
        used, spoken = zip(*pairs, strict=True)
        seconds = (f"{sum(own) / FRAME_RATE:.1f}" for own in (spoken, used))
        rows.append([kind, *seconds, share(used, spoken), words[kind], errors[kind]])
    title = f"{len(teaches) / FRAME_RATE / 60:.0f} minutes, {made.edits} words edited, {len(pieces)} pieces"
    print_table(title, ["Speech of", "Seconds", "That teach", "%", "Words taught", "Wrong"], rows)


def cost(made: Interview, model: str) -> list[str]:
    """To a new server, for a speaker who keeps recordings. Linux knows a process's peak."""
    with servers.idiolect(model, max_streams=1) as server, Client(server.url, api_key="") as client:
        client.set_settings("ada", keep_recordings=True)
        before = server.cpu_seconds()
        client.enrol("ada", made.audio, made.subtitles, turns_of=HOST)
        peak = peak_bytes(server.process.pid) / 1e6
        seconds = (made.clips[-1].start + len(made.clips[-1].is_speech)) / FRAME_RATE
        kept = sum(own.seconds for own in client.recordings("ada"))
        return [
            f"{seconds / 60:.0f}",
            f"{peak:.0f}",
            f"{(server.cpu_seconds() - before) / seconds:.3f}",
            f"{kept / 60:.1f}",
        ]


def main() -> None:
    parser = speech_parser(__doc__)
    parser.add_argument("--model", default="small")
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--only", choices=("taught", "cost"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        long, short = (
            interview(options.speech, options.half, 60 * minutes, Path(folder, f"{name}.wav"))
            for name, minutes in (("long", options.minutes), ("short", SHORT_MINUTES))
        )
        if options.only != "cost":
            recogniser = Recogniser(options.model, second_pass=False)
            print_taught(long, recogniser.enrol(long.audio, Transcript(long.subtitles, HOST)).pieces)
        if options.only != "taught":
            rows = [cost(made, options.model) for made in (short, long)]
            print_table("A server's cost", ["Minutes", "Peak MB", "CPU s for a second", "Minutes kept"], rows)


if __name__ == "__main__":
    main()
