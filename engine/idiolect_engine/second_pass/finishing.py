"""The last steps to a final text: fillers, spelled words, spoken marks and the speaker's own forms."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from idiolect_engine.forms.fitting import Judge
from idiolect_engine.forms.line import Line
from idiolect_engine.forms.rules import Rules
from idiolect_engine.forms.writing import written_runs
from idiolect_engine.language.spoken import Token
from idiolect_engine.results import Alternative
from idiolect_engine.search.hypothesis import Hypothesis, TimedWord
from idiolect_engine.second_pass.spoken_marks import Piece, joined, opens_after, pieces, with_capital
from idiolect_engine.second_pass.style import closed, unclosed
from idiolect_engine.written_form.choices import Writing

FILLER = re.compile(r"[Uu]+[hm]+|[Ee]rm*|[Aa]+h+|[Hh]m+|Mm+|mmm+|[Ee]h|[Ee]rr(?=,)")
SPELLED = re.compile(r"[A-Z](?:-[A-Z]){2,}")


def merged(words: Sequence[TimedWord], runs: Iterable[tuple[Token, int]]) -> list[TimedWord]:
    found, first = [], 0
    for token, length in runs:
        own, first = words[first : first + length], first + length
        said = tuple(word for each in own for word in each.said)
        found.append(TimedWord(token, own[0].start, own[-1].end, min(word.confidence for word in own), said))
    return found


@dataclass(frozen=True)
class Finisher:
    writing: Writing
    rules: Rules | None
    judge: Judge

    def finished(self, words: Sequence[TimedWord], opens: bool) -> tuple[list[TimedWord], bool]:
        """With whether spoken marks leave a sentence to start next. `opens` says that one starts here."""
        if self.writing.fillers == "omit":
            words = self._without_fillers(words, opens)
        if self.writing.letters == "joined":
            words = list(self._with_letters_joined(words, opens))
        if self.writing.punctuation == "auto":
            return self._in_own_forms(words, opens), True
        written, previous = [], None
        for own, mark in pieces(words, self.judge):
            if not mark:
                own = self._in_own_forms(with_capital(own) if opens else own, opens)
            written.append(Piece(own, mark))
            opens = opens_after(mark, previous, opens) if mark else own[-1].token.written.endswith("\n")
            previous = mark
        return joined(written), opens

    def _in_own_forms(self, words: Sequence[TimedWord], opens: bool) -> list[TimedWord]:
        if not self.rules:
            return list(words)
        tokens, has_digits = [word.token for word in words], self.writing.numbers == "auto"
        return merged(words, written_runs(tokens, self.rules, self.judge, opens=opens, has_digits=has_digits))

    @staticmethod
    def _without_fillers(words: Sequence[TimedWord], opens: bool) -> list[TimedWord]:
        """The commas around a filler go with it. A sentence keeps its capital and its last mark."""
        line, kept, needs_capital = Line([word.token for word in words], opens), list[TimedWord](), False
        for at, (word, own) in enumerate(zip(words, line.words, strict=True)):
            match = FILLER.match(own.text + own.closing)
            if not match or match[0] != own.text:
                kept += with_capital([word]) if needs_capital else [word]
                needs_capital = False
                continue
            needs_capital |= line.opens(at) and not own.text.islower()
            last = kept[-1].token.written if kept and not needs_capital else ""
            if last and own.closing in (".", "?", "!") and not line.opens(at):
                kept[-1] = kept[-1].written_as(closed(last, own.closing))
            elif last.endswith(",") and own.closing:
                kept[-1] = kept[-1].written_as(unclosed(last))
        return kept

    def _with_letters_joined(self, words: Sequence[TimedWord], opens: bool) -> Iterator[TimedWord]:
        line = Line([word.token for word in words], opens)
        for at, (word, own) in enumerate(zip(words, line.words, strict=True)):
            if SPELLED.fullmatch(own.text):
                text = own.text.replace("-", "").lower()
                is_plain = self.judge.usual_case(text) == "lower" and not line.opens(at)
                word = word.written_as(own.opening + (text if is_plain else text.title()) + own.closing)
            yield word


def finished_first_pass(hypothesis: Hypothesis, finisher: Finisher, opens: bool) -> Hypothesis:
    """The first pass has no sentences, unless their marks are spoken."""
    opens &= finisher.writing.punctuation == "spoken"
    words, opens_next = finisher.finished(hypothesis.words, opens)
    finished = Hypothesis(words, [], hypothesis.tokens, opens_next)
    texts = {finished.text: hypothesis.alternatives[0].confidence} if hypothesis.alternatives else {}
    for alternative in hypothesis.alternatives[1:]:
        untimed = [TimedWord(Token(text, ((text.lower(),),)), 0, 1, 0.0) for text in alternative.text.split()]
        texts.setdefault(Hypothesis(finisher.finished(untimed, opens)[0], []).text, alternative.confidence)
    return replace(finished, alternatives=[Alternative(*entry) for entry in texts.items() if entry[0]])
