"""The words of a transcript or of subtitles, without their times and markup."""

import html
import re
from itertools import pairwise

import pysubs2

from idiolect_engine.errors import TextError
from idiolect_engine.text_files import LINE_END, line_at

SUFFIXES = (".txt", ".srt", ".vtt", ".sbv", ".ass", ".ssa")  # the preferred one first
LONGEST_CUE_LINE = 5000  # pysubs2's time grows with the square of it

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
SOUND = re.compile(r"\[[^\[\]]*\]")  # such as "[Music]"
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


def words_in(text: str, name: str = "The text") -> str:
    """Plain text is given back as it is. Raises TextError, with its line, for what nobody would have said."""
    text = WHISPER_TIMES.sub("", LINE_END.sub("\n", text.removeprefix("\ufeff")))
    kind = next((kind for kind, opening in FORMATS.items() if opening.match(text.lstrip())), None)
    lines = _without_rolling(_cues(text, kind, name)) if kind else [text]
    for line in lines:
        if odd := NOT_SAID.search(line):
            number = line_at(text, text.find(line) + odd.start())
            shown = line[odd.start() :].partition("\n")[0].strip()[:60]
            raise TextError(
                f"{name}, line {number}: {shown!r} has times or markup, which are not speech. "
                "Give only the words, or subtitles in SRT or WebVTT."
            )
    if not kind:
        return text
    # Cues and their lines break in the middle of sentences.
    return "".join(line + ("\n" if line.endswith((".", "?", "!")) else " ") for line in lines).strip()


def _cues(text: str, kind: str, name: str) -> list[list[str]]:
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
    cues = [
        [line.strip() for line in html.unescape(event.plaintext).split("\n")]
        for event in sorted(events, key=lambda event: event.start)
    ]
    return [kept for cue in cues if (kept := [line for line in cue if line and not SOUND.fullmatch(line)])]


def _without_rolling(cues: list[list[str]]) -> list[str]:
    """In automatic captions, each cue shows the last line of the one before again."""
    repeats = [False, *(before[-1] == cue[0] for before, cue in pairwise(cues))]
    is_rolling = 2 * sum(repeats) >= len(cues) and any(len(cue) > 1 for cue in cues)
    return [line for cue, again in zip(cues, repeats, strict=False) for line in cue[again and is_rolling :]]
