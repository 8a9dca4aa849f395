"""A writer need share nothing with the first pass, and can do without its lattice."""

from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Options, Stream
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.evaluation import text_of
from idiolect_engine.pipeline.choice import pipeline_for
from idiolect_engine.search.dictation import Dictation
from idiolect_engine.second_pass.writer import Proposal, Tags
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.foreign.tokens import foreign_tokens
from tests.speech import synthesise


class ScriptedWriter:
    """Proposes one text, and finds any text without its favourite word unlikely."""

    def __init__(self, text, favourite):
        self.text, self.favourite = text, favourite

    def listen(self, samples, encoded=None, is_english=False):
        return self

    def propose(self, first_pass, context="", favoured=(), begun=""):
        return Proposal(spoken_tokens(self.text), [], 0.1, dict.fromkeys(self.text.split(), -0.1), self)

    def scorer(self):
        return self

    def score(self, groups):
        return [[0.0 if self.favourite in text else -20.0 for text, _ in group] for group in groups]

    def tags(self):
        return Tags({"en": 1.0, "de": 0.0}, no_speech=-10.0)

    def usual_case(self, word):
        return "lower"


class ScriptedGerman(ScriptedWriter):
    languages = ("en", "de")

    def in_language(self, language):
        return self

    def propose(self, first_pass, context="", favoured=(), begun=""):
        return Proposal(
            [replace(own, confidence=0.9) for own in foreign_tokens(self.text)], [], 0.1, {}, self
        )


@pytest.mark.parametrize("favourite", ["whether", "weather"])
def test_the_writers_text_and_scores_decide_the_final(recogniser, monkeypatch, favourite):
    writer = ScriptedWriter("The whether is COLD and wet today!", favourite)
    monkeypatch.setattr(recogniser._shared, "writer", writer)
    text = text_of(recogniser.transcribe(synthesise("The weather is cold and wet today.")))
    assert text == f"The {favourite} is COLD and wet today!"


@pytest.fixture
def with_no_lattice(recogniser, monkeypatch):
    monkeypatch.delattr(Dictation, "decoder")

    def events(audio, writer=None, **options):
        shared = recogniser._shared.with_writer(
            writer or recogniser._shared.writer, recogniser._shared.fitted
        )
        adapted = AdaptedModels.of(shared, None, Options(language="de", **options))
        stream = Stream(adapted, pipeline_for(adapted, is_live=True))
        return stream.feed(audio) + stream.finish()

    return events


def test_a_writer_alone_has_its_text_timed_and_learned(with_no_lattice):
    speech = synthesise("The weather is cold and wet today.")
    writer = ScriptedGerman("Se wesser is kold änd wet tudej!", "")
    *partials, final, lesson = with_no_lattice(np.pad(speech, 16000), writer, learn=True)
    assert final.text == partials[-1].text == writer.text
    assert (final.start, final.end) == pytest.approx((1, 1 + len(speech) / 16000), abs=0.3)
    assert [word.confidence for word in final.words] == [0.9] * 7
    assert lesson.accepted_seconds > 1
