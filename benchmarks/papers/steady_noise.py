"""`vts` and `nat` on commands in steady noise: through the product, and step by step."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache, partial

from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.ledger import Ledger
from benchmarks.papers.noisy_commands import COLOURS, CORPORA, Command, commands
from benchmarks.papers.vts_steps import STEPS, Bench, step_commands
from idiolect_engine import Recogniser
from idiolect_engine.acoustic.model import Model
from idiolect_engine.audio.utterances import utterances
from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import Tally, total

SYSTEMS = {"Plain": (), "`vts`": ("vts",), "`nat`": ("nat",)}
TARGET_DB = 5
TURNS = {None: 1, 15: 1, 10: 1, TARGET_DB: len(COLOURS)}  # for each ratio; None is clean speech


def _ledger(options: Namespace) -> Ledger:
    return Ledger(options.work / Model.load(options.model).id, "steady noise")


@lru_cache(1)
def _recogniser(model: str, techniques: Sequence[str]) -> Recogniser:
    return Recogniser(model, techniques=techniques)


def _errors(options: Namespace, system: str, spoken: Iterable[Command]) -> list[tuple[str, int, int]]:
    """Each command's corpus, errors and words."""
    recogniser, found = _recogniser(options.model, SYSTEMS[system]), []
    for command in spoken:
        tally = command.errors(text_of(recogniser.transcribe(command.samples, grammar=command.grammar)))
        found.append((command.corpus, tally.errors, tally.words))
    return found


def _unheard(spoken: Iterable[Command]) -> list[tuple[str, bool]]:
    return [(command.corpus, next(utterances(command.samples), None) is None) for command in spoken]


def product(options: Namespace) -> None:
    """With no profile. A command that is rejected, or that the detector misses, has all its words wrong."""
    ledger, spoken = _ledger(options), partial(commands, options.speech, options.half)
    results = {
        (system, snr): [
            entry
            for turn in range(turns)
            for entry in ledger.get(
                f"{system} {snr} {turn}", partial(_errors, options, system, spoken(snr, turn))
            )
        ]
        for system in SYSTEMS
        for snr, turns in TURNS.items()
    }

    def row(name: str, snr: int | None, corpora: Sequence[str] = CORPORA) -> list[object]:
        plain, vts, nat = (
            [Tally(errors, words) for corpus, errors, words in results[system, snr] if corpus in corpora]
            for system in SYSTEMS
        )
        cuts = relative_cut(plain, vts), relative_cut(plain, nat), relative_cut(vts, nat)
        return [name, total(plain).words, wer(plain), wer(vts), wer(nat), *cuts]

    rows = [row("Clean" if snr is None else f"{snr} dB", snr) for snr in TURNS]
    rows += [row(f"{TARGET_DB} dB, `{corpus}`", TARGET_DB, [corpus]) for corpus in CORPORA]
    header = ["", "Words", *SYSTEMS, "Cut by `vts`", "Cut by `nat`", "`nat` over `vts`"]
    print_table("Commands in steady noise: WER, %", header, rows)

    unheard = ledger.get("unheard", partial(_unheard, spoken(TARGET_DB)))
    counts = [[is_lost for corpus, is_lost in unheard if corpus == own] for own in CORPORA]
    title = f"Commands in which the voice-activity detector finds no speech at {TARGET_DB} dB"
    print_table(title, CORPORA, [[f"{sum(own)} of {len(own)}" for own in counts]])


def diagnosis(options: Namespace) -> None:
    """The paper's conditions: Gaussians of clean speech alone, with no plain scores and no rejection."""
    ledger, bench = _ledger(options), cache(partial(Bench.trained, options))

    def errors(step: str) -> list[tuple[int, int]]:
        tallies = (own.errors(bench().heard(own, STEPS[step])) for own in step_commands(options))
        return [(own.errors, own.words) for own in tallies]

    results = {step: [Tally(*own) for own in ledger.get(step, partial(errors, step))] for step in STEPS}
    first = next(iter(results.values()))
    rows = [[step, wer(own), relative_cut(first, own)] for step, own in results.items()]
    print_table(f"{total(first).words} words in pink noise at 5 dB", ["Gaussians", "WER, %", "Cut"], rows)
