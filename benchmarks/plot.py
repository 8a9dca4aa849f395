"""The README's plot of errors against CPU, and the table behind it."""

from argparse import Namespace
from pathlib import Path

from benchmarks.intervals import print_table, wer
from benchmarks.tuning import EVERY_SYSTEM, PLOTTED, System, chosen_voices, heard_by
from idiolect_engine.scoring import total

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "errors-against-cpu.png"
PEER = System("small", is_peer=True)
LINES = {  # by whether a system is the peer, and by its minutes
    (True, 0): ("faster-whisper", "#6b6b6b", "s"),
    (False, 0): ("Idiolect", "#1f6fb2", "o"),
    (False, 5): ("Idiolect, after five minutes of reading", "#c2571a", "D"),
}


def plot(options: Namespace) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter, ScalarFormatter

    chosen = {voice: own for voice, own in chosen_voices(options).items() if set(own) >= set(PLOTTED)}
    systems = [one for one in EVERY_SYSTEM if all(one in own for own in chosen.values())]
    heard = [heard_by(own, voice, options.work) for voice, own in chosen.items()]
    errors = {one: [tally for own in heard for tally in own[one.name].tallies] for one in systems}
    cpu = {one: sum(own[one.name].cpu for own in heard) for one in systems}
    speech = f"{total(errors[PEER]).words:,} words of {len(chosen)} hard voices"
    rows = [[one.name, wer(errors[one]), f"{cpu[one] / cpu[PEER]:.2f}"] for one in systems]
    print_table(f"Errors against CPU: {speech}", ["System", "WER", f"CPU over {PEER.name}'s"], rows)

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for kind, (label, colour, marker) in LINES.items():
        line = [one for one in systems if (one.is_peer, one.minutes) == kind]
        points = [(cpu[one] / cpu[PEER], 100 * total(errors[one]).rate) for one in line]
        axes.plot(*zip(*points, strict=True), color=colour, marker=marker, label=label)
        offset = (5, -14) if kind[1] else (5, 5)
        for one, point in zip(line, points, strict=True):
            name = one.name.split()[-1] if one.is_peer else one.model
            axes.annotate(name, point, xytext=offset, textcoords="offset points", color=colour)
    axes.set(xscale="log", xlabel=f"CPU time, where {PEER.name} is 1", ylabel="Word errors, %")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.set_xticks([0.1, 0.2, 0.5, 1, 2, 5])
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.set_title(f"Lower and further left is better ({speech})", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(IMAGE, dpi=130)
