"""Files that were once misread, where they lie beside the project."""

import pytest

from idiolect_engine import ListedWord, Recogniser, read_audio
from idiolect_engine.errors import TextError
from idiolect_engine.text_files import read_text
from idiolect_engine.transcript_files import words_in
from idiolect_service.formats.word_lists import parse_word_list
from tests.service.processes import MODEL
from tests.speech import SHARED

CASES = SHARED / "cases"
pytestmark = pytest.mark.skipif(not (CASES / "pause.amr").is_file(), reason="no ../shared/cases")


@pytest.fixture(scope="module")
def recogniser():
    return Recogniser("tiny")


@pytest.mark.parametrize(
    ("name", "starts"),
    [
        ("pause.amr", [0.5, 10.4]),
        ("late-audio.mkv", [5.5]),
        ("two-tracks.mkv", [0.5]),
        ("speech.mpeg", [0.5]),
    ],
)
def test_a_recording_gives_its_text_at_its_time(recogniser, name, starts):
    finals = list(recogniser.transcribe(read_audio(CASES / name)))
    assert [final.words[0].start for final in finals] == pytest.approx(starts, abs=0.2)
    assert all("we are glad to welcome his gospel" in final.text for final in finals)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("words-with-heading.tsv", [ListedWord("Siobhan", "shiv awn")]),
        ("words-with-bullets.txt", list(map(ListedWord, ["Siobhan", "Okafor", "kubectl", "Nguyen"]))),
        ("files/words-from-dragon.csv", [ListedWord("metformin"), ListedWord("HbA1c", "H B A one C")]),
        (
            "files/words-from-dragon.txt",
            [ListedWord("kubectl", "cube control"), ListedWord("Siobhan", "shiv awn"), ListedWord("Okonkwo")],
        ),
    ],
)
def test_a_word_list_gives_its_words(name, words):
    assert parse_word_list(read_text(CASES / name), name) == words


@pytest.mark.parametrize("name", ["words-from-dragon.xml", "words-with-arrows.txt", "words-with-sounds.txt"])
def test_a_word_list_that_is_unclear_is_refused_by_its_line(name):
    with pytest.raises(TextError, match=f"^{name}, line 1: "):
        parse_word_list(read_text(CASES / "files" / name), name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rolling-captions.vtt", "both of Newman's children are pursuing acting careers"),
        ("no-blank-lines.srt", "The year was very long"),
        ("captions.sbv", "Both of them are acting"),
        ("whisper-times.txt", "Both of them are acting"),
    ],
)
def test_subtitles_give_their_words(name, words):
    assert words_in(read_text(CASES / "files" / name)).split() == words.split()


@pytest.fixture(scope="module")
def default():
    return Recogniser(MODEL)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("d_radio", {}, "radio to 101.5."),
        ("d_reading", {}, "was 104.6 degrees"),
        ("d_build", {}, "is 3602.45."),
        ("d_point5", {}, "Give 0.5 milligrams"),
        ("m_tablets", {}, "Take two 50 milligram tablets."),
        ("m_between", {}, "between 100 and 500 units"),
        ("m_fraction", {}, "About one twentieth of"),
        ("125mcg", {}, " to 125 micrograms"),
        ("fast_1272", {}, "of the middle classes, and we are glad"),
        ("fast_6313", {}, "of bushes down there, but"),
        ("high_6313", {}, "Can you make it out?"),
        ("p_colon", {"punctuation": "spoken"}, " colon is normal."),
        ("p_coma", {"punctuation": "spoken"}, "He is in a coma."),
        ("prednisone", {"phrases": ["hydroxyzine", "prednisolone"]}, "Start prednisone 10"),
        ("apixaban-and", {"phrases": ["apixaban", "rivaroxaban"]}, "Stop apixaban and start rivaroxaban 15 "),
    ],
)
def test_what_was_said_is_written(default, name, options, words):
    assert words in " ".join(
        own.text for own in default.transcribe(CASES / f"meaning/{name}.flac", **options)
    )


@pytest.mark.slow
def test_the_end_of_a_listed_drug_is_no_digit_of_its_dose():
    """With no help, `small` writes "River Ox 715mg"."""
    drugs = ["apixaban", "rivaroxaban"]
    (final,) = Recogniser("small").transcribe(CASES / "meaning/apixaban-and.flac", phrases=drugs)
    assert final.text == "Stop apixaban and start rivaroxaban 15 milligrams daily."
