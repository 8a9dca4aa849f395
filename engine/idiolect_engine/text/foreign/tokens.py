"""Cuts a text into tokens with no knowledge of its language. Each is read as it is spelled."""

import unicodedata

import regex

from idiolect_engine.text.joining import UNSPACED, has_unspaced, is_unspaced
from idiolect_engine.text.token import Token

# Where there are no spaces, each character is a token, as in Whisper's own word times. But katakana spell
# names and loans, so a run of them is one.
_CORE = regex.compile(
    rf"\p{{Katakana}}[\p{{Katakana}}ー]*|(?=[\p{{L}}\p{{N}}])[{UNSPACED}][\p{{M}}ーำຳ]*"
    rf"|(?![{UNSPACED}])[\p{{L}}\p{{N}}](?:[^\s{UNSPACED}]*(?![{UNSPACED}])[\p{{L}}\p{{M}}\p{{N}}])?"
)
_SCORED = regex.compile(
    rf"(?=[\p{{L}}\p{{N}}])[{UNSPACED}]\p{{M}}*|(?:(?![{UNSPACED}])[\p{{L}}\p{{M}}\p{{N}}])+"
)
_OPENING = regex.compile(r"(?:\s+[«‹¿¡]\s*|\s+\S*|[\p{Ps}“‘]*)\Z")  # of what stands between two words


def foreign_tokens(text: str) -> list[Token]:
    """`joined_text` of their `written` gives the text, with its white space normalised."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    cores, tokens, start = list(_CORE.finditer(text)), [], 0
    for core, following in zip(cores, [*cores[1:], None], strict=False):
        opening = following and _OPENING.search(text, core.end(), following.start())
        end = opening.start() if opening else len(text)
        written = text[start:end]
        if start and not is_unspaced(text[:start], written.lstrip()):
            written = written.lstrip()
        tokens.append(Token(written, ((core[0].casefold().replace("’", "'"),),)))
        start = end
    return tokens


def words_in(text: str) -> list[str]:
    """Of a text in any language: what stands between spaces, or its tokens if its script has none."""
    return [token.written.strip() for token in foreign_tokens(text)] if has_unspaced(text) else text.split()


def parts_of(written: str) -> tuple[str, str, str]:
    """The marks before a token's word, the word, and the marks after it."""
    cores = list(_CORE.finditer(written))
    start, end = (cores[0].start(), cores[-1].end()) if cores else (0, len(written))
    return written[:start], written[start:end], written[end:]


def scored_words(text: str) -> list[str]:
    """What errors are counted in: words, or characters where there are no spaces."""
    return _SCORED.findall(unicodedata.normalize("NFKC", text).casefold())
