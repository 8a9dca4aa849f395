"""python -m benchmarks.languages"""

from benchmarks.languages import learning, plain
from benchmarks.options import parse

TABLES = {"errors": plain.errors, "choice": plain.choice, "noise": plain.noise}
TABLES |= {"names": learning.names, "tuning": learning.tuning}

if __name__ == "__main__":
    options = parse(__doc__, list(TABLES), model="small")
    for name in options.only:
        TABLES[name](options)
