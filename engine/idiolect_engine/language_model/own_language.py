"""The lexicon and the language model to recognise with: the shipped ones, or a user's."""

import re
from pathlib import Path

from idiolect_engine.errors import ModelError, TextError
from idiolect_engine.language_model.arpa import read_arpa
from idiolect_engine.language_model.ngram import Ngram
from idiolect_engine.language_model.sphinx_trigram import load_trigram
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.own_dictionary import NOT_A_WORD, read_dictionary
from idiolect_engine.lexicon.phones import Pronunciation
from idiolect_engine.text.english.spoken import spoken_tokens

PLAIN_WORD = re.compile(r"'?[a-z][a-z']*")  # whose pronunciation a lexicon can guess


def load_language(arpa: Path | None, dictionary: Path | None) -> tuple[Lexicon, list[str], Ngram]:
    """The lexicon, the words by id, and the model. Ids past the model's are words that it has not seen."""
    own = read_dictionary(dictionary) if dictionary else {}
    if arpa is None:
        words, ngram = load_trigram()
        return Lexicon(own=own), list(dict.fromkeys([*words, *own])), ngram
    (words, ngram), known = read_arpa(arpa), Lexicon(own=own)
    odd = [word for word in words if not (word in known or PLAIN_WORD.fullmatch(word) or is_mark(word))]
    return Lexicon(own=own | {word: (_read_aloud(word, known, arpa),) for word in odd}), words, ngram


def is_mark(word: str) -> bool:
    """Whether a language model's word is never said: punctuation, a noise, or the like of <s>."""
    return bool(NOT_A_WORD.fullmatch(word)) or not any(map(str.isalnum, word))


def _read_aloud(word: str, lexicon: Lexicon, arpa: Path) -> Pronunciation:
    """Of a number, or of several words joined."""
    try:
        said = [part for token in spoken_tokens(word.replace("_", " ")) for part in token.readings[0]]
    except TextError:
        said = []
    if not said:
        raise ModelError(f"{arpa}: the word {word[:60]!r} cannot be pronounced. Give it in a dictionary.")
    return sum((lexicon.pronunciations(part)[0] for part in said), ())
