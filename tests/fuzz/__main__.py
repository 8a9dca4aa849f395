"""Fuzzes one parser, guided by coverage: python -m tests.fuzz TARGET [--seconds 600]. Needs atheris.

The run goes on past a finding. It keeps the smallest input of each kind, which `--replay FILE` tries again.
"""

import argparse
import logging
import os
import random
import resource
import sys
import time
from collections import Counter
from pathlib import Path

import atheris
import psutil

from tests.fuzz.harness import TARGETS, Finding, load_target, trial, warm_up

MEMORY_BYTES = 1024**3  # of address space, beyond what the loaded models take
# numba cannot compile instrumented functions, so only the parsers and what they lean on are.
INSTRUMENTED = [
    "idiolect_engine.adaptation.adapter_format",
    "idiolect_engine.adaptation.memo",
    "idiolect_engine.adaptation.profile",
    "idiolect_engine.adaptation.profile_facts",
    "idiolect_engine.adaptation.profile_format",
    "idiolect_engine.text.characters",
    "idiolect_engine.text.form",
    "idiolect_engine.text.english.numbers",
    "idiolect_engine.text.english.patterns",
    "idiolect_engine.text.vocabulary",
    "idiolect_engine.language_model.arpa",
    "idiolect_engine.language_model.jsgf",
    "idiolect_engine.language_model.jsgf_syntax",
    "idiolect_engine.language_model.own_language",
    "idiolect_engine.language_model.token_graph",
    "idiolect_engine.text_files",
    "idiolect_service.formats",
    "idiolect_service.protocols",
    "idiolect_service.stores",
]


class Steered(random.Random):
    """Takes its choices from the fuzzer's bytes while they last, so a small change there is a small one in
    the input.
    """

    def __init__(self, choices):
        super().__init__(choices[:8])
        self._choices, self._at = choices, 8

    def getrandbits(self, bits):
        start, self._at = self._at, self._at + (bits + 7) // 8
        if self._at > len(self._choices):
            return super().getrandbits(bits)
        return int.from_bytes(self._choices[start : self._at], "little") % (1 << bits)

    def random(self):
        return self.getrandbits(16) / 2**16


def instrument():
    for name, module in list(sys.modules.items()):
        if any(name == own or name.startswith(f"{own}.") for own in INSTRUMENTED):
            classes = [own for own in vars(module).values() if isinstance(own, type)]
            for holder in (module, *classes):
                for member in list(vars(holder).values()):
                    function = getattr(member, "__func__", member)
                    if getattr(getattr(function, "__code__", None), "co_filename", "") == module.__file__:
                        # Branches only: atheris leaks the result of each comparison of arrays that it traces.
                        function.__code__ = atheris.patch_code(function.__code__, False, True)


def fuzz(name, target, seconds, folder):
    instrument()
    most = psutil.Process().memory_info().vms + MEMORY_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    counts, sizes, slowest = Counter(), {}, 0.0
    start, cpu_start = time.monotonic(), time.process_time()

    def one_input(choices):
        nonlocal slowest
        data, before = target.generate(Steered(choices)), time.process_time()
        outcome = trial(target, data)
        slowest = max(slowest, time.process_time() - before)
        if isinstance(outcome, Finding):
            if len(data) <= sizes.setdefault(outcome.kind, len(data)):
                sizes[outcome.kind] = len(data)
                (folder / f"{name}-{outcome.kind}.bin").write_bytes(data)
                (folder / f"{name}-{outcome.kind}.txt").write_text(outcome.details, errors="replace")
            outcome = outcome.kind
        counts[outcome] += 1
        if (wall := time.monotonic() - start) >= seconds:
            print(
                f"{name}: {wall:.0f} s, {time.process_time() - cpu_start:.0f} s of CPU, {counts.total()} "
                f"inputs, the slowest {slowest:.1f} s, {len(sizes)} kinds of finding. {dict(counts)}",
                flush=True,
            )
            getattr(target, "close", lambda: None)()
            os._exit(bool(sizes))  # libFuzzer never returns

    flags = ["-max_len=512", "-len_control=0", "-rss_limit_mb=0", "-timeout=120", "-verbosity=0"]
    atheris.Setup([sys.argv[0], *flags, f"-artifact_prefix={folder}/{name}-"], one_input)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--findings", type=Path, default=Path("fuzz-findings"), help="a folder for them")
    parser.add_argument("--replay", type=Path, nargs="+", default=[])
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    target = load_target(arguments.target)
    warm_up(target)
    for file in arguments.replay:
        outcome = trial(target, file.read_bytes())
        print(file, outcome.details if isinstance(outcome, Finding) else outcome)
    if not arguments.replay:
        arguments.findings.mkdir(parents=True, exist_ok=True)
        fuzz(arguments.target, target, arguments.seconds, arguments.findings)


if __name__ == "__main__":
    main()
