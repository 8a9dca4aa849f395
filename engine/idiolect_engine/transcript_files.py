"""The lines of a transcript or of subtitles, without their times and markup."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import pysubs2

from idiolect_engine.errors import TextError
from idiolect_engine.text_files import LINE_END, line_at

SUFFIXES = (".txt", ".srt", ".vtt", ".sbv", ".ass", ".ssa")  # the preferred one first
LONGEST_CUE_LINE = 5000  # pysubs2's time grows with the square of it
MOST_LINES = 200_000  # six hours of rolling captions have half as many
MOST_REPEATED_WORDS = 100  # from one cue to the next

TIME = r"\d{1,2}(?::\d{1,2}){1,2}[.,]\d{1,3}"
# By its opening. pysubs2 would take any letter that has two times on one line for subtitles.
FORMATS = {
    "vtt": re.compile(r"WEBVTT"),
    "srt": re.compile(rf"(\d+\s+)?{TIME}( *--> *|,){TIME}"),  # and SBV
    "ass": re.compile(r"\[Script Info\]"),
}
WHISPER_TIMES = re.compile(rf"^\[{TIME} -+> {TIME}\] *", re.MULTILINE)
# What stands between the cues: their numbers, and WebVTT's header, notes, styles and names of cues.
ASIDES = {
    "srt": re.compile(r"^ *\d+ *\n(?=.*-->)", re.MULTILINE),
    "vtt": re.compile(
        r"(\A\s*WEBVTT|(?<=\n\n)(NOTE|STYLE|REGION)\b).*\n((?!.*-->).+\n)*|(?<=\n\n)(?!.*-->).+\n(?=.*-->)"
    ),
}
MARKUP = re.compile(r"</?[\w.:]{1,99}( [^<>\n]{0,200})?>|\{\\[^{}\n]{0,200}\}")
VOICE = re.compile(r"<v(?:\.[\w.-]{1,99})?[^\S\n]+([^<>\n]{1,200})>", re.IGNORECASE)
MARKED_VOICE = "\2{}\3"  # which pysubs2 lets through
BRACKETS = re.compile(r"\[[^\[\]]*\]")  # such as "[Music]"

CLOCK = r"(?P<clock>\d\d?(?::\d\d){1,2})(?:[.,]\d{1,3})?"
NAME = r"(?P<name>[^\s:\[\]\x02][^\n:\[\]]{0,79}?)"
SHORT_NAME = r"(?P<name>[^\W\d][\w'’-]{0,30}(?: [\w'’.-]{1,30}){0,3})"
SPACE = r"[^\S\n]"
# A speaker's name with a time, and how many of them it takes to be sure.
HEADINGS = {
    re.compile(rf"^{SPACE}{{0,9}}{pattern}", re.MULTILINE): least
    for pattern, least in {
        rf"{NAME}(?:{SPACE}{{2,40}}|\t){CLOCK}{SPACE}*$": 1,  # Otter and Teams
        rf"\[{NAME}\]{SPACE}{{1,9}}{CLOCK}{SPACE}*$": 1,  # Zoom
        rf"{NAME}:? [(\[]{CLOCK}[)\]](?::|{SPACE}*$)": 1,
        rf"[(\[]?{CLOCK}[)\]]?{SPACE}{{1,9}}{SHORT_NAME}:(?!\S)": 1,
        rf"{SHORT_NAME}:?{SPACE}{{0,9}}\s{CLOCK}{SPACE}*$": 2,
        rf"(?=\d\d:\d\d:){CLOCK} {SHORT_NAME}{SPACE}*$": 2,  # Word
    }.items()
}
NOT_SAID = re.compile(
    r"""^[^\S\n]*(
      [\[(]?\d\d?(:\d\d){1,2}([.,]\d+)?\ *--?>\ *\d    # times of a cue
    | [\[(]?\d\d?:\d\d(:\d\d[.,]\d|\.\d) | [\[(]\d\d?(:\d\d){1,2}[\])] | 0?0:\d\d:\d\d
    | (.{0,40}\ \ )?0?0:\d\d\ *$                       # of a video's or a meeting's transcript
    | \d+([.,]\d+)?\t\d+([.,]\d+)?\t | \{\d+\}\{\d+\}  # of Audacity's labels, Whisper's TSV, MicroDVD
    | <(\?xml|!doctype|html|sami|tt)\b | File\ type\ =\ "oo
    | \A(\[\s*)?\{\s*"[^"\n]{1,99}"\ *:               # JSON
    )""",
    re.MULTILINE | re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Line:
    text: str
    voice: str = ""  # the speaker that markup or a heading names at its start
    cue: tuple[int, int] | None = None  # when it is shown, in milliseconds

    @property
    def ending(self) -> str:
        """Cues and their lines break in the middle of sentences."""
        return " " if self.cue and not self.text.endswith((".", "?", "!")) else "\n"


def words_in(text: str, name: str = "The text") -> str:
    """Plain text is given back as it is. Raises TextError, with its line, for what nobody would have said."""
    lines = [line for line in lines_in(text, name) if not (line.cue and BRACKETS.fullmatch(line.text))]
    words = "".join(line.text + line.ending for line in lines)
    return words.strip() if any(line.cue for line in lines) else words[:-1]


def lines_in(text: str, name: str = "The text") -> list[Line]:
    """Raises TextError as `words_in` does."""
    text = WHISPER_TIMES.sub("", LINE_END.sub("\n", text.removeprefix("\ufeff")))
    if text.count("\n") > MOST_LINES:
        raise TextError(f"{name} has more than {MOST_LINES:,} lines.")
    kind = next((kind for kind, opening in FORMATS.items() if opening.match(text.lstrip())), None)
    text = VOICE.sub(lambda found: MARKED_VOICE.format(found[1]), text)
    if kind:
        lines = _without_rolling(_cues(text, kind, name))
    else:
        text = _with_headings_marked(text.replace("</v>", ""))
        lines = [own for line in text.split("\n") for own in _by_voice(line)]
    # A plain text is searched whole, as only its very start can show it to be JSON.
    for part in [line.text for line in lines] if kind else [text]:
        if odd := NOT_SAID.search(part):
            number = line_at(text, text.find(part) + odd.start())
            shown = part[odd.start() :].partition("\n")[0].strip()[:60]
            raise TextError(
                f"{name}, line {number}: {shown!r} has times or markup, which are not speech. "
                "Give only the words, or subtitles in SRT or WebVTT."
            )
    return lines


def _with_headings_marked(text: str) -> str:
    """A timetable has names with times too. But a recording's clock starts at 0, or counts seconds."""
    for heading, least in HEADINGS.items():
        clocks = [found["clock"] for found in heading.finditer(text)]
        if len(clocks) >= least and any(re.match(r"0?0:|.*:.*:", clock) for clock in clocks):
            text = heading.sub(lambda one: MARKED_VOICE.format(one["name"]) + "\n" * one[0].count("\n"), text)
    return text


def _by_voice(line: str, cue: tuple[int, int] | None = None) -> Iterator[Line]:
    first, *named = re.split(MARKED_VOICE.format("([^\2\3]*)"), line)
    if first.strip() or not named:
        yield Line(first.strip() if cue else first, "", cue)
    for voice, text in zip(named[::2], named[1::2], strict=True):
        yield Line(text.strip(), " ".join(voice.split()), cue)


def _cues(text: str, kind: str, name: str) -> list[list[Line]]:
    """The lines of each."""
    if long := re.search(rf"(?m)^.{{{LONGEST_CUE_LINE}}}", text):
        raise TextError(f"{name}, line {line_at(text, long.start())} is too long for subtitles.")
    if kind in ASIDES:
        # pysubs2 drops what is in braces or angle brackets, a cue's last line if that is a number, and all
        # before the first times that it can read.
        text = MARKUP.sub("", ASIDES[kind].sub("", f"{text}\n")).replace("<", "&lt;").replace("{", "&#123;")
        text = "00:00:00.000 --> 00:00:00.000\n" + "".join(f"{line}&#32;\n" for line in text.split("\n"))
    try:
        events = pysubs2.SSAFile.from_string(text.strip(), kind).get_text_events()
    except (pysubs2.Pysubs2Error, ValueError) as error:
        raise TextError(f"{name} cannot be read as subtitles ({str(error)[:80]}). Save it as SRT.") from error
    cues = []
    for event in sorted(events, key=lambda event: event.start):
        shown = MARKED_VOICE.format(event.name) * bool(event.name) + html.unescape(event.plaintext)
        lines = [own for line in shown.split("\n") for own in _by_voice(line, (event.start, event.end))]
        cues.append([line for line in lines if line.text or line.voice])
    return [cue for cue in cues if cue]


def _without_rolling(cues: list[list[Line]]) -> list[Line]:
    """In automatic captions, each cue shows the end of the one before again."""
    words = [" ".join(line.text for line in cue).split() for cue in cues]
    repeats = [0, *(_overlap(before, own) for before, own in pairwise(words))]
    is_rolling = 2 * sum(map(bool, repeats)) >= len(cues) and any(
        0 < count < len(own) for count, own in zip(repeats, words, strict=False)
    )
    lines = []
    for cue, count in zip(cues, repeats, strict=False):
        for line in cue:
            if not is_rolling or count <= 0:
                lines.append(line)
            elif new := line.text.split()[count:]:
                lines.append(replace(line, text=" ".join(new)))
            count -= len(line.text.split())
    return lines


def _overlap(before: list[str], after: list[str]) -> int:
    counts = range(min(len(before), len(after), MOST_REPEATED_WORDS), 0, -1)
    return next((count for count in counts if before[-count:] == after[:count]), 0)
