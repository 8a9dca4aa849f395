"""Times, codes, telephone numbers, amounts and ordinals. Each rule reads what was said, whoever wrote it."""

import re
from collections.abc import Iterator

from idiolect_engine.text.english import cues, number_words
from idiolect_engine.text.english.abbreviations import MONTHS
from idiolect_engine.text.english.number_words import CARDINALS, NUMBER_WORDS, SCALES, ZEROS
from idiolect_engine.text.english.reading_back import as_said
from idiolect_engine.text.line import DETERMINERS
from idiolect_engine.text.place import Place, Rewrite
from idiolect_engine.text.readings import Words
from idiolect_engine.text.token import said_in

NUMERAL = re.compile(r"\.?\d[\d.,:-]*")
BARE_POINT = re.compile(r"\.\d+-?[A-Za-z%]+")  # ".5mg" is too easily read as 5
HYPHENED = re.compile(r"([\d.]+)-([a-z]+s)")  # Whisper's "15-milligrams"
MOST_TOKENS = 24
MOST_COUNTED = 12
# Social security numbers, long zip codes and cards keep their groups.
KNOWN_GROUPS = re.compile(r"\d{3}-\d\d-\d{4}|\d{5}-\d{4}|\d{4}(-\d{4}){3}")
TELEPHONE = re.compile(r"(?:(1)?([2-9]\d\d))?([1-9]\d\d)(\d{4})")
CURRENCIES = {"dollar": "$", "dollars": "$", "euro": "€", "euros": "€"}
CENTS = re.compile(r"(?:and )?(.+) cents?")


def _is_numeral(place: Place, offset: int) -> bool:
    return bool(NUMERAL.fullmatch(place.text(offset)))


def _lengths(place: Place, across: tuple[str, ...] = ()) -> list[int]:
    """Of the runs of number tokens that start here, longest first. Only the marks `across` lie inside, and
    none ends where its number goes on: before "hundred", or before a decimal point.
    """
    length = 0
    for offset, token in enumerate(place.tokens[:MOST_TOKENS]):
        is_spelled = re.fullmatch("[a-z-]+", place.word(offset)) and set(
            token.readings[0]
        ) <= NUMBER_WORDS | {"point"}
        if not is_spelled and not _is_numeral(place, offset):
            break
        length += 1
        if place.mark(offset) not in ("", *across):
            break
    ends = range(length, 0, -1)
    return [end for end in ends if end == length or place.mark(end - 1) or not _goes_on(place, end, length)]


def _goes_on(place: Place, end: int, length: int) -> bool:
    following = said_in(place.tokens[end:length])
    return following[0] in SCALES or (following[0] == "point" and bool(number_words.quantity(following)))


def _is_half_day(place: Place, length: int) -> bool:
    ahead = "".join(place.word(length + step) for step in range(2)).replace(".", "")
    return place.next_word(length).replace(".", "") in ("am", "pm") or ahead in ("am", "pm")


def _is_time(place: Place, length: int, hour: int) -> bool:
    following = place.next_word(length)
    if _is_half_day(place, length):
        return hour <= 12
    is_name = following and place.text(length).istitle() and following not in cues.TIME | {"i", "i'll"}
    if (
        is_name
        or following in cues.UNITS | {"over"}
        or place.previous_word in cues.LABELS
        or place.follows(cues.NO_TIME)
    ):
        return False
    if place.previous_word == "at":
        return True
    if hour > 12 and length == 1 and place.text().isdigit():  # a year
        return False
    is_parted = length == 1 and _is_numeral(place, 0) and not place.text().isdigit()
    tells_time = not following and {"it", "it's"} & {place.word(-back) for back in (1, 2, 3)}
    has_cues = place.previous_word in cues.BEFORE_A_TIME, place.mentions(cues.TIME) or tells_time, is_parted
    return sum(map(bool, has_cues)) >= 2


def clock_time(place: Place) -> Rewrite | None:
    for length in _lengths(place):
        found = number_words.pair(place.said(length))
        if found and found[0] < 24 and found[1] < "60" and _is_time(place, length, found[0]):
            return Rewrite(length, "{}:{}".format(*found))
    return None


def _grouped(place: Place, digits: str) -> str:
    telephone = TELEPHONE.fullmatch(digits)
    if telephone and (place.follows(cues.TELEPHONE) or not place.follows(cues.CODES)):
        return "-".join(filter(None, telephone.groups()))
    return digits


