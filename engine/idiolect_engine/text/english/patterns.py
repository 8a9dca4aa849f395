"""Patterns of written English, each with the ways to say it. They see text after `characters.fold`."""

import re
from collections.abc import Callable, Iterable, Iterator
from re import Match

from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.text.english import abbreviations as tables
from idiolect_engine.text.english import numbers
from idiolect_engine.text.english.words import word_readings
from idiolect_engine.text.readings import Readings, either, in_turn, said, spelled

Rule = Callable[[Match[str]], Readings]  # No readings leaves the text to the later rules.
_RULES: list[tuple[re.Pattern[str], Rule]] = []


def _any_of(choices: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(choices, key=len, reverse=True)))


_WORD = "[A-Za-z]+(?:'[A-Za-z]+)*"
_AMOUNT = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<![\w.])\.\d+"
_CURRENCY = f"[{''.join(tables.CURRENCIES)}]"
_MONTH = _any_of([*tables.MONTHS, *(month[:3] for month in tables.MONTHS), "sept"])
_WORD_END = "(?![A-Za-z]|'[A-Za-z])"
_START = re.compile(r"""[^ ,;!?")\[\]{}]""")
_PLAIN_WORD = re.compile(f"{_WORD}(?=[,;!?]?(?: |$))")
_ANY_WORD = re.compile(_WORD)
_AFTER_MONTH = re.compile(rf"\b(?:{_MONTH})\.? $", re.IGNORECASE)
_BEFORE_MONTH = re.compile(rf" (?:{_MONTH})\b", re.IGNORECASE)
_AFTER_ONE = re.compile(r"(?<![\d.,])1[ -]?$")


def scan(text: str) -> Iterator[tuple[int, int, Readings]]:
    """The start, end and readings of each piece of the text that is spoken, in order."""
    all_caps = text.isupper() and " " in text
    position = 0
    while found := _START.search(text, position):
        start = found.start()
        position, readings = _read_at(text, start, all_caps)
        if readings:
            yield start, position, readings


def _read_at(text: str, start: int, all_caps: bool) -> tuple[int, Readings]:
    word = _PLAIN_WORD.match(text, start)  # Most words need not go through the rules.
    if not word or (key := word[0].lower()) in tables.ABBREVIATIONS or key in tables.UNITS:
        for pattern, rule in _RULES:
            if (match := pattern.match(text, start)) and (readings := rule(match)):
                return match.end(), readings
        word = _ANY_WORD.match(text, start)
    return (word.end(), word_readings(word[0], all_caps_text=all_caps)) if word else (start + 1, ())


def _rule(pattern: str) -> Callable[[Rule], Rule]:
    """Rules are tried in the order of this file."""

    def register(rule: Rule) -> Rule:
        _RULES.append((re.compile(pattern, re.IGNORECASE | re.ASCII), rule))
        return rule

    return register


def _choices(entry: str) -> Readings:
    return said(*entry.split("|"))


def _follows(pattern: re.Pattern[str], match: Match[str]) -> bool:
    return bool(pattern.search(match.string, max(0, match.start() - 12), match.start()))


# Lengths are bounded, so that a long run of letters and dots is not searched again from every dot.
@_rule(
    r"(?<![\w.-])(?:([a-z]{3,5})://|(?=www\.\w|\w[\w.+-]{0,63}@[\w-]{1,63}\.\w"
    r"|\w[\w.-]{0,63}\.(?:com|org|net|edu|gov|io|co\.uk)\b))([\w./:?#~@+=&%-]*[a-z0-9])"
)
def _address(match: Match[str]) -> Readings:
    parts = [_address_part(part) for part in re.findall(r"[A-Za-z]+|\d+|.", match[2])]
    if match[1]:
        parts.insert(0, either(in_turn(spelled(match[1]), said("colon slash slash")), said("")))
    return in_turn(*parts)


def _address_part(part: str) -> Readings:
    if part.isdigit():
        return numbers.integer(part)
    if part.lower() == "www":
        return _choices(tables.ABBREVIATIONS["www"])
    return word_readings(part) if part.isalpha() else _choices(tables.ADDRESS_SYMBOLS[part])


