"""Lists of recordings and their transcripts."""

import csv
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from natsort import natsorted

from idiolect_engine.errors import ManifestError, TextError
from idiolect_engine.tables import Line, cells_of, delimiter_of, require_width
from idiolect_engine.text_files import read_text
from idiolect_engine.transcript_files import SUFFIXES, words_in

# Each column's names, the preferred one first.
COLUMNS = {
    "path": ("path", "file", "filename", "file_name", "audio", "audio_path", "wav_filename"),
    "text": ("text", "transcript", "transcription", "sentence"),
    "speaker": ("speaker", "speaker_id", "client_id"),
    "id": ("id",),
    "role": ("role",),
    "seconds": ("seconds",),
}
MAX_TITLE_LINES = 20
AUDIO_SUFFIX = re.compile(
    r"\.(wave?|w64|rf64|flac|mp[234]|m4v|avi|wmv|ac3|mpe?g|mpga|m4[ab]|aac|og[ag]|opus|web[am]|mk[av]|mov|aif[fc]?|caf|au|sph|wma|amr|3gp|wv)",
    re.IGNORECASE,
)
# Only a CSV writer doubles the quotes inside a quoted cell, or quotes a file's name.
WRITER_QUOTES = re.compile(rf'(^|\t)"[^"\t]*((""[^"\t]*)+|{AUDIO_SUFFIX.pattern})"(\t|$)', re.IGNORECASE)
# A placeholder, a spreadsheet's error such as #REF!, or a length in another notation such as 0:03 or 3.5 s.
NO_SECONDS = re.compile(
    r"\W*(n\W?[ad]|n|null|none|nil|unknown|missing|tb[acd]|x)\W*|#\S*|[\W\d]*(m?s|secs?|seconds?|min)?",
    re.IGNORECASE,
)
THOUSANDS_MARK = re.compile(r"(?<=\d)[ .,](?=\d{3}[.,]\d)")  # known by the decimal mark after it

Record = tuple[int, list[str]]  # the line that it starts on, and its cells


@dataclass(frozen=True)
class Row:
    id: str
    speaker: str
    path: Path
    text: str
    role: str = ""  # "train", "dev", "noise", or empty where the manifest has no such column
    seconds: float | None = None
    transcript: str = field(default="", compare=False)  # the text's own file, with any times and speakers


def read_manifest(path: Path) -> list[Row]:
    """The rows of a manifest, or of a folder of audio with transcripts beside. Raises ManifestError."""
    path = Path(path)
    try:
        return _read_folder(path) if os.path.isdir(path) else _read_table(path)
    except TextError as error:
        raise ManifestError(str(error)) from error


def _read_table(manifest: Path) -> list[Row]:
    lines = read_text(manifest).split("\n")
    header_line, delimiter, header = _find_header(manifest, lines)
    columns = _columns(header)
    for column in columns.values():
        if header.count(header[column]) > 1:
            raise ManifestError(f"{manifest}, line {header_line}: two columns are named {header[column]!r}.")
    speaker = _folder_name(manifest.parent)
    rows = []
    for line, cells in _records(manifest, lines, header_line, delimiter):
        if not "".join(cells).strip() or (len(cells) == len(header) and _names(cells) == header):
            continue  # an empty row, or the header again where files were joined
        where = f"{manifest}, line {line}"
        require_width(cells, len(header), delimiter, where)
        values = {name: cells[at].strip() for name, at in columns.items() if at < len(cells)}
        rows.append(_row(values, manifest.parent, speaker, where))
    if not rows:
        raise ManifestError(f"{manifest} lists no recordings under its header.")
    return rows


