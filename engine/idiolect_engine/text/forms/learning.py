"""The forms that a correction teaches, each with the scope in which it is safe, and those that it undoes."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from idiolect_engine.errors import TextError
from idiolect_engine.text.english.abbreviations import DOTTED_ABBREVIATIONS, UNITS
from idiolect_engine.text.english.cues import BEFORE_A_TIME
from idiolect_engine.text.english.cues import UNITS as UNIT_CUES
from idiolect_engine.text.english.dates import date_in, written_like
from idiolect_engine.text.english.inflection import stems
from idiolect_engine.text.english.variants import is_variant
from idiolect_engine.text.fitting import FUNCTION_OVER, ORDINARY_OVER, Judge
from idiolect_engine.text.form import MOST_EXAMPLE_CHARACTERS, Form, Scope
from idiolect_engine.text.forms.differences import Difference
from idiolect_engine.text.forms.numbers import NUMBER, NumberForm, is_bare
from idiolect_engine.text.forms.rules import Rules, not_in_use
from idiolect_engine.text.forms.scopes import Change, scope_of
from idiolect_engine.text.forms.writing import Match, matches
from idiolect_engine.text.line import Line, is_capitalised, key_of

EXAMPLE_TOKENS = 6  # on either side


class Taught(NamedTuple):
    forms: tuple[Form, ...]
    undone: tuple[Form, ...]


def taught_forms(ours: Line, theirs: Line, found: Sequence[Difference], rules: Rules, judge: Judge) -> Taught:
    """`rules` are the speaker's so far."""
    text = " ".join(token.written for token in theirs.tokens)
    has_case = text not in (text.lower(), text.upper()) or len(theirs.tokens) == 1
    # Where our forms would change what the speaker has now written, they are wrong.
    against = [own for own in matches(theirs, rules, judge) if own.text != theirs.text(own.first, own.end)]
    applied = list(matches(ours, rules, judge))
    forms, undone = list[Form](), list[Form]()
    for difference in found:
        pair = _Pair(ours, theirs, difference, judge, has_case)
        if not pair.is_change:
            continue
        wrong = _learned_at(against, difference.theirs)
        earlier = wrong or _learned_at(applied, difference.ours)
        if wrong and _is_back(wrong, pair.written):
            undone.append(wrong)
        elif form := pair.form():
            if earlier and (wrong or key_of(earlier.written) == key_of(form.spoken)):
                undone.append(earlier)
                form = replace(form, spoken=earlier.spoken) if earlier.written == form.spoken else form
            with suppress(TextError):  # too long to be a form
                forms += [] if not_in_use(form, rules.lexicon) else [form.checked()]
    # Writing "appt" out again is no difference of the same speech by any test but this.
    removed = Counter(own.text for own in ours.words) - Counter(own.text for own in theirs.words)
    undone += [
        own.rule.form for own in against if own.text in removed and own.rule.form.source == "correction"
    ]
    return Taught(tuple(forms), tuple(dict.fromkeys(undone)))


def _learned_at(found: Sequence[Match], span: range) -> Form | None:
    forms = (own.rule.form for own in found if own.first < span.stop and span.start < own.end)
    return next((form for form in forms if form.source == "correction"), None)


def _is_back(form: Form, written: str) -> bool:
    """Whether the speaker has returned to the spoken side, and has not gone on to a third way."""
    if date := date_in(written):
        return (written_like(form.spoken, form.spoken, date) or "").lower() == written.lower()
    spoken, written = (NUMBER.sub("0", text).lower() for text in (form.spoken, written))
    texts = [written, *(stem for stem, _ in stems(written))]
    return any(re.search(rf"(?<![\w-]){re.escape(text)}s?(?![\w-])", spoken) for text in texts)


