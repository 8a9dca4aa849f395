"""Where Enter only starts a line. Elsewhere it may run a command, send a message or submit a form."""

import re
from collections.abc import Collection

# As each desktop names them. An editor with a terminal or a chat of its own is not here.
EDITORS = frozenset(
    [
        *("abiword", "featherpad", "gedit", "org.gnome.gedit", "gnome-text-editor", "org.gnome.texteditor"),
        *("kwrite", "org.kde.kwrite", "l3afpad", "leafpad", "libreoffice-writer", "mousepad"),
        *("org.xfce.mousepad", "pluma", "xed"),
        *("microsoft word", "notes", "pages", "textedit"),
        *("notepad", "winword", "wordpad"),
    ]
)
TERMINALS = re.compile(
    r"term|console|konsole|tty|shell|rxvt|tilix|guake|yakuake|ptyxis|blackbox|conhost|conemu|warp|tabby"
    r"|^(foot(client)?|st(-256color)?|cmd|pwsh|kgx|tilda|sakura|hyper|rio)$"
)


def is_terminal(program: str) -> bool:
    return bool(TERMINALS.search(program))


def takes_enter(program: str, allowed: Collection[str]) -> bool:
    """Not even the user can allow a terminal."""
    return bool(program) and (program in EDITORS or program in allowed) and not is_terminal(program)
