"""Sentences with a number, a time or an address in them, and how that is rightly written.

The two halves share no sentence frame, and draw their values apart.
"""

import re
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from num2words import num2words

from benchmarks.data import Half


class Form(NamedTuple):
    spoken: str
    pattern: str  # of the right ways to write it


class Sentence(NamedTuple):
    kind: str
    spoken: str
    pattern: str

    def is_right(self, text: str) -> bool:
        """The form stands whole, with no part of a number or address left over beside it."""
        return bool(re.search(rf"(?<![\w$@.:-])(?<!\d )(?:{self.pattern})(?![\w%@]|[ .,:-]?\d|[./]\w)", text))


def _words(value: int, form: str = "cardinal") -> str:
    return str(num2words(value, to=form)).replace(",", "")


def _digits(digits: str, zero: str = "zero") -> str:
    return " ".join(_words(int(digit)) if digit != "0" else zero for digit in digits)


def _time(random: Random) -> Form:
    hour, minute = random.randint(1, 12), random.choice([5, 8, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55])
    half, written = random.choice([("", ""), ("", ""), (" P M", r" ?(?i:p\.?m\.?)")])
    return Form(
        f"{_words(hour)} {'oh ' * (minute < 10)}{_words(minute)}{half}", f"{hour}:{minute:02}{written}"
    )


def _date(random: Random) -> Form:
    month = random.choice(["January", "March", "April", "June", "July", "September", "October", "December"])
    day, year = random.randint(1, 28), random.randint(1960, 2029)
    spoken, pattern = f"{month} {_words(day, 'ordinal')}", rf"{month} {day}(?:st|nd|rd|th)?"
    if random.random() < 0.5:
        return Form(spoken, pattern)
    return Form(f"{spoken}, {_words(year, 'year')}", f"{pattern},? {year}")


def _money(random: Random) -> Form:
    dollars, cents = random.choice([random.randint(2, 99), random.randint(100, 999)]), random.randint(10, 99)
    if random.random() < 0.5:
        return Form(f"{_words(dollars)} dollars", rf"\${dollars}")
    return Form(f"{_words(dollars)} dollars and {_words(cents)} cents", rf"\${dollars}\.{cents}")


def _telephone(random: Random) -> Form:
    groups = [str(random.randint(200, 999)), str(random.randint(200, 999)), f"{random.randint(0, 9999):04}"]
    groups = groups[random.randint(0, 1) :]
    return Form(", ".join(map(_digits, groups)), "-".join(groups))


def _code(random: Random) -> Form:
    digits = "0" * random.randint(0, 2) + str(random.randint(100, 9999))
    return Form(_digits(digits, random.choice(["zero", "zero", "oh"])), digits)


def _count(random: Random) -> Form:
    value = random.choice([random.randint(21, 99), random.randint(101, 999), 100 * random.randint(11, 499)])
    return Form(_words(value), f"{value}|{value:,}")


def _decimal(random: Random) -> Form:
    whole, tenths = random.randint(1, 99), random.randint(1, 9)
    return Form(f"{_words(whole)} point {_words(tenths)}", rf"{whole}\.{tenths}")


def _percent(random: Random) -> Form:
    value = random.randint(2, 99)
    return Form(f"{_words(value)} percent", f"{value}%")


def _host(random: Random) -> str:
    return (
        f"{random.choice(['example', 'weather', 'garden', 'travel', 'music', 'library'])}."
        + random.choice(["com", "org", "net"])
    )


def _address(text: str) -> Form:
    spoken = text.replace(".", " dot ").replace("@", " at ").replace("/", " slash ").replace("www", "W W W")
    return Form(spoken, f"(?i:{re.escape(text)})")


def _mailbox(random: Random) -> Form:
    name = random.choice(["support", "office", "peter", "david.brown", "billing", "mary.smith", "hello"])
    return _address(f"{name}@{_host(random)}")


def _url(random: Random) -> Form:
    return _address(random.choice(["", "www."]) + _host(random) + random.choice(["", "/help", "/news"]))


# For each kind: its values, the frames for tuning, and the frames for reporting.
KINDS: dict[str, tuple[Callable[[Random], Form], str, str]] = {
    "time": (
        _time,
        "Wake me at {}.|The meeting starts at {} on Monday.|Set an alarm for {}.|"
        "Our train leaves at {}.|Can we move lunch to {} tomorrow?|I should be home by {}.|It is already {}.",
        "The shop closes at {}.|Remind me at {} to water the plants.|"
        "Book a table for {} tonight.|The film ended around {}.",
    ),
    "date": (
        _date,
        "She was born on {}.|The rent is due on {}.|"
        "The contract was signed on {}.|We arrived on {} by boat.|Mark {} in the calendar.",
        "The school opened on {}.|His letter is dated {}.|Nothing happened until {}, as far as I know.",
    ),
    "money": (
        _money,
        "The total is {}.|I paid {} for it.|"
        "Please transfer {} to my savings.|The repair came to {}.|They owe us {} for the work.",
        "That chair costs {}.|She saved {} last month.|The bill was {} with tax.",
    ),
    "telephone": (
        _telephone,
        "Call me at {}.|My phone number is {}.|"
        "You can reach the office on {}.|Please dial {} for help.|Her new number is {}.",
        "Ring the doctor on {}.|Our fax is {}.|If nobody answers, call {} instead.",
    ),
    "code": (
        _code,
        "The code is {}.|My account number is {}.|"
        "Enter {} on the keypad.|Your order number is {}.|The door opens with {}.",
        "The ticket number is {}.|Type {} and press enter.|My badge says {}.",
    ),
    "count": (
        _count,
        "We sold {} tickets.|There are {} people waiting.|"
        "The farm has {} sheep.|We need {} more boxes.|About {} students took the test.",
        "The hall holds {} guests.|They planted {} trees last spring.|The book has {} words.",
    ),
    "decimal": (
        _decimal,
        "Set it to {} degrees.|The parcel weighs {} pounds.|"
        "The trail is {} miles long.|The average was {}.|Add {} liters of water.",
        "The baby gained {} ounces.|Her score was {}.|The wall is {} meters high.",
    ),
    "percent": (
        _percent,
        "Sales rose by {}.|The battery is at {}.|"
        "Only {} of them replied.|Dim the lights to {}.|We got a {} discount.",
        "Prices fell by {} this year.|The tank is {} full.|Turn the volume down to {}.",
    ),
    "e-mail": (
        _mailbox,
        "My address is {}.|Send it to {} today.|"
        "Please write to {}.|You can email {} with questions.|Forward the invoice to {}.",
        "Her email is {}.|Send the photos to {}.|Contact {} if it breaks.",
    ),
    "URL": (
        _url,
        "Go to {}.|The form is on {}.|Visit {} for details.|You can find us at {}.|Open {} in your browser.",
        "The manual is at {}.|Please look at {} first.|I bought it from {}.",
    ),
}
EACH_KIND = 10


def number_sentences(half: Half) -> list[Sentence]:
    random, sentences = Random(f"{half} sentences"), []
    for kind, (value, *frames) in KINDS.items():
        own = frames[half == "report"].split("|")
        for index in range(EACH_KIND):
            form = value(random)
            sentences.append(Sentence(kind, own[index % len(own)].format(form.spoken), form.pattern))
    return sentences
