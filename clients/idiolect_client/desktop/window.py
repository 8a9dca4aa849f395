"""The window for typed corrections. It runs as a process of its own, as Tk wants the main thread.

It reads its lines as JSON, each with its `id`, `text` and `doubts`. It writes the saved `texts` by their ids,
and whether it `kept_focus` from first to last.
"""

import json
import re
import sys
import tkinter
from tkinter import ttk
from typing import Any

COLUMNS = 70
HELP = "Doubtful words are marked. Enter saves, Shift+Enter breaks a line, and Escape cancels."


def main(lines: list[dict[str, Any]]) -> dict[str, Any]:
    root = tkinter.Tk(className="Idiolect")
    root.title("Correct the last lines")
    root.attributes("-topmost", True)
    frame = ttk.Frame(root, padding=12)
    frame.pack(fill="both", expand=True)
    ttk.Label(frame, text=HELP).pack(anchor="w", pady=(0, 6))
    boxes = {line["id"]: _box(frame, line["text"], line["doubts"]) for line in lines}
    outcome: dict[str, Any] = {"texts": {}, "kept_focus": True}

    def texts() -> dict[str, str]:
        return {line: box.get("1.0", "end-1c") for line, box in boxes.items()}

    def save(*event: object) -> str:
        outcome["texts"] = texts()
        root.quit()
        return "break"

    def check_focus() -> None:
        outcome["kept_focus"] &= root.focus_displayof() is not None

    for label, action in (("Save", save), ("Cancel", root.quit)):
        ttk.Button(frame, text=label, command=action).pack(side="right", padx=(6, 0), pady=(8, 0))
    for box in boxes.values():
        box.bind("<Return>", save)
        box.bind("<Shift-Return>", lambda event: None)
    root.bind("<Escape>", lambda event: root.quit())
    root.bind("<FocusOut>", lambda event: root.after_idle(check_focus))
    root.protocol("WM_DELETE_WINDOW", root.quit)
    root.wait_visibility()
    box.focus_force()
    root.mainloop()
    return outcome


def _box(frame: ttk.Frame, text: str, doubts: list[str]) -> tkinter.Text:
    rows = sum(len(own) // COLUMNS + 1 for own in text.split("\n"))
    box = tkinter.Text(
        frame, width=COLUMNS, height=rows, wrap="word", font=("TkTextFont", 13), undo=True, padx=6, pady=4
    )
    box.tag_configure("doubt", background="#ffe9a8", foreground="black", underline=True)
    box.tag_raise("sel")
    for piece in re.split(r"(\s+)", text):
        box.insert("end", piece, ("doubt",) if piece in doubts else ())
    box.edit_reset()
    for key, following in (("<Tab>", box.tk_focusNext), ("<Shift-Tab>", box.tk_focusPrev)):
        box.bind(key, lambda event, following=following: following().focus_set() or "break")  # type: ignore[misc]
    box.pack(fill="both", expand=True, pady=3)
    return box


if __name__ == "__main__":
    json.dump(main(json.load(sys.stdin)), sys.stdout)
