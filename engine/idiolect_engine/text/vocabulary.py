"""A speaker's own words, sentences and written forms, as a profile stores them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar, get_args

from idiolect_engine.errors import TextError
from idiolect_engine.lexicon.phones import PHONE_IDS, SILENCE, Pronunciation
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.foreign.tokens import foreign_tokens
from idiolect_engine.text.form import Form, Source

MOST_WORDS = 20_000
MOST_WORD_CHARACTERS = 100
MOST_LIST_BYTES = 600_000
LONG_LIST = 2000  # words; a longer list is stored and searched in ways that suit its length
MOST_PHRASES = 2000  # of a request, which are prepared anew whenever they change
MOST_PHRASE_BYTES = 30_000
MOST_TEXT_BYTES = 36_000  # the newest are kept, so a profile stops growing
MOST_FORMS = 2000
MOST_FORM_BYTES = 200_000
MOST_SAMPLES = 1000
SAMPLES_OF_A_WORD = 3


@dataclass(frozen=True)
class ListedWord:
    """A word, name or short phrase, spelled as it should be written."""

    text: str
    sounds_like: str | None = None  # ordinary words or syllables: "cube control" for kubectl
    source: Source = "added"

    def checked(self) -> "ListedWord":
        for part in filter(None, (self.text, self.sounds_like)):
            if len(part) > MOST_WORD_CHARACTERS:
                raise TextError(f"{part[:30]!r}... is longer than {MOST_WORD_CHARACTERS} characters.")
            if any("\ud800" <= character <= "\udfff" for character in part):
                raise TextError(f"{part!r} is not valid Unicode.")
        text, sounds_like = " ".join(self.text.split()), " ".join((self.sounds_like or "").split())
        if not text:
            raise TextError("A listed word is empty.")
        if not (foreign_tokens(sounds_like or text) or spoken_tokens(sounds_like or text)):
            raise TextError(
                f"There is nothing to pronounce in {sounds_like or text!r}. Say what it sounds like."
            )
        return ListedWord(text, sounds_like or None, self.source)

    @property
    def size(self) -> int:
        return len(f"{self.text}{self.sounds_like or ''}".encode(errors="replace"))


@dataclass(frozen=True)
class WordSample:
    """How the speaker once said a word. It holds no audio."""

    text: str
    phones: str  # their names, parted by spaces
    misheard: str = ""  # what we wrote for it

    @property
    def pronunciation(self) -> Pronunciation:
        return tuple(PHONE_IDS[name] for name in self.phones.split())

    def checked(self) -> "WordSample":
        names = self.phones.split()
        if not 0 < len(names) <= MOST_WORD_CHARACTERS or any(
            PHONE_IDS.get(own, 0) == SILENCE for own in names
        ):
            raise TextError(f"{self.phones[:30]!r} is no pronunciation.")
        ListedWord(self.text).checked()
        ListedWord(self.text, self.misheard).checked()
        return self


Entry = TypeVar("Entry", ListedWord, Form)


class Room(NamedTuple):
    """A list has this much for the speaker's own entries, and as much again for learned ones. So a full
    list never stops a correction from being learned, and a correction never costs an entry of their own.
    """

    name: str
    entries: int
    size: int

    def holds(self, entries: Sequence[Entry]) -> bool:
        return len(entries) <= self.entries and sum(entry.size for entry in entries) <= self.size

    def checked(self, entries: Iterable[Entry]) -> tuple[Entry, ...]:
        """Without repeats. Raises TextError, naming the cause, rather than drop one."""
        given = list(dict.fromkeys(entries))
        if not all(self.holds([one for one in given if one.source == own]) for own in get_args(Source)):
            raise TextError(f"A list holds at most {self.entries} {self.name}, in at most {self.size} bytes.")
        return tuple(given)

    def made(self, entries: Sequence[Entry]) -> tuple[Entry, ...]:
        """Without the oldest learned entries that there is no room for."""
        learned, dropped = [entry for entry in entries if entry.source == "correction"], set()
        while not self.holds(learned):
            dropped.add(learned.pop(0))
        return tuple(entry for entry in entries if entry not in dropped)


WORD_ROOM = Room("words", MOST_WORDS, MOST_LIST_BYTES)
PHRASE_ROOM = Room("phrases", MOST_PHRASES, MOST_PHRASE_BYTES)
FORM_ROOM = Room("forms", MOST_FORMS, MOST_FORM_BYTES)


@dataclass(frozen=True)
class Vocabulary:
    words: tuple[ListedWord, ...] = ()
    sentences: tuple[str, ...] = ()  # oldest first
    forms: tuple[Form, ...] = ()  # oldest first; of two for the same speech, the later holds
    samples: tuple[WordSample, ...] = ()  # oldest first

    def __hash__(self) -> int:
        """Every request looks its vocabulary up, and hashing all of a long list would cost milliseconds."""
        return hash((len(self.words), self.words[-1:], self.sentences[-1:], len(self.forms)))

    def with_words(self, words: Iterable[ListedWord]) -> "Vocabulary":
        """With these in place of the speaker's own. The learned ones stay."""
        given = [word.checked() for word in WORD_ROOM.checked(words)]
        texts = {word.text for word in given}
        learned = (word for word in self.words if word.source == "correction" and word.text not in texts)
        return self._with_only_words([*given, *learned])

    def with_changed_words(self, add: Iterable[ListedWord], remove: Collection[str]) -> "Vocabulary":
        """Removes, and then adds. A word that is added again keeps its sound, unless it brings one."""
        removed = {" ".join(text.split()) for text in remove}
        kept = [word for word in self.words if word.text not in removed]
        held = {*kept, *(replace(word, sounds_like=None) for word in kept if word.sounds_like)}
        new = [word for given in WORD_ROOM.checked(add) if (word := given.checked()) not in held]
        texts = {word.text for word in new}
        return self._with_only_words([*(word for word in kept if word.text not in texts), *new])

    def with_more_words(self, words: Iterable[ListedWord]) -> "Vocabulary":
        """Adds, as learned, those that are new."""
        listed = {word.text for word in self.words}
        new = dict.fromkeys(replace(word, source="correction") for word in words if word.text not in listed)
        return self._with_only_words(WORD_ROOM.made([*self.words, *new])) if new else self

    def _with_only_words(self, words: Iterable[ListedWord]) -> "Vocabulary":
        listed = WORD_ROOM.checked(words)
        gone = {word.text for word in self.words} - {word.text for word in listed}
        return replace(self, words=listed, samples=tuple(own for own in self.samples if own.text not in gone))

    def with_text(self, text: str) -> "Vocabulary":
        """Adds the text's sentences. One that is there already only becomes the newest."""
        spoken_tokens(text)  # refuses what could not be said, before it is stored
        kept, size = [], 0
        for sentence in dict.fromkeys(reversed([*self.sentences, *sentences_of(text)])):
            if (size := size + len(sentence.encode()) + 1) > MOST_TEXT_BYTES:
                break
            kept.append(sentence)
        return replace(self, sentences=tuple(reversed(kept)))

    def with_forms(self, forms: Iterable[Form]) -> "Vocabulary":
        """With these in place of the speaker's own. The learned ones for other speech stay."""
        given = [form.checked() for form in FORM_ROOM.checked(forms)]
        learned = (form for form in self._forms_beside(given) if form.source == "correction")
        return self._with_only_forms([*given, *learned])

    def with_changed_forms(self, add: Iterable[Form], remove: Collection[str]) -> "Vocabulary":
        """Removes by the spoken side, and then adds, in place of any form for the same speech."""
        removed = {" ".join(text.split()) for text in remove}
        new = [form.checked() for form in FORM_ROOM.checked(add)]
        kept = (form for form in self._forms_beside(new) if form.spoken not in removed)
        return self._with_only_forms([*kept, *new])

    def with_more_forms(self, forms: Sequence[Form]) -> "Vocabulary":
        new = {form.spoken: form for form in forms}
        kept = (form for form in self.forms if form.spoken not in new)
        return replace(self, forms=FORM_ROOM.made([*kept, *new.values()]))

    def _forms_beside(self, others: Iterable[Form]) -> list[Form]:
        spoken = {form.spoken.lower() for form in others}
        return [form for form in self.forms if form.spoken.lower() not in spoken]

    def _with_only_forms(self, forms: Iterable[Form]) -> "Vocabulary":
        listed = FORM_ROOM.checked(forms)
        kept = {form.written for form in listed}
        gone = (form for form in self.forms if form.written not in kept)
        return replace(self.without_forms(gone), forms=listed)

    def without_forms(self, forms: Iterable[Form]) -> "Vocabulary":
        """A learned spelling also leaves the word list and the sentences, which would bring it back."""
        gone = set(forms) & set(self.forms)
        learned = {form.written: form.spoken for form in gone if form.source == "correction"}
        text = "\n".join(self.sentences)
        for written, spoken in learned.items():
            pattern = re.compile(rf"(?<!\w){re.escape(written)}(?=(?:'?s)?(?!\w))", re.IGNORECASE)
            text = spoken.join(pattern.split(text))
        return replace(
            self._with_only_words(self._words_without_learned(learned)) if learned else self,
            sentences=tuple(dict.fromkeys(text.splitlines())),
            forms=tuple(form for form in self.forms if form not in gone),
        )

    def with_samples(self, samples: Iterable[WordSample]) -> "Vocabulary":
        """The newest are kept."""
        counts, kept = Counter[str](), []
        for sample in dict.fromkeys(reversed([*self.samples, *samples])):
            counts[sample.text] += 1
            if counts[sample.text] <= SAMPLES_OF_A_WORD:
                kept.append(sample)
        return replace(self, samples=tuple(reversed(kept[:MOST_SAMPLES])))

    def without(self, text: str, words: Iterable[ListedWord], samples: Iterable[WordSample]) -> "Vocabulary":
        """Takes back what a correction taught."""
        dropped = {*sentences_of(text), *samples}
        return replace(
            self,
            words=self._words_without_learned({word.text for word in words}),
            sentences=tuple(sentence for sentence in self.sentences if sentence not in dropped),
            samples=tuple(sample for sample in self.samples if sample not in dropped),
        )

    def _words_without_learned(self, texts: Collection[str]) -> tuple[ListedWord, ...]:
        return tuple(word for word in self.words if word.source == "added" or word.text not in texts)


def sentences_of(text: str) -> list[str]:
    """Cut at line ends and after full stops, but not after "Dr."; very long ones are cut too."""
    pieces = re.split(r"\n|(?<=[a-z]{3}[.?!])\s", text.encode(errors="ignore").decode())
    lines = [piece.split() for piece in pieces]
    return [
        " ".join(words[start : start + 100])[:2000] for words in lines for start in range(0, len(words), 100)
    ]
