"""Options that several commands share, and what they open."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import Field, dataclass, fields
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_origin

import typer

from idiolect_engine.options import OF_RECORDINGS, plain_options
from idiolect_service import limits
from idiolect_service.errors import RequestError

if TYPE_CHECKING:
    from idiolect_engine import Recogniser
    from idiolect_service.stores import Store

DEFAULT_MODEL = "small"
DEFAULT_METHOD = "auto"


class Format(StrEnum):
    txt = "txt"
    md = "md"
    docx = "docx"
    json = "json"
    srt = "srt"
    vtt = "vtt"


def or_variable(flag: str, meaning: str, **details: Any) -> Any:
    """An option that a variable can give too: `--keep-versions` is IDIOLECT_KEEP_VERSIONS."""
    name = flag.partition("/")[0].removeprefix("--").replace("-", "_")
    return typer.Option(flag, envvar=f"IDIOLECT_{name.upper()}", help=meaning, **details)


Url = Annotated[
    str | None,
    or_variable(
        "--url",
        "A server to do the work, such as http://127.0.0.1:8000. By default, this process does it.",
        metavar="URL",
    ),
]
StoreUrl = Annotated[
    str | None,
    or_variable(
        "--store",
        "Where profiles are kept: redis://..., redis+sentinel://... or sqlite:///path. "
        "By default, in your data folder.",
        metavar="URL",
    ),
]
KeepVersions = Annotated[
    int | None,
    or_variable(
        "--keep-versions",
        "How many of a speaker's earlier versions to keep, and of how many runs. A new store keeps 10.",
        min=0,
        max=limits.MOST_KEPT_VERSIONS,
        metavar="COUNT",
    ),
]
KeepReceiptDays = Annotated[
    float | None,
    or_variable(
        "--keep-receipt-days",
        "For how long an idempotency key is remembered. By default, until its speaker is deleted.",
        metavar="DAYS",
    ),
]
Model = Annotated[
    str,
    or_variable(
        "--model", "One of tiny, base, small, large and mfcc, or a model's file.", metavar="NAME|PATH"
    ),
]
Writer = Annotated[
    str | None,
    or_variable(
        "--writer",
        "A Whisper checkpoint in the Hugging Face layout, which then writes the final text.",
        metavar="REPO|FOLDER",
    ),
]
Method = Annotated[str, or_variable("--method", "The adaptation method.", metavar="NAME")]
Techniques = Annotated[
    list[str] | None,
    or_variable(
        "--technique",
        "An option from the papers, such as vts or tvwr. May be repeated, or comma-separated.",
        metavar="NAME",
    ),
]
LanguageModel = Annotated[
    Path | None,
    or_variable("--language-model", "An ARPA model, in place of the shipped trigram.", metavar="FILE"),
]
Dictionary = Annotated[
    Path | None,
    or_variable(
        "--dictionary",
        "Pronunciations in CMU phones, which add to or replace the shipped ones.",
        metavar="FILE",
    ),
]
SecondPass = Annotated[
    bool,
    or_variable(
        "--second-pass/--no-second-pass",
        "Without the second pass, recognition takes less CPU and makes more errors.",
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
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first. A script is never asked.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


Group = dict[str, tuple[Any, Any]]  # the annotation and the default of each parameter


def _flag(option: Field[Any]) -> tuple[Any, None]:
    meaning, kind = option.metadata["meaning"], option.type
    if get_origin(kind) is not Literal and option.default and not option.metadata["is_setting"]:
        meaning += f" The default is {option.default}."
    least, most = option.metadata["bounds"] or (None, None)
    flag = typer.Option(help=meaning, min=least, max=most, metavar=most and f"{least:g}..{most:g}")
    return Annotated[kind | None, flag], None  # type: ignore[operator]


STORE: Group = {"store_url": (StoreUrl, None)}
BACKEND: Group = {"url": (Url, None)} | STORE
MODEL: Group = {"model": (Model, DEFAULT_MODEL)}
ENGINE: Group = MODEL | {
    "writer": (Writer, None),
    "method": (Method, DEFAULT_METHOD),
    "techniques": (Techniques, None),
    "language_model": (LanguageModel, None),
    "dictionary": (Dictionary, None),
}
SECOND_PASS: Group = {"second_pass": (SecondPass, True)}
SPEAKER_CHOICES: Group = {option.name: _flag(option) for option in plain_options(only_settings=True)}
CHOICES: Group = {option.name: _flag(option) for option in plain_options()}
LANGUAGE: Group = {name: CHOICES[name] for name in ("language", "languages")}
GRAMMAR: Group = {"grammar_file": (GrammarFile, None), "grammar_strictness": CHOICES["grammar_strictness"]}
RECOGNITION: Group = {"phrases": (Phrases, None)} | GRAMMAR | CHOICES
LIVE_RECOGNITION: Group = {name: one for name, one in RECOGNITION.items() if name not in OF_RECORDINGS}


def taking(*groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Adds shared options to a command. It finds their values in its context, by the functions below."""
    shared = {
        name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for group in groups
        for name, (kind, default) in group.items()
    }

    def extended(function: Callable[..., None]) -> Callable[..., None]:
        @wraps(function)
        def command(**given: Any) -> None:
            function(**{name: value for name, value in given.items() if name not in shared})

        parameters = {**inspect.signature(function).parameters, **shared}
        vars(command)["__signature__"] = inspect.Signature(list(parameters.values()))
        command.__annotations__ = {name: one.annotation for name, one in parameters.items()}
        return command

    return extended


def chosen(context: typer.Context) -> dict[str, Any]:
    """The options of recognition that the command was given. The others follow the speaker's settings."""
    given = {name: context.params.get(name) for name in CHOICES}
    given["phrases"] = context.params.get("phrases") or None
    if file := context.params.get("grammar_file"):
        from idiolect_engine.text_files import read_text

        given["grammar"] = read_text(Path(file))
    return {name: value for name, value in given.items() if value is not None}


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


@contextmanager
def opened_store(
    url: str | None, keep_versions: int | None = None, keep_receipt_days: float | None = None
) -> Iterator["Store"]:
    from idiolect_service.stores import open_store

    if keep_receipt_days is not None and not keep_receipt_days > 0:
        raise RequestError(
            "--keep-receipt-days must be over 0, or a request that is sent again counts twice."
        )
    with closing(open_store(url)) as store:
        store.keep_versions = keep_versions
        store.keep_receipts = keep_receipt_days and keep_receipt_days * 24 * 3600
        yield store