@_rule(
    rf"(?:(?-i:US|[AC]))?({_CURRENCY}) ?({_AMOUNT})(?:-{_CURRENCY}?({_AMOUNT}))?"
    rf"(?:([ -]?(?:thousand|[mb]illion|trillion)|{_any_of(tables.SCALES)})\b)?"
)
def _money(match: Match[str]) -> Readings:
    symbol, amount, upper, scale = match.groups()
    currency = tables.CURRENCIES[symbol]
    unit = said(currency.many, currency.one, "")  # The singular is for "a $5 bill".
    if not upper and not scale:
        return _price(amount, currency)
    parts = [numbers.quantity(amount)]
    if upper:
        parts += [said("to"), numbers.quantity(upper)]
    elif amount == "1":
        parts = [said("one", "a")]
    if scale:
        scale = scale.lower().strip(" -")
        parts.append(either(said(tables.SCALES.get(scale, scale)), spelled(scale) if len(scale) == 1 else ()))
    return in_turn(*parts, unit)


def _price(amount: str, currency: tables.Currency) -> Readings:
    whole, _, cents = amount.replace(",", "").partition(".")
    if len(cents) not in (0, 2):
        return in_turn(numbers.quantity(amount), said(currency.many))
    count = said("one", "a") if whole == "1" else numbers.cardinal(whole or "0")
    named = in_turn(count, said(currency.one if whole == "1" else currency.many))
    if not cents.strip("0"):
        slang = () if whole == "1" else in_turn(count[:1], _slang(currency))
        return either(named, in_turn(count[:1], said(currency.one, "")), slang)
    change = in_turn(
        numbers.cardinal(cents), said(currency.hundredth if cents == "01" else currency.hundredths)
    )
    if not whole.strip("0"):
        return either(change, in_turn(numbers.quantity(amount), said(currency.many)))
    pair = numbers.two_digits(cents)
    return either(
        in_turn(named, said("and"), change)[:2],
        in_turn(count[:1], pair),
        in_turn(named, pair)[:2],
        in_turn(named, change),
    )


def _slang(currency: tables.Currency) -> Readings:
    return said({"dollar": "bucks", "pound": "quid"}.get(currency.one, currency.many))


@_rule(r"(\d{4})-(0[1-9]|1[0-2])-([0-3]\d)(?!-?\d)")
def _iso_date(match: Match[str]) -> Readings:
    year, month, day = match.groups()
    return either(_date(year, month, day)[:4], _digit_groups(year, month, day))


@_rule(r"(\d\d?)([/-]|\.(?=\d\d?\.\d{4}))(\d\d?)\2(\d{4}|\d\d)(?![/-]?\d)")
def _short_date(match: Match[str]) -> Readings:
    first, _, second, year = match.groups()
    return either(
        _date(year, first, second)[:2], _date(year, second, first)[:2], _digit_groups(first, second, year)
    )


def _date(year: str, month: str, day: str) -> Readings:
    if not (1 <= int(month) <= 12 and 1 <= int(day) <= 31):
        return ()
    name, nth = said(tables.MONTHS[int(month) - 1]), numbers.ordinal(day)
    days = either(in_turn(name, nth), in_turn(said("the"), nth, said("of"), name))
    return in_turn(days, numbers.integer(year)[:2])


def _digit_groups(*groups: str) -> Readings:
    return in_turn(*map(numbers.integer, groups))


@_rule(
    r"(?:(?:\+\d{1,3}|1)[ .-]?)?(?:\(\d{3}\) ?|\d{3}[.-])\d{3}[.-]\d{4}(?!\d)|\+\d{1,3}(?:[ -]\d{2,6}){2,5}\b"
)
def _telephone(match: Match[str]) -> Readings:
    plus = said("plus", "") if match[0][0] == "+" else said("")
    return in_turn(plus, numbers.telephone(re.findall(r"\d+", match[0])))


@_rule(r"(\d{3})-(\d{4})(?!\d)")
def _local_telephone_or_range(match: Match[str]) -> Readings:
    as_range = in_turn(numbers.cardinal(match[1]), said("to"), numbers.integer(match[2]))
    return either(numbers.telephone([match[1], match[2]]), as_range)


@_rule(r"([01]?\d|2[0-4]):([0-5]\d)(?!:?\d)")
def _time(match: Match[str]) -> Readings:
    return numbers.clock_time(match[1], match[2])


