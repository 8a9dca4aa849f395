import re

import numpy as np

from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import tally
from idiolect_engine.whisper import encoder
from idiolect_engine.whisper.beam import Beam
from idiolect_engine.whisper.economy import plain_economy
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

    def none_at_first(frames, economy, bands):
        asked.append(economy)
        is_first = economy == plain_economy()
        return (np.arange(frames), np.zeros(frames, "f4")) if is_first else positions(frames, economy)

    monkeypatch.setattr(encoder, "padded_positions", none_at_first)
    monkeypatch.setattr(whisper_writer, "LOST_DOUBT", 0.0)
    assert (
        text_of(recogniser.transcribe(synthesise("Bring 25 chairs to Paris."))) == "Bring 25 chairs to Paris."
    )
    assert asked[:2] == [plain_economy(), plain_economy(fineness=2)]


def test_a_loop_is_decoded_again_however_sure_whisper_is_of_it(recogniser, monkeypatch):
    search, caps = whisper_proposal.beam_search, []

    def loops_at_first(continuations, cap, start=()):
        beam = search(continuations, cap, start)
        caps.append(cap)
        if len(caps) > 1:
            return beam
        loop = (beam.best * cap)[:cap]
        continuations._tree.known.update({loop[: end + 1]: -0.01 for end in range(cap)})
        return Beam(loop, [])

    monkeypatch.setattr(whisper_proposal, "beam_search", loops_at_first)
    own = recogniser._shared.writer.listen(synthesise(SENTENCE)).propose(re.findall(r"\w+", SENTENCE.lower()))
    assert tally(SENTENCE, " ".join(token.written for token in own.best)).errors == 0


def test_a_time_that_whisper_joins_to_its_half_day_is_a_token_of_its_own():
    assert [token.written for token in whisper_proposal.spoken("at 3.30pm.")] == ["at", "3.30", "pm."]
