"""JSGF grammars, as word networks."""

import math
from collections.abc import Iterator, Sequence

from idiolect_engine.errors import GrammarError, TextError
from idiolect_engine.language_model.jsgf_syntax import (
    Alternative,
    Choice,
    Expansion,
    Reference,
    Repeat,
    Rule,
    Word,
    error_at,
    read_rules,
    shortened,
)
from idiolect_engine.language_model.token_graph import END, START, TokenGraph
from idiolect_engine.language_model.word_network import WordNetwork
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.token import Token

MOST_DEPTH = 64
MOST_TOKEN_CHARACTERS = 200
_SPECIAL_RULES = ("NULL", "VOID")


def parse_jsgf(text: str) -> WordNetwork:
    """What the grammar's public rules allow. Raises GrammarError, and nothing else, for any bad text."""
    name, rules = read_rules(text)
    expander = _Expander(name, rules)
    public = [rule for rule in rules if rule.is_public]
    if not public:
        raise GrammarError("The grammar has no public rule. Write one as: public <answer> = yes | no;")
    for rule in public:
        expander.add(Reference(rule.name, rule.line), START, END, 0.0, 0)
    network = expander.graph.network(expander.tokens)
    if not network.arcs:
        raise error_at(public[0].line, "the public rules allow nothing to be said.")
    return network


class _Expander:
    """Writes rules out into a graph. No part adds an arc into its source or out of its target, so
    alternatives can share both."""

    def __init__(self, grammar_name: str, rules: Sequence[Rule]) -> None:
        self.graph = TokenGraph()
        self.tokens: list[Token] = []
        self._own_names = {grammar_name, grammar_name.rpartition(".")[2]} - {""}
        self._rules = _by_name(rules)
        self._token_ids: dict[str, range] = {}
        self._entries: dict[tuple[str, int], int] = {}  # by rule and target
        self._open: list[Rule] = []
        # Every rule is checked, so that a mistake shows even where no public rule uses it yet.
        for rule in rules:
            for leaf in _leaves(rule.body):
                if isinstance(leaf, Word):
                    self._learn(leaf)
                elif leaf.name not in _SPECIAL_RULES:
                    self._rule(leaf)

    def add(self, part: Expansion, source: int, target: int, weight: float, depth: int) -> None:
        match part:
            case Word():
                *firsts, last = self._token_ids[part.text]
                for token in firsts:
                    self.graph.token_arc(source, middle := self.graph.vertex(), token, weight)
                    source, weight = middle, 0.0
                self.graph.token_arc(source, target, last, weight)
            case Reference(name="NULL"):
                self.graph.empty_arc(source, target, weight)
            case Reference(name="VOID"):
                self.graph.dead_end()
            case Reference():
                self.graph.empty_arc(source, self._entry(part, target, depth), weight)
            case Repeat():
                head, tail = self.graph.vertex(), self.graph.vertex()
                self.graph.empty_arc(source, head, weight)
                self.add(part.body, head, tail, 0.0, depth)
                self.graph.empty_arc(tail, head)
                self.graph.empty_arc(tail, target)
            case Choice():
                if depth >= MOST_DEPTH:
                    cause = f"groups and rules are nested more than {MOST_DEPTH} deep."
                    raise error_at(self._open[-1].line, cause)
                for alternative in part.alternatives:
                    self._add_in_turn(alternative, source, target, weight + alternative.weight, depth + 1)

    def _add_in_turn(
        self, alternative: Alternative, source: int, target: int, weight: float, depth: int
    ) -> None:
        if weight == -math.inf:
            self.graph.dead_end()
        elif not alternative.items:
            self.graph.empty_arc(source, target, weight)
        else:
            for item in alternative.items[:-1]:
                self.add(item, source, middle := self.graph.vertex(), weight, depth)
                source, weight = middle, 0.0
            self.add(alternative.items[-1], source, target, weight, depth)

    def _entry(self, reference: Reference, target: int, depth: int) -> int:
        """The start of a copy of the rule that ends at `target`. Right recursion finds the copy it is in."""
        rule = self._rule(reference)
        if (rule.name, target) not in self._entries:
            if any(rule is other for other in self._open):
                raise error_at(
                    reference.line,
                    f"<{shortened(rule.name)}> is used inside itself with more to follow (left or embedded "
                    "recursion). Make it the last item, or repeat with + or *.",
                )
            self._entries[rule.name, target] = entry = self.graph.vertex()
            self._open.append(rule)
            self.add(rule.body, entry, target, 0.0, depth)
            self._open.pop()
        return self._entries[rule.name, target]

    def _rule(self, reference: Reference) -> Rule:
        qualifier, _, name = reference.name.rpartition(".")
        rule = self._rules.get(reference.name)
        if rule is None and qualifier in self._own_names:
            rule = self._rules.get(name)
        if rule is None:
            raise error_at(reference.line, f"<{shortened(reference.name)}> is not defined.")
        return rule

    def _learn(self, word: Word) -> None:
        if word.text in self._token_ids:
            return
        if len(word.text) > MOST_TOKEN_CHARACTERS:
            cause = f"{shortened(word.text)!r} is longer than {MOST_TOKEN_CHARACTERS} characters."
            raise error_at(word.line, cause)
        try:
            tokens = spoken_tokens(word.text)
        except TextError as error:
            raise error_at(word.line, f"{error}.") from None
        if not tokens:
            raise error_at(word.line, f"there is nothing to pronounce in {shortened(word.text)!r}.")
        self._token_ids[word.text] = range(len(self.tokens), len(self.tokens) + len(tokens))
        self.tokens += tokens


def _by_name(rules: Sequence[Rule]) -> dict[str, Rule]:
    named: dict[str, Rule] = {}
    for rule in rules:
        if rule.name in _SPECIAL_RULES:
            raise error_at(rule.line, f"<{rule.name}> is built in and cannot be defined.")
        if (first := named.setdefault(rule.name, rule)) is not rule:
            raise error_at(rule.line, f"<{shortened(rule.name)}> is already defined on line {first.line}.")
    return named


def _leaves(body: Expansion) -> Iterator[Word | Reference]:
    """In the order of the text. Not recursive, as the depth is not checked yet."""
    waiting = [body]
    while waiting:
        match part := waiting.pop():
            case Choice():
                waiting += reversed([item for alternative in part.alternatives for item in alternative.items])
            case Repeat():
                waiting.append(part.body)
            case _:
                yield part
