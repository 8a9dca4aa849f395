"""What some recognised audio leaves for the store."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from idiolect_engine import Lesson, Profile
from idiolect_engine.adaptation.memo import Memo as UtteranceMemo
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.units import SAMPLE_RATE, Samples
from idiolect_service import limits
from idiolect_service.outcomes import Utterance
from idiolect_service.profiles.accuracy import words_of
from idiolect_service.profiles.recordings import NewRecording
from idiolect_service.stores import Memo, now_in_milliseconds


class UtteranceAudio(NamedTuple):
    id: str
    samples: Samples
    memo: bytes


class PendingWrite:
    """Its lessons as one, and as many memos as would be kept."""

    def __init__(self) -> None:
        self.lesson: Lesson | None = None
        self.utterances = 0
        self.words = Counter[str]()  # that they have, in lower case
        # When it was first sent to the store, in Unix milliseconds. Its last memo shows whether that took it.
        self.sent: int | None = None
        self._memos: deque[tuple[str, bytes]] = deque()
        self._size = 0
        self._audio: deque[UtteranceAudio] = deque()

    def add_lesson(self, lesson: Lesson) -> None:
        self.lesson = self.lesson + lesson if self.lesson else lesson

    def add_utterance(self, utterance: Utterance) -> Utterance:
        """Gives it back without its memo and audio, as a long file's would fill the memory."""
        final = utterance.final
        self.utterances += 1
        self.words.update(words_of(final.text.casefold()))
        self._add_memo(utterance.id, final.memo)
        if final.samples is not None:
            self._audio.append(UtteranceAudio(utterance.id, final.samples, final.memo))
            while sum(len(one.samples) for one in self._audio) > limits.KEPT_SECONDS * SAMPLE_RATE:
                self._audio.popleft()
        return replace(utterance, final=replace(final, memo=b"", samples=None))

    def extend(self, later: "PendingWrite") -> None:
        """Without its audio."""
        if later.lesson:
            self.add_lesson(later.lesson)
        self.utterances += later.utterances
        self.words.update(later.words)
        for name, data in later._memos:
            self._add_memo(name, data)

    def drop_audio(self) -> None:
        self._audio.clear()

    def meet(self, profile: Profile, is_own_voice: Callable[[Lesson, Profile], bool]) -> None:
        """For audio that was recognised without the speaker's profile. Its lesson must pass the test of their
        voice, and an undo must be scaled by what their profile fades from now on.
        """
        if self.lesson and not is_own_voice(self.lesson, profile):
            self.lesson = None
        memos = ((name, UtteranceMemo.from_bytes(data)) for name, data in self._memos)
        self._memos = deque((name, replace(memo, fade=profile.fade).to_bytes()) for name, memo in memos)

    @property
    def size(self) -> int:
        """In bytes, without the audio."""
        arrays = vars(self.lesson.statistics).values() if self.lesson else ()
        return self._size + sum(array.nbytes for array in arrays)

    @property
    def last_utterance(self) -> str:
        return self._memos[-1][0]

    @property
    def has_audio(self) -> bool:
        return bool(self._audio)

    def encoded_audio(self, memos: Sequence[Memo]) -> tuple[list[Memo], list[NewRecording]]:
        """For each of its `memos`, one with the audio; and as dictation, the utterances that were learned.
        Those passed the test that they are in the speaker's own voice. It blocks.
        """
        expiries = {memo.utterance_id: memo.expires for memo in memos}
        audio, dictation = [], []
        for name, samples, memo in self._audio:
            opus, seconds = encode_opus(samples), len(samples) / SAMPLE_RATE
            if name in expiries:
                audio.append(Memo(name, opus, expiries[name], note=str(seconds)))
            if (known := UtteranceMemo.from_bytes(memo)).has_taught:
                dictation.append(NewRecording(name, "dictation", None, seconds, opus, known.language))
        return audio, dictation

    def memos(self) -> list[Memo]:
        """Their time starts now. They expire a millisecond apart, which keeps their order."""
        expires = now_in_milliseconds() + limits.MEMO_MINUTES * 60_000
        return [Memo(name, data, expires + place) for place, (name, data) in enumerate(self._memos)]

    def _add_memo(self, name: str, data: bytes) -> None:
        self._memos.append((name, data))
        self._size += len(data)
        while self._size > limits.MEMO_BYTES or len(self._memos) > limits.MEMOS:
            self._size -= len(self._memos.popleft()[1])
