"""How the end of an English word gives way to the start of the next in running speech."""

from collections.abc import Iterator

from idiolect_engine.lexicon.phones import PHONE_IDS, PHONES, SILENCE, Pronunciation


def _phones(names: str) -> frozenset[int]:
    return frozenset(PHONE_IDS[name] for name in names.split())


VOWELS = frozenset(index for index, name in enumerate(PHONES) if name[0] in "AEIOU")
CONSONANTS = frozenset(range(len(PHONES))) - VOWELS - {SILENCE}

# The last phone, what it becomes, and before which phones.
CHANGES = [
    (PHONE_IDS[old], PHONE_IDS[new], _phones(before))
    for old, new, before in (
        ("N", "M", "P B M"),  # ten boys
        ("N", "NG", "K G"),  # ten girls
        ("T", "CH", "Y"),  # got you
        ("D", "JH", "Y"),  # did you
        ("S", "SH", "Y SH"),  # this year
        ("Z", "ZH", "Y SH"),  # as you
        ("Z", "S", "P T K F S"),  # has to
        ("V", "F", "P T K F S"),  # have to
    )
]


def assimilated(phones: Pronunciation) -> Iterator[tuple[Pronunciation, frozenset[int]]]:
    """Other forms of a word, each with the phones that must follow it at once."""
    *stem, end = phones
    for old, new, before in CHANGES:
        if end == old:
            yield (*stem, new), before
    if len(stem) > 1 and end in _phones("T D") and stem[-1] in CONSONANTS:
        yield tuple(stem), CONSONANTS  # next day
    elif stem and end in CONSONANTS:
        yield tuple(stem), frozenset({end})  # some more
