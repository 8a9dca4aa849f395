"""Who speaks, as far as the text alone can tell."""

import pytest

from idiolect_engine import Transcript
from idiolect_engine.errors import SpeakerChoiceError

TURNS = [("Ada", "Good morning to you."), ("Bob", "Is it raining?"), ("Ada", "Not yet."), ("Bob", "Fine.")]


def srt(*cues):
    return "".join(
        f"{at}\n00:00:{at:02},000 --> 00:00:{at:02},900\n{cue}\n\n" for at, cue in enumerate(cues, 1)
    )


def vtt(*cues):
    return "WEBVTT\n\n" + srt(*cues).replace(",000", ".000").replace(",900", ".900")


def plain(*lines):
    return "\n".join(lines)


def own_words(transcript):
    """With every doubtful label taken as unsaid."""
    return " ".join(" ".join(turn.text for turn in transcript.turns() if turn.is_own).split())


LAYOUTS = [
    (vtt, "<v {name}>{text}"),
    (vtt, "<v\N{NO-BREAK SPACE}{name}>{text}"),
    (vtt, "<v.loud {name}>{text}</v>"),
    (srt, "{name}: {text}"),
    (srt, "{name}:\n{text}"),
    (srt, "[{name}] {text}"),
    (srt, "[{name}]\n{text}"),
    (srt, "({name}) {text}"),
    (srt, "- {name}: {text}"),
    (srt, ">> {name}: {text}"),
    (plain, "{name}: {text}"),
    (plain, "- {name}: {text}"),
    (plain, "**{name}:** {text}"),
    (plain, "[{name}]: {text}"),
    (plain, "{name}\n{text}\n"),
    (plain, "{name}  0:0{at}\n{text}\n"),
    (plain, "{name} 0:0{at}\n{text}"),
    (plain, "{name}\n0:0{at}\n{text}"),
    (plain, "[{name}] 14:02:0{at}\n{text}\n"),
    (plain, "{name} (00:0{at}):\n{text}\n"),
    (plain, "[00:00:0{at}] {name}: {text}"),
    (plain, "00:00:0{at} {name}\n{text}"),
    (lambda *turns: " ".join(turns), "{name}: {text}"),
    (lambda *turns: plain("Weekly meeting, part 2", "", *turns), "{name}: {text}"),
]


@pytest.mark.parametrize(("layout", "turn"), LAYOUTS)
def test_only_the_chosen_speakers_turns_are_their_own(layout, turn):
    for case in (str, str.upper, str.lower):
        text = layout(
            *(turn.format(name=case(name), text=own, at=at) for at, (name, own) in enumerate(TURNS))
        )
        assert own_words(Transcript(text, "ada")) == "Good morning to you. Not yet."
        assert own_words(Transcript(text, " BOB")) == "Is it raining? Fine."
        with pytest.raises(SpeakerChoiceError, match=f"several speakers: '{case('Ada')}', '{case('Bob')}'"):
            Transcript(text).turns()


@pytest.mark.parametrize(
    "other", ["Bob Jones | Acme Sales Team", "+44 7700 900123", "bob's iPhone", "李明 🙂"]
)
@pytest.mark.parametrize(("layout", "turn"), [(vtt, "{name}: {text}"), (plain, "{name}  {at}:15\n{text}")])
def test_a_name_in_a_call_may_be_anything(layout, turn, other):
    names = {"Ada": "Ada (she/her)", "Bob": other}
    text = layout(*(turn.format(name=names[name], text=own, at=at) for at, (name, own) in enumerate(TURNS)))
    assert Transcript(text, "ada (she/her)").names == list(names.values())
    assert own_words(Transcript(text, "ada (she/her)")) == "Good morning to you. Not yet."


def test_teams_names_a_speaker_on_the_first_line_of_a_cue():
    names = {"Ada": "Okafor, Ada (Guest)", "Bob": "Dr. Bob van Dam"}
    text = "".join(
        f"0:0:{at}.0 --> 0:0:{at}.9\n{names[name]}\n{own}\n" for at, (name, own) in enumerate(TURNS)
    )
    assert Transcript(text, "dr bob van dam").names == list(names.values())
    assert own_words(Transcript(text, "dr bob van dam")) == "Is it raining? Fine."


