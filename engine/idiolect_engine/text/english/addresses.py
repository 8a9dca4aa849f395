"""E-mail addresses and URLs."""

import re

from idiolect_engine.lexicon.dictionary import cmu_dictionary
from idiolect_engine.text.english import cues
from idiolect_engine.text.place import Place, Rewrite

MOST_TOKENS = 20
SYMBOLS = {"dot": ".", "underscore": "_", "dash": "-", "hyphen": "-", "slash": "/", "colon": ":"}
_LABEL = r"[a-z0-9]+(?:[._-][a-z0-9]+)*"
_NAME = rf"{_LABEL}(?: (?:dot|underscore|dash|hyphen) {_LABEL})*"
_DOT = r"(?: ?\.| dot )"
_ENDING = "com|org|net|edu|gov|io|co|ai|dev|app|info|biz|uk|us|ca|au|de|fr|eu|nz|tv"
_HOST = rf"(?:w[ -]w[ -]w{_DOT})?{_NAME}(?:{_DOT}(?:{_ENDING}))+"
MAILBOX = re.compile(rf"(?P<name>{_NAME}(?: \d+)?)(?P<at> at | ?@ ?|[.-]at[.-])(?P<host>{_HOST})(?= |$)")
URL = re.compile(
    rf"(?:https?(?:://| colon slash slash ))?{_HOST}(?:(?:/| (?:forward )?slash ){_NAME})*(?= |$)"
)
GLUED = re.compile(rf"(?P<before>(?!www)(?:[a-z]+\.)*?)(?P<label>[a-z]+)(?P<ending>(?:\.(?:{_ENDING}))+)")
ADDRESS = re.compile(rf"\S*[a-z0-9]\.(?:{_ENDING})\b\S*")


def _joined(spoken: str) -> str:
    words = re.sub(r"\bw-w-w\b", "www", spoken).replace("forward slash", "slash").split()
    return "".join(SYMBOLS.get(word, word) for word in words)


def _is_mailbox(place: Place, match: re.Match[str]) -> bool:
    name = _joined(match["name"])
    if "@" in match["at"]:
        return True
    if name in cues.NO_MAILBOX or _joined(match["host"]).startswith("www."):
        return False
    return (
        not name.isalpha()
        or not place.before
        or place.follows(cues.MAIL)
        or "mail." in _joined(match["host"])
    )


def _run_together(place: Place) -> str | None:
    """Whisper cannot write "@", and often makes one word of "office at garden"."""
    match = GLUED.fullmatch(place.word())
    if not match or not place.follows(cues.MAIL) or match["label"] in cmu_dictionary():
        return None
    label, known = match["label"], cmu_dictionary()
    splits = [
        (label[: link.start()], label[link.end() :], link[0])
        for link in re.finditer(r"(?<=...)[ae]t(?=...)", label)
        if label[: link.start()] in known
    ]
    name, host, _ = next(
        (split for split in splits if split[1] in known),
        next((own for own in splits if own[2] == "at"), ("",) * 3),
    )
    return f"{match['before']}{name}@{host}{match['ending']}" if name else None


def address(place: Place) -> Rewrite | None:
    words = []
    for offset in range(min(len(place.tokens), MOST_TOKENS)):
        words.append(place.word(offset))
        if place.mark(offset) or " " in words[-1]:
            break
    text = " ".join(words)
    if (match := MAILBOX.match(text)) and _is_mailbox(place, match):
        written = f"{_joined(match['name'])}@{_joined(match['host'])}"
    elif (
        (match := URL.match(text)) and " " in match[0] and words[0] not in ("a", "the")
    ):  # "the dot com boom"
        written = _joined(match[0])
    elif glued := _run_together(place):
        return Rewrite(1, glued)
    else:
        return None
    return Rewrite(min(match[0].count(" ") + 1, len(words)), written)
