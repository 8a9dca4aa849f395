import pytest

from idiolect_engine import ListedWord
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.options import Options
from idiolect_engine.text.check import checked
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.forms.differences import differences
from idiolect_engine.text.forms.learning import taught_forms
from idiolect_engine.text.forms.rules import Rules
from idiolect_engine.text.forms.writing import in_own_forms
from idiolect_engine.text.line import Line
from idiolect_engine.text.setting import Setting
from idiolect_engine.text.token import said_in, text_of
from idiolect_engine.text.vocabulary import Vocabulary
from tests.engine.text.heard import tokens_of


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
        tokens = tokens_of(text)
        written = checked(in_own_forms(tokens, self.setting()), tokens, self.setting())
        assert said_in(written) == said_in(tokens)
        return text_of(written)

    def setting(self, opens=True, **choices):
        spelling = self._adapted.shared.dictation.spelling_of(self.vocabulary)
        return Setting(Options(**choices), spelling, self._adapted.judge, self.rules, opens)


@pytest.fixture
def writer(recogniser):
    return Writer(AdaptedModels.of(recogniser._shared, None))
