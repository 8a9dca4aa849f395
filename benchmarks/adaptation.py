"""What a profile gains: by enrolment time, by method, unsupervised; and what it risks."""

from argparse import Namespace
from dataclasses import replace
from functools import cache, cached_property, partial

from rich.progress import track

from benchmarks.filters import adaptation_table, catch_table
from benchmarks.harm import Harm, seconds_learned_from_noise
from benchmarks.intervals import print_table, relative_cut
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from benchmarks.plots import wer_against_enrolment
from benchmarks.profile_cost import cost_table
from benchmarks.speakers import (
    ACCENTED_ENROL_SECONDS,
    ENROL_SECONDS,
    Speaker,
    enrolled,
    first_pass_errors,
    load_speakers,
    voice_only,
)
from idiolect_engine import Final, Lesson, Profile, Recogniser, read_audio
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.papers.methods import METHODS
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.scoring import Tally, tally, total

AMOUNTS = (15, 60, ENROL_SECONDS)
Profiles = dict[str, Profile | None]  # by condition


def percent(tallies: list[Tally]) -> str:
    return f"{100 * total(tallies).rate:.1f}"


class Study:
    def __init__(self, options: Namespace) -> None:
        self.options = options
        self.shared = load_models("base", second_pass=True, threads=1, method="auto")
        self.work = options.work / self.shared.model.id
        self.first, self.final = Ledger(self.work, "first pass"), Ledger(self.work, "final text")
        self.profile = cache(partial(enrolled, self.shared))

    @cached_property
    def speakers(self) -> list[Speaker]:
        return load_speakers(self.shared, self.options.speech, self.options.half, self.work)

    def unsupervised(self, speaker: Speaker, second_pass: bool) -> Profile:
        """The enrolment audio with no text, through the product's own learning path. Then the finals
        are uploaded as text, which `voice_only` takes out again.
        """
        path = self.work / f"overheard-{speaker.name}-{second_pass}.profile"
        if not path.exists():
            recogniser = Recogniser(second_pass=second_pass)
            profile, said = recogniser.new_profile(), []
            for encoded in track(speaker.enrolment, f"Learning {speaker.name}", transient=True):
                audio, stream = read_audio(encoded.row.path), recogniser.open_stream(profile, learn=True)
                events = (
                    recogniser.transcribe(audio, profile, learn=True)
                    if second_pass
                    else stream.feed(audio) + stream.finish()
                )
                for event in events:
                    profile = profile.learn(event) if isinstance(event, Lesson) else profile
                    said += [event.text] if isinstance(event, Final) else []
            path.write_bytes(profile.with_text("\n".join(said)).to_bytes())
        return Profile.from_bytes(path.read_bytes())

    def final_texts(self, speaker: Speaker, name: str, profiles: Profiles) -> dict[str, list[str]]:
        def texts() -> list[list[str]]:
            adapted_models = [AdaptedModels.of(self.shared, profile) for profile in profiles.values()]
            return [
                encoded.finals(adapted_models)
                for encoded in track(speaker.test, f"Finals of {speaker.name}", transient=True)
            ]

        return dict(
            zip(
                profiles,
                map(list, zip(*self.final.get(f"{name}/{speaker.name}", texts), strict=True)),
                strict=True,
            )
        )

    def both_passes(self, title: str, speakers: list[Speaker], conditions: dict[str, Profiles]) -> None:
        """`conditions` is by speaker's name, and starts with "none"."""
        first: dict[str, list[list[Tally]]] = {}
        final: dict[str, list[list[Tally]]] = {}
        for speaker in speakers:
            for name, texts in self.final_texts(speaker, title, conditions[speaker.name]).items():
                profile_of = partial(lambda profile, _: profile, conditions[speaker.name][name])
                errors = first_pass_errors(self.shared, [speaker], self.first, name, profile_of)
                first.setdefault(name, []).append(errors)
                final.setdefault(name, []).append(
                    [tally(encoded.row.text, text) for encoded, text in zip(speaker.test, texts, strict=True)]
                )
        rows = []
        for name in first:
            rows.append([name])
            for results in (first, final):
                base, own = ([each for group in results[key] for each in group] for key in ("none", name))
                rises = [
                    total(b).rate - total(a).rate
                    for a, b in zip(results["none"], results[name], strict=True)
                    if total(a).words >= 200
                ]
                rows[-1] += [
                    percent(own),
                    relative_cut(base, own),
                    f"{100 * max(rises):+.1f}" if rises else "",
                ]
        header = [
            "Profile",
            "First-pass WER",
            "Cut",
            "Worst speaker, points",
            "Final WER",
            "Cut",
            "Worst speaker, points",
        ]
        print_table(f"{title}: {len(speakers)} speakers, {total(base).words} words", header, rows)

    def enrolment(self) -> None:
        conditions: dict[str, Profiles] = {}
        for speaker in self.speakers:
            most = self.profile(speaker, ENROL_SECONDS)
            unsupervised = self.unsupervised(speaker, second_pass=True)
            conditions[speaker.name] = {
                "none": None,
                **{f"voice and words, {seconds} s": self.profile(speaker, seconds) for seconds in AMOUNTS},
                "voice alone, 300 s": voice_only(most),
                "words alone, 300 s": replace(most, statistics=self.shared.model.no_statistics()),
                "unsupervised, 300 s": voice_only(unsupervised),
                "unsupervised, finals uploaded, 300 s": unsupervised,
            }
        self.both_passes("Enrolment", self.speakers, conditions)

    def prefix(self) -> None:
        base = first_pass_errors(self.shared, self.speakers, self.first, "none", lambda _: None)
        own = first_pass_errors(
            self.shared,
            self.speakers,
            self.first,
            "common prefix",
            lambda speaker: voice_only(self.unsupervised(speaker, second_pass=False)),
        )
        print(f"\nFrom the common prefix: {percent(base)} to {percent(own)}, cut {relative_cut(base, own)}")

    def accented(self) -> None:
        speakers = load_speakers(
            self.shared, self.options.speech, self.options.half, self.work, accented=True
        )
        name = f"voice and words, {ACCENTED_ENROL_SECONDS} s"
        conditions: dict[str, Profiles] = {
            own.name: {"none": None, name: self.profile(own, ACCENTED_ENROL_SECONDS)} for own in speakers
        }
        self.both_passes("Accented", speakers, conditions)

    def methods(self) -> None:
        def voice(seconds: int, speaker: Speaker) -> Profile:
            return voice_only(self.profile(speaker, seconds))

        base = first_pass_errors(self.shared, self.speakers, self.first, "none", lambda _: None)
        rows, curves = [], {}
        for name in (name for name in METHODS if name != "none"):
            shared = load_models("base", second_pass=False, threads=1, method=name)
            errors = [
                first_pass_errors(
                    shared, self.speakers, self.first, f"{name}, {seconds} s", partial(voice, seconds)
                )
                for seconds in AMOUNTS
            ]
            rows.append([f"`{name}`", *map(percent, errors), relative_cut(base, errors[-1])])
            curves[name] = [100 * total(own).rate for own in (base, *errors)]
        header = ["Method", *(f"{seconds} s" for seconds in AMOUNTS), "Cut at 300 s"]
        print_table(f"First-pass WER, %, voice alone; {percent(base)} with no profile", header, rows)
        if self.options.plots:
            wer_against_enrolment((0, *AMOUNTS), curves, self.options.plots / "wer-against-enrolment.png")

    def techniques(self) -> None:
        """Those that change learning. The others need cepstra."""

        def errors(*names: str) -> list[Tally]:
            alone = [*names, "no-forward-backward", "no-one-class"]
            shared = load_models("base", second_pass=False, threads=1, method="auto", techniques=alone)

            def voice(speaker: Speaker) -> Profile:
                return voice_only(enrolled(shared, speaker, ENROL_SECONDS))

            return first_pass_errors(shared, self.speakers, self.first, f"techniques {names}", voice)

        base, rows = errors(), []
        for name in ("forward-backward", "iterate", "one-class"):
            own = errors(name)
            rows.append([f"`{name}`", percent(own), relative_cut(base, own)])
        header = ["Technique", "First-pass WER, %", "Cut"]
        print_table(f"Voice alone, 300 s; {percent(base)} with no technique", header, rows)

    def filters(self) -> None:
        adaptation_table(
            load_models("base", second_pass=False, threads=1, method="map"), self.speakers, self.first
        )
        catch_table(self.shared, self.speakers)

    @property
    def fullest_profiles(self) -> dict[str, Profile]:
        return {speaker.name: self.profile(speaker, ENROL_SECONDS) for speaker in self.speakers}

    def cost(self) -> None:
        cost_table(self.shared, self.speakers, self.fullest_profiles)

    def harm(self) -> None:
        profiles = self.fullest_profiles
        Harm(self.shared, self.speakers, profiles, Ledger(self.work, "harm")).table()
        seconds = self.first.get(
            "noise", lambda: seconds_learned_from_noise(self.options.speech, profiles[self.speakers[0].name])
        )
        print(f"\nLearned from an hour of noise and silence: {seconds:.1f} s")

    def pairs(self) -> None:
        Harm(self.shared, self.speakers, self.fullest_profiles, Ledger(self.work, "harm")).all_pairs()


if __name__ == "__main__":
    chosen = parse(
        __doc__,
        [
            "enrolment",
            "prefix",
            "accented",
            "methods",
            "techniques",
            "filters",
            "harm",
            "pairs",
            "cost",
        ],
    )
    study = Study(chosen)
    for table in chosen.only:
        getattr(study, table)()
