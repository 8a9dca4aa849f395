"""The cepstral model, and each paper's method under that paper's conditions."""

from threadpoolctl import threadpool_limits

from benchmarks.options import parse
from benchmarks.papers import (
    claims,
    commands,
    dictation,
    languages,
    matched_priors,
    segments,
    steady_noise,
    unsupervised,
)

TABLES = {
    "dictation": dictation.table,
    "digits": commands.digits,
    "noise": commands.noise,
    "cost": commands.cost,
    "gains": claims.table,
    "priors": matched_priors.priors,
    "transforms": matched_priors.transforms,
    "unsupervised": unsupervised.table,
    "steady-noise": steady_noise.product,
    "vts-steps": steady_noise.diagnosis,
    "segments": segments.segments,
    "languages": languages.languages,
}
CZECH = "folder with Debian's fillets-ng-data and fillets-ng-data-cs, unpacked"

if __name__ == "__main__":
    options = parse(__doc__, list(TABLES), model="mfcc", folders={"--czech": CZECH})
    threadpool_limits(1, "blas")
    for table in options.only:
        if table == "languages" and not options.czech:
            print(f"\nThe table of languages needs --czech, a {CZECH}.")
        else:
            TABLES[table](options)
