"""Voice commands: a digit grammar, beside PocketSphinx with the same grammar and beside `base`."""

import time
from argparse import Namespace

from benchmarks.clips import noise_clips
from benchmarks.intervals import error_ratio, print_table, wer
from benchmarks.papers.claims import UNADAPTED
from benchmarks.papers.tasks import DIGITS
from benchmarks.papers.trial import Setting, Trials, errors
from benchmarks.systems import Transcriber, pocketsphinx
from idiolect_engine import Recogniser
from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import total
from idiolect_engine.units import SAMPLE_RATE

TIMED_EVERY = 5
ENROLLED = Setting("auto", rows=20)  # each digit twice


def digits(options: Namespace) -> None:
    trials = Trials(options)
    task, peer = trials.task("fsdd"), pocketsphinx(DIGITS)
    theirs = errors(task, [peer(own.samples) for sitting in task.sittings for own in sitting.test])
    systems = {
        "`mfcc`": trials.errors("fsdd", UNADAPTED),
        "`mfcc`, enrolled": trials.errors("fsdd", ENROLLED),
    }
    rows = [["PocketSphinx", total(theirs).errors, wer(theirs), ""]]
    rows += [[name, total(own).errors, wer(own), error_ratio(theirs, own)] for name, own in systems.items()]
    header = ["System", "Errors", "WER, %", "Over PocketSphinx's"]
    print_table(f"{len(theirs)} digits of {len(task.sittings)} speakers", header, rows)


def noise(options: Namespace) -> None:
    noises = noise_clips(options.speech, options.half)
    rows = [
        [name, sum(bool(transcribe(own.samples)) for own in noises)]
        for name, transcribe in _systems(options).items()
    ]
    print_table(f"{len(noises)} noise clips", ["System", "Taken for a digit"], rows)


def _with_digits(model: str) -> Transcriber:
    recogniser = Recogniser(model)
    return lambda samples: text_of(recogniser.transcribe(samples, grammar=DIGITS))


def _systems(options: Namespace) -> dict[str, Transcriber]:
    return {
        "`mfcc`": _with_digits(options.model),
        "PocketSphinx": pocketsphinx(DIGITS),
        "`base`": _with_digits("base"),
    }


def cost(options: Namespace) -> None:
    """They take turns on each clip, so that a slow spell of the machine falls on all alike."""
    timed = [own.samples for sitting in Trials(options).task("fsdd").sittings for own in sitting.test][
        ::TIMED_EVERY
    ]
    systems = _systems(options)
    spent = dict.fromkeys(systems, 0.0)
    for transcribe in systems.values():
        transcribe(timed[0])  # to warm up
    for samples in timed:
        for name, transcribe in systems.items():
            start = time.process_time()
            transcribe(samples)
            spent[name] += time.process_time() - start
    seconds = sum(map(len, timed)) / SAMPLE_RATE
    rows = [[name, f"{own / seconds:.4f}", f"{spent['`mfcc`'] / own:.2f}"] for name, own in spent.items()]
    print_table(f"{len(timed)} digits, {seconds:.0f} s", ["System", "CPU s per s", "`mfcc`'s, over it"], rows)
