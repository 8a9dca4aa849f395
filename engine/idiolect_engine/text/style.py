"""Capitals and punctuation for words that Whisper did not write."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from idiolect_engine.text.english.number_words import DIGITS
from idiolect_engine.text.fitting import Case
from idiolect_engine.text.token import Token, without_punctuation

CLOSING = re.compile(r"[.,?!;:\"]*$")
SENTENCE_END = re.compile(r"[.?!。？！؟۔।][\"']?$")
ABBREVIATION = re.compile(r"(?i:mrs?|ms|dr|st|vs)\.|(?:[A-Za-z]\.){2,}")
ALWAYS_CAPITAL = re.compile(r"i('.*)?|[b-z]|[a-z]\.")  # the pronoun, and spelled letters
TITLES = {"mr": "Mr.", "mister": "Mr.", "mrs": "Mrs.", "ms": "Ms.", "dr": "Dr."}
KEPT_MARK_BONUS = 1.0  # of log probability, for the mark that Whisper had there


class Caser(Protocol):
    def usual_case(self, word: str) -> Case:
        """How a word, given in lower case, is written within a sentence."""
        ...


class Scorer(Caser, Protocol):
    def score(self, groups: Sequence[Sequence[tuple[str, bool]]]) -> list[list[float]]:
        """For each group of (text, whether the utterance ends there): their log probabilities past the
        prefix that they share.
        """
        ...

    def primed(self, words: Sequence[str]) -> "Scorer":
        """One that has just read these words and nothing else, and so knows their spelling."""
        ...


def ends_sentence(text: str) -> bool:
    return bool(SENTENCE_END.search(text)) and not ABBREVIATION.fullmatch(text) and not text.endswith("..")


def unclosed(text: str) -> str:
    """Without the punctuation after it. An abbreviation keeps its full stop."""
    return text if ABBREVIATION.fullmatch(text) else CLOSING.sub("", text) or text


def _closing(text: str) -> str:
    return text.removeprefix(unclosed(text))


def closed(text: str, mark: str) -> str:
    text = unclosed(text)
    return text if mark == "." and text.endswith(".") else text + mark


def capitalised(text: str) -> str:
    """A word such as "iPhone" has its own capitals."""
    return re.sub(r"^\W*[a-z]", lambda start: start[0].upper(), text) if text.islower() else text


def with_capital(token: Token) -> Token:
    return token if "@" in token.written else token.written_as(capitalised(token.written))


def within_sentence(text: str, scorer: Caser) -> str:
    """Without a capital that only marked the start of a sentence."""
    word = without_punctuation(text).lower()
    is_plain = text[1:] == text[1:].lower() and not ALWAYS_CAPITAL.fullmatch(word) and word not in TITLES
    return text.lower() if is_plain and scorer.usual_case(word.partition("'")[0]) == "lower" else text


def _cased(word: str, scorer: Caser) -> str:
    if ALWAYS_CAPITAL.fullmatch(word):
        return capitalised(word).rstrip(".")
    is_name = scorer.usual_case(word.partition("'")[0]) == "title"
    return TITLES.get(word) or (capitalised(word) if is_name else word)


def styled(filling: Sequence[Token], replaced: Sequence[Token], opens: bool, scorer: Caser) -> list[Token]:
    """The stack's bare words with their usual capitals, and the closing punctuation of what they replace.

    `opens` says that they start a sentence.
    """
    spellings = {token.readings[0]: unclosed(token.written) for token in replaced[opens:]}
    texts = []
    for token in filling:
        is_bare = token not in replaced and token.written == token.readings[0][0]
        texts.append(
            spellings.get(token.readings[0]) or _cased(token.written, scorer) if is_bare else token.written
        )
    if texts and opens:
        texts[0] = capitalised(texts[0])
    if texts and replaced and filling[-1] != replaced[-1]:
        texts[-1] = closed(texts[-1], _closing(replaced[-1].written))
    return [replace(token, written=text) for text, token in zip(texts, filling, strict=True)]


def _forms(
    text: str, is_new: bool, follows_new: bool, was_opening: bool, opens: bool, scorer: Scorer
) -> Iterator[str]:
    """The ways to write a word at this place."""
    if opens:
        yield capitalised(text)
    else:
        yield within_sentence(text, scorer) if was_opening else text
        if follows_new and text.istitle():  # the capital may have been part of a misheard name
            yield within_sentence(text, scorer)
        if is_new and text.islower():
            yield capitalised(text)
    if is_new and (digit := DIGITS.get(unclosed(text).lower())):
        yield digit + _closing(text)


def punctuated(tokens: Sequence[Token], whispers: Sequence[Token], scorer: Scorer) -> list[Token]:
    """Wherever two tokens were not neighbours in Whisper's text, it chooses the mark between them and the
    form of the second.
    """
    places = {id(token): place for place, token in enumerate(whispers)}
    old = [places.get(id(token)) for token in tokens]
    texts = [token.written for token in tokens]
    for at in range(1, len(tokens)):
        place = old[at]
        if place is not None and old[at - 1] == place - 1:
            continue
        was_opening = place is not None and (place == 0 or ends_sentence(whispers[place - 1].written))
        was_opening |= place is None and ends_sentence(texts[at - 1])
        lefts = dict.fromkeys([texts[at - 1], *(closed(texts[at - 1], mark) for mark in ("", ",", "."))])
        pairs = [
            (left, right)
            for left in lefts
            for right in _forms(
                texts[at], place is None, old[at - 1] is None, was_opening, ends_sentence(left), scorer
            )
        ]
        (scores,) = scorer.score([[(" ".join([*texts[: at - 1], *pair]), False) for pair in pairs]])
        gains = [
            score + KEPT_MARK_BONUS * (left == texts[at - 1])
            for score, (left, _) in zip(scores, pairs, strict=True)
        ]
        texts[at - 1 : at + 1] = pairs[gains.index(max(gains))]
    if texts and whispers and old[-1] != len(whispers) - 1:
        texts[-1] = closed(texts[-1], _closing(whispers[-1].written))
    return [replace(token, written=text) for text, token in zip(texts, tokens, strict=True)]
