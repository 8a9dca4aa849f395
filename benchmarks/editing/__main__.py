"""Editing by voice: which commands are obeyed, which sentences are mistaken for them, and what they teach."""

from benchmarks.editing import hearing
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from idiolect_engine import Recogniser
from idiolect_service.cli.options import DEFAULT_MODEL

options = parse(__doc__, ["commands", "sentences", "corpora", "names"], model=DEFAULT_MODEL)
recogniser = Recogniser(options.model)
for table in options.only:
    ledger = Ledger(options.work, f"editing {table} {options.model}")
    getattr(hearing, table)(recogniser, ledger, options.half, *[options.speech] * (table == "corpora"))
