"""A speaker's forms and listed words, indexed by what each may replace."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from idiolect_engine.errors import TextError
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.sounds import homophone_key, sounds_of
from idiolect_engine.text.english.dates import LONGEST_DATE, date_in, written_like
from idiolect_engine.text.english.reading_back import full_readings, reads_back
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.english.variants import neutral_spelling
from idiolect_engine.text.form import Form
from idiolect_engine.text.forms.numbers import NumberForm
from idiolect_engine.text.line import key_of
from idiolect_engine.text.readings import Words
from idiolect_engine.text.vocabulary import Vocabulary

SPARE_TOKENS = 2  # "GitHub" may come as "git hub"
MOST_TOKENS = 24


class Rule(NamedTuple):
    form: Form
    said: Words  # the written side's first reading, or else the spoken side's
    rank: int  # of two that match, the higher holds
    is_listed: bool = False

    @property
    def is_replacement(self) -> bool:
        return self.form.source == "added" and not self.is_listed

    @property
    def is_typed(self) -> bool:
        """Whether the speaker gave both sides: a replacement, or a listed word with what it sounds like."""
        return self.form.source == "added" and (not self.is_listed or self.form.spoken != self.form.written)


class Rules:
    """Built once for a vocabulary, and then only read."""

    def __init__(self, vocabulary: Vocabulary, lexicon: Lexicon) -> None:
        """The `lexicon` is the general one: a word that was once misheard so is no homophone."""
        self.by_text: dict[str, list[Rule]] = defaultdict(list)
        self.by_neutral_spelling: dict[str, list[Rule]] = defaultdict(list)
        self.by_sound: dict[str, list[Rule]] = defaultdict(list)
        self.by_number: dict[str, Rule] = {}
        self.for_dates: dict[bool, Rule] = {}  # by whether they have a year
        self.by_host: dict[str, Rule] = {}
        self.lexicon = lexicon
        self.listed_count = len(vocabulary.words)
        self.longest = 0  # in tokens
        listed = [Form(word.text, word.text, "fitting") for word in vocabulary.words]
        listed += [
            Form(word.sounds_like, word.text, "fitting") for word in vocabulary.words if word.sounds_like
        ]
        for rank, form in enumerate([*listed, *vocabulary.forms]):
            readings = ways_to_read(form.spoken)
            has_own = form.scope != "exact" and form.written != form.spoken
            said = (ways_to_read(form.written) if has_own else []) or readings
            if readings and not not_in_use(form, lexicon):  # a listed word in another script has no readings
                self._add(Rule(form, said[0], rank, rank < len(listed)), readings)

    def _add(self, rule: Rule, readings: list[Words]) -> None:
        form = rule.form
        tokens = max(len(form.spoken.split()), *map(len, readings)) + SPARE_TOKENS
        self.longest = min(max(self.longest, tokens, LONGEST_DATE), MOST_TOKENS)
        if form.scope == "exact":
            self._index(self.by_text, [key_of(form.spoken), *map(said_key, readings[:2])], rule)
        elif rule.is_listed:
            self._index(self.by_text, [key_of(form.spoken)], rule)
            self._add_word(rule)
        elif (date := date_in(form.spoken)) and written_like(form.spoken, form.written, date):
            self.for_dates[bool(date.year)] = rule
        elif (number_form := NumberForm(form.spoken, form.written)).carries_over and not is_model_name(
            form.written
        ):
            self.by_number |= dict.fromkeys(number_form.keys(), rule)
        else:
            self._index(self.by_text, self._keys(rule), rule)
            self._add_word(rule)
            if "@" in form.written:
                self.by_host[key_of(form.written.rpartition("@")[2])] = rule

    def _keys(self, rule: Rule) -> Iterator[str]:
        spoken, written = key_of(rule.form.spoken), key_of(rule.form.written)
        yield spoken
        if written not in self.lexicon or rule.form.scope == "fitting":  # "in." must not take "in"
            yield written
        if "@" in written:
            yield said_key(rule.said)

    def _add_word(self, rule: Rule) -> None:
        written = rule.form.written
        if not written.replace("'", "").isalpha() or len(rule.said) != 1:
            return
        if rule.is_listed:
            self._index(self.by_neutral_spelling, [neutral_spelling(written.lower())], rule)
        if rule.said[0] == key_of(written) and (rule.is_listed or rule.form.scope == "fitting"):
            with suppress(TextError):
                self._index(self.by_sound, map(homophone_key, sounds_of(rule.said, self.lexicon)), rule)

    @staticmethod
    def _index(table: dict[str, list[Rule]], keys: Iterable[str], rule: Rule) -> None:
        for key in set(keys):
            table[key].append(rule)


def not_in_use(form: Form, lexicon: Lexicon | None = None) -> str | None:
    """Why a form is not used. One that the speaker typed in may write anything."""
    if form.source == "added":
        return None
    readings, lexicon = full_readings(form.spoken, ways_to_read(form.spoken)), lexicon or Lexicon()
    if any(reads_back(form.written, said, lexicon, may_abbreviate=True) for said in readings):
        return None
    return f"“{form.written}” is not a way to write “{form.spoken}”, so it would change what you said."


def said_key(words: Words) -> str:
    return key_of("".join(words))


def is_model_name(text: str) -> bool:
    """Such as "B12" or "COVID-19", whose number is part of a name."""
    return text[:1].isupper() and " " not in text and text[-1].isdigit()
