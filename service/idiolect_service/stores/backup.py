"""The backup file: a heading, a line for each speaker, and a last line that counts them.

Each line after the heading is a CRC-32 in hex, a space and the JSON that it covers. So a reader holds one
speaker at a time, and damage to one line costs no other.
"""

import re
import zlib
from collections.abc import Iterable, Iterator
from typing import Annotated, BinaryIO

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from idiolect_service.errors import ProfileFileError, RequestError
from idiolect_service.speaker_id import checked_speaker_id
from idiolect_service.stores.driver import NAMESPACE_PATTERN
from idiolect_service.stores.records import Dossier, Receipt
from idiolect_service.stores.transfer import MOST_VERSION, Fault, Parcel, checked

BACKUP_VERSION = 4  # 2 adds the attachments, 3 other models' voices among them, and 4 profiles of format 4
HEADING = b"IDIOLECT BACKUP %d\n"
LINE_BYTES = 256 * 1024**2  # a speaker with every earlier version, and half a million receipts


class _Speaker(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    namespace: str = Field(pattern=f"^{NAMESPACE_PATTERN}$")
    speaker: str
    history: str
    receipts: dict[str, tuple[Annotated[int, Field(ge=0, lt=MOST_VERSION)], str]]  # (version, note)
    profile: bytes
    versions: dict[int, bytes]
    attachments: dict[str, bytes] = {}


class _End(BaseModel):
    speakers: int


_LINE: TypeAdapter[_Speaker | _End] = TypeAdapter(_Speaker | _End)


def write_backup(parcels: Iterable[Parcel], file: BinaryIO) -> int:
    """Gives the number of speakers."""
    file.write(HEADING % BACKUP_VERSION)
    count = 0
    for parcel in parcels:
        dossier = parcel.dossier
        speaker = _Speaker(
            namespace=parcel.namespace,
            speaker=parcel.summary.speaker,
            history=dossier.history.decode(),
            receipts={key: (receipt.version, receipt.note) for key, receipt in dossier.receipts.items()},
            profile=dossier.profile,
            versions=dossier.versions,
            attachments=dossier.attachments,
        )
        file.write(_line(speaker))
        count += 1
    file.write(_line(_End(speakers=count)))
    return count


def read_backup(file: BinaryIO) -> Iterator[Parcel | Fault]:
    """Raises ProfileFileError if this is no backup that can be read at all."""
    _check_heading(file.readline(64))
    place, speakers, end = 1, 0, None
    while line := file.readline(LINE_BYTES):
        place += 1
        try:
            content = _content(line)
        except ProfileFileError as error:
            yield Fault(f"Line {place} of the backup{_likely_owner(line)} is left out: {error}")
            continue
        if isinstance(content, _End):
            end = content
            continue
        speakers += 1
        receipts = {key: Receipt(*fields) for key, fields in content.receipts.items()}
        dossier = Dossier(
            content.history.encode(), content.profile, content.versions, receipts, content.attachments
        )
        yield from checked(content.namespace, content.speaker, dossier)
    if end is None:
        yield Fault("The backup is cut short: its last line is missing, and speakers may be too.")
    elif end.speakers != speakers:
        yield Fault(f"The backup should hold {end.speakers} speakers, and has whole lines for {speakers}.")


def _line(content: BaseModel) -> bytes:
    text = content.model_dump_json().encode()
    return b"%08x %b\n" % (zlib.crc32(text), text)


def _check_heading(line: bytes) -> None:
    if not (heading := re.fullmatch(rb"IDIOLECT BACKUP (\d+)\r?\n", line)):
        raise ProfileFileError("This is not a backup made by `idiolect store backup`.")
    if (version := int(heading[1])) > BACKUP_VERSION:
        raise ProfileFileError(
            f"The backup has format {version} and this release reads up to {BACKUP_VERSION}: "
            "upgrade Idiolect."
        )


def _content(line: bytes) -> _Speaker | _End:
    checksum, _, text = line.rstrip(b"\r\n").partition(b" ")
    if checksum != b"%08x" % zlib.crc32(text):
        raise ProfileFileError("its checksum does not match.")
    try:
        content = _LINE.validate_json(text)
        if isinstance(content, _Speaker):
            checked_speaker_id(content.speaker)
    except (ValidationError, RequestError) as error:
        raise ProfileFileError("it does not describe a speaker.") from error
    return content


def _likely_owner(line: bytes) -> str:
    found = re.search(rb'"speaker":"((?:[^"\\]|\\.)*)"', line[:2000])
    return f", which seems to hold {found[1].decode(errors='replace')!r}," if found else ""