def code(place: Place) -> Rewrite | None:
    """Digits that are said one by one, or in groups after a word such as "code"."""
    lengths = _lengths(place, across=(",", "."))
    if not lengths or KNOWN_GROUPS.fullmatch(place.text()):
        return None
    is_cued = place.follows(cues.CODES | cues.TELEPHONE | {"number"})
    for length in lengths:
        said = place.said(length)
        is_parted = any(place.mark(offset) for offset in range(length - 1))
        if digits := number_words.single_digits(said):
            if said[0] in ZEROS and not _is_numeral(place, 0) and (place.mark(0) or len(digits) < 3):
                continue
            if is_parted:  # "1, 2, 3" is a count, and "2, 5, 7" may be a list
                is_alone = not place.before and length == len(place.tokens)
                is_count = digits in "0123456789" or digits in "9876543210"
                fewest = 3 if is_cued else MOST_TOKENS if is_count else 3 if is_alone else 5
            else:
                fewest = 2 if length > 1 and (is_cued or place.previous_word in cues.LABELS) else 3
            if len(digits) >= fewest:
                return Rewrite(length, _grouped(place, digits))
        elif is_cued and len(parts := number_words.groups(said) or ()) > 1:
            rounded = "".join(number_words.round_groups(said) or ())
            digits = rounded if TELEPHONE.fullmatch(rounded) else "".join(parts)
            is_telephone = place.follows(cues.TELEPHONE | {"number"}) and TELEPHONE.fullmatch(digits)
            if is_telephone or (not is_parted and not any(_is_numeral(place, at) for at in range(length))):
                return Rewrite(length, _grouped(place, digits))
    return None


def _cents(place: Place, start: int) -> tuple[int, int]:
    """The tokens and the value of the "and fifty cents" at `start`; zeros if it is not there."""
    rest = Place((), place.tokens[start:])
    for length in range(2, 0 if place.mark(start - 1) else 5):
        match = CENTS.fullmatch(" ".join(rest.said(length)))
        if match and 0 < (value := number_words.cardinal(match[1].split()) or 0) < 100:
            return length, value
    return 0, 0


def _with_cents(place: Place, length: int, price: str) -> Rewrite:
    more, cents = _cents(place, length) if re.fullmatch(r".[\d,]+", price) else (0, 0)
    return Rewrite(length + more, f"{price}.{cents:02}" if more else price)


def _in_pairs(place: Place, length: int) -> str | None:
    """Of words alone: "nineteen eighty four", "room four twelve", "seven fifty milligrams"."""
    found = number_words.pair(place.said(length))
    if not found or any(_is_numeral(place, offset) for offset in range(length)):
        return None
    unit = place.next_word(length)
    is_dose = unit in cues.MEASURES and found[0] < 10 and found[1] >= "20"
    is_range = found[0] == 10 or found[0] > 20 or unit in cues.UNITS  # "ten twenty people"
    return None if is_range and not is_dose else "{}{}".format(*found)


def _run(place: Place) -> Iterator[tuple[int, Words]]:
    """Each number of tokens that no mark parts, with their words. The fewest first."""
    for length in range(1, min(len(place.tokens), MOST_TOKENS) + 1):
        yield length, place.said(length)
        if place.mark(length - 1):
            return


def counted(place: Place) -> Rewrite | None:
    """ "Two fifty milligram tablets" are two of 50 mg, or some of 250 mg. So the two numbers stay apart."""
    if place.previous_word in ("a", "an") or place.said(1)[0] not in CARDINALS:
        return None
    *_, (_, words) = _run(place)
    size = next((at for at, word in enumerate(words) if word not in NUMBER_WORDS | {"point"}), len(words))
    unit, noun = (*words[size:], "", "")[:2]
    is_plural_noun = noun.endswith("s") and noun not in cues.NO_NOUNS
    if not noun or not (unit in cues.SIZES or (unit in cues.MEASURES and is_plural_noun)):
        return None
    count, amount = number_words.cardinal(words[:1]), number_words.quantity(words[1:size])
    if not count or count > MOST_COUNTED or not amount or amount < "1" or number_words.cardinal(words[:size]):
        return None
    length, said = next(own for own in _run(place) if len(own[1]) >= size)
    rest = [word.removesuffix("s") if word == unit else word for word in said[size:]]
    return Rewrite(length, place.cased(" ".join([words[0], amount, *rest])), has_two_values=True)