@_rule(r"(?:(\d{1,3}) {1,2})?(\d{1,3})/(\d{1,3})(?![/.,]?\d)(?:(?:rd|th)s?\b)?")
def _fraction(match: Match[str]) -> Readings:
    whole, top, bottom = match.groups()
    proper = 0 < int(top) < int(bottom)
    shares = numbers.fraction(top, bottom) if proper else ()
    if whole:
        shares = tuple(sorted(shares, key=lambda words: words[0] != "a"))
        return in_turn(numbers.cardinal(whole), said("and"), shares) if proper else ()
    links = said("", "over", "out of", "slash")  # "24/7" and "9/11" have no word between.
    linked = in_turn(numbers.cardinal(top)[:1], links, numbers.cardinal(bottom)[:1])
    if (top, bottom) == ("1", "2"):
        shares += said("half")
    return either(shares[:3], linked) if int(bottom) <= 10 else either(linked, shares)


@_rule(r"(\d{1,3}(?:,\d{3}){1,4}|\d+)(?:st|nd|rd|th)\b")
def _ordinal(match: Match[str]) -> Readings:
    nth = numbers.ordinal(match[1].replace(",", ""))
    if _follows(_AFTER_MONTH, match):
        return in_turn(said("", "the"), nth)
    return in_turn(nth, said("", "of")) if _BEFORE_MONTH.match(match.string, match.end()) else nth


@_rule(r"(\d{1,4})('?)s\b")
def _decade_or_seconds(match: Match[str]) -> Readings:
    digits = match[1]
    several = numbers.plural(numbers.in_pairs(digits) if len(digits) > 2 else numbers.cardinal(digits))
    seconds = in_turn(numbers.cardinal(digits), said("second" if digits == "1" else "seconds", "s"))
    if match[2] or len(digits) == 4:
        return several
    return either(several, seconds) if digits.endswith("0") else either(seconds, several)


@_rule(r"\d+(?:\.\d+){2,}")
def _version_or_ip_address(match: Match[str]) -> Readings:
    groups = match[0].split(".")
    whole = [numbers.integer(group) for group in groups]
    singly = [numbers.digit_by_digit(group) for group in groups]
    return either(_linked(whole, "point")[:2], _linked(whole, "dot")[:2], _linked(singly, "dot"))


def _linked(parts: list[Readings], link: str) -> Readings:
    return in_turn(parts[0], *(piece for part in parts[1:] for piece in (said(link), part)))


@_rule(r"""(\d)' ?(1[01]|\d)(?:"|''|(?!\w))""")
def _height(match: Match[str]) -> Readings:
    feet, inches = numbers.cardinal(match[1]), numbers.cardinal(match[2])
    return either(
        in_turn(feet, said("foot", ""), inches), in_turn(feet, said("feet"), inches, said("inches", ""))
    )


@_rule(_AMOUNT)
def _number(match: Match[str]) -> Readings:
    digits = match[0]
    if not digits.isdigit() or match.string.startswith(("%", "°"), match.end()):
        return numbers.quantity(digits)
    if len(digits) <= 2 and 1 <= int(digits) <= 31:
        nth = numbers.ordinal(digits)
        if _follows(_AFTER_MONTH, match):
            return either(nth, numbers.cardinal(digits), in_turn(said("the"), nth))
        if _BEFORE_MONTH.match(match.string, match.end()):
            return either(numbers.cardinal(digits), in_turn(said("the", ""), nth, said("of", "")))
    return numbers.integer(digits)


@_rule(rf"(?:(?<=\d)|(?<=\d[ -]))({_any_of(tables.UNITS)})(?:(?<=\dx)(?=\d)|(?!\d|\.[a-z]\b){_WORD_END})")
def _unit(match: Match[str]) -> Readings:
    unit = match[1].lower()
    entry = tables.UNITS[unit]
    singular, plural = _choices(entry.replace("(s)", "")), _choices(entry.replace("(s)", "s"))
    letters = spelled(unit) if unit.isascii() and unit.isalpha() else ()
    word = said(unit) if len(unit) > 1 and unit in cmu_dictionary() else ()  # "In 2020 Ms. Lee"
    if _follows(_AFTER_ONE, match):
        return either(singular, letters, word)
    return either(plural, singular[:1], letters, word)  # The singular is for "a 5 km run".


@_rule(rf"({_any_of(tables.BEFORE_A_NUMBER)})\.(?= ?\d)")
def _abbreviation_before_number(match: Match[str]) -> Readings:
    return said(tables.BEFORE_A_NUMBER[match[1].lower()], match[1].lower())


