"""A speaker's own words, sentences and written forms, as a profile stores them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from idiolect_engine.errors import TextError
from idiolect_engine.language.form import Form
from idiolect_engine.language.phones import PHONE_IDS, SILENCE, Pronunciation
from idiolect_engine.language.spoken import spoken_tokens

MOST_WORDS = 2000
MOST_WORD_CHARACTERS = 100
MOST_LIST_BYTES = 30_000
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

    def checked(self) -> "ListedWord":
        for part in filter(None, (self.text, self.sounds_like)):
            if len(part) > MOST_WORD_CHARACTERS:
                raise TextError(f"{part[:30]!r}... is longer than {MOST_WORD_CHARACTERS} characters.")
            if any("\ud800" <= character <= "\udfff" for character in part):
                raise TextError(f"{part!r} is not valid Unicode.")
        text, sounds_like = " ".join(self.text.split()), " ".join((self.sounds_like or "").split())
        if not text:
            raise TextError("A listed word is empty.")
        if not spoken_tokens(sounds_like or text):
            raise TextError(
                f"There is nothing to pronounce in {sounds_like or text!r}. Say what it sounds like."
            )
        return ListedWord(text, sounds_like or None)


def _size(word: ListedWord) -> int:
    return len(f"{word.text}{word.sounds_like or ''}".encode())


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


def _fit(forms: Sequence[Form]) -> bool:
    return len(forms) <= MOST_FORMS and sum(form.size for form in forms) <= MOST_FORM_BYTES


@dataclass(frozen=True)
class Vocabulary:
    words: tuple[ListedWord, ...] = ()
    sentences: tuple[str, ...] = ()  # oldest first
    forms: tuple[Form, ...] = ()  # oldest first; of two for the same speech, the later holds
    samples: tuple[WordSample, ...] = ()  # oldest first

    def with_words(self, words: Iterable[ListedWord]) -> "Vocabulary":
        """With these in place of the list. Raises TextError, naming the word, rather than drop one."""
        listed = tuple(dict.fromkeys(word.checked() for word in words))
        if len(listed) > MOST_WORDS or sum(map(_size, listed)) > MOST_LIST_BYTES:
            raise TextError(f"A list holds at most {MOST_WORDS} words, in at most {MOST_LIST_BYTES} bytes.")
        gone = {word.text for word in self.words} - {word.text for word in listed}
        return replace(self, words=listed, samples=tuple(own for own in self.samples if own.text not in gone))

    def with_more_words(self, words: Iterable[ListedWord]) -> "Vocabulary":
        """Adds those that are new, while the list has room."""
        listed, size = list(self.words), sum(map(_size, self.words))
        for word in words:
            is_new = all(word.text != other.text for other in listed)
            if is_new and len(listed) < MOST_WORDS and size + _size(word) <= MOST_LIST_BYTES:
                listed.append(word)
                size += _size(word)
        return replace(self, words=tuple(listed))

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
        """With these in place of all forms. Raises TextError, naming the form, rather than drop one."""
        given = tuple(dict.fromkeys(form.checked() for form in forms))
        if not _fit(given):
            raise TextError(f"A speaker has at most {MOST_FORMS} forms, in at most {MOST_FORM_BYTES} bytes.")
        kept = {form.written for form in given}
        return replace(
            self.without_forms(form for form in self.forms if form.written not in kept), forms=given
        )

    def with_more_forms(self, forms: Sequence[Form]) -> "Vocabulary":
        """The oldest learned forms make room. Those that the speaker added never do."""
        new = {form.spoken: form for form in forms}
        kept = [*(form for form in self.forms if form.spoken not in new), *new.values()]
        while not _fit(kept):
            kept.remove(next((form for form in kept if form.source == "correction"), kept[-1]))
        return replace(self, forms=tuple(kept))

    def without_forms(self, forms: Iterable[Form]) -> "Vocabulary":
        """A learned spelling also leaves the word list and the sentences, which would bring it back."""
        gone = set(forms) & set(self.forms)
        learned = {form.written: form.spoken for form in gone if form.source == "correction"}
        text = "\n".join(self.sentences)
        for written, spoken in learned.items():
            pattern = re.compile(rf"(?<!\w){re.escape(written)}(?=(?:'?s)?(?!\w))", re.IGNORECASE)
            text = spoken.join(pattern.split(text))
        return replace(
            self.with_words(word for word in self.words if word.text not in learned) if learned else self,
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

    def without(self, text: str, taught: Iterable[ListedWord | WordSample]) -> "Vocabulary":
        dropped = {*sentences_of(text), *taught}
        return replace(
            self,
            words=tuple(word for word in self.words if word not in dropped),
            sentences=tuple(sentence for sentence in self.sentences if sentence not in dropped),
            samples=tuple(sample for sample in self.samples if sample not in dropped),
        )


def sentences_of(text: str) -> list[str]:
    """Cut at line ends and after full stops, but not after "Dr."; very long ones are cut too."""
    pieces = re.split(r"\n|(?<=[a-z]{3}[.?!])\s", text.encode(errors="ignore").decode())
    lines = [piece.split() for piece in pieces]
    return [
        " ".join(words[start : start + 100])[:2000] for words in lines for start in range(0, len(words), 100)
    ]
