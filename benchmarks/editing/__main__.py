"""Editing by voice, and dictation into real windows. The last two tables need Xvfb, openbox and sway."""

from functools import cache, partial

from benchmarks.editing import desktop, hearing
from benchmarks.editing.voices import voices
from benchmarks.ledger import Ledger
from benchmarks.options import parse
from idiolect_engine import Recogniser
from idiolect_service.cli.options import DEFAULT_MODEL

options = parse(
    __doc__, ["commands", "sentences", "corpora", "names", "letter", "delay"], model=DEFAULT_MODEL
)
recogniser = cache(partial(Recogniser, options.model))
for table in options.only:
    if table == "letter":
        desktop.letter(options.model, next(voices(options.half)))
    elif table == "delay":
        desktop.delay()
    else:
        ledger, speech = Ledger(options.work, f"editing {table} {options.model}"), [options.speech]
        getattr(hearing, table)(recogniser(), ledger, options.half, *speech * (table == "corpora"))
