"""The CMU pronouncing dictionary, as the pocketsphinx package ships it."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from idiolect_engine.errors import ModelError
from idiolect_engine.lexicon.phones import PHONE_IDS, Pronunciation

CACHED_WORDS = 2048


def pocketsphinx_file(name: str) -> Path:
    """A file of pocketsphinx's model/en-us folder. Importing the package would pull in sounddevice.

    On a Python for which it has no wheel, our own wheel brings the files in a folder beside our packages.
    """
    for package, folder in (("idiolect_pocketsphinx", ""), ("pocketsphinx", "model/en-us")):
        if (spec := find_spec(package)) and spec.submodule_search_locations:
            path = Path(next(iter(spec.submodule_search_locations)), folder, name)
            if not path.exists():
                raise ModelError(f"{path} is missing: reinstall Idiolect and the pocketsphinx package")
            return path
    raise ModelError(
        f"{name} comes with the pocketsphinx package, which is not installed. "
        "Install that, or install Idiolect from its source with this Python and no installer's cache"
    )


class Dictionary:
    """Lines such as "read R EH D" and "read(2) R IY D", kept sorted and parsed only when asked for."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = sorted(lines)
        # By a line's number, so that it holds no word but the dictionary's own.
        self._variants_at = lru_cache(CACHED_WORDS)(self._parsed)

    def __contains__(self, word: str) -> bool:
        return self._line_of(word) is not None

    def _line_of(self, word: str) -> int | None:
        if word.endswith(")"):  # "read(2)" heads a line, but is no word.
            return None
        index = bisect_left(self._lines, word + " ")
        return index if index < len(self._lines) and self._lines[index].partition(" ")[0] == word else None

    def __iter__(self) -> Iterator[str]:
        heads = (line.partition(" ")[0] for line in self._lines)
        return (head for head in heads if not head.endswith(")"))

    def variants(self, word: str) -> tuple[Pronunciation, ...]:
        """The word's pronunciations, the main one first; none if it is not listed."""
        line = self._line_of(word)
        return () if line is None else self._variants_at(line)

    def _parsed(self, first_line: int) -> tuple[Pronunciation, ...]:
        word = self._lines[first_line].partition(" ")[0]
        lines = self._starting_with(word + " ") + self._starting_with(word + "(")
        return tuple(dict.fromkeys(tuple(PHONE_IDS[name] for name in line.split()[1:]) for line in lines))

    def _starting_with(self, prefix: str) -> list[str]:
        start = end = bisect_left(self._lines, prefix)
        while end < len(self._lines) and self._lines[end].startswith(prefix):
            end += 1
        return self._lines[start:end]


@cache
def cmu_dictionary() -> Dictionary:
    return Dictionary(pocketsphinx_file("cmudict-en-us.dict").read_text(encoding="utf-8").splitlines())