@_rule(rf"({_any_of(tables.ABBREVIATIONS)})(?:\.(?![a-z])|{_WORD_END})(?=(?-i:(\.? ?[A-Z]))?)")
def _abbreviation(match: Match[str]) -> Readings:
    key = match[1].lower()
    title = said(tables.BEFORE_A_NAME[key]) if match[2] and key in tables.BEFORE_A_NAME else ()
    letters = spelled(key) if match[1].isupper() and key.isalpha() and key != "ok" else ()
    return either(title, _choices(tables.ABBREVIATIONS[key]), letters)


@_rule(r"[a-z](?:\.[a-z])+(?![a-z])(\.?'s\b)?")
def _dotted_acronym(match: Match[str]) -> Readings:
    *letters, last = spelled(re.sub(r"\.|'s$", "", match[0].lower()))[0]
    return ((*letters, last + "'s" if match[1] else last),)


@_rule(rf"({_any_of(tables.DOTTED_ABBREVIATIONS)})\.(?![a-z])")
def _dotted_abbreviation(match: Match[str]) -> Readings:
    return either(word_readings(match[1]), _choices(tables.DOTTED_ABBREVIATIONS[match[1].lower()]))


@_rule(rf"(?<![a-z]-){_WORD}(?:-{_WORD})+")
def _listed_compound(match: Match[str]) -> Readings:
    """Hyphenated words are read in parts, but the dictionary knows better for some, such as "co-op"."""
    dictionary, word = cmu_dictionary(), match[0].lower()
    parts = tuple(word.split("-"))
    whole = next((form for form in (word, "".join(parts)) if form in dictionary), None)
    if whole is None:
        return ()
    return ((parts, (whole,))) if all(part in dictionary for part in parts) else ((whole,), parts)


@_rule(rf"(?<!\w)'{_WORD}|{_WORD}'(?!\w)")
def _elision(match: Match[str]) -> Readings:
    """An apostrophe at the edge of a word may be a quotation mark or part of it: "'em", "goin'"."""
    word = match[0].lower()
    if word not in cmu_dictionary():
        return ()
    bare = word.strip("'")
    same = cmu_dictionary().variants(bare) == cmu_dictionary().variants(word)
    return said(bare) if same else said(word, bare)


# A rule that takes the space after a symbol joins it to the next word, so that it can be silent.
@_rule(r"(?<=[\d%])-(?=\d)|(?<=[\d%] )- (?=\d)")
def _dash_between_numbers(_: Match[str]) -> Readings:
    return said("to", "", "minus", "dash")


@_rule(rf"(?<![\w.,!?%)-])-(?={_CURRENCY}?\.?\d)")
def _minus(_: Match[str]) -> Readings:
    return said("minus", "negative", "")


@_rule(r"(?<=\d):(?=\d)")
def _ratio(_: Match[str]) -> Readings:
    return said("", "to")


@_rule(r"(?<=\w)[/_.](?=[a-z0-9])")
def _joiner(match: Match[str]) -> Readings:
    if match[0] == ".":  # "main.py", or a full stop with no space after it
        return said("", "dot") if match.string[match.end()].isupper() else said("dot", "")
    return said("", "slash", "per", "or") if match[0] == "/" else said("", "underscore")


@_rule(r"#(?=[a-z0-9])")
def _hash(match: Match[str]) -> Readings:
    if match.string[match.end()].isdigit():
        return said("number", "pound", "hash", "")
    return said("hashtag", "hash", "")


@_rule(r"(?<=\b[a-g])#")
def _sharp(_: Match[str]) -> Readings:
    return said("sharp")


# Stars for emphasis, rows of symbols and angle brackets are layout; the same marks beside numbers are spoken.
@_rule(
    r"(?<![^ \d(\"'])\*(?![^ \d.,;?!)\"'])|(?<![#a-z])#(?!#)|(?<!=)={1,3}(?!=)|(?<![<>-])[<>~^](?==? ?\$?\d)"
    rf"|[{re.escape(''.join(symbol for symbol in tables.SYMBOLS if symbol not in '*#=<>~^'))}]"
)
def _symbol(match: Match[str]) -> Readings:
    return _choices(tables.SYMBOLS[match[0][0]])