def fraction(place: Place) -> Rewrite | None:
    """In words: "one twentieth" is not the 120th, and "2 and a half" is half in digits."""
    for length, said in _run(place) if place.said(1)[0] in CARDINALS and "/" not in place.text() else ():
        count, name = number_words.cardinal(said[:1]), " ".join(said[1:])
        if not count or count > MOST_COUNTED or length > 4:
            break
        is_share = name.endswith("ths") or (
            count == 1 and name.endswith("th") and place.previous_word != "the"
        )
        is_share = is_share and len(said) == 2 and bool(number_words.ordinal([name.removesuffix("s")]))
        if is_share or name == "and a half":
            text = " ".join(map(place.text, range(length)))
            return Rewrite(length, place.cased(as_said(said)) if re.search(r"\d", text) else text)
    return None


def ratio(place: Place) -> Rewrite | None:
    """ "Thirty slash five hundred"."""
    for length, said in reversed(list(_run(place)) if place.said(1)[0] in CARDINALS else []):
        if "slash" in said:
            parts = [number_words.quantity(own.split()) for own in " ".join(said).split(" slash ")]
            if len(parts) > 1 and all(parts):
                return Rewrite(length, "/".join(filter(None, parts)))
    return None


def _is_a_point(place: Place, length: int) -> bool:
    """Whether "point" is the noun: "at one point two men came", "the whole point five people made"."""
    said = place.said(length)
    if any(_is_numeral(place, at) for at in range(length)) or place.next_word(length) in cues.MEASURES | {
        "percent"
    }:
        return False
    if said[0] == "point":
        return not DETERMINERS.isdisjoint((place.word(-1), place.word(-2)))
    return said[:2] == ("one", "point") and len(said) == 3 and place.previous_word in ("at", "made", "make")


def amount(place: Place) -> Rewrite | None:
    """Numbers past ten are in digits, and so are smaller ones with a unit or a label."""
    if place.text()[:1] in CURRENCIES.values():
        return _with_cents(place, 1, place.text())
    if (hyphened := HYPHENED.fullmatch(place.text())) and hyphened[2] in cues.UNITS:
        return Rewrite(1, " ".join(hyphened.groups()))
    if BARE_POINT.fullmatch(place.text()):
        return Rewrite(1, f"0{place.text()}")
    for length in _lengths(place):
        said, unit = place.said(length), place.next_word(length)
        stands = length == 1 and _is_numeral(place, 0)
        own = re.sub(r"^\.", "0.", place.text()) if stands else number_words.quantity(said)
        if not (text := own or _in_pairs(place, length)):
            continue
        if _is_a_point(place, length):
            return Rewrite(length, " ".join(map(place.text, range(length))))
        if unit in CURRENCIES:
            return _with_cents(place, length + 1, CURRENCIES[unit] + text)
        if unit == "percent" or (unit, place.word(length + 1)) == ("per", "cent"):
            return Rewrite(length + 1 + (unit == "per"), f"{text}%")
        is_alone = not place.before and length == len(place.tokens)
        is_prose = (text.isdigit() and int(text) <= 10) or (said[0] == "a" and set(said[1:]) <= SCALES)
        is_label = place.previous_word in cues.LABELS and (said != ("one",) or unit != "of")
        if (
            stands
            or is_alone
            or is_label
            or not is_prose
            or unit in cues.MEASURES
            or _is_half_day(place, length)
        ):
            is_beside_another = bool(unit) and place.tokens[length].said[0] in CARDINALS - SCALES
            return Rewrite(length, text, has_two_values=is_beside_another)
        return None
    return None


def decimal(place: Place) -> Rewrite | None:
    """Before the other rules, which would take the "one oh two" of 102.4 for a time or a code."""
    said = place.said(max(_lengths(place), default=0))
    return amount(place) if "point" in said and number_words.quantity(said) else None


def ordinal(place: Place) -> Rewrite | None:
    """Those past the tenth, and the days of months."""
    word = place.word()
    for length in (4, 3, 2, 1):
        if word.partition("-")[0] not in CARDINALS and (length > 1 or not word.isalpha()):
            continue
        if length > len(place.tokens) or any(place.mark(offset) for offset in range(length - 1)):
            continue
        if text := number_words.ordinal(place.said(length)):
            beside = place.text(-1), place.text(length + 1) if place.word(length) == "of" else ""
            is_date = any(month.istitle() and month.lower() in MONTHS for month in beside)
            may_be_seconds = (
                place.said(length)[-1] == "second" and place.next_word(length) not in cues.AFTER_A_RANK
            )
            return Rewrite(length, text) if is_date or (int(text[:-2]) > 10 and not may_be_seconds) else None
    return None


RULES = (counted, fraction, ratio, decimal, clock_time, code, ordinal, amount)
