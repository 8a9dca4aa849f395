"""Idiolect beside faster-whisper on everyday speech, as files and as streams, with no profile."""

from argparse import Namespace

from benchmarks.accuracy import transcripts
from benchmarks.clips import Clip, clips, noise_clips
from benchmarks.compare import BEAM, GREEDY
from benchmarks.cost import measure
from benchmarks.everyday_clips import STRIDES, everyday_clips, everyday_tally
from benchmarks.intervals import error_ratio, print_table
from benchmarks.number_sentences import KINDS, number_sentences
from benchmarks.options import parse
from benchmarks.style_scores import style_scores
from benchmarks.synthesis import VOICES, speak
from idiolect_engine.scoring import Tally, total
from idiolect_engine.units import SAMPLE_RATE

FILE, STREAM = "Idiolect base", "Idiolect base, streamed"
SYSTEMS = (GREEDY, BEAM, FILE, STREAM)
TIMED_CLIPS = 30


def _utterances(options: Namespace) -> dict[str, list[Clip]]:
    return {name: everyday_clips(options.speech, options.half, name) for name in STRIDES if name != "long"}


def _tallies(heard: list[Clip], texts: list[str]) -> list[Tally]:
    return [everyday_tally(clip, text) for clip, text in zip(heard, texts, strict=True)]


def _rate(tallies: list[Tally]) -> str:
    return f"{100 * total(tallies).rate:.1f}"


def accuracy(options: Namespace) -> None:
    corpora = _utterances(options)
    corpora["All"] = [clip for own in corpora.values() for clip in own]
    rows = []
    for corpus, heard in corpora.items():
        texts = {system: transcripts(system, "everyday", heard, options.work) for system in SYSTEMS}
        errors = {system: _tallies(heard, own) for system, own in texts.items()}
        ratio = error_ratio(errors[BEAM], errors[FILE])
        rows.append([corpus, len(heard), total(errors[FILE]).words, *map(_rate, errors.values()), ratio])
    rows.append(["Clips that come back empty", "", "", *(own.count("") for own in texts.values()), ""])
    print_table("WER, %", ["Corpus", "Clips", "Words", *SYSTEMS, "File's errors, over beam 5's"], rows)


def long_recordings(options: Namespace) -> None:
    styled, read = (
        everyday_clips(options.speech, options.half, "long"),
        clips(options.speech, options.half, "long"),
    )
    rows = []
    for system in (BEAM, FILE, STREAM):
        texts = transcripts(system, "everyday", styled, options.work)
        errors = _tallies([*styled, *read], texts + transcripts(system, "long", read, options.work))
        style = style_scores(" ".join(clip.text for clip in styled), " ".join(texts))
        shares = (f"{100 * share:.1f}" for share in vars(style).values())
        rows.append([system, *(own.errors for own in errors), _rate(errors), *shares])
    names = (f"{clip.id} ({own.words} words)" for clip, own in zip([*styled, *read], errors, strict=True))
    print_table(
        "Errors", ["System", *names, "WER, %", "Case right, %", "Sentence ends, F1", "Commas, F1"], rows
    )


def noise(options: Namespace) -> None:
    own, everything = (
        noise_clips(options.speech, options.half),
        clips(options.speech, options.half, "no speech"),
    )
    rows = [
        [
            system,
            *(
                sum(map(bool, transcripts(system, "no speech", heard, options.work)))
                for heard in (own, everything)
            ),
        ]
        for system in (FILE, STREAM)
    ]
    print_table(
        "Noise clips that give words",
        ["System", f"Of this half's {len(own)}", f"Of all {len(everything)}"],
        rows,
    )


def written_forms(options: Namespace) -> None:
    sentences, voices = number_sentences(options.half), list(VOICES)
    heard = [
        Clip(own.spoken, own.kind, own.spoken, speak(own.spoken, voices[at % len(voices)]))
        for at, own in enumerate(sentences)
    ]
    rows = []
    for system in (BEAM, FILE, STREAM):
        texts = transcripts(system, "written forms", heard, options.work)
        right = [own.kind for own, text in zip(sentences, texts, strict=True) if own.is_right(text)]
        rows.append([system, *map(right.count, KINDS), len(right)])
    print_table(f"Written rightly, of {len(sentences)} sentences", ["System", *KINDS, "All"], rows)


def cost(options: Namespace) -> None:
    everything = [clip for own in _utterances(options).values() for clip in own]
    heard = everything[:: len(everything) // TIMED_CLIPS]
    seconds = sum(len(clip.samples) for clip in heard) / SAMPLE_RATE
    cpu = {system: sum(own.cpu_seconds) for system, own in measure([GREEDY, FILE, STREAM], heard).items()}
    rows = [[system, f"{own / seconds:.3f}", f"{own / cpu[GREEDY]:.2f}"] for system, own in cpu.items()]
    print_table(f"{len(heard)} clips, {seconds:.0f} s", ["System", "CPU s per s", "Over the peer's"], rows)


TABLES = {"accuracy": accuracy, "long": long_recordings, "noise": noise, "forms": written_forms, "cost": cost}

if __name__ == "__main__":
    chosen = parse(__doc__, list(TABLES))
    for table in chosen.only:
        TABLES[table](chosen)
