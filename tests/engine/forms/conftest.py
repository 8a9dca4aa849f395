import pytest

from idiolect_engine import ListedWord
from idiolect_engine.forms.differences import differences
from idiolect_engine.forms.learning import taught_forms
from idiolect_engine.forms.line import Line
from idiolect_engine.forms.rules import Rules
from idiolect_engine.forms.writing import written_runs
from idiolect_engine.language.spoken import spoken_tokens
from idiolect_engine.language.vocabulary import Vocabulary
from idiolect_engine.recognition.adapted_models import AdaptedModels


class Writer:
    """A speaker's forms, taught and tried on text alone. Every abbreviation counts as heard in full."""

    def __init__(self, adapted):
        self.vocabulary, self._adapted = Vocabulary(), adapted

    @property
    def rules(self):
        return Rules(self.vocabulary, self._adapted.shared.lexicon)

    def lists(self, *words):
        self.vocabulary = self.vocabulary.with_words(map(ListedWord, words))

    def corrects(self, ours, theirs):
        lines = Line(spoken_tokens(ours)), Line(spoken_tokens(theirs))
        found = differences(*lines, self._adapted.shared.lexicon)
        forms, undone = taught_forms(*lines, found, self.rules, self._adapted.judge)
        self.vocabulary = self.vocabulary.without_forms(undone).with_more_forms(forms)

    def writes(self, text):
        tokens = spoken_tokens(text)
        runs = written_runs(tokens, self.rules, self._adapted.judge)
        assert sum(length for _, length in runs) == len(tokens)
        return " ".join(token.written for token, _ in runs)


@pytest.fixture
def writer(recogniser):
    return Writer(AdaptedModels(recogniser._shared, None))
