"""What each command makes of the lines before it. No audio is heard here."""

import pytest

from idiolect_engine import Alternative, Edit, Final, Word
from idiolect_engine.editing.editor import HISTORY, Editor
from idiolect_engine.editing.mending import Mender
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.options import Revision

CASES = {"coma": "lower", "flour": "lower", "paris": "title"}
MENDER = Mender(Lexicon(), lambda word: CASES.get(word, "unknown"))


def say(editor, text, *others):
    words = tuple(Word(word, 0, 1, 0.9) for word in text.split())
    alternatives = tuple(Alternative(own, 0.1) for own in (text, *others))
    return editor.take(Final(text, 0, 1, 0.9, words, alternatives), [text])


def after(*said):
    editor = Editor(MENDER, ())
    for text in said:
        say(editor, text)
    return list(editor.lines.values())


@pytest.mark.parametrize(
    ("line", "command", "expected"),
    [
        ("See you on Monday.", "Correct Monday to Friday.", "See you on Friday."),
        ("Send it to me.", "Correct, send to bring", "Bring it to me."),
        ("Send it to me.", "Correct sent to bring.", "Bring it to me."),
        ("The dog saw the dog.", "correct dog to cat", "The dog saw the cat."),
        ("I want to go.", "Correct want to go to will stay.", "I will stay."),
        ("Take to tablets.", "Correct to to two.", "Take two tablets."),
        ("Give 15 mg, then 150.", "Correct 15 to 50.", "Give 50 mg, then 150."),
        ("Give 1.5 mg.", "Correct 1.5 to 2.5.", "Give 2.5 mg."),
        ("It costs $15.", "Correct $15 to $50.", "It costs $50."),
        ("Give 15 mg.", "Correct fifteen to 20.", "Give 20 mg."),
        ("It is Mary's book.", "Correct Mary to Jane.", "It is Jane's book."),
        ("Ask Neve today.", "Correct Neve to N-I-A-M-H.", "Ask Niamh today."),
        ("I will meet.", "Correct meet to see you.", "I will see you."),
        ("Ask Mary Novack today.", "Spell that N-O-V-A-K.", "Ask Mary Novak today."),
        ("Ask shave on today.", "Spell that S, I, O, B, H, A, N", "Ask Siobhan today."),
        ("Ask Meri.", "Spell that Mike, Alpha, Romeo, Yankee.", "Ask Mary."),
        ("Ask Rene.", "Spell that R E N E acute E.", "Ask Renée."),
        ("Ask Muller.", "Spell that M U umlaut double L E R.", "Ask Müller."),
        ("Ask Obrien.", "Spell that cap O apostrophe capital B-R-I-E-N.", "Ask O'Brien."),
        ("Add the flower.", "Spell that FLOUR.", "Add the flour."),
        ("Start met forming.", "Spell that lowercase M-E-T-F-O-R-M-I-N.", "Start metformin."),
        ("the annual iPhone report's end", "Cap that.", "The Annual iPhone Report's End"),
    ],
)
def test_a_command_mends_the_line(line, command, expected):
    assert after(line, command) == [expected]


@pytest.mark.parametrize(
    "sentence",
    [
        "Do not scratch that.",
        "Scratch that off the list.",
        "Stop listening to him.",
        "Choose two of them.",
        "Choose nine.",
        "Spell that for me.",
        "Correct answers to the quiz are on the back.",
        "Correct change to the driver.",
        "Correct 50 to 60.",
        "Correct hypotension to fever.",
        "K-O-W-A-L",
        "Literal meanings matter.",
    ],
)
def test_a_sentence_with_a_commands_words_is_written(sentence):
    line = "The answers show 15 cases of hypertension."
    assert after(line, sentence) == [line, sentence]


def test_literal_writes_a_commands_words():
    assert after("One.", "Literal scratch that.", "literal, stop listening") == [
        "One.",
        "Scratch that.",
        "stop listening",
    ]


def test_scratching_goes_back_a_line_at_a_time_and_undoing_forward():
    said = ["One.", "Two.", "Three.", "Scratch that.", "Scratch that."]
    assert after(*said) == ["One."]
    assert after(*said, "Undo that.") == ["One.", "Two."]
    assert after(*said, "Undo that.", "Undo that.") == ["One.", "Two.", "Three."]


def test_a_line_that_undo_removed_can_be_brought_back():
    assert (after("One.", "Undo that."), after("One.", "Undo that.", "Undo that.")) == ([], ["One."])


def test_only_what_the_speaker_gave_is_taught():
    editor = Editor(MENDER, ())
    say(editor, "Ask Mary on Monday.")
    said = ["Correct Mary to Jane.", "Correct Monday to Friday.", "Undo that.", "Undo that.", "Scratch that."]
    taught = ["Ask Jane on Monday.", "Ask Jane on Friday.", "Ask Jane on Monday.", "", ""]
    assert [say(editor, text).taught for text in said] == taught


def test_choices_are_offered_and_chosen_by_number():
    editor = Editor(MENDER, ())
    line = say(editor, "The old one.", "The gold one.").id
    assert say(editor, "Correct that.").choices == ("The old one.", "The gold one.")
    assert say(editor, "Choose 2.") == Edit("choose", line, "The gold one.", "The gold one.")
    assert say(editor, "Choose three.").utterance_id is None


def test_letters_may_follow_after_a_pause_and_only_then():
    assert after("Ask Novack.", "Spell that.", "N-O-V-A-K") == ["Ask Novak."]
    assert after("Ask Novack.", "Spell that.", "No.", "N-O-V-A-K") == ["Ask Novack.", "No.", "N-O-V-A-K"]


def test_a_command_with_nothing_to_change_says_so():
    editor = Editor(MENDER, ())
    assert say(editor, "Scratch that.") == Edit("scratch", message="There is nothing to change.")
    say(editor, "Good morning.")
    assert say(editor, "Spell that X-Y-Z-Z-Y.").message.startswith("No word of the last line is like")
    assert list(editor.lines.values()) == ["Good morning."]


def test_a_history_that_is_cut_short_never_changes_a_line_that_it_lacks():
    history = [
        Revision("old", "Old."),
        *(Revision("new", f"{n}.", (n and "typed") or None) for n in range(HISTORY)),
    ]
    editor = Editor(MENDER, [*history, Revision("old", "Mended.", "typed")])
    assert editor.lines == {}
    assert say(editor, "Undo that.").utterance_id is None