@pytest.mark.parametrize(
    "other", ["Carol: No.", "carol: No.", "[Will] No.", ">> No.", "- No.", "You: No.", "<v Jo>No."]
)
def test_a_turn_runs_on_until_anyone_else_speaks(other):
    text = vtt("Welcome.", "ADA: One,", "two,", "[music]", "three.", other, "Never.", "Ada: Four.")
    assert own_words(Transcript(text, "Ada")) == "One, two, three. Four."


@pytest.mark.parametrize(
    "text",
    [
        "Note: the river is cold.\nWarning: it is deep.\nNote: bring a towel.\nWarning: mind the weir.",
        "Here is the plan: we walk.\nHe said: no.",
        "Lunch  12:30\nWe meet at 10:30",
        "Turn Left",
        "Red\nBlue\nRed\nBlue",
        "- eggs\n- milk",
        "SHE RAN OFF\nPOOR ALICE\nAND THEN SHE CAME BACK TO THE HOUSE",
        "1: eggs\n2: milk",
        "Chapter One\nIt was late.\nChapter Two\nIt was early.",
    ],
)
def test_ordinary_text_names_nobody(text):
    assert Transcript(text).turns() == [(text, True)]
    assert not Transcript(srt("We need two", "things: eggs and milk.")).has_labels


def test_a_name_that_looks_like_words_is_a_speaker_among_names():
    with pytest.raises(SpeakerChoiceError, match="'Ada', 'So Young'"):
        Transcript("Ada: Hello.\nSo Young: Hi.").turns()


def test_a_cues_short_first_line_does_not_end_a_turn():
    text = srt("ADA: ONE", "BIG RED BUS\nCAME BY", "[wind howls]", "SLOWLY", "BOB: YES")
    assert own_words(Transcript(text, "Ada")) == "ONE BIG RED BUS CAME BY SLOWLY"


def test_a_label_that_was_said_aloud_is_text():
    transcript = Transcript("ADA: We bake.\nIngredients: flour.\nBOB: Yes.\nADA: Good.\nBOB: Go.", "Ada")
    said = {at for at, part in enumerate(transcript.parts) if part.doubtful_label}
    assert transcript.turns(said)[0] == ("We bake.\nIngredients: flour.", True)
    assert transcript.turns()[0] == ("We bake.", True)


def test_tags_are_not_words():
    text = srt(
        "[Music]",
        "So [laughs] we (APPLAUSE) left",
        "♪ la la la ♪",
        "[dishes rattle]",
        "[Thud]",
        "[ __ ] early.",
    )
    assert own_words(Transcript(text)) == "So we left early."


@pytest.mark.parametrize("cues", [["One.", ">> Two."], ["- One.\n- Two."]])
def test_speakers_with_no_names_are_refused_unless_they_are_one(cues):
    with pytest.raises(SpeakerChoiceError, match="names nobody"):
        Transcript(srt(*cues)).turns()
    assert own_words(Transcript(srt(*cues), "*")) == "One. Two."


def test_a_name_that_is_not_there_is_refused():
    with pytest.raises(SpeakerChoiceError, match=r"no turn of 'Eve'\. It names 'Ada', 'Bob'\."):
        Transcript("Ada: Hello.\nBob: Hi.", "Eve")
    with pytest.raises(SpeakerChoiceError, match="It names no speakers"):
        Transcript("Hello.", "Eve")


def test_a_cue_that_another_talks_over_is_left_out():
    text = vtt("<v Ada>One.", "<v Ada>Two.") + "00:00:02.200 --> 00:00:02.700\n<v Bob>Yes.\n"
    assert own_words(Transcript(text, "Ada")) == "One."


@pytest.mark.parametrize(
    "cues",
    [
        ["ADA: we went", "ADA: we went\nto the", "ADA: we went\nto the\nriver", "to the\nriver\nBOB: why"],
        ["ADA: we", "ADA: we went to", "ADA: we went to the river", "BOB: why"],
    ],
)
def test_rolling_captions_give_each_word_once(cues):
    assert own_words(Transcript(srt(*cues), "Ada")) == "we went to the river"
