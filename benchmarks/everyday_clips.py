"""Everyday speech: prompts, commands, digits, home recordings, and whole recordings."""

import re
from pathlib import Path

from benchmarks.clips import Clip
from benchmarks.data import Half, dev_speakers
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.scoring import Tally, edit_tally, normalised_words

# One row in so many is heard: the peer spends as long on a digit as on 30 s.
STRIDES = {"asterisk": 1, "an4": 1, "fsdd": 4, "grid": 1, "commonvoice": 2, "uqm": 1, "long": 1}
CODE_CORPORA = ("an4", "fsdd", "grid")
NAMED_SPEAKERS = {
    ("uqm", "tune"): ("starbase",),
    ("uqm", "report"): ("syreen",),
    ("long", "tune"): ("yehat", "supox"),
    ("long", "report"): ("dictation", "syreen"),
}


def _rows(speech: Path, corpus: str, half: Half) -> list[Row]:
    rows = [row for row in read_manifest(speech / corpus / "manifest.tsv") if row.role == "dev"]
    if (corpus, half) in NAMED_SPEAKERS:
        return [row for row in rows if row.speaker in NAMED_SPEAKERS[corpus, half]]
    if len({row.speaker for row in rows}) == 1:
        return rows[half == "tune" :: 2]
    return [row for own in dev_speakers(speech, corpus, half).values() for row in own]


def everyday_clips(speech: Path, half: Half, corpus: str) -> list[Clip]:
    """Recordings that are kept as failing cases were looked at while tuning, so they are never reported."""
    cases = speech.parent / "cases" / "cases.tsv"
    seen = cases.read_text() if half == "report" and cases.is_file() else ""
    return [
        Clip(f"{corpus}/{row.id}", corpus, row.text, read_audio(row.path), row.speaker)
        for row in _rows(speech, corpus, half)[:: STRIDES[corpus]]
        if f"/{row.path.name}" not in seen
    ]


def _symbols(text: str) -> list[str]:
    text = re.sub(r"(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Z])", " ", text)
    words = ("1" if word == "one" else word for word in normalised_words(text))
    return [part for word in words for part in (re.findall(r"\d", word) if word[0].isdigit() else [word])]


def everyday_tally(clip: Clip, text: str) -> Tally:
    """In codes each digit counts alone, so that "F2" is "f two" and "884-3648" is its seven digits."""
    words = _symbols if clip.corpus in CODE_CORPORA else normalised_words
    return edit_tally(words(clip.text), words(text))
