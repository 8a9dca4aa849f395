"""Reads the text of a JSGF grammar into a tree, whose nodes are named in `_SYNTAX`."""

import re
from functools import cache

from lark import Lark, Tree, UnexpectedCharacters, UnexpectedToken

from idiolect_engine.errors import GrammarError
from idiolect_engine.text_files import line_at

MOST_CHARACTERS = 100_000

_SYNTAX = r"""
start: _HEADER? ["grammar" WORD ";"] (rule | import_)*
import_: IMPORT RULE_NAME ";"
rule: [PUBLIC] RULE_NAME "=" choice ";"
choice: alternative ("|" alternative)*
alternative: [WEIGHT] item+
item: atom (REPEAT | _TAG)*
?atom: WORD | QUOTED | CURLY_QUOTED | RULE_NAME | "(" choice ")" | optional
optional: "[" choice "]"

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


def error_at(line: int | None, cause: str) -> GrammarError:
    return GrammarError(f"Line {line} of the grammar: {cause}")


def shortened(text: str) -> str:
    return text if len(text) <= 40 else text[:40] + "..."


def read_tree(text: str) -> Tree:
    if len(text) > MOST_CHARACTERS:
        raise GrammarError(f"The grammar is longer than {MOST_CHARACTERS:,} characters.")
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    if surrogate := re.search("[\ud800-\udfff]", text):
        raise error_at(line_at(text, surrogate.start()), "it is not valid Unicode.")
    try:
        return _parser().parse(text)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        raise _syntax_error(error, text) from None


def _syntax_error(error: UnexpectedCharacters | UnexpectedToken, text: str) -> GrammarError:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        return error_at(error.line, "it ends too early. Is a ';' or a closing bracket missing?")
    found = shortened(text[error.pos_in_stream :].partition("\n")[0])
    hint = next((hint for start, hint in _HINTS.items() if found.startswith(start)), "")
    return error_at(error.line, f"unexpected {found!r} at column {error.column}. {hint}".strip())


@cache
def _parser() -> Lark:
    return Lark(_SYNTAX, parser="lalr")  # takes linear time and does not recurse, however deep the brackets
