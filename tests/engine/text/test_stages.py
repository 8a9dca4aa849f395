"""Spoken marks, fillers and spelled words, on text as Whisper writes it."""

from dataclasses import replace

import pytest

from idiolect_engine import Form
from idiolect_engine.errors import OptionError
from idiolect_engine.options import Options
from idiolect_engine.search.hypothesis import Hypothesis
from idiolect_engine.text.english.marks import MARKS
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.joining import joined_text
from idiolect_engine.text.stages import write
from idiolect_engine.text.vocabulary import Vocabulary


@pytest.fixture
def finished(writer):
    def finish(text, forms=(), **choices):
        """Of utterances that are parted by bars."""
        writer.vocabulary, opens, texts = Vocabulary(forms=tuple(forms)), True, []
        for part in text.split("|"):
            words = [replace(own, start=9 * at, end=9 * at + 9) for at, own in enumerate(spoken_tokens(part))]
            words, _, opens = write(words, writer.setting(opens, **choices), general=())
            times = [time for word in words for time in (word.start, word.end)]
            assert times == sorted(times)
            texts.append(Hypothesis(words, []).text)
        return joined_text(texts)

    return finish


@pytest.mark.parametrize(
    ("heard", "written"),
    [
        ("Dear Anna, comma, new paragraph. Thank you. Full stop.", "Dear Anna,\n\nThank you."),
        ("Can you come, Question Mark? yes exclamation point", "Can you come? Yes!"),
        ("It came. On Monday, and, well, it broke period", "It came on Monday and well it broke."),
        ("He said comma open quote we are late full stop close quote", 'He said, "We are late."'),
        ("The open quote old close quote one open bracket mine close bracket", 'The "old" one (mine)'),
        ("We need tools colon paint semicolon and tape dash soon", "We need tools: paint; and tape – soon"),
        ("A well hyphen known and slash or case", "A well-known and/or case"),
        ("Thanks comma new line Ruth", "Thanks,\nRuth"),
        ("Ask Mr. Smith-comma please full-stop", "Ask Mr. Smith, please."),
        ("Come at 5 p.m. full stop bring 3.5 liters", "Come at 5 p.m. Bring 3.5 liters"),
        ("Type the word literal comma here", "Type the word comma here"),
        ("Say literal new paragraph now", "Say new paragraph now"),
        ("The literal meaning is odd", "The literal meaning is odd"),
        ("It came to a full stop full stop", "It came to a full stop."),
        ("The trial period ends next week period", "The trial period ends next week."),
        ("It was a long period of time period we won", "It was a long period of time. We won"),
        ("It ends the trial period full stop", "It ends the trial period."),
        ("Take a biopsy of her colon period", "Take a biopsy of her colon."),
        ("They will slash prices", "They will slash prices"),
        ("See our new line of coats", "See our new line of coats"),
        ("I think.|Comma.|That we won.|Full stop.|New line.|it is over", "I think, that we won.\nIt is over"),
        ("He said open quote|No.|Close quote.|Twice.", 'He said "no" twice'),
        ("new paragraph new paragraph hello", "\n\n\n\nHello"),
    ],
)  # fmt: skip
def test_spoken_marks_are_written_and_no_others(finished, heard, written):
    assert finished(heard, punctuation="spoken") == written


@pytest.mark.parametrize(("name", "mark"), MARKS.items(), ids=map(" ".join, MARKS))
def test_every_name_gives_its_mark(finished, name, mark):
    spaces = "" if mark.joins_left else " ", "" if mark.joins_right else " "
    assert finished(f"Paris {' '.join(name)} London", punctuation="spoken") == "Paris{1}{0}{2}London".format(
        mark.text, *spaces
    )


def test_names_stay_words_unless_asked(finished):
    assert finished("Um, add a word, comma, A-L-A-N.") == "Um, add a word, comma, A-L-A-N."


def test_forms_hold_between_marks_and_leave_their_names_alone(finished):
    forms = [Form("Mark", "Marc", "fitting", "correction"), Form("sign off", "Yours,\nAnna")]
    heard = "Did you see Mark Question Mark? New paragraph. Sign off."
    assert finished(heard, forms, punctuation="spoken") == "Did you see Marc?\n\nYours,\nAnna"


@pytest.mark.parametrize(
    ("heard", "written"),
    [
        ("Um, I think, uh, we should wait.", "I think we should wait."),
        ("We should um wait, er.", "We should wait."),
        ("It is late. Uh, um, go home.", "It is late. Go home."),
        (
            "To err is human in the ER, with a 5 mm umbrella.",
            "To err is human in the ER, with a 5 mm umbrella.",
        ),
        ("Hmm.", ""),
    ],
)
def test_fillers_can_be_left_out(finished, heard, written):
    assert finished(heard, fillers="omit") == written


def test_spelled_letters_can_be_joined(finished):
    heard = "It is K-O-W-A-L-S-K-I, with a C-A-T and a USB stick."
    assert finished(heard, letters="joined") == "It is Kowalski, with a cat and a USB stick."


def test_an_unknown_choice_is_refused_by_name():
    with pytest.raises(OptionError, match="`punctuation` must be 'auto' or 'spoken', not 'loud'"):
        Options(punctuation="loud")
