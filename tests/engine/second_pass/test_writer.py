"""Any model that proposes and scores texts can write the final."""

import pytest

from idiolect_engine.evaluation import text_of
from idiolect_engine.second_pass.writer import Proposal, Tags
from idiolect_engine.text.english.spoken import spoken_tokens
from tests.speech import synthesise


class ScriptedWriter:
    """Proposes one text, and finds any text without its favourite word unlikely."""

    def __init__(self, text, favourite):
        self.text, self.favourite = text, favourite

    def propose(self, samples, encoded, first_pass, context="", favoured=(), begun=""):
        return Proposal(spoken_tokens(self.text), [], 0.1, dict.fromkeys(self.text.split(), -0.1), self)

    def scorer(self, samples, encoded):
        return self

    def score(self, groups):
        return [[0.0 if self.favourite in text else -20.0 for text, _ in group] for group in groups]

    def tags(self):
        return Tags({"en": 1.0, "de": 0.0}, no_speech=-10.0)

    def usual_case(self, word):
        return "lower"


@pytest.mark.parametrize("favourite", ["whether", "weather"])
def test_the_writers_text_and_scores_decide_the_final(recogniser, monkeypatch, favourite):
    writer = ScriptedWriter("The whether is COLD and wet today!", favourite)
    monkeypatch.setattr(recogniser._shared, "writer", writer)
    text = text_of(recogniser.transcribe(synthesise("The weather is cold and wet today.")))
    assert text == f"The {favourite} is COLD and wet today!"
