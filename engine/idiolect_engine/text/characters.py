"""Folds any Unicode text to ASCII and the few other symbols that are spoken."""

import unicodedata
from functools import lru_cache

from anyascii import anyascii

from idiolect_engine.errors import TextError

_KEPT = "£€¥₹₩₽¢°²³×÷±§≈≤≥"
_REPLACED = {
    **dict.fromkeys("‘’‛′ʼʻʹ´`", "'"),
    **dict.fromkeys("“”„″", '"'),
    **dict.fromkeys("‐‑‒–−", "-"),
    **dict.fromkeys("⁄∕", "/"),
    "ℹ": " ",  # an emoji that Unicode files under letters
    "º": "°",
    "\ufdfc": " ",  # the rial sign, which would decompose into Arabic letters
    "№": "No.",
    "℃": "°C",
    "℉": "°F",
}
_INVISIBLE_LETTERS = "\u115f\u1160\u3164\uffa0"
_LONGEST_QUOTE = 40


def fold(word: str) -> str:
    """Accents and invisible characters go; emoji and unspoken symbols become spaces."""
    if word.isascii() and word.isprintable():
        return word
    # One Greek letter is a symbol, as in "β-blocker". More than one is Greek.
    if sum(map(_is_greek, word)) == 1:
        folded = [_greek_name(char) if _is_greek(char) else _fold_character(char) for char in word]
    else:
        folded = [_fold_character(char) for char in word]
    if None in folded:
        quoted = word if len(word) <= _LONGEST_QUOTE else word[:_LONGEST_QUOTE] + "..."
        raise TextError(f"cannot pronounce {quoted!r}: write it in Latin letters, or name its language")
    return "".join(filter(None, folded))


@lru_cache(4096)
def _fold_character(char: str) -> str | None:
    """None for a letter of another script."""
    category = unicodedata.category(char)
    if char in _REPLACED:
        return _REPLACED[char]
    if category in ("Cc", "Cf") or category[0] == "M" or char in _INVISIBLE_LETTERS:
        return ""
    if char.isascii() or char in _KEPT:
        return char
    if category == "Nd":
        return str(unicodedata.decimal(char))
    plain = unicodedata.normalize("NFKC", char)
    if plain != char and category != "So":  # "™" and the boxed emoji are not read as their letters.
        parts = [_fold_character(part) for part in plain]
        gap = " " if "⁄" in plain else ""  # "1½" is not eleven halves.
        return None if None in parts else gap + "".join(filter(None, parts))
    if category == "Lm":
        return ""
    if category[0] == "L":
        return anyascii(char) if unicodedata.name(char, "").startswith("LATIN") else None
    return " "


def _is_greek(char: str) -> bool:
    return "α" <= _base_letter(char) <= "ω"


def _greek_name(char: str) -> str:
    name = unicodedata.name(_base_letter(char)).split()[-1].lower()
    return {"mu": "µ", "lamda": " lambda "}.get(name, f" {name} ")  # "µ" stays, for units such as "µg".


def _base_letter(char: str) -> str:
    return unicodedata.normalize("NFKD", char)[0].lower()
