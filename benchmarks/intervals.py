"""Error rates with 95% intervals, by resampling utterances."""

from collections.abc import Sequence

import numpy as np

from idiolect_engine.scoring import Tally, total

RESAMPLES = 2000


def _resampled(*columns: Sequence[int]) -> list[np.ndarray]:
    draws = np.random.default_rng(0).integers(len(columns[0]), size=(RESAMPLES, len(columns[0])))
    return [np.array(column)[draws].sum(axis=1) for column in columns]


def wer(tallies: Sequence[Tally]) -> str:
    errors, words = _resampled([each.errors for each in tallies], [each.words for each in tallies])
    low, high = np.percentile(100 * errors / np.maximum(words, 1), [2.5, 97.5])
    return f"{100 * total(tallies).rate:.1f} ({low:.1f} to {high:.1f})"


def share(counts: Sequence[int], totals: Sequence[int]) -> str:
    """In percent. Both have an entry for each utterance."""
    parts, wholes = _resampled(counts, totals)
    low, high = np.percentile(100 * parts / np.maximum(wholes, 1), [2.5, 97.5])
    return f"{100 * sum(counts) / max(sum(totals), 1):.1f} ({low:.1f} to {high:.1f})"


def difference(base: Sequence[Tally], other: Sequence[Tally]) -> str:
    """In points of WER, on the same utterances."""
    more = [after.errors - before.errors for before, after in zip(base, other, strict=True)]
    changes, words = _resampled(more, [each.words for each in base])
    low, high = np.percentile(100 * changes / np.maximum(words, 1), [2.5, 97.5])
    return f"{100 * sum(more) / total(base).words:+.2f} ({low:+.2f} to {high:+.2f})"


def _paired(base: Sequence[Tally], other: Sequence[Tally]) -> tuple[float, float, float]:
    before, after = _resampled([each.errors for each in base], [each.errors for each in other])
    low, high = np.percentile(after / np.maximum(before, 1), [2.5, 97.5])
    return total(other).errors / max(total(base).errors, 1), low, high


def error_ratio(base: Sequence[Tally], other: Sequence[Tally]) -> str:
    """On the same utterances, so the interval is much narrower than either rate's."""
    return "{:.2f} ({:.2f} to {:.2f})".format(*_paired(base, other))


def relative_cut(base: Sequence[Tally], other: Sequence[Tally]) -> str:
    ratio, low, high = _paired(base, other)
    return f"{100 * (1 - ratio):.1f}% ({100 * (1 - high):.1f} to {100 * (1 - low):.1f})"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n", flush=True)
