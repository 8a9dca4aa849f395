"""Whether a text is a way to write some spoken words.

A number, a unit or a currency has its own meaning. So "mg" never reads as "micrograms", nor "15" as "fifty".
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

from anyascii import anyascii
from rapidfuzz.distance import Indel

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.sounds import homophone_key, sounds_of
from idiolect_engine.text.english import abbreviations as tables
from idiolect_engine.text.english.dates import Date, spoken_date
from idiolect_engine.text.english.number_words import CARDINALS, DIGITS, numerals_in
from idiolect_engine.text.english.spoken import ways_to_read
from idiolect_engine.text.english.variants import is_variant, neutral_spelling
from idiolect_engine.text.readings import Words

LONGEST_NAME = 4  # words of a unit or a symbol
LONGEST_ABBREVIATED = 9
MOST_ABBREVIATED = 0.72  # of the letters
LONGEST_SAYABLE = 5  # letters; a longer one that is not the word's start may be another rare word
SILENT = frozenset(' \n,.;:!?"()[]_/-')
PRICE = re.compile(rf"([{''.join(tables.CURRENCIES)}]|usd |gbp |eur )([\d.]*\d)( \w+illion)?")
SIGN = re.compile(rf"[{''.join(tables.CURRENCIES)}]|(?<![\w%])-\.?\d")
TENS_AND_ONES = re.compile(
    rf"\b((?:twen|thir|for|fif|six|seven|eigh|nine)ty) ({'|'.join(list(DIGITS)[1:])})\b"
)


@cache
def _short_forms() -> dict[Words, set[str]]:
    """The known ways to write each name."""
    found = defaultdict[Words, set[str]](set)
    for table in (
        tables.UNITS, tables.ABBREVIATIONS, tables.DOTTED_ABBREVIATIONS, tables.BEFORE_A_NAME,
        tables.BEFORE_A_NUMBER, tables.SYMBOLS, tables.ADDRESS_SYMBOLS, tables.NUMBER_SYMBOLS,
    ):  # fmt: skip
        for short, names in table.items():
            for name in f"{names.replace('(s)', 's')}|{names.replace('(s)', '')}".split("|"):
                found[tuple(map(neutral_spelling, name.split()))] |= {short, short + "s" * name.endswith("s")}
    return found


def as_said(words: Words) -> str:
    """Spoken words as plain text."""
    texts = [
        word.rstrip(".").upper() if len(word.rstrip(".")) == 1 and word != "a" else word for word in words
    ]
    return TENS_AND_ONES.sub(
        r"\1-\2", " ".join(own.title() if own in tables.MONTHS else own for own in texts)
    )


class Written:
    def __init__(self, text: str, lexicon: Lexicon) -> None:
        self._text, self._lexicon = text, lexicon
        self.plain = "".join(
            own if own in tables.SYMBOLS else anyascii(own) for own in text.replace("μ", "µ")
        )
        self.plain = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "", self.plain)

    @cached_property
    def orders(self) -> set[str]:
        """Also with each currency where it is said: after its amount, or between that and its cents."""
        text = self.plain.lower()
        moved = PRICE.sub(r"\2\3 \1", text)
        cents = (re.sub(r"\.0?(\d\d?) (\W)", rf" \2 {link} \1 ¢", moved) for link in ("and", ""))
        return {text, moved, *(cents if re.search(r"\.\d\d \W", moved) else ())}

    @cached_property
    def readings(self) -> list[Words]:
        return list(full_readings(self._text, ways_to_read(self._text)))

    @cached_property
    def sounds(self) -> set[str]:
        return {homophone_key(own) for words in self.readings for own in sounds_of(words, self._lexicon)}


class Spoken:
    def __init__(self, words: Words, lexicon: Lexicon) -> None:
        self._words, self._lexicon = words, lexicon

    def may_be(self, text: Written, *, may_abbreviate: bool = False) -> bool:
        """The text has the same words, the same date or the same sounds."""
        return (
            any(self._spells(own, text.plain if may_abbreviate else "") for own in text.orders)
            or self._words in text.readings
            or (self._date is not None and self._date in map(spoken_date, text.readings))
            or not self._sounds.isdisjoint(text.sounds)
        )

    @cached_property
    def _date(self) -> Date | None:
        return spoken_date(self._words)

    @cached_property
    def _sounds(self) -> set[str]:
        return set(map(homophone_key, sounds_of(self._words, self._lexicon)))

    @cached_property
    def _pieces(self) -> list[list[tuple[int, str]]]:
        """For each word, the ways to write those from it up to some end."""
        words, neutral = self._words, tuple(map(neutral_spelling, self._words))
        pieces = [[(at + 1, word.rstrip(".").replace("_", ""))] for at, word in enumerate(words)]
        for first, end, digits in numerals_in(words):
            pieces[first].append((end, digits))
        for first, own in enumerate(pieces):
            for end in range(first + 1, min(first + LONGEST_NAME, len(words)) + 1):
                own += [(end, short) for short in _short_forms().get(neutral[first:end], ())]
        return pieces

    def _spells(self, text: str, cased: str) -> bool:
        """Word by word. With the text's `cased` original, new abbreviations count too."""
        reached: list[set[int]] = [{0}, *(set() for _ in self._words)]
        for first, places in enumerate(reached[:-1]):
            for place in places:
                for end, piece in self._pieces[first]:
                    if (after := _after(text, place, piece)) is not None:
                        reached[end].add(after)
                for end, after in self._respellings(first, text, place, cased):
                    reached[end].add(after)
        return any(SILENT.union("'").issuperset(text[place:]) for place in reached[-1])

    def _respellings(self, first: int, text: str, place: int, cased: str) -> Iterator[tuple[int, int]]:
        if not (chunk := re.match(r"[ \"(-]*([a-z][a-z'./&-]*)", text[place:])):
            return
        word, short = self._words[first], chunk[1].rstrip(".")
        if is_variant(word, part := re.split("[./&-]", short)[0]):
            yield first + 1, place + chunk.start(1) + len(part)
        if cased and short[0] == word[0]:
            typed = cased[(at := cased.lower().rfind(chunk[1])) : at + len(chunk[1])] or chunk[1]
            for end in range(first + 1, min(first + LONGEST_ABBREVIATED, len(self._words)) + 1):
                if abbreviates(typed, self._words[first:end], self._lexicon):
                    yield end, place + chunk.end()


