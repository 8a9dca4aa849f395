from benchmarks import speed
from benchmarks.options import parse
from benchmarks.speed.cpu import cpu
from benchmarks.speed.waits import waits
from benchmarks.speed.words import first_pass, words

TABLES = {"cpu": cpu, "waits": waits, "first-pass": first_pass, "words": words}

chosen = parse(speed.__doc__, list(TABLES))
for table in chosen.only:
    TABLES[table](chosen)
