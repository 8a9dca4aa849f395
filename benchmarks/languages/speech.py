"""The speech: sentences from Common Voice, and five single speakers from Debian's packages."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

from benchmarks.data import Half
from idiolect_engine import read_audio
from idiolect_engine.manifest import Row, read_manifest
from idiolect_engine.units import Samples

SHARE = Path("/usr/share")
PACKAGES = "asterisk-core-sounds-{es,fr}{,-g722} festvox-ru fillets-ng-data{,-nl}"
DIALOGUE = re.compile(r'dialogId\("([^"]+)", "([^"]+)".*\)\s*dialogStr\("(.*)"\)')
EMPTY = ("zav-v-sto", "zd1-m-cesta")  # recordings that have no samples
SPEAKERS = {"Spanish prompts": "es", "French prompts": "fr", "Russian prose": "ru"}
SPEAKERS |= {"Dutch, small fish": "nl", "Dutch, big fish": "nl"}


def sentences(speech: Path, half: Half) -> dict[str, list[Row]]:
    """By language. The rows of each go to the two halves in turn."""
    found: dict[str, list[Row]] = {}
    for row in read_manifest(speech.parent / "languages" / "manifest.tsv"):
        found.setdefault(row.path.parent.name, []).append(row)
    return {language: rows[half == "tune" :: 2] for language, rows in sorted(found.items())}


def audio_of(row: Row) -> Samples:
    if row.path.suffix != ".g722":
        return read_audio(row.path)
    with av.open(str(row.path), format="g722") as file:
        samples = np.concatenate([own.to_ndarray()[0] for own in file.decode(audio=0)])
    return (samples / 32768).astype(np.float32)


def rows_of(speaker: str) -> list[Row]:
    """One for each text of three words or more, in an order that mixes them."""
    language = SPEAKERS[speaker]
    found = _russian() if language == "ru" else _dutch(speaker) if language == "nl" else _prompts(language)
    rows = {
        " ".join(re.findall(r"\w+", text.lower())): Row(path.stem, speaker, path, text)
        for path, text in found
        if path.is_file() and len(text.split()) >= 3 and not re.search(r"[\[(<]", text)
    }
    if not rows:
        raise SystemExit(f"The single speakers need: apt-get install {PACKAGES}")
    return [rows[key] for key in sorted(rows, key=lambda key: zlib.crc32(key.encode()))]


def _prompts(language: str) -> Iterator[tuple[Path, str]]:
    for file in (SHARE / "doc" / f"asterisk-core-sounds-{language}").glob("*.txt.gz"):
        for name, text in re.findall(r"(?m)^([\w/-]+): *(.*)$", gzip.decompress(file.read_bytes()).decode()):
            yield SHARE / "asterisk" / "sounds" / language / f"{name}.g722", text.strip()


def _russian() -> Iterator[tuple[Path, str]]:
    for file in SHARE.glob("festival/voices/russian/*/etc/txt.done.data"):
        for name, text in re.findall(r'\( (\w+) "(.*)" \)', file.read_text("utf-8")):
            yield file.parents[1] / "wav" / f"{name}.wav", text.replace("+", "")


def _dutch(speaker: str) -> Iterator[tuple[Path, str]]:
    game = SHARE / "games" / "fillets-ng"
    for script in sorted(game.glob("script/*/dialogs_nl.lua")):
        for name, font, text in DIALOGUE.findall(script.read_text("utf-8")):
            if font == f"font_{speaker.split()[1]}" and name not in EMPTY:
                yield game / "sound" / script.parent.name / "nl" / f"{name}.ogg", text
