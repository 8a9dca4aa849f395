"""With no profile: errors and CPU beside faster-whisper, the choice of language, and noise."""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from benchmarks.clips import noise_clips
from benchmarks.data import dev_speakers, duration
from benchmarks.intervals import error_ratio, print_table
from benchmarks.languages.speech import sentences
from benchmarks.ledger import Ledger
from benchmarks.systems import faster_whisper
from idiolect_engine import Final, Recogniser, read_audio
from idiolect_engine.evaluation import text_of
from idiolect_engine.languages import AUTO, ENGLISH, NAMES
from idiolect_engine.manifest import Row
from idiolect_engine.scoring import Tally, tally, total
from idiolect_engine.units import Samples

# Of each language. They are few, as the peer pays for 30 s on every one.
SENTENCES = {"base": slice(16), "small": slice(-8, None)}
CHOICES = 6  # of each language
ACCENTED = {"speechocean762": (70, "zh"), "voxforge": (30, "")}  # utterances, and the speakers' own language

recogniser_of = cache(Recogniser)


def _timed(transcribe: Callable[[Samples], str], row: Row) -> tuple[str, float]:
    samples, start = read_audio(row.path), time.process_time()
    return transcribe(samples), time.process_time() - start


def _percent(tallies: list[Tally]) -> str:
    return f"{100 * total(tallies).rate:.1f}"


def errors(options: Namespace) -> None:
    peer = cache(partial(faster_whisper, options.model, 5))

    @cache
    def ours(language: str) -> Callable[[Samples], str]:
        own = partial(recogniser_of(options.model).transcribe, language=language, trust_rate=True)
        list(own(read_audio(by_language[language][-1].path)))  # loads the language's words
        return lambda samples: text_of(own(samples))

    def theirs(language: str) -> Callable[[Samples], str]:
        return partial(peer(), language=language)

    by_language, lines = sentences(options.speech, options.half), list[Any]()
    systems: dict[str, Any] = {"faster-whisper": theirs, "idiolect": ours}
    tallies, seconds = {name: list[Tally]() for name in systems}, dict.fromkeys(systems, 0.0)
    for language, rows in by_language.items():
        rows = rows[SENTENCES.get(options.model, slice(8))]
        for name, system in systems.items():
            ledger = Ledger(options.work, f"languages {name} {options.model}")
            for row in rows:
                text, cpu = ledger.get(row.id, lambda: _timed(system(language), row))  # noqa: B023
                tallies[name].append(tally(row.text, text, language))
                seconds[name] += cpu
        lines.append((NAMES[language], *(own[-len(rows) :] for own in tallies.values())))
    lines.append(("All", *tallies.values()))
    share = seconds["idiolect"] / seconds["faster-whisper"]
    print_table(
        f"Errors of {options.model}, %. Our CPU is {share:.2f} of the peer's",
        ["Language", "Words or characters", *systems, "Ratio"],
        [
            [name, total(peers).words, _percent(peers), _percent(own), error_ratio(peers, own)]
            for name, peers, own in lines
        ],
    )


def choice(options: Namespace) -> None:
    """Each utterance is alone, so no language comes before it. Voxforge's may go to any of the eleven."""
    ledger, by_language = (
        Ledger(options.work, f"languages choice {options.model}"),
        sentences(options.speech, options.half),
    )

    def heard(row: Row, others: str) -> list[str]:
        events = recogniser_of(options.model).transcribe(row.path, language=AUTO, languages=f"en,{others}")
        return [event.language for event in events if isinstance(event, Final)]

    def line(name: str, rows: list[Row], language: str, others: str) -> list[object]:
        found = (ledger.get(row.id, partial(heard, row, others)) for row in rows)
        return [name, len(rows), sum(set(own) != {language} for own in found if own)]

    lines = [
        line(NAMES[language], [row for row in rows if duration(row) > 2][-CHOICES:], language, language)
        for language, rows in by_language.items()
    ]
    for corpus, (count, first) in ACCENTED.items():
        speakers = dev_speakers(options.speech, corpus, options.half).values()
        rows = [row for turn in zip(*speakers, strict=False) for row in turn if duration(row) > 2][
            count : 2 * count
        ]
        lines.append(line(corpus, rows, ENGLISH, first or ",".join(by_language)))
    print_table(f"`auto` with {options.model}", ["Speech", "Utterances", "In the wrong language"], lines)


def noise(options: Namespace) -> None:
    """The clips take the languages in turn."""
    ledger, languages = (
        Ledger(options.work, f"languages noise {options.model}"),
        [*sentences(options.speech, "tune")],
    )

    def heard(samples: Samples, language: str) -> str:
        return text_of(recogniser_of(options.model).transcribe(samples, language=language, trust_rate=True))

    clips = noise_clips(options.speech, "tune") + noise_clips(options.speech, "report")
    texts = [
        ledger.get(clip.id, partial(heard, clip.samples, languages[at % len(languages)]))
        for at, clip in enumerate(clips)
    ]
    print(
        f"\nOf {len(clips)} noises, {options.model} gives words for {sum(map(bool, texts))}:",
        *filter(None, texts),
    )
