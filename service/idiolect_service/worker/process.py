"""The training itself, in a child process: it yields the processor to streams, and gives its memory back.

The two sides exchange pickles over the child's standard input and output.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from idiolect_engine import Profile, Recording, Verdict
from idiolect_engine.errors import IdiolectError, TuningError

NICENESS = 10  # a tenth of a core that others want
IDLE_NICENESS = 19  # next to nothing of it
HEARTBEAT_SECONDS = 0.25
ONE_THREAD = {"VECLIB_MAXIMUM_THREADS": "1"}  # Apple's BLAS, which threadpoolctl cannot limit


@dataclass(frozen=True)
class Task:
    engine: Mapping[str, Any]  # the Recogniser's arguments
    tunable: str  # the writer that the adapter is wanted for
    profile: Profile
    recordings: list[tuple[bytes, str | None, str]]  # each one's Opus, text and language
    checkpoint: bytes | None = None
    only_while_idle: bool = False


@dataclass(frozen=True)
class Refusal:
    """Another attempt would end the same way."""

    message: str


@dataclass(frozen=True)
class Death:
    status: int


Ending = Verdict | Refusal | Death


class TuningProcess:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._endings: queue.Queue[Ending] = queue.Queue()
        self.progress = 0.0
        self.checkpoint = task.checkpoint  # the latest

    def __enter__(self) -> Self:
        # -P keeps the working folder off the module path.
        command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
        niceness, on_windows = (
            (IDLE_NICENESS, "IDLE") if self._task.only_while_idle else (NICENESS, "BELOW_NORMAL")
        )
        self._child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            creationflags=getattr(subprocess, f"{on_windows}_PRIORITY_CLASS", 0),
        )
        if hasattr(os, "setpriority"):
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._child.pid, niceness)
        self._talk = threading.Thread(target=self._converse, name="idiolect-tuning", daemon=True)
        self._talk.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._child.kill()
        self._talk.join()
        with suppress(BrokenPipeError):
            self._child.__exit__(None, None, None)

    def ending(self, seconds: float) -> Ending | None:
        """None if it is still at work after this long."""
        try:
            return self._endings.get(timeout=seconds)
        except queue.Empty:
            return None

    def _converse(self) -> None:
        assert self._child.stdin
        assert self._child.stdout
        try:
            pickle.dump(self._task, self._child.stdin)
            self._child.stdin.flush()
            while isinstance(message := pickle.load(self._child.stdout), tuple):
                self.progress, self.checkpoint = message[0], message[1] or self.checkpoint
        except (OSError, EOFError, pickle.UnpicklingError):
            self._child.kill()
            message = Death(self._child.wait())
        self._endings.put(message)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us, once it has handed the job back
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints is taken for a reply

    task: Task = pickle.load(sys.stdin.buffer)
    progress, unsent = 0.0, deque[bytes](maxlen=1)

    def note(share: float) -> None:
        nonlocal progress
        progress = float(share)

    # A write that fails shows that the parent has died. Waiting in a read would show it too, but Windows
    # loads some libraries only once such a read has ended.
    try:
        ending = ThreadPoolExecutor(1).submit(_ending, task, note, unsent.append)
        while not wait([ending], HEARTBEAT_SECONDS).done:
            pickle.dump((progress, unsent.pop() if unsent else None), replies)
            replies.flush()
        pickle.dump(ending.result(), replies)
        replies.flush()
    finally:
        os._exit(1)


def _ending(
    task: Task, on_progress: Callable[[float], None], on_checkpoint: Callable[[bytes], None]
) -> Ending:
    try:
        return _tune(task, on_progress, on_checkpoint)
    except IdiolectError as error:
        return Refusal(str(error))
    except Exception as error:
        traceback.print_tb(error.__traceback__)  # without its message, which may quote the speaker
        return Refusal(f"It met a fault, {type(error).__name__}. The worker's log has the place.")


def _tune(
    task: Task, on_progress: Callable[[float], None], on_checkpoint: Callable[[bytes], None]
) -> Verdict:
    from idiolect_engine import Recogniser, read_audio

    recogniser = Recogniser(**task.engine)
    if (recogniser.model_id, recogniser.whisper) != (task.profile.model_id, task.tunable):
        raise TuningError(
            f"The worker has the model {recogniser.model_id} with Whisper {recogniser.whisper}, and the "
            f"tuning is for {task.profile.model_id} with Whisper {task.tunable}. "
            "Give workers the server's --model and --writer."
        )
    recordings = (Recording(read_audio(opus), text, language) for opus, text, language in task.recordings)
    return recogniser.tune(
        recordings,
        task.profile,
        on_progress=on_progress,
        checkpoint=task.checkpoint,
        on_checkpoint=on_checkpoint,
    )
