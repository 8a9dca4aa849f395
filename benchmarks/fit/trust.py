"""How much say the first pass should have in its disputes with a writer."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from benchmarks.clips import read_clips
from benchmarks.everyday_clips import everyday_clips
from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.systems import Transcriber, as_file
from benchmarks.turns import take_turns
from idiolect_engine import Recogniser
from idiolect_engine.scoring import total
from idiolect_engine.units import Samples

TRUSTS = (1.0, 0.4, 0.0)
STRIDES = {"read": 6, "commonvoice": 8, "asterisk": 8, "uqm": 12}


class _Remembering:
    """Encodes and searches a clip once, however many trusts are tried on it."""

    def __init__(self, inner: Any) -> None:
        self._inner, self._last = inner, dict[tuple[str, str], Any]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def listen(self, samples: Samples, encoded: Any = None, **how: bool) -> Any:
        return self._once(
            "listen",
            hash(samples.tobytes()),
            lambda: _Remembering(self._inner.listen(samples, encoded, **how)),
        )

    def propose(self, *arguments: Any) -> Any:
        return self._once("propose", arguments, lambda: self._inner.propose(*arguments))

    def _once(self, name: str, arguments: object, work: Callable[[], Any]) -> Any:
        if (key := (name, repr(arguments))) not in self._last:
            self._last = dict(list(self._last.items())[-3:]) | {key: work()}
        return self._last[key]


def best(recogniser: Recogniser, options: Namespace) -> float:
    shared = recogniser._shared
    writer, fitted = shared.writer, shared.fitted

    def trusting(trust: float) -> Transcriber:
        def transcribe(samples: Samples) -> str:
            shared.fitted = replace(fitted, trust=trust)
            return as_file(recogniser)(samples)

        return transcribe

    clips = [
        clip
        for name, stride in STRIDES.items()
        for clip in (read_clips if name == "read" else partial(everyday_clips, corpus=name))(
            options.speech, options.half
        )[::stride]
    ]
    shared.writer = _Remembering(writer)
    systems = {str(trust): partial(trusting, trust) for trust in TRUSTS}
    heard = take_turns(Ledger(options.work, f"fit {options.model} trust"), systems, clips)
    shared.writer, shared.fitted = writer, fitted
    rows = [
        [name, wer(own.tallies), relative_cut(heard["1.0"].tallies, own.tallies)]
        for name, own in heard.items()
    ]
    print_table("Trust in the first pass", ["Trust", "WER", "Cut"], rows)
    # Of two that do as well, the one that changes fewer of the writer's words.
    return min(TRUSTS, key=lambda trust: (total(heard[str(trust)].tallies).errors, trust))
