import io

import docx
import pytest
from markdown_it import MarkdownIt

from idiolect_client.documents import paragraphs, to_docx, to_markdown, to_text
from idiolect_client.subtitles import to_srt, to_vtt


def line(text, start, label=None, speaker=None):
    return {"text": text, "start": start, "end": start + 2, "speaker_label": label, "speaker": speaker}


TALK = [line("Shall we?", 0, "A", "Ada"), line("Do start.", 2.5, "A", "Ada"), line("Yes.", 3661, "B")]


@pytest.mark.parametrize(
    ("texts", "pause", "expected"),
    [
        (["One.", "Two."], 1, ["One. Two."]),
        (["One.", "Two."], 3, ["One.", "Two."]),
        (["One, and", "two."], 9, ["One, and two."]),
        (["One", ", two.\n\n", "", "Three."], 0, ["One, two.", "Three."]),
        (["你好。", "再见。"], 0, ["你好。再见。"]),
        (["x" * 1000 + ".", "Two."], 0, ["x" * 1000 + ".", "Two."]),
    ],
)
def test_one_speakers_paragraphs_end_at_long_pauses_between_sentences(texts, pause, expected):
    lines = [line(text, at * (2 + pause)) for at, text in enumerate(texts)]
    assert [own.text for own in paragraphs(lines)] == expected


def test_every_format_has_the_names():
    assert to_text(TALK) == "Ada: Shall we? Do start.\n\nSpeaker B: Yes.\n"
    assert to_markdown(TALK) == "**Ada** (0:00) Shall we? Do start.\n\n**Speaker B** (1:01:01) Yes.\n"
    written = docx.Document(io.BytesIO(to_docx(TALK))).paragraphs
    assert [own.text for own in written] == ["Ada (0:00) Shall we? Do start.", "Speaker B (1:01:01) Yes."]
    assert to_srt(TALK).splitlines()[2::4] == ["Ada: Shall we?", "Do start.", "Speaker B: Yes."]
    assert to_vtt(TALK).splitlines()[4::4] == ["<v Ada>Shall we?", "<v Ada>Do start.", "<v Speaker B>Yes."]


def test_two_who_talk_at_once_both_keep_their_times():
    times = to_srt([line("As I was saying.", 0, "A"), line("Sorry.", 0.5, "B")]).splitlines()[1::4]
    assert times == ["00:00:00,000 --> 00:00:02,000", "00:00:00,500 --> 00:00:02,500"]


def test_names_and_text_stay_text():
    name, text = "<b>*A*</b>\n# &amp;", "See [x](y) `z` <i>\n\n# 1\n\n- a\n\n100. b\n\n    c\x07"
    lines = [line(text, 0, "A", name)]
    tokens = MarkdownIt().parse(to_markdown(lines))
    assert {own.type for own in tokens} == {"paragraph_open", "inline", "paragraph_close"}
    shown = " ".join(child.content for own in tokens for child in own.children or () if child.type == "text")
    assert shown.split() == [*name.split(), "(0:00)", *text.split()]
    assert docx.Document(io.BytesIO(to_docx(lines))).paragraphs[0].text.endswith(text[:-1])
    assert "<v &lt;b&gt;*A*&lt;/b&gt; # &amp;amp;>" in to_vtt(lines)
