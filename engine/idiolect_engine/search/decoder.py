"""The N-best stack decoder: time-synchronous Viterbi search over a graph and a language model."""

import copy
from typing import Self

import numpy as np

from idiolect_engine.language_model.personal_ngram import NO_LANGUAGE_MODEL, LanguageModel, next_word
from idiolect_engine.lexicon.phones import PHONES, SILENCE
from idiolect_engine.search.graph import JUNCTION, NO_WORD, START, Graph
from idiolect_engine.search.lattice import Lattice, WordSpan, words_on
from idiolect_engine.search.options import SearchOptions
from idiolect_engine.search.stack import new_workspace, run_frames
from idiolect_engine.search.traceback import LINK, NO_LINK, ROOT, common_link, free_dead_links, path_to
from idiolect_engine.units import Floats, Ints

NO_DURATION_LIMITS = np.full(len(PHONES), np.iinfo(np.int32).max, np.int32)
ENDING_MARGIN = 5.0  # a wider one shows words sooner, but more of them have to be taken back


class Decoder:
    """Searches one utterance. All that it sees of the acoustic model is what `advance` is given."""

    def __init__(
        self,
        graph: Graph,
        options: SearchOptions,
        model: LanguageModel = NO_LANGUAGE_MODEL,
        duration_limits: Ints = NO_DURATION_LIMITS,
    ) -> None:
        self._graph, self._options, self._model, self._limits = graph, options, model, duration_limits
        self._work = new_workspace(options)
        first = self._work.stack[0]
        first["node"], first["history"], first["link"] = START, model.general.start_state, ROOT
        self._size = 1
        self._links = np.zeros(8 * len(self._work.stack), LINK)
        self._links[ROOT] = (0.0, ROOT, NO_LINK, START, NO_WORD, 0)
        self._used = 1
        self.frames = 0

    @property
    def _stack(self) -> np.ndarray:
        return self._work.stack[: self._size]

    def advance(self, scores: Floats) -> None:
        """Takes the next frames as log likelihoods, [frames, states]."""
        scores = np.ascontiguousarray(scores, np.float32)
        while len(scores):
            self._size, self._used, done = run_frames(
                self._graph, self._model, scores, self._limits, self._options,
                self._work, self._size, self._links, self._used, self.frames,
            )  # fmt: skip
            self.frames += done
            scores = scores[done:]
            if len(scores):
                self._free_links()

    def _free_links(self) -> None:
        tips = self._stack["link"].copy()
        self._used = free_dead_links(self._links, self._used, tips)
        self._stack["link"] = tips
        if self._used > len(self._links) // 2:
            self._links = np.concatenate([self._links, np.zeros_like(self._links)])

    def fork(self, stack_size: int, new_hypotheses: int) -> Self:
        """A narrower search that goes on from this one's best hypotheses, and leaves this one as it is."""
        fork = copy.copy(self)
        fork._options = self._options._replace(stack_size=stack_size, new_hypotheses=new_hypotheses)
        fork._work, fork._size = new_workspace(fork._options), min(self._size, stack_size)
        kept = np.argpartition(-self._stack["score"], (0, fork._size - 1))[: fork._size]
        self._stack.take(kept, out=fork._stack)
        # As bytes, since NumPy copies records a field at a time.
        fork._links = self._links[: self._used + 8 * len(fork._work.stack)].view(np.uint8).copy().view(LINK)
        return fork

    def best_words(self) -> tuple[WordSpan, ...]:
        """The best path that ends with a word or a pause just now. If that is far behind the best
        hypothesis, which is then in the middle of a word, the words that this one has finished.
        """
        stack = self._stack
        scores = np.where(self._graph.state[stack["node"]] == JUNCTION, stack["score"], -np.inf)
        best = scores.argmax() if scores.max() > stack["score"][0] - ENDING_MARGIN else 0
        return words_on(self._links, path_to(self._links, stack["link"][best]))

    def stable_words(self) -> tuple[WordSpan, ...]:
        """The prefix that the whole stack shares. No later frame can change it."""
        return words_on(
            self._links, path_to(self._links, common_link(self._links, self._stack["link"].copy()))
        )

    def trailing_silence(self) -> int:
        """Frames since the best hypothesis last heard speech."""
        best = self._stack[0]
        return int(best["age"]) if best["phone"] == SILENCE else 0

    def finish(self) -> Lattice | None:
        """All paths that reach an end of the graph, or None if none is left on the stack."""
        self._free_links()
        ends = self._stack.compress(np.isfinite(self._graph.final_weight[self._stack["node"]]))
        if not len(ends):
            return None
        weights = self._graph.final_weight[ends["node"]].astype(np.float64)
        if self._model is not NO_LANGUAGE_MODEL:
            end_word = self._model.general.end_word
            weights += [next_word(self._model, history, end_word)[0] for history in ends["history"].tolist()]
        scores = ends["score"] + self._options.language_weight * weights
        return Lattice(self._links[: self._used], ends["link"].copy(), scores)

    def cut_short(self) -> Lattice:
        """Like `finish`, but if the audio stops in the middle of a word, does without that word."""
        return self.finish() or Lattice(
            self._links[: self._used], self._stack["link"][:1].copy(), self._stack["score"][:1].copy()
        )