def _after(text: str, place: int, piece: str) -> int | None:
    """Where `piece` ends, if it comes next. Marks may stand among letters, but not within a number."""
    if text[place - 1 : place + 1].isdigit() and place and piece[:1].isdigit() and not piece.isdigit():
        return None  # "one twentieth" is not the 120th
    for at, character in enumerate(piece):
        while text[place : place + 1] != character:
            if not _is_silent(text, place) or (at and piece[at - 1].isdigit()):
                return None
            place += 1
        place += 1
    return place


def _is_silent(text: str, place: int) -> bool:
    """A decimal point and a minus sign are not."""
    before, own, after = (text[at : at + 1] if at >= 0 else "" for at in range(place - 1, place + 2))
    if own == "." and after.isdigit():
        return before.isalpha()
    if own == "-" and after.isdigit():
        return before.isalnum()
    return own in SILENT or (own == "'" and not before.isalpha())


def abbreviates(text: str, words: Words, lexicon: Lexicon) -> bool:
    """Whether its letters are some of theirs, from the first on, and have no meaning of their own."""
    full, short = re.sub("[^a-z]", "", "".join(words)), re.sub("[^a-z]", "", text.lower())
    stem = short.removesuffix("s") if len(short) > 2 and full.endswith("s") else short
    if not short or short[0] != full[:1] or len(short) > MOST_ABBREVIATED * len(full):
        return False
    is_initials = text.isupper() and len(short) > 1
    is_known = {short, stem} & (tables.UNITS.keys() | tables.ABBREVIATIONS.keys())
    if re.search(r"\d", text) or CARDINALS & set(words) or (is_known and not (is_initials and words[1:])):
        return False
    is_rare = short not in lexicon and (len(stem) <= LONGEST_SAYABLE or full.startswith(stem))
    is_no_word = is_initials or re.search(r"[./&]", text) or not re.search("[aeiouy]", short[1:]) or is_rare
    kept = stem.removesuffix("x") if len(stem) > 1 else stem  # "hx" for "history"
    is_within = Indel.distance(full, kept) == len(full) - len(kept)
    return bool(is_no_word) and is_within and (len(words) == 1 or words[-1][0] in short[1:])


def reads_back(text: str, said: Words, lexicon: Lexicon, *, may_abbreviate: bool = False) -> bool:
    return Spoken(said, lexicon).may_be(Written(text, lexicon), may_abbreviate=may_abbreviate)


def full_readings(text: str, readings: Sequence[Words]) -> Sequence[Words]:
    """Those that tell what a text means. "$30", "€30" and "-30" may all be said as "thirty"."""
    return readings[:1] if SIGN.search(text) else readings
