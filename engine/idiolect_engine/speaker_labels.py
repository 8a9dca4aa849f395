"""What may name a speaker in a transcript: "ADA:", "[Ada]", or a line of its own.

The text alone cannot tell "Bob: hello" from "Ingredients: flour". A name is not said aloud, so the audio has
the last word on all labels but the sure ones.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from idiolect_engine.transcript_files import Line

# A "faint" label is a line that does not stand out: a cue's first, or one in the case of the text after it.
Style = Literal["voice", "arrows", "dash", "colon", "brackets", "line", "faint"]

OPENING_LINES = 12  # within which a transcript that names its speakers has begun to
MOST_NAME_WORDS = 4
WORDS = r"[^\W\d][\w'’.&#/-]{0,30}(?:,? [\w'’.&#/-]{1,30}){0,5}?(?: \([^()]{1,40}\))?"
ARROWS = re.compile(r"\s*>>+\s*")
DASH = re.compile(r"\s*[-–—](?![-\d])\s*")
LABELS: dict[Style, re.Pattern[str]] = {
    "colon": re.compile(
        r"\s*[*_]{0,2}(?P<name>[^\s:\[(*_][^:\n]{0,59}?)[*_]{0,2} ?[:：][*_]{0,2}(?![\d/])\s*"
    ),
    "brackets": re.compile(rf"\s*[\[(] ?(?P<name>{WORDS}):? ?[\])]:?\s*"),
}
ALONE = re.compile(rf"\s*[*_]{{0,2}}(?P<name>{WORDS})(?<!\w\w\.)[*_]{{0,2}}\s*")
# Where a label may stand within a line.
BREAK = re.compile(
    r"(?<=[.?!…])(?<!\b[A-Z]\.)(?<!\b[DM][rsRS]\.)(?<!\bM[rR][sS]\.)(?<!\bProf\.)(?=\s\S)|(?=\s>>)"
)
SOUNDS = (
    r"music\w*|applau\w+|laugh\w*|chuckl\w+|giggl\w+|inaudible|unintelligible|indistinct|crosstalk|silence"
    r"|pause|noises?|sounds?|cough\w*|sigh(s|ing)?|gasp\w*|groan\w*|cheer\w*|clap\w*|throat|static|beep\w*"
    r"|blank_audio|foreign|thunder|footsteps|sniff\w*|breath\w*|scream\w*|singing|whisper\w*|rings|ringing"
    r"|door|knock\w*|slams?|bark\w+|buzz\w*|click\w*|typing|chatter\w*|speaking|playing|plays|explosion"
)
SOUND = rf"(?=[^\[\]()*]{{0,60}}\b(?:{SOUNDS})\b)[^\[\]()*]{{1,80}}"
TAG = re.compile(rf"\[{SOUND}\] *|\[[ _]*\] *|[♪♫]([^♪♫]{{0,80}}([♪♫]|$))? *", re.IGNORECASE)
CUE_TAG = re.compile(rf"\({SOUND}\) *|\*{SOUND}\* *", re.IGNORECASE)  # elsewhere these may be said
# A label with one of these is a heading, or part of a sentence.
ORDINARY = frozenset(
    """about act agenda also an and answered are as asked at attendees author be because but by caution
    chapter conclusion date dear did do duration episode example finally first follows following for from had
    has have he here here's his however i'm if important in introduction is it it's its like listen location
    look my next no not note notes now of ok okay on or our p.s. page part participants please problem ps
    remember reminder replied rule said says scene second section see she slide so source speakers step
    subject summary thanks that that's the their then there there's these they thing things third this those
    time tip title to today topic transcript update us warning was we well were what when why with wrote yes
    your""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Label:
    name: str  # empty for a mere sign that someone else speaks
    style: Style
    written: str = ""  # as it would be said, were it ordinary text
    is_sure: bool = False  # that someone else speaks from here
    is_likely: bool = True

    @property
    def key(self) -> str:
        return key_of(self.name)


@dataclass(frozen=True)
class Part:
    """A line, or what lies between its labels."""

    label: Label | None
    text: str  # with the white space after it
    cue: tuple[int, int] | None = None

    @property
    def doubtful_label(self) -> str:
        return self.label.written if self.label and not self.label.is_sure else ""


def key_of(name: str) -> str:
    """The same however a name is typed."""
    return " ".join(re.findall(r"\w+", unicodedata.normalize("NFKC", name).casefold()))


def labelled_parts(lines: Sequence[Line], chosen: str = "") -> list[Part]:
    """Without tags such as "[Music]". A label that is the `chosen` name is sure."""
    parts = [part for at in range(len(lines)) for part in _parts(lines, at)]
    filled = [part for part in parts if part.label or part.text.strip()]
    likely, sure = _names(filled, key_of(chosen))
    styles = {label.style for label in likely}
    has_dialogue = _has_dialogue_dashes(filled, is_named=bool(sure))

    def judged(part: Part) -> Part:
        if (label := part.label) is None or label.is_sure:
            return part
        is_sure = has_dialogue if label.style == "dash" else label.key in sure
        if is_sure or label in likely:
            return replace(part, label=replace(label, is_sure=is_sure))
        # Among names, anything that is written like one may be one.
        if (label.style in styles or (chosen and label.style != "faint")) and _may_be_a_name(label):
            return replace(part, label=replace(label, is_likely=False))
        return Part(None, label.written + part.text, part.cue)

    return [judged(part) for part in parts]


