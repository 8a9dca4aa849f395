"""Our sparse padding and beam against plain Whisper: all 30 s of padding, and the likeliest token in turn."""

import re

import numpy as np
import pytest
import soxr

from benchmarks.synthesis import speak
from idiolect_engine import read_audio
from idiolect_engine.scoring import tally, total
from idiolect_engine.whisper.beam import beam_search
from idiolect_engine.whisper.continuations import Continuations
from idiolect_engine.whisper.economy import MAX_FRAMES
from idiolect_engine.whisper.encoder import Encoder
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.token_draft import TokenDraft
from tests.speech import real_rows, tightly_cut

PROMPTS = (
    "You are now on hold.",
    "Please enter your account number.",
    "Turn off the kitchen light.",
    "That line is busy, please try later.",
    "Your message has been saved.",
    "The parcel arrives on Tuesday.",
)
EVERY_FRAME = MAX_FRAMES  # a fineness at which no frame stands for another


@pytest.fixture(scope="module")
def both_texts():
    encoder, decoder = Encoder("base"), TextDecoder("base")

    def texts(samples):
        whole, ours = encoder.encode(samples, EVERY_FRAME), encoder.encode(samples)
        assert len(whole.states) == MAX_FRAMES
        assert len(ours.states) < MAX_FRAMES / 3
        tree, plain = decoder.tree(whole), ()
        while (token := int(tree.next_log_probabilities([plain]).argmax())) != decoder.end:
            plain += (token,)
        beam = beam_search(Continuations(decoder.tree(ours), TokenDraft(decoder)), 60)
        return decoder.text(plain), decoder.text(beam.best)

    return texts


@pytest.mark.parametrize("prompt", PROMPTS)
def test_tightly_cut_speech_has_plain_whispers_words(both_texts, prompt):
    line = soxr.resample(tightly_cut(speak(prompt)), 16000, 8000)
    plain, ours = both_texts(soxr.resample(line, 8000, 16000))
    assert tally(prompt, plain).errors <= 1
    assert tally(plain, ours).errors == 0


def test_real_prompts_have_plain_whispers_words(both_texts):
    rows = [row for row in real_rows("asterisk") if 1.3 < row.seconds < 4][::4]
    pairs = [both_texts(read_audio(row.path)) for row in rows]
    # The normaliser would make one number of "1,4" and two of "1-4", though the same words were heard.
    tallies = [tally(*(re.sub(r"(?<=\d)[,-](?=\d)", " ", text) for text in pair)) for pair in pairs]
    assert total(tallies).words > 50
    assert np.max([own.errors for own in tallies]) <= 1
    assert total(tallies).rate < 0.04


@pytest.mark.slow
def test_smalls_economy_keeps_the_last_words_of_tightly_cut_speech():
    encoder, decoder = Encoder("small", has_head=False), TextDecoder("small")
    for prompt in PROMPTS:
        line = soxr.resample(tightly_cut(speak(prompt)), 16000, 8000)
        tree = decoder.tree(encoder.encode(soxr.resample(line, 8000, 16000), is_english=True))
        text = decoder.text(beam_search(Continuations(tree, TokenDraft(decoder)), 60).best)
        assert text.lower().rstrip(".").endswith(prompt.lower().rstrip("."))
