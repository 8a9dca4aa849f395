"""The errors of the first pass, and those of the final beside a commit that merged no frames."""

import io
import wave
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from benchmarks import servers
from benchmarks.callers import pcm
from benchmarks.clips import Clip, long_clip, read_clips
from benchmarks.enrolments import voices
from benchmarks.everyday_clips import STRIDES, everyday_clips, everyday_tally
from benchmarks.intervals import difference, error_ratio, print_table
from benchmarks.languages.speech import sentences
from benchmarks.ledger import Ledger
from benchmarks.systems import as_stream
from benchmarks.tuning import SAMPLE, System, chosen_voices, taught
from benchmarks.turns import take_turns
from idiolect_client import Client
from idiolect_engine import Recogniser, read_audio
from idiolect_engine.languages import ENGLISH
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.units import SAMPLE_RATE

EARLIER = "3447600"
MODEL_STRIDES = {"small": 1, "base": 2, "large": 6}  # one clip in so many is heard
FOREIGN_SENTENCES = 12  # of each language


class Case(NamedTuple):
    kind: str
    clip: Clip
    language: str = ENGLISH
    speaker: str | None = None
    profile: bytes = b""

    def tally(self, text: str) -> Tally:
        is_english = self.language == ENGLISH
        return everyday_tally(self.clip, text) if is_english else tally(self.clip.text, text, self.language)


def first_pass(options: Namespace) -> None:
    systems = {
        "Streamed first pass": lambda: as_stream(Recogniser("base", second_pass=False)),
        "Final": lambda: as_stream(Recogniser("base"), rewrite_partials=False),
    }
    heard = take_turns(Ledger(options.work, "speed first"), systems, read_clips(options.speech, options.half))
    first, final = (own.tallies for own in heard.values())
    rates = (f"{100 * total(own).rate:.1f}" for own in (first, final))
    print_table(
        "WER with `base`",
        ["Words", *systems, "Ratio"],
        [[total(first).words, *rates, error_ratio(final, first)]],
    )


def _cases(options: Namespace) -> Iterator[Case]:
    speech, half = options.speech, options.half
    yield from (Case("Read", clip) for clip in read_clips(speech, half))
    for corpus in sorted(STRIDES.keys() - {"long", "uqm"}):
        yield from (Case("Everyday", clip) for clip in everyday_clips(speech, half, corpus)[::2])
    yield from (
        Case("Hard", clip) for one in voices(speech, half) if one.corpus == "uqm" for clip in one.test
    )
    for language, rows in sentences(speech, half).items():
        clips = (Clip(row.id, "", row.text, read_audio(row.path)) for row in rows[:FOREIGN_SENTENCES])
        yield from (Case("Foreign", clip, language) for clip in clips)


def _whole_cases(model: str, options: Namespace) -> Iterator[Case]:
    """Too few to leave any out. The profiles are those of `benchmarks.tuning`."""
    long = everyday_clips(options.speech, options.half, "long")
    if model == "small":
        long.append(long_clip(options.speech, options.half))
    yield from (Case("Long", clip) for clip in long[: 1 if model == "large" else None])
    for voice in chosen_voices(Namespace(**vars(options), whole=False)):
        if (system := System(model, 5)) in SAMPLE[voice.name]:
            profile = taught(system, voice, options.work)[0].to_bytes()
            yield from (Case("Taught", clip, ENGLISH, voice.name, profile) for clip in voice.test)


def _texts(started: AbstractContextManager[servers.Server], cases: list[Case], ledger: Ledger) -> list[str]:
    with ExitStack() as stack:
        client = cache(lambda: stack.enter_context(Client(stack.enter_context(started).url)))
        known = cache(lambda speaker, profile: client().import_profile(speaker, profile))

        def text(case: Case) -> str:
            if case.speaker:
                known(case.speaker, case.profile)
            with wave.open(file := io.BytesIO(), "wb") as writer:
                writer.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
                writer.writeframes(pcm(case.clip.samples))
            return client().transcribe(file.getvalue(), speaker=case.speaker, language=case.language).text

        return [ledger.get(f"{case.kind} {case.clip.id}", partial(text, case)) for case in cases]


def compare(model: str, options: Namespace) -> None:
    cases = [*list(_cases(options))[:: MODEL_STRIDES[model]], *_whole_cases(model, options)]
    both = {EARLIER: servers.idiolect_at(EARLIER, model, 1), "now": servers.idiolect(model, 1)}
    texts = [_texts(own, cases, Ledger(options.work, f"speed {model} {when}")) for when, own in both.items()]
    kinds: dict[str, list[list[Tally]]] = {}
    for case, *pair in zip(cases, *texts, strict=True):
        kinds.setdefault(case.kind, []).append([case.tally(text) for text in pair])
    rows = []
    for kind, pairs in (*kinds.items(), ("Pooled", chain(*kinds.values()))):
        before, after = zip(*pairs, strict=True)
        rates = (f"{100 * total(own).rate:.2f}" for own in (before, after))
        rows.append([kind, total(after).words, *rates, difference(before, after)])
    print_table(f"WER with `{model}`", ["Speech", "Words", f"At {EARLIER}", "Now", "Change"], rows)


def words(options: Namespace) -> None:
    for model in MODEL_STRIDES:
        compare(model, options)
