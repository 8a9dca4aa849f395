"""The names by which a speaker asks for punctuation."""

from typing import NamedTuple

from idiolect_engine.text.token import Token


class Mark(NamedTuple):
    text: str
    joins_left: bool = True  # no space before it
    joins_right: bool = False
    is_frequent: bool = False


def _named(mark: Mark, *names: str) -> dict[tuple[str, ...], Mark]:
    return {tuple(name.split()): mark for name in names}


def _pair(left: str, right: str, *nouns: str) -> dict[tuple[str, ...], Mark]:
    opening = (f"{verb} {noun}" for noun in nouns for verb in ("open", "begin" if left in "\"'" else "left"))
    closing = (f"{verb} {noun}" for noun in nouns for verb in ("close", "end" if left in "\"'" else "right"))
    return _named(Mark(left, False, True), *opening) | _named(Mark(right), *closing)


MARKS = (
    _named(Mark(",", is_frequent=True), "comma")
    | _named(Mark(".", is_frequent=True), "full stop", "period")
    | _named(Mark("?", is_frequent=True), "question mark")
    | _named(Mark("!"), "exclamation mark", "exclamation point")
    | _named(Mark(":"), "colon")
    | _named(Mark(";"), "semicolon", "semi colon")
    | _named(Mark("..."), "ellipsis", "dot dot dot")
    | _named(Mark("\n", True, True, True), "new line", "newline", "next line")
    | _named(Mark("\n\n", True, True, True), "new paragraph", "next paragraph")
    | _pair('"', '"', "quote", "quotes")
    | _named(Mark('"'), "unquote")
    | _pair("'", "'", "single quote")
    | _pair("(", ")", "bracket", "brackets", "parenthesis", "parentheses", "paren")
    | _pair("[", "]", "square bracket")
    | _pair("{", "}", "brace", "curly bracket")
    | _named(Mark("-", True, True), "hyphen")
    | _named(Mark("–", False), "dash", "en dash")
    | _named(Mark("—", True, True), "em dash")
    | _named(Mark("/", True, True), "slash", "forward slash")
    | _named(Mark("\\", True, True), "backslash")
    | _named(Mark("_", True, True), "underscore")
    | _named(Mark("@", True, True), "at sign")
    | _named(Mark("&", False), "ampersand")
    | _named(Mark("*", False), "asterisk")
    | _named(Mark("%"), "percent sign")
    | _named(Mark("$", False, True), "dollar sign")
    | _named(Mark("#", False, True), "hash sign")
)
ALTERNATIVES = frozenset(["and/or", "he/she", "him/her", "his/her", "yes/no", "on/off"])
LITERAL = "literal"  # before a mark's name, it asks for the words themselves
LONGEST_NAME = max(map(len, MARKS))


def mark_of(token: Token) -> Mark | None:
    """If the token is a mark that was asked for by its name."""
    mark = MARKS.get(token.said)
    return mark if mark and mark.text == token.written else None
