"""Writes a text with a speaker's forms and listed words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.sounds import homophone_key, sounds_of
from idiolect_engine.results import ChangedBy
from idiolect_engine.text.english.cues import NO_MAILBOX
from idiolect_engine.text.english.dates import date_in, written_like
from idiolect_engine.text.english.inflection import ALL_ENDINGS, NOUN_ENDINGS, inflected, stems
from idiolect_engine.text.english.marks import mark_of
from idiolect_engine.text.english.reading_back import reads_back
from idiolect_engine.text.english.variants import TWO_WORDS, neutral_spelling
from idiolect_engine.text.fitting import Judge
from idiolect_engine.text.form import Form, Scope
from idiolect_engine.text.forms.numbers import NumberForm, number_keys
from idiolect_engine.text.forms.rules import Rule, Rules, said_key
from idiolect_engine.text.line import DETERMINERS, Line, is_capitalised, key_of
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.spelling import is_plain_in
from idiolect_engine.text.spoken_marks import openings
from idiolect_engine.text.token import Token, merged

CODE_WORD = re.compile(r"[\d._]|[^aeiouy]{3}$")  # such as "kubectl", which takes no capital
SHORTEST_RESPELLING = 0.7  # of the spoken side's letters


class Match(NamedTuple):
    first: int
    end: int
    text: str  # without the marks around it
    rule: Rule


def in_own_forms(tokens: Sequence[Token], setting: Setting) -> Sequence[Token]:
    """Between spoken marks, so that no form takes the name of one."""
    if not setting.rules:
        return tokens
    found, opens, has_digits = list[Token](), openings(tokens, setting), setting.options.numbers == "auto"
    for is_mark, group in groupby(
        enumerate(tokens), lambda own: setting.has_spoken_marks and bool(mark_of(own[1]))
    ):
        places, own = zip(*group, strict=True)
        line, start = Line(own, opens[places[0]]), 0
        for match in () if is_mark else matches(line, setting.rules, setting.judge, has_digits=has_digits):
            found += [*own[start : match.first], *_tokens(line, match, setting.rules.lexicon)]
            start = match.end
        found += own[start:]
    return found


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
            if self._may_join(rule) and (rule.is_typed or self._reads_back(text)):
                yield Match(self._first, self._end, text, rule)

    def _may_join(self, rule: Rule) -> bool:
        """Never across a sentence's end, unless the form's spoken side has that end too."""
        line, spoken = self._line, rule.form.spoken
        if any(map(line.opens, range(self._first + 1, self._end))):
            return bool(re.search("[.?!] ", spoken))
        return not self._is_parted or rule.is_replacement or "," in spoken or bool(date_in(self._text))

    def _reads_back(self, text: str) -> bool:
        return reads_back(text, self._said, self._rules.lexicon, may_abbreviate=True)

    def _numbers(self, has_digits: bool) -> Iterator[tuple[str, Rule]]:
        rules, text = self._rules, self._text
        if not has_digits or not (rules.by_number or rules.for_dates):
            return
        date = date_in(text)
        if date and (rule := rules.for_dates.get(bool(date.year))):
            yield self._cased(written_like(rule.form.spoken, rule.form.written, date) or text), rule
        for rule in filter(None, map(rules.by_number.get, number_keys(text))):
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
            is_as_listed = rule.is_listed and bool(CODE_WORD.search(form.written.removesuffix("s")))
            is_as_listed &= form.written not in self._rules.lexicon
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
        has_own_capitals = text.isalpha() and not is_plain_in(
            text.removesuffix("s"), self._rules.listed_count
        )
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


def _tokens(line: Line, match: Match, lexicon: Lexicon) -> list[Token]:
    """Where a form goes word by word, each keeps its own token, and so its times."""
    first, end, text = match.first, match.end, match.text
    closing = line.words[end - 1].closing
    if match.rule.is_replacement and ("\n" in text or text[-1] in ".,?!:;"):
        closing = closing.lstrip(".,?!:;")
    elif text[-1] in ".?!":
        closing = closing.removeprefix(text[-1])
    written, own, rule = line.words[first].opening + text + closing, line.tokens[first:end], match.rule
    by: ChangedBy = "list" if rule.is_listed else "replacement" if rule.is_replacement else "form"
    pairs = list(zip(written.split(" "), own, strict=False))
    is_parallel = by == "form" and len(own) == written.count(" ") + 1
    if is_parallel and all(
        reads_back(part, token.said, lexicon, may_abbreviate=True) for part, token in pairs
    ):
        return [merged([token], part, by) for part, token in pairs]
    return [merged(own, written, by)]
