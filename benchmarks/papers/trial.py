"""One setting on one task, through the product's own interface."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from benchmarks.ledger import Ledger
from benchmarks.papers.tasks import Recording, Task, load_task
from idiolect_engine import Profile, Recogniser
from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import MismatchError, NoSpeechError
from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import Tally, tally

IN_LEARNING = ("forward-backward", "iterate", "one-class")


class Setting(NamedTuple):
    method: str = "none"
    technique: str = ""
    rows: int | None = None  # of the enrolment, if not all

    @property
    def has_profile(self) -> bool:
        return self.method != "none" or self.technique == "vtln"

    @property
    def enrolled_with(self) -> "Setting":
        """Most share one profile, as a user who changes `--method` would."""
        return Setting("auto", self.technique if self.technique in IN_LEARNING else "", rows=self.rows)


@lru_cache(2)
def recogniser_for(model: str, method: str, technique: str) -> Recogniser:
    return Recogniser(model, method=method, techniques=technique.split())


def voice(recogniser: Recogniser, enrolment: Sequence[Recording]) -> Profile:
    """Without the speaker's sentences, which none of the papers learn."""
    profile = recogniser.new_profile()
    for recording in enrolment:
        with suppress(MismatchError, NoSpeechError):
            lesson = recogniser.enrol(recording.samples, recording.text, profile)
            profile = Profile(profile.model_id, profile.statistics + lesson.statistics)
    return profile


def heard(recogniser: Recogniser, recording: Recording, profile: Profile | None, grammar: str | None) -> str:
    """Near misses are not refused, so that errors are the acoustic model's alone."""
    return text_of(recogniser.transcribe(recording.samples, profile, grammar=grammar, grammar_strictness=0))


def word_errors(said: str, text: str, has_grammar: bool) -> Tally:
    """With a grammar, words count as they are: the normaliser would join digits into one number."""
    if not has_grammar:
        return tally(said, text)
    words = said.lower().split()
    return Tally(Levenshtein.distance(words, text.lower().split()), len(words))


def errors(task: Task, texts: list[str]) -> list[Tally]:
    said = [recording.text for sitting in task.sittings for recording in sitting.test]
    return [word_errors(*pair, task.grammar is not None) for pair in zip(said, texts, strict=True)]


class Trials:
    def __init__(self, options: Namespace, model: str | None = None) -> None:
        self.options, self.model = options, model or options.model
        self._work = options.work / Model.load(self.model).id

    def task(self, name: str) -> Task:
        return load_task(self.options.speech, name, self.options.half)

    def errors(self, name: str, setting: Setting) -> list[Tally]:
        texts = Ledger(self._work, name).get(str(setting), lambda: self._texts(name, setting))
        return errors(self.task(name), texts)

    def _texts(self, name: str, setting: Setting) -> list[str]:
        task = self.task(name)
        profiles = [self.profile(name, at, setting) for at in range(len(task.sittings))]
        recogniser = recogniser_for(self.model, setting.method, setting.technique)
        return [
            heard(recogniser, recording, profile, task.grammar)
            for sitting, profile in zip(task.sittings, profiles, strict=True)
            for recording in sitting.test
        ]

    def profile(self, name: str, sitting: int, setting: Setting) -> Profile | None:
        if not setting.has_profile:
            return None
        method, technique, rows = setting.enrolled_with
        path = self._work / f"{name}-{sitting}-{technique}-{rows}.profile"
        if not path.exists():
            enrolment = self.task(name).sittings[sitting].enrolment[:rows]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(voice(recogniser_for(self.model, method, technique), enrolment).to_bytes())
        return Profile.from_bytes(path.read_bytes())
