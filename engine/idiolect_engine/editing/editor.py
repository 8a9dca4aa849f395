"""The last lines of a dictation, and what a command makes of them.

It knows only its history, which a client can hand to the next stream. So editing outlasts a connection.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from idiolect_engine import languages
from idiolect_engine.editing.commands import WORD, Command, commands_in, spelled
from idiolect_engine.editing.mending import Mender, Span, with_capitals
from idiolect_engine.options import Revision
from idiolect_engine.results import Alternative, CommandName, Edit, Final
from idiolect_engine.text.english.commands import ENGLISH
from idiolect_engine.text.foreign.table import table_of

HISTORY = 50  # revisions
DOUBTFUL_BELOW = 0.6
SEARCHED_LINES = 5  # a client retypes all that follows a change


def revision_of(line: str | None, text: str, alternatives: Iterable[Any], words: Iterable[Any]) -> Revision:
    """Of a final, as the engine or a client has it."""
    doubts = tuple(own.word for own in words if own.confidence < DOUBTFUL_BELOW)
    return Revision(line, text, None, tuple(own.text for own in alternatives), doubts)


class Editor:
    def __init__(self, mender: Mender, history: Iterable[Revision]) -> None:
        self._english, self._mender, self._words = mender, mender, ENGLISH
        self._done = deque[Revision](maxlen=HISTORY)
        self._awaits_letters = False
        for revision in history:
            self._note(revision)

    @property
    def lines(self) -> dict[str, str]:
        """Their texts by their ids, oldest first, without those that are scratched."""
        dictated = self._dictated
        texts = {own.utterance_id: own.text for own in self._done if own.utterance_id in dictated}
        return {line: text for line, text in texts.items() if line and text}

    def take(self, final: Final, readings: Sequence[str]) -> Final | Edit:
        """A new line, or the edit that it asks for. `readings` are the texts that it may be, best first."""
        is_english = final.language == languages.ENGLISH
        if not (words := ENGLISH if is_english else table_of(final.language).commands):
            self._note(revision_of(final.id, final.text, final.alternatives, final.words))
            return final
        self._words, self._mender = words, self._english if is_english else Mender(None)
        for text in readings:
            spelling = spelled(text, self._words) if self._awaits_letters else None
            for command in (spelling, *commands_in(text, self._words)):
                if edit := command and self._edit(command):
                    self._note(Revision(edit.utterance_id, edit.text, edit.command))
                    return edit
        final = self._without_literal(final)
        self._note(revision_of(final.id, final.text, final.alternatives, final.words))
        return final

    @property
    def _dictated(self) -> dict[str | None, Revision]:
        return {own.utterance_id: own for own in self._done if own.command is None}

    def _note(self, revision: Revision) -> None:
        self._awaits_letters = revision.command == "spell" and revision.utterance_id is None
        if revision.utterance_id and revision.command != "undo":
            self._done.append(revision)
        elif revision.utterance_id and self._done:
            self._done.pop()

    def _edit(self, command: Command) -> Edit | None:
        """None if it names words that the lines lack, and so is a sentence of its own."""
        name, lines = command.name, self.lines
        if name == "stop":
            return Edit(name)
        if name == "correct":
            return self._corrected(command)
        if name == "undo" and self._done and self._done[-1].command:
            return self._undone()
        if not lines:
            return Edit(name, message="There is nothing to change.")
        line, text = lines.popitem()
        match name:
            case "scratch" | "undo":  # as a scratch, so that a second undo brings the line back
                return Edit("scratch", line, "")
            case "cap":
                return self._changed(name, line, with_capitals(text))
            case "choose" if command.number <= len(choices := self._dictated[line].alternatives):
                return self._changed(name, line, choices[command.number - 1])
            case "spell" if not command.new:
                return Edit(name, message="Say the letters.")
            case "spell":
                span = self._mender.misspelling_of(command.new, text, self._dictated[line].doubts)
                advice = (
                    f'Say "{self._words.correct}", the wrong word, "{self._words.to[0]}", and the letters.'
                )
                unlike = Edit(name, message=f"No word of the last line is like {command.new!r}. {advice}")
                return self._mended(command, line, span) if span else unlike
        return self._offer(name, line)

    def _corrected(self, command: Command) -> Edit | None:
        recent = list(self.lines.items())[-SEARCHED_LINES:]
        for find in (self._mender.written_as, self._mender.sounding_like):
            for line, text in reversed(recent):
                if span := find(command.old, text):
                    return self._mended(command, line, span)
        return None

    def _mended(self, command: Command, line: str, span: Span) -> Edit:
        return self._changed(command.name, line, self._mender.replaced(span, command.new, command.has_case))

    def _changed(self, name: CommandName, line: str, text: str) -> Edit:
        if text != self.lines[line]:
            return Edit(name, line, text, taught=text)
        advice = " To spell the new word, say its letters." if name == "correct" else ""
        return Edit(name, message=f"That changes nothing.{advice}")

    def _offer(self, name: CommandName, line: str) -> Edit:
        choices = self._dictated[line].alternatives[: len(self._words.numbers)]
        if len(choices) < 2:
            return Edit(name, message="Nothing else was heard.")
        return Edit(name, choices=choices, message=f'Say "{self._words.choose}" and a number.')

    def _undone(self) -> Edit:
        *earlier, last = self._done
        if last.utterance_id not in self._dictated:
            return Edit("undo", message="There is nothing to undo.")
        before = next(own for own in reversed(earlier) if own.utterance_id == last.utterance_id)
        # Nobody has vouched for the text that we recognised.
        return Edit("undo", last.utterance_id, before.text, taught=before.text if before.command else "")

    def _without_literal(self, final: Final) -> Final:
        found = list(WORD.finditer(final.text))
        if len(found) < 2 or len(final.words) < 2 or found[0][0].lower() != self._words.literal:
            return final
        text = final.text[found[1].start() :]
        if not any(commands_in(text, self._words)):
            return final
        text = (text[0].upper() if found[0][0].istitle() else text[0].lower()) + text[1:]
        words = (replace(final.words[1], word=text[0] + final.words[1].word[1:]), *final.words[2:])
        return replace(final, text=text, words=words, alternatives=(Alternative(text, 1.0),))
