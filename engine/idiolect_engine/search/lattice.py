"""A finished search, read as a lattice: the best path, its alternatives and its words' posteriors."""

import heapq
from dataclasses import dataclass

import numpy as np
from numba import njit

from idiolect_engine.search.graph import NO_WORD, PAUSE
from idiolect_engine.search.traceback import NO_LINK, ROOT, path_to
from idiolect_engine.units import Ints

MAX_STEPS_PER_PATH = 2000  # bounds the N-best search in a dense lattice


@dataclass(frozen=True)
class WordSpan:
    word: int
    start: int  # frames
    end: int


@dataclass(frozen=True)
class Path:
    score: float
    words: tuple[WordSpan, ...]

    def until(self, frame: int) -> tuple[WordSpan, ...]:
        """The words whose middle comes before `frame`."""
        return tuple(span for span in self.words if span.start + span.end < 2 * frame)


def words_on(links: np.ndarray, path: Ints) -> tuple[WordSpan, ...]:
    """Pauses left out."""
    labelled = zip(links["word"][path].tolist(), links["end"][path].tolist(), strict=True)
    ends = [(word, end) for word, end in labelled if word != NO_WORD]
    starts = [0, *(end for _, end in ends)]
    return tuple(WordSpan(word, starts[at], end) for at, (word, end) in enumerate(ends) if word != PAUSE)


@njit(cache=True, nogil=True)
def link_posteriors(links: np.ndarray, tips: Ints, tip_scores: np.ndarray, scale: float) -> np.ndarray:
    """Forward-backward: the share of all paths' probability that passes through each link."""
    forward = np.zeros(len(links))  # over a link and its rivals, relative to the link's own score
    for index in range(ROOT + 1, len(links)):
        forward[index], link = -np.inf, index
        while link != NO_LINK:
            gain = scale * (links[link].score - links[index].score)
            forward[index] = np.logaddexp(forward[index], forward[links[link].previous] + gain)
            link = links[link].rival
    weights = scale * tip_scores + forward[tips]
    weights = np.exp(weights - weights.max())
    arriving, posteriors = np.zeros(len(links)), np.zeros(len(links))
    for at in range(len(tips)):
        arriving[tips[at]] += weights[at] / weights.sum()
    for index in range(len(links) - 1, ROOT, -1):
        link = index if arriving[index] > 0 else NO_LINK
        while link != NO_LINK:
            previous = links[link].previous
            share = np.exp(
                forward[previous] + scale * (links[link].score - links[index].score) - forward[index]
            )
            posteriors[link] += arriving[index] * share
            arriving[previous] += arriving[index] * share
            link = links[link].rival
    return posteriors


@dataclass(frozen=True, eq=False)
class Lattice:
    links: np.ndarray
    tips: Ints  # the last link of each path that may end here
    tip_scores: np.ndarray

    def best_links(self) -> Ints:
        return path_to(self.links, self.tips[self.tip_scores.argmax()])

    def best(self) -> Path:
        return Path(float(self.tip_scores.max()), words_on(self.links, self.best_links()))

    def nbest(self, count: int) -> list[Path]:
        """The best paths with different words. A link's score is exact, so the search back is best-first."""
        scores, previous = self.links["score"].tolist(), self.links["previous"].tolist()
        rivals, labels = self.links["rival"].tolist(), self.links["word"].tolist()
        queue: list[tuple[float, int, tuple[int, ...], tuple[int, ...]]] = [
            (-score, tip, (), ())
            for score, tip in zip(self.tip_scores.tolist(), self.tips.tolist(), strict=True)
        ]
        heapq.heapify(queue)
        seen: set[tuple[int, tuple[int, ...]]] = set()
        paths: list[Path] = []
        while queue and len(paths) < count and len(seen) < count * MAX_STEPS_PER_PATH:
            cost, index, words, route = heapq.heappop(queue)
            if (index, words) in seen:
                continue
            seen.add((index, words))
            if index == ROOT:
                paths.append(Path(-cost, words_on(self.links, np.array(route, np.int32))))
                continue
            link = index
            while link != NO_LINK:
                longer = (labels[link], *words) if labels[link] >= 0 else words
                loss = scores[index] - scores[link]
                heapq.heappush(queue, (cost + loss, previous[link], longer, (link, *route)))
                link = rivals[link]
        return paths

    def confidences(self, words: tuple[WordSpan, ...], scale: float) -> list[float]:
        """For each word, the posterior of the same word being heard at its middle frame."""
        posteriors = link_posteriors(self.links, self.tips, self.tip_scores, scale)
        labels, ends = self.links["word"], self.links["end"]
        starts = ends[self.links["previous"]]
        found = []
        for span in words:
            middle = (span.start + span.end) // 2
            found.append(
                min(
                    float(posteriors[(labels == span.word) & (starts <= middle) & (middle < ends)].sum()), 1.0
                )
            )
        return found