def _find_header(manifest: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Its line number, delimiter and column names."""
    filled = [Line(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    if not filled:
        raise ManifestError(f"{manifest} is empty.")
    for line in filled[: MAX_TITLE_LINES + 1]:
        header = _names(cells_of(line, delimiter := delimiter_of(line), str(manifest)))
        if {"path", "text"} <= _columns(header).keys():
            return line.number, delimiter, header
    raise ManifestError(
        f"{manifest}, line {filled[0].number}: expected a header with the columns 'path' and 'text', "
        f"separated by tabs, commas or semicolons, but found {filled[0].text[:80]!r}."
    )


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().strip('"').strip().lower()) for cell in cells]


def _columns(header: list[str]) -> dict[str, int]:
    return {
        column: header.index(name)
        for column, names in COLUMNS.items()
        for name in reversed(names)
        if name in header
    }


def _records(manifest: Path, lines: list[str], header_line: int, delimiter: str) -> list[Record]:
    """Between tabs a quote is part of the transcript, unless the file shows that it quotes its cells."""
    body = lines[header_line:]
    literal = [(number, line.split(delimiter)) for number, line in enumerate(body, header_line + 1)]
    if delimiter in ",;" or '"' in lines[header_line - 1]:
        return _quoted_records(manifest, body, header_line, delimiter)
    try:
        quoted = _quoted_records(manifest, body, header_line, delimiter)
    except ManifestError:
        return literal
    wrapped = [cell for _, cells in quoted for cell in cells if "\n" in cell]
    # A quotation that opens in one row and closes in a later one must not swallow the rows between.
    if any(delimiter in cell for cell in wrapped):
        return literal
    return quoted if wrapped or any(WRITER_QUOTES.search(line) for line in body) else literal


def _quoted_records(manifest: Path, body: list[str], header_line: int, delimiter: str) -> list[Record]:
    reader = csv.reader(
        (f"{line.rstrip(' ')}\n" for line in body), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    records, line = [], header_line + 1
    try:
        for cells in reader:
            records.append((line, cells))
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        raise ManifestError(
            f"{manifest}, line {line}: a cell that opens with a quote does not end with one. "
            'Put the whole cell in quotes and double those inside it ("").'
        ) from error
    return records


def _row(values: dict[str, str], folder: Path, default_speaker: str, where: str) -> Row:
    role = values.get("role", "").lower()
    if not values.get("path"):
        raise ManifestError(f"{where}: the path is missing.")
    if "text" not in values and role != "noise":
        raise ManifestError(f"{where}: the row ends before its text. Is it separated like the header?")
    written = next((name for name in _spellings(values["path"]) if os.path.isfile(folder / name)), None)
    if written is None:
        raise ManifestError(f"{where}: there is no audio file at {folder / values['path']}.")
    return Row(
        id=values.get("id") or os.path.splitext(written)[0],
        speaker=composed(values.get("speaker") or default_speaker),
        path=folder / written,
        text=" ".join(values.get("text", "").split()),
        role=role,
        seconds=_seconds(values.get("seconds", ""), where),
    )


def composed(name: str) -> str:
    """A Mac may store "ë" as two characters. It is the same speaker."""
    return unicodedata.normalize("NFC", name)


def _spellings(path: str) -> list[str]:
    """As it is written, and as another system may have meant it."""
    slashed = path.replace("\\", "/")
    return [path, slashed, composed(slashed), unicodedata.normalize("NFD", slashed)]


def _seconds(cell: str, where: str) -> float | None:
    """None where it is not known. Whoever needs the length then measures the audio."""
    number = THOUSANDS_MARK.sub("", unicodedata.normalize("NFKC", cell))  # which narrows full-width digits
    try:
        seconds = float(number.replace(",", "."))
    except ValueError:
        if NO_SECONDS.fullmatch(number):
            return None
        # Words here mean that the row's cells have slipped, and its text would be cut.
        raise ManifestError(
            f"{where}: seconds must be a number such as 3.5, or empty, not {cell!r}."
        ) from None
    return seconds if 0 <= seconds < math.inf else None


def _read_folder(folder: Path) -> list[Row]:
    for name in ("manifest.tsv", "manifest.csv"):
        if os.path.isfile(folder / name):
            return _read_table(folder / name)
    transcripts, rows = _transcripts(_files_in(folder)), []
    for audio in audio_in(folder):
        name, transcript = audio.with_suffix("").as_posix(), _transcript_of(audio, transcripts, folder)
        speaker = audio.parts[0] if len(audio.parts) > 1 else _folder_name(folder)
        rows.append(_row_of_files(name, speaker, folder / audio, folder / transcript))
    if not rows:
        raise ManifestError(f"{folder} holds no audio files and no manifest.tsv.")
    return rows


def read_recording(audio: Path, transcript: Path | None = None) -> Row:
    """One recording. By default its transcript lies beside it, as in a folder. Raises ManifestError."""
    if not os.path.isfile(audio):
        raise ManifestError(f"There is no audio file at {audio}.")
    beside = _transcripts(Path(file.name) for file in audio.parent.iterdir())
    transcript = transcript or audio.parent / _transcript_of(Path(audio.name), beside, audio.parent)
    try:
        return _row_of_files(audio.stem, _folder_name(audio.parent), audio, transcript)
    except TextError as error:
        raise ManifestError(str(error)) from error


def _transcripts(files: Iterable[Path]) -> dict[Path, Path]:
    """By their names without the suffix."""
    return {
        file.with_suffix(""): file
        for suffix, file in product(reversed(SUFFIXES), files)
        if file.suffix.lower() == suffix
    }


def _transcript_of(audio: Path, transcripts: dict[Path, Path], folder: Path) -> Path:
    for name in (audio, audio.with_suffix(""), audio.with_suffix(".en")):
        if name in transcripts:
            return transcripts[name]
    raise ManifestError(
        f"{folder / audio} has no transcript: put {audio.stem}.txt or {audio.stem}.srt beside it."
    )


def _row_of_files(name: str, speaker: str, audio: Path, transcript: Path) -> Row:
    written = read_text(transcript)
    text = " ".join(words_in(written, str(transcript)).split())
    return Row(name, composed(speaker), audio, text, transcript=written)


def audio_in(folder: Path) -> list[Path]:
    """The audio files at any depth, by their suffixes, with 2.wav before 10.wav. Relative to the folder."""
    return natsorted(
        (file for file in _files_in(folder) if AUDIO_SUFFIX.fullmatch(file.suffix)), Path.as_posix
    )


def _files_in(folder: Path) -> list[Path]:
    found = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    return [file for file in found if not any(part.startswith(".") for part in file.parts)]


def _folder_name(folder: Path) -> str:
    return folder.resolve().name or "speaker"
