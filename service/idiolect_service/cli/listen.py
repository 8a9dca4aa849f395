"""`idiolect listen`."""

import threading
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from idiolect_client.cli.options import Device, Encoding, Learn, LiveSpeaker, RawCount
from idiolect_client.sources import Microphone, ended_by_ctrl_c, piped_audio, stdin_is_piped
from idiolect_service import limits
from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.terminal import note, passing_line, printable, shown, unmatched

if TYPE_CHECKING:
    from idiolect_client import Edit, Event, Final

RESUME_SECONDS = 300
CHOICES = 5


@options.taking(options.LIVE_RECOGNITION, options.BACKEND, options.ENGINE, options.SECOND_PASS)
def listen(
    context: typer.Context,
    speaker: LiveSpeaker = None,
    learn: Learn = True,
    editing: Annotated[
        bool | None, typer.Option(help="Obey spoken commands, such as scratch that. On, but for --json.")
    ] = None,
    device: Device = None,
    encoding: Encoding = "s16le",
    sample_rate: RawCount = 16_000,
    channels: RawCount = 1,
    mark_doubts: options.MarkDoubts = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every event as a line of JSON.")] = False,
) -> None:
    """Recognise the microphone, or audio that is piped in.

    Each utterance gives one line. Ctrl-C stops, after the last words.
    """
    chosen = options.chosen(context)
    editing = not as_json if editing is None else editing  # a program must say that it knows the edit event
    microphone = None if device is None and stdin_is_piped() else Microphone(device)
    lines = _Lines(mark_doubts, most_held=0 if microphone else limits.HISTORY_EVENTS)
    source = partial(piped_audio, on_wait=lines.print_held)
    if microphone:
        encoding, sample_rate, channels = "s16le", microphone.sample_rate, 1
        started = partial(note, f"Listening to {microphone.name}. Ctrl-C stops.")
        source = partial(microphone.audio, on_start=started)
    with opened_backend(context) as backend, ended_by_ctrl_c(source) as audio:
        events = backend.stream(
            audio,
            speaker=speaker,
            learn=learn and (speaker is not None or chosen.get("identify", False)),
            editing=editing,
            nbest=CHOICES if editing else 1,
            encoding=encoding,
            sample_rate=sample_rate,
            channels=channels,
            resume_for=RESUME_SECONDS if microphone else None,  # piped audio may have a header
            **chosen,
        )
        with closing(events):
            _print_json(events) if as_json else lines.print_all(events)


def _print_json(events: Iterable["Event"]) -> None:
    for event in events:
        typer.echo(event.model_dump_json())


class _Lines:
    """A printed line cannot be taken back. So lines are held while more piped audio is waiting, and a
    recording comes out with its edits made.
    """

    def __init__(self, mark_doubts: bool, most_held: int) -> None:
        self._mark_doubts, self._most_held = mark_doubts, most_held
        self._held: dict[str, str] = {}
        self._names: dict[str, str] = {}  # of those who said the held lines
        self._lock = threading.RLock()  # the audio is read on another thread

    def print_all(self, events: Iterable["Event"]) -> None:
        with passing_line() as self._show:
            try:
                for event in events:
                    with self._lock:
                        self._show(event.text if event.type == "partial" else "")
                        if event.type == "final" or event.type == "edit":
                            self._take(event)
                        elif event.type == "no_match":
                            note(unmatched(event))
                        elif event.type == "error":
                            note(f"Warning: {event.message}")
            finally:
                self.print_held()

    def print_held(self, but: int = 0) -> None:
        with self._lock:
            while len(self._held) > but:
                name = self._names.pop(first := next(iter(self._held)), "")
                if text := self._held.pop(first):
                    self._show("")
                    typer.echo(name + text.removesuffix("\n"))  # a dictated line break ends the line

    def _take(self, event: "Final | Edit") -> None:
        if event.type == "final":
            self._names[event.utterance_id] = f"{printable(event.speaker)}: " if event.speaker else ""
            self._held[event.utterance_id] = shown(event.text, [event], self._mark_doubts)
        elif event.utterance_id:
            if event.utterance_id not in self._held:
                note("An earlier line now reads:" if event.text else "The last line is scratched.")
            self._held[event.utterance_id] = event.text
        elif event.message:
            choices = (f"{number}. {printable(text)}" for number, text in enumerate(event.choices, 1))
            note("\n".join([event.message, *choices]))
        self.print_held(but=self._most_held)
