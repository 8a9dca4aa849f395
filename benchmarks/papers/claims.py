"""Each method on the model under test after 30 s of enrolment, and the two settings that are compared."""

from argparse import Namespace

from rich.progress import track

from benchmarks.intervals import print_table, relative_cut, wer
from benchmarks.papers.tasks import TASKS
from benchmarks.papers.trial import IN_LEARNING, Setting, Trials
from idiolect_engine.scoring import total

UNADAPTED, MAP, AUTO = Setting(), Setting("map"), Setting("auto")
METHODS = (
    "map",
    "auto",
    "mllr",
    "cmllr",
    "emap",
    "rmp",
    "map-cluster",
    "map-moments",
    "map-full",
    "mmi",
    "spectral",
)
WITHOUT_PROFILE = ("segment-model", "tvwr", "tvwr-mpe", "tvwr-neural")
# What is tested, and what it is set against.
CLAIMS = [
    *((Setting(method), UNADAPTED) for method in METHODS),
    (AUTO, MAP),
    (Setting("mllr", "sat"), Setting("mllr")),
    (Setting("cmllr", "sat"), Setting("cmllr")),
    (Setting("none", "vtln"), UNADAPTED),
    *((Setting("auto", technique), AUTO) for technique in ("vtln", *IN_LEARNING)),
    *((Setting("none", technique), UNADAPTED) for technique in WITHOUT_PROFILE),
]


def _name(setting: Setting) -> str:
    names = [own for own in (setting.method, setting.technique) if own not in ("", "none")]
    return ", ".join(f"`{own}`" for own in names) or "no profile"


def table(options: Namespace) -> None:
    trials = Trials(options)
    rows = [["Words", *(total(trials.errors(task, UNADAPTED)).words for task in TASKS)]]
    for name, setting in (("No profile", UNADAPTED), ("Enrolled, defaults", AUTO)):
        rows.append([name, *(wer(trials.errors(task, setting)) for task in TASKS)])
    print_table("WER, %", ["", *TASKS], rows)
    rows = []
    for after, before in track(CLAIMS, "Methods", transient=True):
        cuts = [relative_cut(trials.errors(task, before), trials.errors(task, after)) for task in TASKS]
        rows.append([_name(after), _name(before), *cuts])
    print_table("Relative cut in word errors", ["Method", "Against", *TASKS], rows)
