import re

import numpy as np

from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import tally
from idiolect_engine.whisper import encoder
from idiolect_engine.whisper.beam import Beam
from idiolect_engine.writers import whisper_proposal, whisper_writer
from tests.speech import synthesise

SENTENCE = "The children walked to the river in the morning, and came home for lunch."


def test_whisper_decodes_on_where_the_stack_heard_more(recogniser, monkeypatch):
    search = whisper_proposal.beam_search

    def stops_early(continuations, cap, start=()):
        beam = search(continuations, cap, start)
        return beam if start else Beam(beam.best[:3], [])

    monkeypatch.setattr(whisper_proposal, "beam_search", stops_early)
    own = recogniser._shared.writer.listen(synthesise(SENTENCE)).propose(re.findall(r"\w+", SENTENCE.lower()))
    assert tally(SENTENCE, " ".join(token.written for token in own.best)).errors == 0


def test_whisper_decodes_again_if_its_padding_fails_it(recogniser, monkeypatch):
    positions, asked = encoder.padded_positions, []

    def none_at_first(frames, fineness, bands):
        asked.append(fineness)
        return positions(frames, fineness) if fineness > 1 else (np.arange(frames), np.zeros(frames, "f4"))

    monkeypatch.setattr(encoder, "padded_positions", none_at_first)
    monkeypatch.setattr(whisper_writer, "LOST_DOUBT", 0.0)
    assert (
        text_of(recogniser.transcribe(synthesise("Bring 25 chairs to Paris."))) == "Bring 25 chairs to Paris."
    )
    assert asked[:2] == [1, 2]


def test_a_time_that_whisper_joins_to_its_half_day_is_a_token_of_its_own():
    assert [token.written for token in whisper_proposal.spoken("at 3.30pm.")] == ["at", "3.30", "pm."]