def _names(parts: Sequence[Part], chosen: str) -> tuple[set[Label], set[str]]:
    """The labels that are likely to be names, and the keys of the sure ones."""
    with_text = {
        part.label.key
        for part, after in pairwise([*parts, *parts[-1:]])
        if part.label and (part.text.strip() or not after.label)
    }
    labels = [own for part in parts if (own := part.label) and own.key in with_text and _is_like_a_name(own)]
    counts = Counter((label.style, label.key) for label in labels)
    recurring = {label for label in labels if counts[label.style, label.key] > 1}
    # Names take turns, from near the start.
    early = {part.label.style for part in parts[:OPENING_LINES] if part.label and part.label in recurring}
    in_turn = {label.key for label in recurring if label.style in early}
    sure = (in_turn if len(in_turn) > 1 else set()) | ({chosen} - {""})
    # Some labels are seldom names, unless the transcript shows that it writes its names so.
    opening = next((part.label for part in parts if not part.label or part.label.name), None)
    models = [own for own in labels if own.key in sure or own == opening]
    faint = {own.style for own in models if own.key in sure or own in recurring}
    lower = {own.style for own in models if own.name.islower()}
    likely = {
        label
        for label in labels
        if (label.style != "faint" or label.style in faint)
        and (
            not label.name.islower()
            or label.style in lower
            or (label in recurring and label.style == "colon")
        )
        and (label.written or label in recurring)
    }
    return likely, sure


def _parts(lines: Sequence[Line], at: int) -> Iterator[Part]:
    """With all that could be a label."""
    line = lines[at]
    text = TAG.sub("", CUE_TAG.sub("", line.text) if line.cue else line.text)
    if line.voice:
        yield Part(Label(line.voice, "voice", is_sure=True), "", line.cue)
    if line.text and not text.strip():
        return
    after = next((own for own in lines[at + 1 : at + 4] if own.text.strip() and own.cue == line.cue), None)
    is_first = not line.cue or not at or lines[at - 1].cue != line.cue
    if (after or not line.cue) and is_first and not line.voice and (alone := ALONE.fullmatch(text)):
        is_faint = line.cue or any(test(text + (after or line).text) for test in (str.isupper, str.islower))
        yield Part(Label(alone["name"], "faint" if is_faint else "line", text + line.ending), "", line.cue)
        return
    for piece in BREAK.split(text + line.ending):
        if (sign := ARROWS.match(piece)) or (DASH.match(text) and (sign := DASH.match(piece))):
            is_arrows = sign.re is ARROWS
            yield Part(Label("", "arrows" if is_arrows else "dash", sign[0], is_arrows), "", line.cue)
            piece = piece[sign.end() :]
        for style, pattern in LABELS.items():
            if found := pattern.match(piece):
                rest = piece[found.end() :]
                is_tag = style == "brackets" and line.cue and not rest and not after  # such as "[Thud]"
                yield Part(Label(found["name"], style, "" if is_tag else found[0]), rest, line.cue)
                break
        else:
            yield Part(None, piece, line.cue)


def _may_be_a_name(label: Label) -> bool:
    if label.style == "colon":
        return _has_names_length(label.name.partition("(")[0].split())
    return _is_like_a_name(label) and (label.style == "brackets" or not label.name.islower())


def _has_names_length(words: Sequence[str]) -> bool:
    """In a call, people add their firm or their post to their name."""
    return 0 < len(words) <= MOST_NAME_WORDS * (2 if sum(map(str.islower, words)) < 2 else 1)


def _is_like_a_name(label: Label) -> bool:
    name = label.name.partition("(")[0]
    words = name.replace("’", "'").replace(",", " ").split()
    if (
        label.is_sure
        or name.isdigit()
        or not _has_names_length(words)
        or ORDINARY & set(map(str.lower, words))
    ):
        return False
    if label.style == "colon" or not words[-1].islower():
        return True
    return name.islower() and not (label.style == "brackets" and name.endswith(("ing", "s")))  # as sounds do


def _has_dialogue_dashes(parts: Sequence[Part], *, is_named: bool) -> bool:
    """A dash may also open an item of a list, or go on with a sentence."""
    dashes = [at for at, part in enumerate(parts) if part.label and part.label.style == "dash"]
    if not dashes or not parts[0].cue:
        return is_named and any(after.label for at in dashes for after in parts[at + 1 : at + 2])
    return (
        is_named
        or any(parts[before].cue == parts[at].cue for before, at in pairwise(dashes))
        or any(
            parts[at - 1].cue == parts[at].cue and parts[at - 1].text.rstrip().endswith((".", "?", "!"))
            for at in dashes
            if at
        )
    )