class _Pair:
    """One difference."""

    def __init__(
        self, ours: Line, theirs: Line, difference: Difference, judge: Judge, has_case: bool
    ) -> None:
        left, right, self._is_abbreviation = difference
        self._line, self._span, self._judge, self._has_case = theirs, right, judge, has_case
        self._said, self._meant = ours.said(left.start, left.stop), theirs.said(right.start, right.stop)
        self._before, self._after = theirs.previous(right.start), theirs.following(right.stop)
        self._opens = ours.opens(left.start), theirs.opens(right.start)
        spoken, written = ours.text(left.start, left.stop), theirs.text(right.start, right.stop)
        if not has_case:
            written = written.title() if spoken.istitle() else written.lower()
        self._is_respelled = is_variant(key_of(spoken), key_of(written))
        self.spoken, self.written = map(self._uncased, (spoken, written), self._opens)

    def _uncased(self, text: str, opens: bool) -> str:
        """Without a capital that only starts a sentence."""
        judge = self._judge
        is_plain = judge.usual_case(key_of(text)) == "lower"
        is_plain |= judge.is_ordinary(self._said) and (
            self._is_respelled or judge.usual_case(self._meant[0]) == "lower"
        )
        is_plain &= not is_capitalised(self._after) and text[1:] == text[1:].lower()
        return text.lower() if opens and is_plain else text

    @property
    def is_change(self) -> bool:
        texts = [text.replace("’", "'") for text in (self.spoken, self.written)]
        if self._line.words[self._span[-1]].closing.startswith(".") or not self._has_case:
            texts = [text.removesuffix(".") for text in texts]  # there it says nothing of an abbreviation
        if any(self._opens):
            texts = [text[:1].lower() + text[1:] for text in texts]
        return texts[0] != texts[1] if self._has_case else texts[0].lower() != texts[1].lower()

    def form(self) -> Form | None:
        spoken, written, before = self.spoken, self.written, self._before
        if is_bare(spoken) or (is_bare(written) and not NumberForm(spoken, written).carries_over):
            return self._number_with_neighbour()
        if date_in(spoken) or NumberForm(spoken, written).carries_over or "@" in written:
            return self._form(spoken, written, "anywhere")
        is_shortened = self._is_abbreviation or self._said in self._line.tokens[self._span.start].readings
        is_shortened |= self._said == (DOTTED_ABBREVIATIONS.get(key_of(written)),)
        is_shortened &= key_of(spoken) != key_of(written)
        is_unit = is_shortened or len(self._said) > 1 or key_of(spoken) in UNITS
        if re.fullmatch(r"[\d.,:]+", before) and is_unit and not written.istitle():
            return self._form(f"{before} {spoken}", f"{before} {written}", "anywhere")
        if self._after.isdigit() and (is_shortened or spoken.lower() == written.lower()):  # "Chapter 4"
            return self._form(f"{spoken} {self._after}", f"{written} {self._after}", "anywhere")
        spoken, written = self._stems()
        is_verb = self._line.is_verb(self._span.start) or self.spoken.endswith(("ed", "ing"))
        change = Change(spoken, written, self._said, self._meant, is_shortened, before, self._after, is_verb)
        scope = scope_of(change, self._judge)
        if scope is None or spoken == written:
            return None
        return self._phrase() if scope == "exact" else self._form(spoken, written, scope)

    def _stems(self) -> tuple[str, str]:
        """A possessive teaches its name, and "colours" teaches "colour"."""
        spoken, written, frequency = self.spoken, self.written.replace("’", "'"), self._judge.usage.frequency
        if written.endswith("'s") and (is_capitalised(written) or spoken.endswith("'s")):
            pair = re.sub("'?s$", "", spoken), written[:-2]
            return pair if pair[0] != pair[1] and spoken.endswith("s") else (spoken, written)
        shared = [
            (ours, theirs)
            for (ours, ending), (theirs, own) in product(stems(spoken), stems(written))
            if own == ending and ours != theirs and is_variant(key_of(ours), key_of(theirs))
        ]
        best = max(shared, key=lambda pair: sum(frequency(key_of(own)) for own in pair), default=None)
        is_word = best and frequency(key_of(best[0])) > max(frequency(key_of(spoken)) - 2, ORDINARY_OVER)
        return best if best and is_word and written.islower() else (spoken, written)

    def _number_with_neighbour(self) -> Form | None:
        """A bare number takes the word that tells its kind: "at 7:05", "2 tablets", "room 12"."""
        spoken, written, before, after = self.spoken, self.written, self._before, self._after
        if not NUMBER.search(spoken) or not NUMBER.search(written):  # "two" and "to"
            return self._phrase()
        is_time = ":" in written and before.lower() in BEFORE_A_TIME | {"at"}
        if self._is_telling(after) and not is_time:
            pair = f"{spoken} {after}", f"{written} {after}"
        elif before and (self._is_telling(before) or (spoken[0].isdigit() and written[0].isdigit())):
            before = before.lower() if self._line.opens(self._span.start - 1) else before
            pair = f"{before} {spoken}", f"{before} {written}"
        else:
            return self._phrase()
        return self._form(*pair, "anywhere" if NumberForm(*pair).carries_over else "exact")

    def _is_telling(self, word: str) -> bool:
        return word.isalpha() and (
            word in UNIT_CUES or self._judge.usage.frequency(word.lower()) < FUNCTION_OVER
        )

    def _phrase(self) -> Form | None:
        """With two words beside it, for a change that would be wrong elsewhere."""
        line, span = self._line, self._span
        for lead in (1, 2, 0) if self._has_case else ():
            first, end = span.start - lead, span.stop + 2 - lead
            if first >= 0 and end <= len(line.words) and not line.is_parted(first, end):
                words = [word.text for word in line.words[first:end]]
                if lead and line.opens(first) and self._judge.usual_case(words[0].lower()) == "lower":
                    words[0] = words[0].lower() if is_capitalised(words[0]) else words[0]
                spoken, written = (
                    " ".join([*words[:lead], own, *words[lead + len(span) :]])
                    for own in (self.spoken, self.written)
                )
                return self._form(spoken, written, "exact")
        return None

    def _form(self, spoken: str, written: str, scope: Scope) -> Form:
        near = self._line.tokens[max(self._span.start - EXAMPLE_TOKENS, 0) : self._span.stop + EXAMPLE_TOKENS]
        example = textwrap.shorten(
            " ".join(own.written for own in near), MOST_EXAMPLE_CHARACTERS, placeholder=""
        )
        return Form(spoken, written, scope, "correction", example)
