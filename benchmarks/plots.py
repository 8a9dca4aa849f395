"""The figures of the docs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any


def _axes(x_label: str, y_label: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7.5, 4.4), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    return axes


def wer_against_cpu(points: Mapping[str, tuple[float, float]], path: Path) -> None:
    axes = _axes("CPU seconds per second of audio (log scale)", "Word error rate, %")
    for name, (cpu, wer) in points.items():
        axes.scatter(cpu, wer, color="C0" if name.startswith("Idiolect") else "C1")
        is_below = name.endswith(("beam 5", "streamed"))
        axes.annotate(
            name, (cpu, wer), (0, -13 if is_below else 6), textcoords="offset points", ha="center", fontsize=8
        )
    axes.set(xscale="log")
    axes.margins(0.16)
    axes.set_ylim(bottom=0)
    axes.figure.savefig(path, dpi=110)


def errors_against_minutes(
    minutes: Sequence[float], curves: Mapping[str, Sequence[float]], path: Path
) -> None:
    axes = _axes("Minutes enrolled", "Word error rate of the final text, %")
    for index, (name, wers) in enumerate(curves.items()):
        style = {"linestyle": "--", "alpha": 0.6} if index % 2 else {"marker": "o"}
        axes.plot(minutes, wers, label=name, color=f"C{index // 2}", **style)
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=8)
    axes.figure.savefig(path, dpi=110)


def wer_against_enrolment(
    seconds: Sequence[float], curves: Mapping[str, Sequence[float]], path: Path
) -> None:
    axes = _axes("Seconds of enrolment", "First-pass word error rate, %")
    for index, (name, wers) in enumerate(curves.items()):
        axes.plot(range(len(seconds)), wers, marker="o", label=name, linestyle="-" if index < 10 else "--")
    axes.set_xticks(range(len(seconds)), [f"{value:g}" for value in seconds])
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.figure.savefig(path, dpi=110)


def repeats_against_lines(curves: Mapping[str, Sequence[int]], path: Path) -> None:
    axes = _axes("Lines of each speaker", "Errors on words that were missed before, summed")
    for name, counts in curves.items():
        axes.plot(range(1, len(counts) + 1), counts, label=name)
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=8)
    axes.figure.savefig(path, dpi=110)
