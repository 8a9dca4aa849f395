"""Reads the text of a JSGF grammar into rules."""

import math
import re
from dataclasses import dataclass
from functools import cache

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from idiolect_engine.errors import GrammarError

MOST_CHARACTERS = 100_000

_SYNTAX = r"""
start: _HEADER? [name] (rule | import_)*
name: "grammar" WORD ";"
import_: IMPORT RULE_NAME ";"
rule: [PUBLIC] RULE_NAME "=" choice ";"
choice: alternative ("|" alternative)*
alternative: [WEIGHT] item+
item: atom (REPEAT | _TAG)*
?atom: WORD -> word
    | (QUOTED | CURLY_QUOTED) -> quoted
    | RULE_NAME -> reference
    | "(" choice ")"
    | "[" choice "]" -> optional

_HEADER: /#JSGF[ \t]+V?1\.0[^;\n<]*;/i
IMPORT: "import"
PUBLIC: "public"
RULE_NAME: /<[^<>\s]+>/
WORD: /[^\s;=|*+<>()\[\]{}\/"]+/
QUOTED: /"(\\.|[^"\\\n])*"/
CURLY_QUOTED.2: /“[^“”"\n;=|<>()\[\]]+”/
WEIGHT: /\/[^\/*\n]+\//
REPEAT: "*" | "+"
_TAG: /\{(\\.|[^}\\])*\}/s
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*.*?\*\//s
"""
_HINTS = {
    "=": "Is a ';' missing before this rule?",
    '"': "A quoted token must be closed on the same line.",
    "{": "A tag follows a token or a group, and ends with '}'.",
    "/*": "A comment ends with '*/'.",
    "/": "A weight, such as /2/, comes first in its alternative. Put a token with a slash in quotes.",
    "#": "The header is '#JSGF V1.0;', and comments start with '//'.",
}


@dataclass(frozen=True)
class Word:
    text: str
    line: int


@dataclass(frozen=True)
class Reference:
    name: str
    line: int


@dataclass(frozen=True)
class Repeat:
    """Once or more."""

    body: "Expansion"


@dataclass(frozen=True)
class Alternative:
    items: tuple["Expansion", ...]  # in turn; may be none
    weight: float = 0.0  # natural log; 0 for the likeliest of its choice, -inf for one that is switched off


@dataclass(frozen=True)
class Choice:
    alternatives: tuple[Alternative, ...]


Expansion = Word | Reference | Repeat | Choice


@dataclass(frozen=True)
class Rule:
    name: str
    is_public: bool
    body: Choice
    line: int


def error_at(line: int | None, cause: str) -> GrammarError:
    return GrammarError(f"Line {line} of the grammar: {cause}")


def shortened(text: str) -> str:
    return text if len(text) <= 40 else text[:40] + "..."


def read_rules(text: str) -> tuple[str, list[Rule]]:
    """The grammar's name, or "" if it has none, and its rules in order."""
    if len(text) > MOST_CHARACTERS:
        raise GrammarError(f"The grammar is longer than {MOST_CHARACTERS:,} characters.")
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    if surrogate := re.search("[\ud800-\udfff]", text):
        raise error_at(text.count("\n", 0, surrogate.start()) + 1, "it is not valid Unicode.")
    try:
        name, *rules = _parser().parse(text).children
    except (UnexpectedCharacters, UnexpectedToken) as error:
        raise _syntax_error(error, text) from None
    return str(name or ""), [rule for rule in rules if isinstance(rule, Rule)]


def _syntax_error(error: UnexpectedCharacters | UnexpectedToken, text: str) -> GrammarError:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        return error_at(error.line, "it ends too early. Is a ';' or a closing bracket missing?")
    found = shortened(text[error.pos_in_stream :].partition("\n")[0])
    hint = next((hint for start, hint in _HINTS.items() if found.startswith(start)), "")
    return error_at(error.line, f"unexpected {found!r} at column {error.column}. {hint}".strip())


@cache
def _parser() -> Lark:
    # LALR with a built-in transformer takes linear time and does not recurse, however deep the brackets.
    return Lark(_SYNTAX, parser="lalr", transformer=_RuleMaker())


@v_args(inline=True)
class _RuleMaker(Transformer):
    def name(self, word: Token) -> str:
        return str(word)

    def import_(self, keyword: Token, name: Token) -> None:
        raise error_at(keyword.line, f"imports are not supported. Copy in the rules of {shortened(name)}.")

    def rule(self, public: Token | None, name: Token, body: Choice) -> Rule:
        return Rule(name[1:-1], public is not None, body, name.line or 0)

    def choice(self, *alternatives: tuple[Token | None, tuple[Expansion, ...]]) -> Choice:
        marks = [mark for mark, _ in alternatives if mark]
        if marks and len(marks) < len(alternatives):
            raise error_at(marks[0].line, "give a weight to every alternative, or to none.")
        weights = [_log_weight(mark) if mark else 0.0 for mark, _ in alternatives]
        if (best := max(weights)) == -math.inf:
            raise error_at(marks[0].line, "at least one weight must be above zero.")
        pairs = zip(alternatives, weights, strict=True)
        return Choice(tuple(Alternative(items, weight - best) for (_, items), weight in pairs))

    def alternative(
        self, mark: Token | None, *items: Expansion
    ) -> tuple[Token | None, tuple[Expansion, ...]]:
        return mark, items

    def item(self, atom: Expansion, *repeats: Token) -> Expansion:
        if "*" in repeats:
            return self.optional(Repeat(atom))
        return Repeat(atom) if repeats else atom

    def optional(self, body: Expansion) -> Choice:
        alternatives = body.alternatives if isinstance(body, Choice) else (Alternative((body,)),)
        return Choice((*alternatives, Alternative(())))

    def word(self, token: Token) -> Word:
        return Word(str(token), token.line or 0)

    def quoted(self, token: Token) -> Word:
        return Word(re.sub(r'\\(["\\])', r"\1", token[1:-1]), token.line or 0)

    def reference(self, token: Token) -> Reference:
        return Reference(token[1:-1], token.line or 0)


def _log_weight(mark: Token) -> float:
    try:
        weight = float(mark[1:-1].strip().rstrip("fFdD"))  # Java's suffixes, as in /8f/
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise error_at(mark.line, f"the weight {shortened(str(mark))!r} is not a number of zero or more.")
    return math.log(weight) if weight else -math.inf
