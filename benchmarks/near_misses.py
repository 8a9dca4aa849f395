"""How many near misses a grammar accepts, and how many right commands it refuses, at each strictness."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import first_seconds
from benchmarks.intervals import print_table, share
from benchmarks.ledger import Ledger
from benchmarks.near_miss_trials import CORPORA, NEAR_MISSES, RIGHT, Trial, speakers, trials, words_of
from benchmarks.options import speech_parser
from idiolect_engine import Profile, read_audio
from idiolect_engine.adaptation.lesson import Lesson
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.audio.segmenter import FILE_PAUSE, Segment, Segmenter
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.cache import cache_root
from idiolect_engine.errors import MismatchError, NoSpeechError
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.options import Options
from idiolect_engine.pipeline.analysis import Analysis, search
from idiolect_engine.pipeline.grammar_match import grammar_match
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.shared_models import SharedModels
from idiolect_engine.teaching.enrolment import enrolment_steps
from idiolect_engine.turns import Transcript
from idiolect_engine.units import Samples
from training.augment import add_noise

STRICTNESSES = (0.0, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
MOST_REFUSED = 0.02  # of right commands, beyond those refused at 0: what the default may cost
NO_MATCH = -1.0  # the fit of a sentence that no strictness accepts


class Result(NamedTuple):
    kind: str
    fit: float
    is_as_said: bool


Results = list[list[Result]]  # of each recording's trials


def _audio(row: Row, options: argparse.Namespace, noises: list[Row]) -> Samples:
    samples = read_audio(row.path)
    if options.snr is None:
        return samples
    clip = read_audio(noises[sum(row.id.encode()) % len(noises)].path)
    loudest = int(np.abs(clip).argmax())  # many clips are mostly silence
    return add_noise(samples, np.roll(clip, len(samples) // 2 - loudest), options.snr).astype(np.float32)


def _only_utterance(samples: Samples) -> Segment | None:
    """As `transcribe` cuts it. None if that gives no utterance or several."""
    detector, segmenter, found = VoiceActivity(), Segmenter(FILE_PAUSE, takes_voiced=False), []
    for chunk in [*detector.feed(samples), *detector.finish()]:
        segmenter.push(chunk)
        if segmenter.is_open and (endpoint := segmenter.endpoint(looks_ahead=False)):
            segment = segmenter.segment(endpoint.length, is_paused=True)
            found.append(replace(segment, samples=segment.samples.copy()))
            segmenter.release(endpoint.length)
    if segmenter.is_open:
        found.append(segmenter.segment(segmenter.spoken_length, is_paused=False))
    return found[0] if len(found) == 1 else None


def _results(
    shared: SharedModels, profile: Profile | None, row: Row, samples: Samples, own: list[Trial]
) -> list[Result]:
    if not (segment := _only_utterance(samples)):
        return []
    frames, encoded = AdaptedModels.of(shared, profile).front_end.whole(segment.samples)
    results = []
    for trial in own:
        adapted = AdaptedModels.of(shared, profile, Options(grammar=trial.grammar))
        analysis = Analysis(segment.samples, frames, encoded)
        match = grammar_match(adapted, analysis, search(adapted, analysis), segment.voicing.peak, 1)
        is_as_said = match is not None and match.sentence.text.split() == words_of(row)
        results.append(Result(trial.kind, match.fit if match else NO_MATCH, is_as_said))
    return results


def _profile(shared: SharedModels, rows: list[Row]) -> Profile:
    profile = shared.new_profile()
    for row in rows:
        try:
            adapted, text = AdaptedModels.of(shared, profile), Transcript.of_words(row.text)
            *_, lesson = enrolment_steps(adapted, [read_audio(row.path)], text)
            assert isinstance(lesson, Lesson)
            profile = profile.learn(lesson)
        except (MismatchError, NoSpeechError):
            continue
    return profile


def measure(shared: SharedModels, corpus: str, options: argparse.Namespace) -> Results:
    folder = options.work / options.half / "near-misses"
    setting = [shared.model.id, corpus, options.enrol_seconds, options.snr, options.every, *options.technique]
    ledger = Ledger(folder / "fits", " ".join(map(str, setting)))
    noises = read_manifest(options.speech / "esc10" / "manifest.tsv")[options.half == "tune" :: 2]
    by_speaker = speakers(options.speech, corpus, options.half)
    vocabulary = [word for rows in by_speaker.values() for row in rows for word in words_of(row)]

    def of_speaker(rows: list[Row]) -> Results:
        enrolled = first_seconds(rows[: len(rows) // 2], options.enrol_seconds)
        profile, results = _profile(shared, enrolled) if enrolled else None, []
        for row in rows[len(enrolled) :: options.every]:
            own = trials(corpus, row, vocabulary)
            results.append(_results(shared, profile, row, _audio(row, options, noises), own))
        return results

    entries = [ledger.get(name, partial(of_speaker, rows)) for name, rows in by_speaker.items()]
    return [[Result(*result) for result in row] for entry in entries for row in entry if row]


def _accepted(results: Results, strictness: float, kinds: tuple[str, ...] = NEAR_MISSES) -> list[int]:
    return [sum(own.kind in kinds and own.fit >= strictness for own in row) for row in results]


def _refused(results: Results, strictness: float) -> list[int]:
    return [1 - count for count in _accepted(results, strictness, (RIGHT,))]


def print_strictnesses(results: Results) -> None:
    near, right = _accepted(results, NO_MATCH), [1] * len(results)
    rows = []
    for strictness in STRICTNESSES:
        accepted, refused = _accepted(results, strictness), _refused(results, strictness)
        more = [now - before for now, before in zip(refused, _refused(results, 0), strict=True)]
        misheard = sum(
            own.kind == RIGHT and own.fit >= strictness and not own.is_as_said
            for row in results
            for own in row
        )
        rows.append(
            [
                strictness,
                f"{sum(accepted)} ({sum(accepted) / sum(near):.1%})",
                share(accepted, _accepted(results, 0)),
                f"{sum(refused)} ({sum(refused) / len(right):.1%})",
                share(more, right),
                misheard,
            ]
        )
    header = ["Strictness", "Near misses accepted", "% of those at 0", "Right commands refused"]
    title = f"{sum(near)} near misses and {len(right)} right commands"
    print_table(title, [*header, "Points more than at 0", "Right commands misheard"], rows)


def print_parts(by_corpus: dict[str, Results], results: Results) -> None:
    def change(counts: partial[list[int]], total: int) -> str:
        return f"{sum(counts(0))} to {sum(counts(Options.grammar_strictness))} of {total}"

    def near(own: Results, kinds: tuple[str, ...]) -> str:
        return change(partial(_accepted, own, kinds=kinds), sum(_accepted(own, NO_MATCH, kinds)))

    rows = [
        *(
            [f"`{corpus}`", near(own, NEAR_MISSES), change(partial(_refused, own), len(own))]
            for corpus, own in by_corpus.items()
        ),
        *([f"A word {kind}", near(results, (kind,)), ""] for kind in NEAR_MISSES),
    ]
    header = ["Speech", "Near misses accepted", "Right commands refused"]
    print_table(f"From strictness 0 to {Options.grammar_strictness}", header, rows)


def print_calibration(results: Results) -> None:
    fits = sorted(own.fit for row in results for own in row if own.kind == RIGHT and own.fit != NO_MATCH)
    highest = fits[int(MOST_REFUSED * len(results))]
    print(
        f"\nUp to a strictness of {highest:.3f}, at most {MOST_REFUSED:.0%} more right commands are "
        "refused. To put that at 0.5, multiply the model's misfit in grammar_match.py by "
        f"{(1 - highest) / highest:.2f}."
    )


def main() -> None:
    parser = speech_parser(__doc__)
    parser.add_argument("--model", default="base", help="a name or a model file")
    parser.add_argument("--technique", nargs="+", default=[])
    parser.add_argument("--enrol-seconds", type=float, default=0, help="of each speaker's first rows")
    parser.add_argument("--snr", type=float, help="add noise to the commands, this many dB under them")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="test every Nth recording")
    parser.add_argument("--only", nargs="+", choices=CORPORA, default=CORPORA, help="which corpora")
    parser.add_argument(
        "--work",
        type=Path,
        default=cache_root() / "benchmarks",
        help="finished work is kept here; after a change, empty HALF/near-misses/fits in it",
    )
    options = parser.parse_args()
    shared = load_models(
        options.model, second_pass=True, threads=1, method="auto", techniques=options.technique
    )
    by_corpus = {corpus: measure(shared, corpus, options) for corpus in options.only}
    results = [row for own in by_corpus.values() for row in own]
    print_strictnesses(results)
    print_parts(by_corpus, results)
    if options.half == "tune":
        print_calibration(results)


if __name__ == "__main__":
    main()
