"""Writes a text with a speaker's forms and listed words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from idiolect_engine.forms.dates import DATE_KEY, date_in, written_like
from idiolect_engine.forms.fitting import Judge
from idiolect_engine.forms.line import DETERMINERS, Line, is_capitalised, key_of
from idiolect_engine.forms.numbers import NumberForm, number_keys
from idiolect_engine.forms.rules import Rule, Rules, said_key
from idiolect_engine.language.form import Form, Scope
from idiolect_engine.language.inflection import ALL_ENDINGS, NOUN_ENDINGS, inflected, stems
from idiolect_engine.language.sounds import homophone_key, sounds_of
from idiolect_engine.language.spelling import PLAIN_WORD
from idiolect_engine.language.spoken import Token
from idiolect_engine.language.variants import TWO_WORDS, neutral_spelling
from idiolect_engine.written_form.cues import NO_MAILBOX

SHORTEST_RESPELLING = 0.7  # of the spoken side's letters


class Match(NamedTuple):
    first: int
    end: int
    text: str  # without the marks around it
    rule: Rule


def written_runs(
    tokens: Sequence[Token], rules: Rules, judge: Judge, *, opens: bool = True, has_digits: bool = True
) -> list[tuple[Token, int]]:
    """The tokens in the speaker's forms, each with the number of those given that it stands for."""
    line, runs, start = Line(tokens, opens), list[tuple[Token, int]](), 0
    for match in matches(line, rules, judge, has_digits=has_digits):
        runs += [*((token, 1) for token in tokens[start : match.first]), *_runs(line, match)]
        start = match.end
    return runs + [(token, 1) for token in tokens[start:]]


def matches(line: Line, rules: Rules, judge: Judge, *, has_digits: bool = True) -> Iterator[Match]:
    """From left to right, the longest at each place."""
    first = 0
    while first < len(line.tokens):
        for end in range(min(first + rules.longest, len(line.tokens)), first, -1):
            found = list(_Span(line, first, end, rules, judge).matches(has_digits))
            if found:
                yield max(found, key=lambda match: _precedence(line, match))
                first = end - 1
                break
        first += 1


def _precedence(line: Line, match: Match) -> tuple[bool, bool, int]:
    """Forms beat listed words. With "Jon" and "John" both listed, each stays as Whisper wrote it."""
    is_same = key_of(match.text) == key_of(line.text(match.first, match.end))
    return not match.rule.is_listed, match.rule.is_listed and is_same, match.rule.rank


