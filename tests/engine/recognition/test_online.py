from itertools import pairwise

import numpy as np
import pytest

from idiolect_engine import Options, Partial
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.recognition.online import OnlineFirstPass
from idiolect_engine.whisper.encoder import BLOCK_FRAMES, LOOK_AHEAD_FRAMES
from tests.speech import synthesise

SENTENCE = "Tomorrow I will bring the children to London with me."


@pytest.fixture(scope="module")
def speech():
    return np.concatenate([synthesise(SENTENCE), np.zeros(16000, np.float32)])


def blocks(recogniser, speech, **options):
    adapted = AdaptedModels.of(recogniser._shared, None, Options(**options))
    online = OnlineFirstPass(adapted, adapted.writer, is_final=True)
    while online.has_block(speech):
        online.advance(speech, adapted.mixtures)
        yield online, *online.words(adapted.mixtures)


def written(words):
    return " ".join(word.written for word in words)


def last_text(recogniser, speech, **options):
    *_, (_, words, _) = blocks(recogniser, speech, **options)
    return written(words)


def test_words_have_their_usual_capitals_and_come_from_the_look_ahead_too(recogniser, speech):
    stable_texts, early = [], 0
    for online, words, stable in blocks(recogniser, speech):
        stable_texts.append(written(words[:stable]))
        assert len(online.frames) == online.decoder.frames == len(stable_texts) * BLOCK_FRAMES
        assert all(word.end <= online.decoder.frames + LOOK_AHEAD_FRAMES for word in words)
        early += sum(word.end > online.decoder.frames for word in words)
    assert early >= 4
    assert written(words) == "tomorrow I will bring the children to London with me"
    assert "London" in stable_texts[-1]
    assert all(later.startswith(earlier) for earlier, later in pairwise(stable_texts))


def test_the_stream_head_is_searched_but_changes_nothing_that_is_learned(recogniser, speech, monkeypatch):
    def heard():
        *_, (online, _, _) = blocks(recogniser, speech)
        return online.frames, online.decoder.cut_short().best().score

    shared, (frames, score) = recogniser._shared, heard()
    monkeypatch.setattr(shared, "front_end", NeuralFrontEnd(shared.front_end.encoder, shared.model.head))
    plain_frames, plain_score = heard()
    assert (frames == plain_frames).all()
    assert score != plain_score


def test_a_listed_word_keeps_its_spelling(recogniser, speech):
    text = last_text(recogniser, speech, phrases=["london"])
    assert text == "tomorrow I will bring the children to london with me"


def test_words_have_no_capitals_where_finals_have_none(recogniser, first_pass, speech):
    plain = SENTENCE[:-1].lower()
    grammar = f"#JSGF V1.0; grammar g; public <s> = {plain};"
    for stream in (first_pass.open_stream(), recogniser.open_stream(grammar=grammar)):
        assert [event.text for event in stream.feed(speech) if isinstance(event, Partial)][-1] == plain
