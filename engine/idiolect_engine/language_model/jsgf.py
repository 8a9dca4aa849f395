"""JSGF grammars, as word networks."""

import math
import re
from typing import Any

from lark import Token as Lexeme
from lark import Tree

from idiolect_engine.errors import GrammarError, TextError
from idiolect_engine.language_model.jsgf_syntax import error_at, read_tree, shortened
from idiolect_engine.language_model.token_graph import END, START, TokenGraph
from idiolect_engine.language_model.word_network import WordNetwork
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.token import Token

MOST_DEPTH = 64
MOST_TOKEN_CHARACTERS = 200
NULL, VOID = "<NULL>", "<VOID>"


def parse_jsgf(text: str) -> WordNetwork:
    """What the grammar's public rules allow. Raises GrammarError, and nothing else, for any bad text."""
    expander = _Expander(read_tree(text))
    if not expander.public:
        raise GrammarError("The grammar has no public rule. Write one as: public <answer> = yes | no;")
    for name in expander.public:
        expander.add_rule(name, START, END, 0.0, 0)
    network = expander.graph.network(expander.tokens)
    if not network.arcs:
        raise error_at(expander.public[0].line, "the public rules allow nothing to be said.")
    return network


class _Expander:
    """Writes rules out into a graph. No part adds an arc into its source or out of its target, so
    alternatives can share both."""

    def __init__(self, grammar: Tree) -> None:
        self.graph = TokenGraph()
        self.tokens: list[Token] = []
        self.public: list[Lexeme] = []
        name, *rules = grammar.children
        self._own_names = {str(name), str(name).rpartition(".")[2]} - {""} if name else set()
        self._rules: dict[str, Tree] = {}
        self._token_ids: dict[str, range] = {}
        self._entries: dict[tuple[str, int], int] = {}  # by rule and target
        self._open: dict[Lexeme, None] = {}  # the names of the rules being written out, the innermost last
        for rule in rules:
            self._define(rule)
        # Every rule is checked, so that a mistake shows even where no public rule uses it yet.
        for node in grammar.iter_subtrees_topdown():
            if node.data == "choice":
                _weights(node)
            elif node.data == "item" and isinstance(atom := node.children[0], Lexeme):
                if atom.type != "RULE_NAME":
                    self._tokens_of(atom)
                elif atom not in (NULL, VOID):
                    self._rule(atom)

    def add_rule(self, reference: Lexeme, source: int, target: int, weight: float, depth: int) -> None:
        """Goes to a copy of the rule that ends at `target`. Right recursion finds the copy that it is in."""
        _, name, body = _parts(self._rule(reference))
        if (name, target) not in self._entries:
            if name in self._open:
                raise error_at(
                    reference.line,
                    f"{shortened(name)} is used inside itself with more to follow (left or embedded "
                    "recursion). Make it the last item, or repeat with + or *.",
                )
            self._entries[name, target] = entry = self.graph.vertex()
            self._open[name] = None
            self._add_choice(body, entry, target, 0.0, depth)
            del self._open[name]
        self.graph.empty_arc(source, self._entries[name, target], weight)

    def _add_choice(self, choice: Tree, source: int, target: int, weight: float, depth: int) -> None:
        if depth >= MOST_DEPTH:
            raise error_at(
                [*self._open][-1].line, f"groups and rules are nested more than {MOST_DEPTH} deep."
            )
        for alternative, own in zip(choice.children, _weights(choice), strict=True):
            if own == -math.inf:
                self.graph.dead_end()
                continue
            _, *firsts, last = alternative.children
            start, total = source, weight + own
            for item in firsts:
                self._add_item(item, start, middle := self.graph.vertex(), total, depth + 1)
                start, total = middle, 0.0
            self._add_item(last, start, target, total, depth + 1)

    def _add_item(self, item: Tree, source: int, target: int, weight: float, depth: int) -> None:
        atom, *repeats = item.children
        if not repeats:
            self._add_atom(atom, source, target, weight, depth)
            return
        head, tail = self.graph.vertex(), self.graph.vertex()
        self.graph.empty_arc(source, head, weight)
        self._add_atom(atom, head, tail, 0.0, depth)
        self.graph.empty_arc(tail, head)
        self.graph.empty_arc(tail, target)
        if "*" in repeats:
            self.graph.empty_arc(source, target, weight)

    def _add_atom(self, atom: Tree | Lexeme, source: int, target: int, weight: float, depth: int) -> None:
        if isinstance(atom, Tree) and atom.data == "optional":
            self._add_choice(atom.children[0], source, target, weight, depth)
            self.graph.empty_arc(source, target, weight)
        elif isinstance(atom, Tree):
            self._add_choice(atom, source, target, weight, depth)
        elif atom == NULL:
            self.graph.empty_arc(source, target, weight)
        elif atom == VOID:
            self.graph.dead_end()
        elif atom.type == "RULE_NAME":
            self.add_rule(atom, source, target, weight, depth)
        else:
            *firsts, last = self._tokens_of(atom)
            for token in firsts:
                self.graph.token_arc(source, middle := self.graph.vertex(), token, weight)
                source, weight = middle, 0.0
            self.graph.token_arc(source, target, last, weight)

    def _define(self, rule: Tree) -> None:
        is_public, name, *_ = _parts(rule)
        if rule.data == "import_":
            raise error_at(name.line, f"imports are not supported. Copy in the rules of {shortened(name)}.")
        if name in (NULL, VOID):
            raise error_at(name.line, f"{name} is built in and cannot be defined.")
        if (first := self._rules.setdefault(name[1:-1], rule)) is not rule:
            raise error_at(
                name.line, f"{shortened(name)} is already defined on line {_parts(first)[1].line}."
            )
        if is_public:
            self.public.append(name)

    def _rule(self, reference: Lexeme) -> Tree:
        qualifier, _, name = reference[1:-1].rpartition(".")
        rule = self._rules.get(reference[1:-1])
        if rule is None and qualifier in self._own_names:
            rule = self._rules.get(name)
        if rule is None:
            raise error_at(reference.line, f"{shortened(reference)} is not defined.")
        return rule

    def _tokens_of(self, word: Lexeme) -> range:
        """Their places in `tokens`. A quoted word may have several."""
        text = str(word) if word.type == "WORD" else re.sub(r'\\(["\\])', r"\1", word[1:-1])
        if text in self._token_ids:
            return self._token_ids[text]
        if len(text) > MOST_TOKEN_CHARACTERS:
            raise error_at(
                word.line, f"{shortened(text)!r} is longer than {MOST_TOKEN_CHARACTERS} characters."
            )
        try:
            tokens = spoken_tokens(text)
        except TextError as error:
            raise error_at(word.line, f"{error}.") from None
        if not tokens:
            raise error_at(word.line, f"there is nothing to pronounce in {shortened(text)!r}.")
        self._token_ids[text] = range(len(self.tokens), len(self.tokens) + len(tokens))
        self.tokens += tokens
        return self._token_ids[text]


def _parts(node: Tree) -> list[Any]:
    """The syntax fixes which are lexemes and which are trees, but Lark's types cannot say so."""
    return node.children


def _weights(choice: Tree) -> list[float]:
    """Natural logs: 0 for the likeliest alternative, and -inf for one that is switched off."""
    marks = [mark for alternative in choice.children if (mark := _parts(alternative)[0])]
    if not marks:
        return [0.0] * len(choice.children)
    if len(marks) < len(choice.children):
        raise error_at(marks[0].line, "give a weight to every alternative, or to none.")
    weights = list(map(_log_weight, marks))
    if (best := max(weights)) == -math.inf:
        raise error_at(marks[0].line, "at least one weight must be above zero.")
    return [weight - best for weight in weights]


def _log_weight(mark: Lexeme) -> float:
    try:
        weight = float(mark[1:-1].strip().rstrip("fFdD"))  # Java's suffixes, as in /8f/
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise error_at(mark.line, f"the weight {shortened(str(mark))!r} is not a number of zero or more.")
    return math.log(weight) if weight else -math.inf
