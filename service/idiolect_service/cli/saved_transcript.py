"""A transcript as `idiolect transcribe` writes it, and as `idiolect correct` reads and changes it.

The engine is imported only where it is needed, since a server's client should start quickly.
"""

import json
import math
import os
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationError

from idiolect_client import Adaptation, Final, Transcript
from idiolect_client.documents import WRITERS
from idiolect_service.cli.options import Format


class SavedTranscript(Transcript):
    model_config = ConfigDict(extra="allow")  # what its owner has added outlasts a correction

    adapted: Adaptation | None = None
    file: str = ""  # the recording; a reply of the API names none
    speaker: str | None = None
    writing: dict[str, Any] = Field(default={})  # the ways of writing that the command was given

    @classmethod
    def read(cls, path: Path) -> Self:
        from idiolect_engine.text_files import read_text
        from idiolect_service.errors import RequestError

        try:
            transcript = cls.model_validate_json(read_text(path))
        except ValidationError as error:
            problem = error.errors()[0]
            cause = ": ".join(filter(None, (".".join(map(str, problem["loc"])), problem["msg"])))
            raise RequestError(
                f"{path} is not the JSON transcript of one recording ({cause}). "
                "Make one with: idiolect transcribe --format json --output-dir FOLDER FILE"
            ) from error
        for number, line in enumerate(transcript.utterances, 1):
            if not math.isfinite(line.start + line.end + sum(word.start + word.end for word in line.words)):
                raise RequestError(f"{path}: the transcript's line {number} has a time that is no number.")
        return transcript

    @property
    def has_names(self) -> bool:
        return any(line.speaker or line.speaker_label for line in self.utterances)

    def save(self, path: Path, form: Format = Format.json, mark_doubts: bool = False) -> None:
        """The file is never left half written."""
        path, written = path.resolve(), self.formatted(form, mark_doubts)
        draft = path.with_name(f".{os.getpid()}.draft")
        try:
            if isinstance(written, str):
                draft.write_text(written, encoding="utf-8")
            else:
                draft.write_bytes(written)
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def with_line(self, place: int, text: str, utterance_id: str) -> Self:
        from idiolect_engine.text.joining import joined_text

        lines = list(self.utterances)
        lines[place] = _corrected(lines[place], text, utterance_id)
        return self.model_copy(update={"utterances": lines, "text": joined_text(line.text for line in lines)})

    def formatted(self, form: Format, mark_doubts: bool = False) -> str | bytes:
        if mark_doubts and form is not Format.json:
            return self.with_doubts().formatted(form)
        fields = self.model_dump(
            exclude={"adapted", *(name for name in ("speaker", "writing") if not getattr(self, name))}
        )
        if form is Format.json:
            return json.dumps({"file": self.file} | fields) + "\n"
        return WRITERS[form](fields["utterances"])

    def with_doubts(self) -> Self:
        from idiolect_service.formats.doubts import in_brackets, with_doubts

        def marked(line: Final) -> Final:
            words = [
                own.model_copy(update={"word": with_doubts(own.word, [own], in_brackets)})
                for own in line.words
            ]
            return line.model_copy(
                update={"words": words, "text": with_doubts(line.text, line.words, in_brackets)}
            )

        text = with_doubts(self.text, (word for line in self.utterances for word in line.words), in_brackets)
        return self.model_copy(update={"text": text, "utterances": list(map(marked, self.utterances))})


def _corrected(line: Final, text: str, utterance_id: str) -> Final:
    """Its words keep their times where they can, so that subtitles stay in step."""
    from idiolect_engine import Word
    from idiolect_engine.text.foreign.tokens import words_in
    from idiolect_service.formats.word_times import timed_like

    before = [Word(**word.model_dump()) for word in line.words] or [Word("", line.start, line.end, 0)]
    changes = {
        "utterance_id": utterance_id,
        "text": text,
        "confidence": 1.0,
        "words": [asdict(word) | {"confidence": 1.0} for word in timed_like(words_in(text), before)],
        "alternatives": [{"text": text, "confidence": 1.0}],
    }
    return Final.model_validate(line.model_dump() | changes)
