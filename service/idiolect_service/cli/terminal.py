"""Results go to stdout; progress, notes and errors to stderr. Users' text is never read as markup."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Literal

import typer
from rich.console import Console
from rich.live import Live
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Column, Table
from rich.text import Text

if TYPE_CHECKING:
    from idiolect_client import Final, NoMatch, Speaker

STDIN = 0
TABLE_WIDTH = 1000  # a table is never cut to fit, as an id must be seen whole

_stderr = Console(stderr=True, markup=False, emoji=False, highlight=False)


def note(message: str) -> None:
    _stderr.print(message, soft_wrap=True)


def cause(error: Exception) -> str:
    """The error on one line."""
    message = str(error)
    if isinstance(error, OSError) and error.strerror and error.filename:
        message = f"{error.strerror}: {error.filename}"
    return " ".join(message.splitlines())


def complain(error: Exception, subject: object = None) -> None:
    named = subject is None or str(subject) in cause(error)
    note(f"Error: {cause(error)}" if named else f"Error: {subject}: {cause(error)}")


def confirm(question: str, yes: bool) -> None:
    """Ends the command unless the person who typed it agrees. A script is not asked."""
    if not yes and _is_typed():
        typer.confirm(question, abort=True, err=True)


def _is_typed() -> bool:
    """A script may have the terminal too, but a shell gives only a typed command its own process group."""
    if not os.isatty(STDIN):
        return False
    with suppress(OSError, AttributeError):
        return os.tcgetpgrp(STDIN) == os.getpid()
    return True


def printable(text: str) -> str:
    """Line breaks and a terminal's control codes are shown, not obeyed."""
    return "".join(own if own.isprintable() else own.encode("unicode_escape").decode() for own in text)


def progress_bar() -> Progress:
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=_stderr,
        transient=True,
        redirect_stdout=False,
        disable=not _stderr.is_terminal,
    )


@contextmanager
def passing_line() -> Iterator[Callable[[str], None]]:
    """On a terminal, one line that each call replaces. It shows the end of a text that does not fit."""
    if not _stderr.is_interactive:
        yield lambda text: None
        return
    with Live(console=_stderr, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield lambda text: live.update(Text(text[1 - _stderr.width :], "dim", no_wrap=True), refresh=True)


def shown(text: str, finals: Iterable["Final"], mark_doubts: bool) -> str:
    """The finals' text for `typer.echo`, which keeps underlines only for a terminal."""
    from idiolect_service.formats.doubts import in_brackets, with_doubts

    words = (word for final in finals for word in final.words)
    return with_doubts(
        text, words, in_brackets if mark_doubts else partial(typer.style, fg="yellow", underline=True)
    )


def unmatched(speech: "NoMatch") -> str:
    return f"The speech from {speech.start:.1f} to {speech.end:.1f} s does not match the grammar."


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], justify: Literal["left", "right"] = "right"
) -> None:
    """The first column names the row. Numbers in the others are aligned right."""
    columns = [Column(headings[0]), *(Column(heading, justify=justify) for heading in headings[1:])]
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False, width=TABLE_WIDTH).print(table)


def standing(speaker: "Speaker") -> str:
    seconds, version = speaker.enrolled_seconds, speaker.profile_version
    return f"{speaker.id} has {seconds:.1f} s of speech at profile version {version}."


def print_held_out(speaker: "Speaker") -> None:
    if held_out := speaker.held_out:
        print(
            f"First-pass errors in {held_out.words} enrolment words, before each was learned: "
            f"{held_out.errors_before} without the profile, {held_out.errors_after} with it."
        )


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(self.format(record))


def start_logging() -> None:
    """Shows what the engine says of itself, such as a first start's download."""
    logging.basicConfig(format="%(message)s", handlers=[_Notes()])
    for package in ("idiolect_engine", "idiolect_service"):
        logging.getLogger(package).setLevel(logging.INFO)
