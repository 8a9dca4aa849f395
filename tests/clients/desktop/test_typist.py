"""The typist's rules, on a keyboard that writes into a string."""

import pytest

from idiolect_client.desktop.keyboard import BACKSPACE, DesktopError, Focus, Hotkey, Moves
from idiolect_client.desktop.typist import MOVED, Typist
from idiolect_engine.text.joining import joined_text


class Desk:
    def __init__(self, program="mousepad", enter_in=()):
        self.moves, self.window, self.program, self.title = Moves(), 1, program, ""
        self.text, self.told, self.kept, self.held, self.after_press = "", [], [], 0, lambda: None
        self.typist = Typist(self, enter_in, self.told.append, lambda text, why: self.kept.append(text))

    def focus(self):
        return Focus(self.window, self.program, self.moves.count, self.title)

    def is_held(self):
        self.held = max(self.held - 1, 0)
        return self.held > 0

    def press(self, keys):
        assert not self.held
        for key in keys:
            self.text = self.text[:-1] if key == BACKSPACE else self.text + key
        self.after_press()

    def dictate(self, *lines):
        for line in lines:
            self.typist.add(line, line)
        return self


def test_lines_are_joined_as_the_server_joins_them():
    lines = ["Dear Sam", ",\n\n", "He said (", "twice", ") that", ' "', "no", '" is final.', "Bye."]
    assert (
        Desk().dictate(*lines).text
        == joined_text(lines)
        == 'Dear Sam,\n\nHe said (twice) that "no" is final. Bye.'
    )


def test_an_edit_retypes_what_follows_it_and_leaves_the_users_own_text():
    desk = Desk()
    desk.text = "Mine: "
    desk.dictate("One.", "Two.", "Three.")
    for line, text, expected in [
        ("Two.", "Too.", "One. Too. Three."),
        ("One.", "", "Too. Three."),
        ("One.", "One.", "One. Too. Three."),
    ]:
        desk.typist.change(line, text)
        assert desk.text == f"Mine: {expected}"


@pytest.mark.parametrize(
    "program", ["xterm", "gnome-terminal", "foot", "iterm2", "windowsterminal", "cmd", ""]
)
def test_a_terminal_never_gets_enter_even_if_it_is_allowed(program):
    desk = Desk(program, enter_in=[program]).dictate("Run\n", "\n\nnow\r\t\x1b\x08\u2028x\n")
    assert desk.text == "Run now     x "
    assert desk.told == ["A line break was typed as a space."]


def test_an_unknown_program_gets_enter_only_once_it_is_allowed():
    unknown = Desk("slack").dictate("Hello\n\nthere")
    assert (unknown.text, unknown.told[0].endswith("--enter-in 'slack'.")) == ("Hello there", True)
    assert Desk("slack", enter_in=["slack"]).dictate("Hello\n\nthere").text == "Hello\n\nthere"


def test_no_key_is_pressed_while_one_is_held_not_even_in_mid_line():
    desk = Desk()
    desk.held, desk.after_press = 3, lambda: setattr(desk, "held", 3)
    assert desk.dictate("A line that takes several bursts.").text == "A line that takes several bursts."


@pytest.mark.parametrize(
    "move",
    [
        lambda desk: setattr(desk, "window", 2),
        lambda desk: setattr(desk, "title", "Another tab"),
        lambda desk: desk.moves.note(),
    ],
)
def test_nothing_is_deleted_once_the_cursor_may_have_moved(move):
    desk = Desk().dictate("One.")
    move(desk)
    desk.typist.change("One.", "")
    desk.dictate("Two.").typist.change("One.", "Won.")
    desk.typist.change("Two.", "")
    assert (desk.text, desk.told, desk.kept) == ("One.", [MOVED], ["Won."])


def test_nothing_is_deleted_where_the_desktop_does_not_tell_of_the_focus():
    desk = Desk()
    desk.window = None
    desk.dictate("One.", "Two.").typist.change("Two.", "")
    assert (desk.text, desk.told) == ("One. Two.", [MOVED])


def test_a_hotkey_is_no_move():
    desk = Desk().dictate("One.")
    desk.moves.note(is_key=True)
    desk.moves.excuse_hotkey()
    desk.moves.excuse_hotkey()
    desk.typist.change("One.", "")
    assert desk.text == ""


def test_another_window_starts_a_sentence_with_no_space():
    desk = Desk().dictate("We went to the")
    desk.window, desk.text = 2, ""
    assert desk.dictate("river").text == "River"


def test_back_in_its_window_it_leaves_a_space_but_deletes_nothing():
    desk = Desk().dictate("One.")
    desk.moves.note_focus()
    desk.dictate("Two.").typist.change("One.", "")
    assert (desk.text, desk.told) == ("One. Two.", [MOVED])
    desk.moves.note_focus()
    desk.moves.note()
    desk.text += "\n"
    assert desk.dictate("Three.").text == "One. Two.\nThree."


def fail(desk):
    raise DesktopError("Install it.")


@pytest.mark.parametrize("trouble", [lambda desk: setattr(desk, "window", 2), fail])
def test_text_is_kept_if_the_focus_moves_or_typing_fails_in_mid_line(trouble):
    desk = Desk()
    desk.after_press = lambda: trouble(desk)
    desk.dictate("A line that takes several bursts.")
    assert (desk.text, desk.kept) == ("A line that ", ["A line that takes several bursts."])


def test_characters_that_programs_delete_differently_are_not_deleted():
    desk = Desk().dictate("नमस्ते")
    desk.typist.change("नमस्ते", "")
    assert desk.text == "नमस्ते"


@pytest.mark.parametrize("text", ["", "ctrl+", "ctrl+alt", "hyper+a"])
def test_a_hotkey_that_cannot_be_read_is_refused(text):
    with pytest.raises(DesktopError, match="A hotkey is one key"):
        Hotkey.parse(text, print, print)
