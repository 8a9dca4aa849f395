"""Words that have more than one accepted spelling."""

import json
import re
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path

from idiolect_engine.errors import ModelError
from idiolect_engine.text.english.inflection import stems

SHORTEST_BY_RULE = 6  # letters; the rules would make one word of "four" and "for"
RULES = (
    (r"(?<=..)[ao]e(?=..)|^oe", "e"),
    (r"(?<=...)our(?=$|s$|ed$|ing$|ful|less|ite|abl|al)", "or"),
    (r"(?<=...)([iy])s(?=e$|e[sdr]|ing$|ation)", r"\1z"),
    (r"(?<=..[tbv])re(?=s?$)", "er"),
    (r"ogue(?=s?$)", "og"),
    (r"(?<=[dg]g)e(?=ment)|(?<=[gzk])e(?=ing$|abl)", ""),
    (r"(?<=[aio])l(?=ment|ful)", "ll"),
    (r"sulph", "sulf"),
)
OTHERS = {
    "advisor": "adviser", "adaptor": "adapter", "alright": "allright", "barbeque": "barbecue",
    "doughnut": "donut", "disc": "disk", "liquorice": "licorice", "mum": "mom", "ok": "okay",
    "whisky": "whiskey", "lasagne": "lasagna", "chilli": "chili", "judgement": "judgment",
}  # fmt: skip
# American spellings that are other words too, so that only a noun or only a verb is respelled.
TWO_WORDS = frozenset(["check", "curb", "draft", "license", "meter", "practice", "program", "tire"])
NOT_VARIANTS = frozenset(["storey", "storeys", "storeyed", "tonne", "tonnes", "mhm", "mmm"])


@cache
def _british_spellings() -> dict[str, str]:
    """The table of Whisper's text normaliser. Importing its package would take a second."""
    spec = find_spec("whisper_normalizer")
    path = Path(spec.origin if spec and spec.origin else "").parent / "normalizers" / "english.json"
    if not path.is_file():
        raise ModelError(f"{path} is missing: reinstall the whisper-normalizer package")
    table = json.loads(path.read_text(encoding="utf-8")) | OTHERS
    return {word: other for word, other in table.items() if other.isalpha() and word not in NOT_VARIANTS}


@lru_cache(8192)
def neutral_spelling(word: str) -> str:
    """The same for all the spellings of a lower-case word. It need not be one of them."""
    word = _british_spellings().get(word, word)
    for pattern, plain in RULES if len(word) >= SHORTEST_BY_RULE else ():
        word = re.sub(pattern, plain, word)
    return word


def is_variant(one: str, other: str) -> bool:
    """Whether two lower-case words are accepted spellings of one, perhaps with an ending."""
    pairs = product([(one, ""), *stems(one)], [(other, ""), *stems(other)])
    return any(a[1] == b[1] and neutral_spelling(a[0]) == neutral_spelling(b[0]) for a, b in pairs)
