import pytest

from idiolect_engine.errors import TextError
from idiolect_engine.manifest import read_manifest
from idiolect_engine.transcript_files import words_in

SRT = "1\n00:00:00,500 --> 00:00:03,000\n{\\an8}<i>Q&A in</i>\n\n2\n00:00:03,000 --> 00:00:05,000\nroom\n12\n"
SUBTITLES = {
    "srt": SRT,
    "srt with no blank lines": SRT.replace("\n\n", "\n"),
    "srt with a sound": "1\n00:00:00,100 --> 00:00:00,400\n[Music]\n\n" + SRT,
    "srt with an empty cue": "1\n00:00:00,100 --> 00:00:00,400\n\n" + SRT,
    "vtt": "WEBVTT\r\n\r\nNOTE by Ada\r\n\r\nfirst\r\n00:00.500 --> 00:03.000 line:0\r\n"
    "<v Ada>Q&amp;A in\r\n\r\n"
    "NOTE\r\nof two\r\nlines\r\n\r\n7f3a/12-0\r\n00:03.000 --> 00:05.000\r\nroom 12",
    "rolling vtt": "WEBVTT\n\n00:01.000 --> 00:02.000\n \nQ&amp;A<00:00:01.500><c> in</c>\n\n"
    "00:02.000 --> 00:02.010\nQ&amp;A in\n \n\n"
    "00:02.010 --> 00:04.000\nQ&amp;A in\nroom<00:00:02.500><c> </c><00:00:03.000><c>12</c>\n",
    "sbv": "0:00:00.500,0:00:03.000\nQ&A in\n\n0:00:03.000,0:00:05.000\nroom 12\n",
    "ass": "[Script Info]\n\n[V4+ Styles]\n\n[Events]\n"
    "Comment: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,Check\n"
    "Dialogue: 0,0:00:00.50,0:00:05.00,Default,Ada,0,0,0,,{\\i1}Q&A in\\Nroom 12\n",
    "otter": "Ada Okafor  0:03\nQ&A in room 12",
    "whisper": "[00:00.500 --> 00:03.000]  Q&A in\n[00:03.000 --> 00:05.000]  room 12",
    "whisper.cpp": "\n[00:00:00.500 --> 00:00:05.000]   Q&A in room 12\n",
}


@pytest.mark.parametrize("text", SUBTITLES.values(), ids=SUBTITLES)
def test_subtitles_give_only_their_words(text):
    assert words_in(text).split() == ["Q&A", "in", "room", "12"]


def test_a_line_that_was_said_twice_stays_twice():
    cue = "{0}\n00:00:0{0},000 --> 00:00:0{0},900\nNo, x < {{y}}.\n\n"
    assert words_in(cue.format(1) + cue.format(2)) == "No, x < {y}.\nNo, x < {y}."


@pytest.mark.parametrize(
    "text",
    ["", "1\nGo from 1:00 --> 2:00 <b>\n", "10:30\n9:00-9:30 clinic", "Laps of 0:01:02.5 and 0:01:03.1."],
)
def test_other_text_is_not_taken_for_subtitles(text):
    assert words_in(text) == text


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f"Episode 4\n{SRT}", 3),
        (SRT.replace("00:00:03,000 --> 00:00:05,000", "00:00:03 --> 00:00:05"), 6),
        ("WEBVTT\n\n0:01 --> 0:02\nHello\n\n00:02.000 --> 00:03.000\nagain", 3),
        ("Welcome\n0:03\nto the show", 2),
        ("Hello\n[00:12.50]again", 2),
        ("start\tend\ttext\n0\t2500\tWelcome", 2),
        ('{\n  "text": "Welcome"}', 1),
        ("<!DOCTYPE html>\n<p>Welcome", 1),
    ],
)
def test_a_line_that_nobody_said_is_refused_by_its_number(text, line):
    with pytest.raises(TextError, match=f"01.txt, line {line}: "):
        words_in(text, "01.txt")


def test_subtitles_beside_a_recording_are_its_transcript_unless_it_has_a_text(tmp_path):
    for name in ("01.wav", "01.srt", "02.wav", "02.en.vtt", "03.wav", "03.srt"):
        (tmp_path / name).write_text(SUBTITLES.get(name[-3:], ""))
    (tmp_path / "03.txt").write_text("Checked.")
    assert [row.text for row in read_manifest(tmp_path)] == ["Q&A in room 12"] * 2 + ["Checked."]


def test_a_text_of_too_many_lines_is_refused():
    with pytest.raises(TextError, match="more than 200,000 lines"):
        words_in("\n" * 200_001)
