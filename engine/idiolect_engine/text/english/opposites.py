"""Words that turn a meaning round."""

from collections.abc import Iterator

from idiolect_engine.text.english.cues import SIZES, UNITS
from idiolect_engine.text.english.number_words import CARDINALS
from idiolect_engine.text.readings import Words

_PAIRS = (
    "on/off up/down in/out left/right open/close open/shut start/stop raise/lower increase/decrease "
    "enable/disable more/less high/low higher/lower forward/back forward/backward next/previous yes/no "
    "accept/reject allow/deny add/remove show/hide play/pause hot/cold warmer/cooler faster/slower "
    "louder/quieter brighter/dimmer maximum/minimum include/exclude import/export upload/download do/don't"
)
PAIRS = [pair.split("/") for pair in _PAIRS.split()]
_PREFIXES = (
    "/un /dis /de /in /im /ir /il /non /a /ab hyper/hypo pre/post intra/inter micro/macro over/under in/ex "
    "in/de ab/ad tachy/brady"
)
PREFIXES = [pair.split("/") for pair in _PREFIXES.split()]
SHORTEST_STEM = 3


def opposites(word: str) -> Iterator[str]:
    """Not all of those that a prefix makes are words."""
    yield from (pair[pair[0] == word] for pair in PAIRS if word in pair)
    for pair in PREFIXES:
        for own, other in (pair, pair[::-1]):
            if word.startswith(own) and len(word) - len(own) >= SHORTEST_STEM:
                yield other + word.removeprefix(own)


def is_critical(one: Words, other: Words) -> bool:
    """Whether to write the one for the other would change a value or a unit, or turn the meaning round."""
    changed = set(one) - set(other), set(other) - set(one)
    if all(own & (CARDINALS | UNITS | SIZES) for own in changed) or "not" in changed[0]:
        return True
    return any(word in changed[1] for own in changed[0] for word in opposites(own))