class _Span:
    def __init__(self, line: Line, first: int, end: int, rules: Rules, judge: Judge) -> None:
        self._line, self._first, self._end, self._rules, self._judge = line, first, end, rules, judge
        self._text, self._said = line.text(first, end), line.said(first, end)
        self._is_parted = line.is_parted(first, end)

    def matches(self, has_digits: bool) -> Iterator[Match]:
        for text, rule in (*self._numbers(has_digits), *self._address(), *self._words()):
            if not self._is_parted or rule.is_replacement or "," in rule.form.spoken:
                yield Match(self._first, self._end, text, rule)

    def _numbers(self, has_digits: bool) -> Iterator[tuple[str, Rule]]:
        table, text = self._rules.by_number, self._text
        if not table or not has_digits:
            return
        if DATE_KEY in table and (date := date_in(text)):
            yield self._cased(written_like(table[DATE_KEY].form.written, date)), table[DATE_KEY]
        for rule in filter(None, map(table.get, number_keys(text))):
            if written := NumberForm(rule.form.spoken, rule.form.written).write(text):
                yield self._cased(written), rule

    def _address(self) -> Iterator[tuple[str, Rule]]:
        """Other mailboxes at the host of a corrected address."""
        name, at, host = self._text.lower().partition(" at ")
        rule = self._rules.by_host.get(key_of(host)) if at else None
        if rule and " " not in name + host and name not in NO_MAILBOX:
            yield f"{name}@{rule.form.written.rpartition('@')[2]}", rule

    def _words(self) -> Iterator[tuple[str, Rule]]:
        key, rules = key_of(self._text), self._rules
        for rule in rules.by_text.get(said_key(self._said), ()) if said_key(self._said) != key else ():
            if rule.form.scope == "exact" or "@" in rule.form.written:
                yield from self._written(rule, "")
        for stem, ending in ((key, ""), *stems(key)):
            for rule in rules.by_text.get(stem, ()):
                yield from self._written(rule, ending)
            if len(self._said) > 1 or not stem.isalpha():
                continue
            variants = rules.by_neutral_spelling.get(neutral_spelling(stem), ())
            for rule in variants:
                if rule.form.written.islower() and key_of(rule.form.written) != stem:
                    scope = _variant_scope(stem, rule.form.written)
                    yield from self._written(rule._replace(form=replace(rule.form, scope=scope)), ending)
            is_word = ending in ("", "'s") or (ending == "s" and stem in rules.lexicon)
            if rules.by_sound and is_word:
                for sound in set(map(homophone_key, sounds_of([stem], rules.lexicon))):
                    for rule in rules.by_sound.get(sound, ()):
                        if rule not in variants:
                            yield from self._written(rule, ending)

    def _written(self, rule: Rule, ending: str) -> Iterator[tuple[str, Rule]]:
        """The span in a rule's form, if the rule holds here."""
        form = rule.form
        if ending and ending not in _endings(form):
            return
        if form.scope == "exact":
            yield form.written if form.source == "added" else self._cased(form.written), rule
        elif self._holds(rule, text := inflected(form.written, ending), ending):
            spellings = form.written.replace("-", ""), neutral_spelling(form.written)
            is_as_listed = rule.is_listed and not any(
                own in self._rules.lexicon for own in spellings
            )  # "kubectl"
            keeps_capital = form.scope != "fitting" and form.spoken.lower() != form.written
            yield text if is_as_listed else self._cased(text, keeps_capital), rule

    def _holds(self, rule: Rule, text: str, ending: str) -> bool:
        form, line, first = rule.form, self._line, self._first
        if form.scope == "fitting":
            return (rule.is_listed and self._is_plainly_listed(text)) or self._fits(rule, text, ending)
        if form.scope == "anywhere":
            return not (form.written.islower() and line.is_in_name(first))
        if form.spoken.lower() == form.written.lower():  # "the Internet", but "on board"
            starts_name = form.written.islower() and is_capitalised(line.following(self._end))
            return line.previous(first).lower() in DETERMINERS and not starts_name
        is_verb = line.is_verb(first) or ending in ("ed", "ing")
        return is_verb == (form.scope == "verb") and not line.is_in_name(first)

    def _fits(self, rule: Rule, text: str, ending: str) -> bool:
        if ending == "s" and self._judge.is_name(self._said[-1]):  # "Jones" is no plural of "Joan"
            return False
        is_in_name = is_capitalised(self._text) or is_capitalised(self._line.following(self._end))
        if (
            _is_short(rule.form)
            and not rule.is_listed
            and not is_in_name
            and key_of(self._text).startswith(key_of(rule.form.spoken))
        ):
            return False  # "Park Ave", but "every avenue"
        own = (*rule.said[:-1], inflected(rule.said[-1], ending))
        rivals = self._rules.listed_count if rule.is_listed else 1
        return self._judge.gives_way(self._line, self._first, self._end, text, own, rivals)

    def _is_plainly_listed(self, text: str) -> bool:
        """It differs from the span in a way that no ordinary word explains: "e-mail", "iPhone", "café"."""
        if key_of(text) != key_of(self._text):
            return False
        is_joined = len(self._text.split()) > len(text.replace("-", " ").split())
        has_own_capitals = text.isalpha() and not PLAIN_WORD.fullmatch(text.removesuffix("s"))
        is_marked = not text.replace("'", "").isalpha() or not text.isascii()
        is_initials = text.replace(".", "").isupper() and len(self._said) == 1
        return text == self._text or has_own_capitals or (is_marked and not is_joined and not is_initials)

    def _cased(self, text: str, keeps_capital: bool = False) -> str:
        """With the capital of a sentence's start. An address, or a word such as "iPhone", has none."""
        has_capital = self._line.opens(self._first) or (keeps_capital and is_capitalised(self._text))
        is_plain = text.split()[0].islower() and "@" not in text
        return text[0].upper() + text[1:] if has_capital and is_plain else text


def _is_short(form: Form) -> bool:
    return len(form.written) <= SHORTEST_RESPELLING * len(form.spoken)


def _endings(form: Form) -> Sequence[str]:
    """A name or an abbreviation takes only those of a noun."""
    if form.scope == "exact" or not form.written[-1].isalpha():
        return ()
    is_word = form.written.islower() and not _is_short(form)
    return ALL_ENDINGS if form.scope == "verb" or (form.scope == "anywhere" and is_word) else NOUN_ENDINGS


def _variant_scope(spoken: str, written: str) -> Scope:
    if spoken not in TWO_WORDS:
        return "anywhere"
    return "verb" if written == "practise" else "noun"


def _runs(line: Line, match: Match) -> list[tuple[Token, int]]:
    """Words that the form leaves as they were keep their own tokens, and so their times."""
    first, end, text = match.first, match.end, match.text
    closing = line.words[end - 1].closing
    if match.rule.is_replacement and ("\n" in text or text[-1] in ".,?!:;"):
        closing = closing.lstrip(".,?!:;")
    elif text[-1] in ".?!":
        closing = closing.removeprefix(text[-1])
    parts = (line.words[first].opening + text + closing).split(" ")
    own = list(line.tokens[first:end])
    if len(parts) == len(own) and all(parts) and match.rule.form.source == "correction":
        return [(Token(part, token.readings), 1) for part, token in zip(parts, own, strict=True)]
    readings = own[0].readings if len(own) == 1 else (line.said(first, end),)
    return [(Token(" ".join(parts), readings), len(own))]
