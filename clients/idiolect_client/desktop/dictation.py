"""Ties the hotkeys, the microphone, the server and the typist together.

Hotkeys call in from other threads, and only start or stop the microphone. All else is a job for `run`, so a
dictation that begins while the last one is being finished still comes after it.
"""

import json
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from queue import SimpleQueue
from typing import Any

from idiolect_client.client import Client
from idiolect_client.desktop import signals
from idiolect_client.desktop.keyboard import DesktopError, Keyboard
from idiolect_client.desktop.typist import Typist
from idiolect_client.errors import ClientError
from idiolect_client.replies import DOUBTFUL_BELOW, Edit, Final
from idiolect_client.sources import Microphone
from idiolect_client.streaming import HISTORY_EVENTS

HOLD_SECONDS = 0.8  # a hotkey that is down for longer listens only until it is let go
RESUME_SECONDS = 15 * 60
NBEST = 5
SHOWN_LINES = 5
RETURN_SECONDS = 0.3  # for the desktop to give the focus back after our window
LOST = "The server is away. Go on talking: your speech is held, and is typed when it is back."


class Dictation:
    def __init__(
        self, keyboard: Keyboard, typist: Typist, device: str | None, options: dict[str, Any]
    ) -> None:
        self._keyboard, self._typist, self._device, self._options = keyboard, typist, device, options
        self._history = deque[Final | Edit](maxlen=HISTORY_EVENTS)
        self._jobs = SimpleQueue[Callable[[Client], None] | None]()
        self._lock = threading.RLock()
        self._stop = threading.Event()  # of the latest recording
        self._stop.set()
        self._recorder: threading.Thread | None = None
        self._pressed_at = 0.0
        self._last_window: object = None  # that had the focus when the microphone was turned off

    def toggle(self) -> None:
        with self._lock:
            self._keyboard.moves.excuse_hotkey()
            self._pressed_at = time.monotonic()
            self._start() if self._stop.is_set() else self._end()

    def release(self) -> None:
        if time.monotonic() - self._pressed_at > HOLD_SECONDS:
            self._end()

    def show_window(self) -> None:
        self._keyboard.moves.excuse_hotkey()
        self._end()
        self._jobs.put(self._correct_in_window)

    def quit(self) -> None:
        """After the last words."""
        self._end()
        self._jobs.put(None)

    def run(self, client: Client) -> None:
        while job := self._jobs.get():
            try:
                job(client)
            except (ClientError, OSError) as error:
                signals.tell(str(error))

    def take_down(self, client: Client, audio: Iterator[bytes], *, is_raw: bool = True, **shape: Any) -> None:
        """Types one stream."""
        events = client.stream(
            audio,
            editing=True,
            history=self._history,
            nbest=NBEST,
            resume_for=RESUME_SECONDS if is_raw else None,
            on_lost=lambda error: signals.tell(LOST),
            **self._options | shape,
        )
        unfinished = ""
        try:
            with closing(events):
                for event in events:
                    if event.type == "partial":
                        unfinished = event.text
                    elif event.type == "final" or event.type == "edit":
                        unfinished = ""
                        self._take(event)
                    elif event.type == "error" and event.code != "not_learned":  # as after a change of mind
                        signals.tell(event.message)
        finally:
            if unfinished:
                signals.keep(unfinished, "The last words were not finished.")

    def _take(self, event: Final | Edit) -> None:
        self._history.append(event)
        if event.type == "final":
            if self._last_window not in (None, self._window()):
                signals.keep(event.text, "The text came after you had left its window.")
            else:
                self._typist.add(event.utterance_id, event.text)
        elif event.utterance_id:
            self._typist.change(event.utterance_id, event.text)
        elif event.message:
            choices = (f"{number}. {text}" for number, text in enumerate(event.choices, 1))
            signals.tell("", "\n".join([event.message, *choices]))

    def _window(self) -> object:
        try:
            return self._keyboard.focus().window
        except DesktopError:
            return None

    def _start(self) -> None:
        """The microphone opens at once, whatever the server is doing."""
        self._stop, self._last_window = threading.Event(), None
        pieces = SimpleQueue[Any]()
        self._recorder = threading.Thread(target=self._record, args=(self._stop, pieces, self._recorder))
        self._recorder.start()
        self._jobs.put(partial(self._listen, self._stop, pieces))

    def _end(self) -> None:
        with self._lock:
            if not self._stop.is_set():
                self._last_window = self._window()
                self._stop.set()

    def _record(
        self, stop: threading.Event, pieces: SimpleQueue[Any], earlier: threading.Thread | None
    ) -> None:
        """Gives the sample rate, the audio, and None. PortAudio is used by one thread at a time."""
        if earlier:
            earlier.join()

        def started() -> None:
            signals.tell("Listening.")
            signals.beep(signals.STARTED_HERTZ)

        try:
            microphone = Microphone(self._device)
            pieces.put(microphone.sample_rate)
            for piece in microphone.audio(stop, started):
                pieces.put(piece)
        except OSError as error:
            return signals.tell(str(error))
        finally:
            stop.set()
            pieces.put(None)
        signals.tell("Stopped.")
        signals.beep(signals.STOPPED_HERTZ)

    def _listen(self, stop: threading.Event, pieces: SimpleQueue[Any], client: Client) -> None:
        try:
            if sample_rate := pieces.get():
                self.take_down(client, iter(pieces.get, None), sample_rate=sample_rate)
        finally:
            if not stop.is_set() and self._recorder:
                stop.set()
                self._recorder.join()  # so that an error is the last thing on show

    def _correct_in_window(self, client: Client) -> None:
        finals = {own.utterance_id: own for own in self._history if own.type == "final"}
        texts = {own.utterance_id: own.text for own in self._history if own.utterance_id in finals}
        lines = [
            {
                "id": line,
                "text": text,
                "doubts": [own.word for own in final.words if own.confidence < DOUBTFUL_BELOW],
            }
            for line, final in finals.items()
            if (text := texts[line])
        ]
        if not lines:
            return signals.tell("There is nothing to correct yet.")
        was_in_place, outcome = self._typist.is_in_place, _asked(lines[-SHOWN_LINES:])
        if was_in_place and outcome["kept_focus"]:
            time.sleep(RETURN_SECONDS)
            self._typist.take_up_again()
        changed = {line: text for line, text in outcome["texts"].items() if text != texts[line]}
        for line, text in changed.items():
            self._take(Edit(command="typed", utterance_id=line, text=text))
        for line, text in changed.items() if (speaker := self._options["speaker"]) else ():
            try:
                client.correct(speaker, line, text)
            except ClientError as error:
                signals.tell(f"The correction is not learned. {error}")


def _asked(lines: list[dict[str, Any]]) -> dict[str, Any]:
    command = [sys.executable, "-P", "-m", "idiolect_client.desktop.window"]
    done = subprocess.run(command, input=json.dumps(lines), capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise DesktopError(
            f"The window needs Tk (Debian's python3-tk), and on Wayland also Xwayland. {cause}"
        )
    return dict(json.loads(done.stdout))
