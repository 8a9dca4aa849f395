"""Options that several commands share, and what they open."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import typer

from idiolect_service import limits

if TYPE_CHECKING:
    from idiolect_engine import Recogniser
    from idiolect_service.stores import Store

DEFAULT_MODEL = "base"
DEFAULT_METHOD = "auto"


class Format(StrEnum):
    txt = "txt"
    json = "json"
    srt = "srt"
    vtt = "vtt"


class NumberForm(StrEnum):
    auto = "auto"
    words = "words"


class PunctuationForm(StrEnum):
    auto = "auto"
    spoken = "spoken"


class LetterForm(StrEnum):
    auto = "auto"
    joined = "joined"


class FillerForm(StrEnum):
    keep = "keep"
    omit = "omit"


Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        envvar="IDIOLECT_URL",
        metavar="URL",
        help="A server to do the work, such as http://127.0.0.1:8000. By default, this process does it.",
    ),
]
StoreUrl = Annotated[
    str | None,
    typer.Option(
        "--store",
        envvar="IDIOLECT_STORE",
        metavar="URL",
        help="Where profiles are kept: redis://..., redis+sentinel://... or sqlite:///path. "
        "By default, in your data folder.",
    ),
]
KeepVersions = Annotated[
    int | None,
    typer.Option(
        envvar="IDIOLECT_KEEP_VERSIONS",
        min=0,
        max=limits.MOST_KEPT_VERSIONS,
        metavar="COUNT",
        help="How many of a speaker's earlier versions to keep, and as many runs. At first it is 10.",
    ),
]
KeepReceiptDays = Annotated[
    float | None,
    typer.Option(
        envvar="IDIOLECT_KEEP_RECEIPT_DAYS",
        metavar="DAYS",
        help="For how long an idempotency key is remembered. By default, until its speaker is deleted.",
    ),
]
Model = Annotated[
    str, typer.Option("--model", envvar="IDIOLECT_MODEL", metavar="NAME|PATH", help="The acoustic model.")
]
Writer = Annotated[
    str | None,
    typer.Option(
        "--writer",
        envvar="IDIOLECT_WRITER",
        metavar="REPO|FOLDER",
        help="A Whisper checkpoint in the Hugging Face layout, which then writes the final text.",
    ),
]
Method = Annotated[
    str, typer.Option("--method", envvar="IDIOLECT_METHOD", metavar="NAME", help="The adaptation method.")
]
Techniques = Annotated[
    list[str] | None,
    typer.Option(
        "--technique",
        envvar="IDIOLECT_TECHNIQUE",
        metavar="NAME",
        help="An option from the papers, such as vts or tvwr. May be repeated, or comma-separated.",
    ),
]
LanguageModel = Annotated[
    Path | None,
    typer.Option(
        "--language-model",
        envvar="IDIOLECT_LANGUAGE_MODEL",
        metavar="FILE",
        help="An ARPA model, in place of the shipped trigram.",
    ),
]
Dictionary = Annotated[
    Path | None,
    typer.Option(
        "--dictionary",
        envvar="IDIOLECT_DICTIONARY",
        metavar="FILE",
        help="Pronunciations in CMU phones, which add to or replace the shipped ones.",
    ),
]
SecondPass = Annotated[
    bool,
    typer.Option(
        "--second-pass/--no-second-pass",
        envvar="IDIOLECT_SECOND_PASS",
        help="Without the second pass, recognition takes less CPU and makes more errors.",
    ),
]
MarkDoubts = Annotated[
    bool,
    typer.Option(
        "--mark-doubts", help="Write each doubtful word as [word?]. A terminal underlines them anyway."
    ),
]
Phrases = Annotated[
    list[str] | None,
    typer.Option("--phrase", metavar="TEXT", help="A word or phrase to favour. May be repeated."),
]
GrammarFile = Annotated[
    Path | None, typer.Option("--grammar", metavar="FILE", help="A JSGF grammar. Nothing else is recognised.")
]
GrammarStrictness = Annotated[
    float | None,
    typer.Option(
        "--grammar-strictness",
        metavar="0..1",
        min=0,
        max=1,
        help="Higher values refuse more speech that only nearly fits the grammar. The default is 0.5.",
    ),
]
Numbers = Annotated[
    NumberForm | None, typer.Option("--numbers", help="With words, numbers are written as they were said.")
]
Punctuation = Annotated[
    PunctuationForm | None,
    typer.Option("--punctuation", help="With spoken, only the marks that are named are written."),
]
Letters = Annotated[
    LetterForm | None, typer.Option("--letters", help="With joined, spelled letters make a word.")
]
Fillers = Annotated[FillerForm | None, typer.Option("--fillers", help="With omit, um and uh are left out.")]
Pause = Annotated[
    float | None,
    typer.Option(
        "--pause", metavar="SECONDS", help="The silence that ends an utterance. Raise it for slow speech."
    ),
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first. A script is never asked.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def writing_of(context: typer.Context) -> dict[str, Any]:
    """The ways of writing that the command was given. The others follow the speaker's settings."""
    given = {
        name: context.params.get(name) for name in ("numbers", "punctuation", "letters", "fillers", "pause")
    }
    return {
        name: value if name == "pause" else str(value) for name, value in given.items() if value is not None
    }


def read_grammar(file: Path | None) -> str | None:
    if file is None:
        return None
    from idiolect_engine.text_files import read_text

    return read_text(file)


@dataclass(frozen=True)
class Engine:
    """The Recogniser's arguments. A command has those that it needs as parameters of the same names."""

    model: str = DEFAULT_MODEL
    method: str = DEFAULT_METHOD
    second_pass: bool = False
    techniques: tuple[str, ...] = ()
    language_model: Path | None = None
    dictionary: Path | None = None
    writer: str | None = None

    @classmethod
    def of(cls, context: typer.Context, **fixed: Any) -> Self:
        chosen = {own.name: context.params[own.name] for own in fields(cls) if own.name in context.params}
        names = ",".join(chosen.pop("techniques", None) or ()).split(",")
        return cls(techniques=tuple(filter(None, map(str.strip, names))), **chosen, **fixed)


def load_recogniser(engine: Engine) -> "Recogniser":
    from idiolect_engine import Recogniser

    return Recogniser(**vars(engine))


def require_tunable(writer: str | None) -> None:
    """Before a writer is fetched, or anything is stored, for a tuning that would then be refused."""
    if writer:
        from idiolect_engine.adaptation.tuning import require_whisper
        from idiolect_engine.whisper.custom.checkpoint import published_size

        require_whisper(published_size(writer))


@contextmanager
def opened_store(
    url: str | None, keep_versions: int | None = None, keep_receipt_days: float | None = None
) -> Iterator["Store"]:
    from idiolect_service.errors import RequestError
    from idiolect_service.stores import open_store

    if keep_receipt_days is not None and not keep_receipt_days > 0:
        raise RequestError(
            "--keep-receipt-days must be over 0, or a request that is sent again counts twice."
        )
    with closing(open_store(url)) as store:
        store.keep_versions = keep_versions
        store.keep_receipts = keep_receipt_days and keep_receipt_days * 24 * 3600
        yield store
