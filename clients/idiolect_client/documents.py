"""A transcript to hand in, from finals that are given as plain dicts in the API's JSON shape."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from idiolect_client.subtitles import Final, name_of, to_srt, to_vtt

LONG_PAUSE = 2.0  # seconds
LONG_PARAGRAPH = 1000  # characters, after which any utterance that ends a sentence ends it
SENTENCE_END = re.compile(r"""[.?!…。？！؟।]["'”’»)\]]*\Z""")
# Some scripts have no spaces. Dictation may start an utterance with a mark that belongs to the one before.
UNSPACED = r"\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3000-\u30ff\u4e00-\u9fff\uff00-\uffef"
JOINS_LEFT = re.compile(rf"""[\s{UNSPACED}]|[,.?!:;)\]}}%"']+(?:\s|$)""")
JOINS_RIGHT = re.compile(rf"""(?:[\s(\[{{{UNSPACED}]|\s["'])\Z""")
MARKUP = re.compile(r"[\\`*_\[\]<>&~|$#]|^[-+=]", re.MULTILINE)
LIST_NUMBER = re.compile(r"(\n\d+)([.)])")
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Paragraph(NamedTuple):
    name: str
    start: float
    text: str


def paragraphs(utterances: Iterable[Final]) -> Iterator[Paragraph]:
    """One begins at each turn, and at a long pause between two sentences."""
    name, start, end, text = "", 0.0, 0.0, ""
    for final in (own for own in utterances if own["text"]):
        is_long = final["start"] - end >= LONG_PAUSE or len(text) > LONG_PARAGRAPH
        is_ended = text.endswith("\n\n") or (is_long and SENTENCE_END.search(text[-4:]))
        if not text.strip() or name_of(final) != name or is_ended:
            if text.strip():
                yield Paragraph(name, start, text.strip())
            name, start, text = name_of(final), final["start"], ""
        is_joined = not text or JOINS_LEFT.match(final["text"]) or JOINS_RIGHT.search(text[-2:])
        text, end = text + ("" if is_joined else " ") + final["text"], final["end"]
    if text.strip():
        yield Paragraph(name, start, text.strip())


def to_text(utterances: Iterable[Final]) -> str:
    return "\n\n".join(f"{name}: {text}" if name else text for name, _, text in paragraphs(utterances)) + "\n"


def to_markdown(utterances: Iterable[Final]) -> str:
    def written(paragraph: Paragraph) -> str:
        unindented = re.sub(r"\n[ \t]+", "\n", paragraph.text)
        name, text = (MARKUP.sub(r"\\\g<0>", own) for own in (paragraph.name, unindented))
        lines = re.sub(r"(?<!\n)\n(?!\n)", "  \n", LIST_NUMBER.sub(r"\1\\\2", text))
        return f"**{name}** " * bool(name) + f"({_clock(paragraph.start)}) {lines}"

    return "\n\n".join(map(written, paragraphs(utterances))) + "\n"


def to_docx(utterances: Iterable[Final]) -> bytes:
    import docx  # slow to import

    document, file = docx.Document(), io.BytesIO()
    about = document.core_properties  # which would name the library as the author
    about.author = about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    for name, start, text in paragraphs(utterances):
        paragraph = document.add_paragraph()
        if name:
            paragraph.add_run(NOT_IN_XML.sub("", f"{name} "), "Strong")
        paragraph.add_run(f"({_clock(start)}) ", "Subtle Emphasis")
        paragraph.add_run(NOT_IN_XML.sub("", text))
    document.save(file)
    return file.getvalue()


WRITERS: dict[str, Callable[[Iterable[Final]], str | bytes]] = {
    "txt": to_text,
    "md": to_markdown,
    "docx": to_docx,
    "srt": to_srt,
    "vtt": to_vtt,
}


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
