import re

import pytest

from idiolect_client.subtitles import CUE_SECONDS, LINE_CHARACTERS, to_srt, to_vtt


def final(text, start=0.0, each=0.4):
    words = [
        {"word": word, "start": start + place * each, "end": start + (place + 1) * each}
        for place, word in enumerate(text.split())
    ]
    return {"text": text, "start": start, "end": words[-1]["end"], "words": words}


def test_a_long_utterance_becomes_readable_cues_cut_at_its_sentences():
    sentences = [
        "We walked a long way down to the river before the sun was up.",
        "Nobody else was there.",
    ] * 3
    cues = re.findall(r"00:00:(\S+) --> 00:00:(\S+)\n(.+?)\n\n", to_vtt([final(" ".join(sentences))]), re.S)
    assert " ".join(text.replace("\n", " ") for *_, text in cues) == " ".join(sentences)
    for start, end, text in cues:
        assert 0 < float(end) - float(start) <= CUE_SECONDS
        assert text.endswith(".")
        assert text.count("\n") <= 1
        assert max(map(len, text.split("\n"))) <= LINE_CHARACTERS


def test_a_short_cue_stays_up_until_the_next():
    assert to_srt([final("Yes.", 3599.9996), final("No.", 3600.7)]) == (
        "1\n01:00:00,000 --> 01:00:00,700\nYes.\n\n2\n01:00:00,700 --> 01:00:01,700\nNo.\n\n"
    )


def test_words_with_no_time_of_their_own_still_get_a_cue():
    assert to_vtt([final("Yes.", 1, each=0), final("No.", 1)]) == (
        "WEBVTT\n\n1\n00:00:01.000 --> 00:00:01.001\nYes.\n\n2\n00:00:01.001 --> 00:00:02.000\nNo.\n\n"
    )


def test_text_is_never_markup():
    utterances = [final(r"<b> R&D --> {\p1}a\Nb")]
    assert to_vtt(utterances).splitlines()[4] == "&lt;b&gt; R&amp;D --&gt; {&#92;p1}a&#92;Nb"
    assert to_srt(utterances).splitlines()[2] == "‹b› R&D --› ❴⧵p1❵a⧵Nb"


@pytest.mark.parametrize("text", [r"{\an8}", r"{\\an8}", "{y:i}", r"a\Nb"])
def test_text_is_no_tag_of_a_player(text):
    shown = to_srt([final(text)]).splitlines()[2]
    assert (len(shown), set(shown) & set("{}\\")) == (len(text), set())


@pytest.mark.parametrize("name", ["Mrs. Patterson", "Dr Okafor", "Prof. J. Patel"])
def test_a_title_stays_with_its_name_wherever_it_falls(name):
    for before in range(24):
        assert name in to_srt([final(" ".join(["word"] * before + [name] + ["more"] * (24 - before)))])


def test_nothing_said_is_an_empty_file():
    assert (to_srt([]), to_vtt([])) == ("", "WEBVTT\n\n")


def test_a_script_with_no_spaces_is_cut_by_its_width_and_at_its_marks():
    clauses = [
        "今天早上我们沿着河边走了很长的一段路，",
        "那里一个人也没有，",
        "只有几只鸟在水面上慢慢地飞来飞去，直到太阳升起来。",
    ]
    spaced = final(" ".join(re.findall(r".[，。]?", "".join(clauses))), each=0.1)
    cues = re.findall(r"--> \S+\n(.+?)\n\n", to_srt([spaced | {"text": "".join(clauses)}]), re.S)
    assert [cue.replace("\n", "") for cue in cues] == [clauses[0] + clauses[1], clauses[2]]
    assert max(len(line) for cue in cues for line in cue.split("\n")) <= LINE_CHARACTERS // 2


def test_a_line_from_right_to_left_is_marked_so():
    assert "\n\u200fשלום לך.\u200f\n" in to_srt([final("שלום לך.")])
