"""What a tuning does for the final text. `--part 0/2` and `--part 1/2` share the work over two cores."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from statistics import median

from benchmarks import plots
from benchmarks.intervals import error_ratio, print_table, relative_cut
from benchmarks.options import parse
from benchmarks.systems import faster_whisper
from benchmarks.tuning_trials import ENROL_SECONDS, Trials, Voice, voices
from idiolect_engine import Recogniser
from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import Tally, total
from idiolect_engine.units import Samples

HARD_WER = 0.2
MINUTES = (1, 5)
Results = dict[Voice, list[Tally]]


def _percent(tallies: list[Tally]) -> str:
    return f"{100 * total(tallies).rate:.1f}"


def _pooled(results: Results, group: list[Voice]) -> list[Tally]:
    return [tally for voice in group for tally in results[voice]]


class Tables:
    def __init__(self, options: Namespace) -> None:
        self._options, self._trials = options, Trials(options.model, options.work)
        part, parts = map(int, options.part.split("/"))
        self._everyone = voices(options.speech, options.half)
        self._voices = self._everyone[part::parts]
        self._plain = {voice: self._trials.errors(voice, "no profile", None) for voice in self._voices}
        self._hard = [voice for voice in self._voices if total(self._plain[voice]).rate > HARD_WER]
        self._ordinary = [voice for voice in self._voices if voice not in self._hard]

    def _after(self, voice: Voice, seconds: float = ENROL_SECONDS, texts: str = "true") -> list[Tally]:
        profile, _ = self._trials.tuned(voice, seconds, texts)
        return self._trials.errors(voice, f"tuned {seconds:g} {texts}", profile)

    def _untuned(self, voice: Voice, seconds: float = ENROL_SECONDS) -> list[Tally]:
        profile, _ = self._trials.tuned(voice, seconds)
        if profile.adapter is None:
            return self._after(voice, seconds)
        return self._trials.errors(voice, f"untuned {seconds:g}", replace(profile, adapter=None))

    def _print(
        self, title: str, columns: dict[str, Callable[[Voice], list[Tally]]], chosen: list[Voice]
    ) -> None:
        results = {"No profile": self._plain} | {
            name: {one: own(one) for one in chosen} for name, own in columns.items()
        }
        rows = [
            [
                f"`{one.corpus}` {one.name}",
                total(self._plain[one]).words,
                *(_percent(own[one]) for own in results.values()),
            ]
            for one in sorted(chosen, key=lambda voice: -total(self._plain[voice]).rate)
        ]
        others = [results[name] for name in columns]
        if hard := [voice for voice in chosen if voice in self._hard]:
            cuts = (
                median(1 - total(own[one]).errors / total(self._plain[one]).errors for one in hard)
                for own in others
            )
            rows.append(["Hard voices, median cut", "", "", *(f"{cut:.0%}" for cut in cuts)])
        if ordinary := [voice for voice in chosen if voice in self._ordinary]:
            plain = _pooled(self._plain, ordinary)
            rows.append(
                [
                    "Ordinary voices, pooled cut",
                    "",
                    "",
                    *(relative_cut(plain, _pooled(own, ordinary)) for own in others),
                ]
            )
        print_table(title, ["Speaker", "Words", *results], rows)

    def speakers(self) -> None:
        columns = {"Tuned, 1 minute": lambda one: self._after(one, 60), "Tuned, 5 minutes": self._after}
        self._print(
            "WER of the final text, %",
            {"Enrolled 5 minutes, not tuned": self._untuned, **columns},
            self._voices,
        )
        rows = []
        for seconds in (60, ENROL_SECONDS):
            facts = [self._trials.tuned(voice, seconds)[1] for voice in self._voices]
            adopted = sum(own["errors_after"] < own["errors_before"] for own in facts)
            cost = max(own["cpu"] / own["seconds"] for own in facts)
            rows.append(
                [seconds, f"{adopted} of {len(facts)}", sum(own["refused"] for own in facts), f"{cost:.2f}"]
            )
        print_table(
            "The gate", ["Seconds", "Adopted", "Recordings refused", "Most CPU s per enrolled s"], rows
        )

    def peer(self) -> None:
        small = cache(lambda: faster_whisper("small", 1))

        def heard(voice: Voice) -> list[Tally]:
            return self._trials.heard(voice, "faster-whisper small", lambda samples: small()(samples))

        self._print(
            "Beside a larger model",
            {"Tuned": self._after, "faster-whisper small, greedy": heard},
            self._hard + self._ordinary[::3],
        )

    def control(self) -> None:
        """Their own profile, with the next adapter of their corpus, or else of another."""

        def borrowed(voice: Voice) -> list[Tally]:
            at = self._everyone.index(voice)
            others = sorted(
                self._everyone[at + 1 :] + self._everyone[:at], key=lambda one: one.corpus != voice.corpus
            )
            adapter = next(
                filter(None, (self._trials.tuned(one, ENROL_SECONDS)[0].adapter for one in others))
            )
            own, _ = self._trials.tuned(voice, ENROL_SECONDS)
            return self._trials.errors(voice, "another's adapter", replace(own, adapter=adapter))

        self._print("How much is personal", {"Own adapter": self._after, "Another's": borrowed}, self._voices)

    def wrong(self) -> None:
        columns = {
            "True transcripts": self._after,
            "A tenth wrong": lambda one: self._after(one, texts="wrong"),
        }
        self._print("Wrong transcripts", columns, self._hard)

    def teacher(self) -> None:
        columns = {"True transcripts": self._after, "None": lambda one: self._after(one, texts="none")}
        self._print("With `small` as the teacher", columns, self._hard)

    def forgetting(self) -> None:
        commands = next(voice for voice in self._everyone if voice.corpus == "grid")
        profile, _ = self._trials.tuned(commands, ENROL_SECONDS)
        profiles = {"The commands' profile, not tuned": replace(profile, adapter=None), "Tuned": profile}
        columns = {
            name: partial(self._trials.errors, condition=f"commands {name}", profile=own)
            for name, own in profiles.items()
        }
        self._print("Ordinary sentences, after tuning on commands alone", {**columns}, self._ordinary[::2])

    def partials(self) -> None:
        """They come from the encoder without the adapter, but their Gaussians go on learning under it."""
        first_pass = cache(lambda: Recogniser(self._options.model, second_pass=False))

        def streamed(voice: Voice, is_under_adapter: bool) -> list[Tally]:
            tuned, _ = self._trials.tuned(voice, ENROL_SECONDS)
            profile = cache(lambda: self._trials.enrolled_again(voice, tuned) if is_under_adapter else tuned)

            def transcribe(samples: Samples) -> str:
                stream = first_pass().open_stream(profile())
                return text_of(stream.feed(samples) + stream.finish())

            return self._trials.heard(voice, f"partials {is_under_adapter}", transcribe)

        chosen = self._hard + self._ordinary[::4]
        plain, under = ([one for voice in chosen for one in streamed(voice, own)] for own in (False, True))
        row = [total(plain).words, _percent(plain), _percent(under), error_ratio(plain, under)]
        print_table(
            "The streamed first pass", ["Words", "Learned without the adapter", "Under it", "Ratio"], [row]
        )

    def curve(self) -> None:
        curves = {}
        for name, group in (("Hard voices", self._hard), ("Ordinary voices", self._ordinary)):
            for label, errors in (("tuned", self._after), ("enrolled, not tuned", self._untuned)):
                points = [
                    self._plain,
                    *({one: errors(one, 60 * minutes) for one in group} for minutes in MINUTES),
                ]
                curves[f"{name}, {label}"] = [100 * total(_pooled(own, group)).rate for own in points]
        rows = [[name, *(f"{wer:.1f}" for wer in wers)] for name, wers in curves.items()]
        print_table("Pooled WER by minutes enrolled", ["", "0", *map(str, MINUTES)], rows)
        if self._options.plots:
            plots.errors_against_minutes(
                (0, *MINUTES), curves, self._options.plots / "errors-against-minutes.png"
            )


def main() -> None:
    names = ("speakers", "peer", "control", "wrong", "teacher", "forgetting", "partials", "curve")
    options = parse(__doc__, names, model="base", has_parts=True)
    tables = Tables(options)
    for name in options.only:
        getattr(tables, name)()


if __name__ == "__main__":
    main()
