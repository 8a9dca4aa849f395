import numpy as np
import pytest

from idiolect_engine.units import MAX_UTTERANCE_FRAMES
from idiolect_engine.whisper import mel
from idiolect_engine.whisper.economy import ECONOMIES, MAX_FRAMES, padded_positions, plain_economy
from idiolect_engine.whisper.encoder import BLOCK_ECONOMY, BLOCK_FRAMES, Encoder, EncoderStream, frame_count
from idiolect_engine.whisper.text_decoder import TextDecoder
from tests.speech import synthesise

SENTENCE = "The weather is cold and wet today."


@pytest.fixture(scope="module")
def encoder():
    return Encoder("base")


@pytest.fixture(scope="module")
def decoder():
    return TextDecoder("base")


@pytest.fixture(scope="module")
def encoded(encoder):
    return encoder.encode(synthesise(SENTENCE))


def test_any_span_of_the_spectrogram_equals_that_span_of_the_whole():
    samples = np.random.default_rng(0).normal(0, 0.1, 16000).astype(np.float32)
    assert mel.log_mel(samples, 37, 20) == pytest.approx(mel.log_mel(samples, 0, 100)[37:57], abs=1e-4)


def test_a_tone_lands_in_its_band():
    tone = np.sin(2 * np.pi * 1000 * np.arange(8000) / 16000).astype(np.float32)
    assert mel.log_mel(tone, 10, 1).argmax() == 26  # 1 kHz is 15 of 45.2 mels, in steps of 1/81


def test_quiet_audio_is_lifted_to_one_level():
    quiet, quieter = (mel.log_mel(synthesise(SENTENCE) * gain, 0, 200) for gain in (0.05, 0.005))
    assert mel.scale_for_encoder(quiet, quiet.max()) == pytest.approx(
        mel.scale_for_encoder(quieter, quieter.max()), abs=1e-3
    )


@pytest.mark.parametrize("frames", [1, 250, 1300, MAX_UTTERANCE_FRAMES])
@pytest.mark.parametrize("bands", [80, 128])
@pytest.mark.parametrize("economy", [plain_economy(), BLOCK_ECONOMY, *ECONOMIES.values()])
def test_padding_stands_for_exactly_thirty_seconds(frames, bands, economy):
    positions, bias = padded_positions(frames, economy, bands)
    assert np.exp(bias).sum() == pytest.approx(MAX_FRAMES)
    assert positions.max() < MAX_FRAMES
    assert (positions[:frames] == np.arange(frames)).all()


def test_turbos_registers_are_each_encoded_once_and_stand_for_no_other_frame():
    for frames in range(1, MAX_UTTERANCE_FRAMES):
        positions, bias = padded_positions(frames, ECONOMIES["large"], 128)
        is_register = np.isin(positions, [565, 566, 971, 972, 1454, 1455, 1456])
        assert bias[is_register].tolist() == [0] * 7


def test_a_block_hears_nothing_past_its_look_ahead(encoder):
    speech = synthesise(SENTENCE)
    one, other = EncoderStream(encoder), EncoderStream(encoder)
    changed = speech.copy()
    changed[one.samples_needed :] = 0.5
    settled = one.next_block(speech)[0]
    assert len(settled) == BLOCK_FRAMES
    assert (settled == other.next_block(changed)[0]).all()


def test_streamed_features_line_up_with_whole_ones(encoder, encoded):
    speech, stream, blocks = synthesise(SENTENCE), EncoderStream(encoder), []
    while stream.frames_done < frame_count(speech):
        blocks.append(stream.next_block(speech)[0])
    distances = [
        np.square(np.roll(np.concatenate(blocks), shift, axis=0) - encoded.features).mean()
        for shift in (-1, 0, 1)
    ]
    assert np.argmin(distances) == 1


def test_a_blocks_padding_brings_its_features_nearer_to_whole_ones(encoder, encoded, monkeypatch):
    def distance():
        speech, stream, blocks = synthesise(SENTENCE), EncoderStream(encoder), []
        while stream.frames_done < frame_count(speech):
            blocks.append(stream.next_block(speech)[0])
        return np.square(np.concatenate(blocks) - encoded.features).mean()

    padded = distance()
    monkeypatch.setattr(
        "idiolect_engine.whisper.encoder.padded_positions",
        lambda frames, *_: (np.arange(frames), np.zeros(frames, np.float32)),
    )
    assert padded < 0.8 * distance()


def test_a_tree_of_texts_scores_as_each_would_alone(decoder, encoded):
    def tree():
        return decoder.tree(encoded)

    texts = [
        decoder.tokens(text)
        for text in ("The weather is", "The weather is cold and", "The leather", "The weather is")
    ]
    shared = tree()
    shared.next_log_probabilities([texts[0]])
    alone = np.concatenate([tree().next_log_probabilities([text]) for text in texts])
    # Activations are quantised a call at a time, so the two agree closely but not to the bit.
    assert np.exp(shared.next_log_probabilities(texts)) == pytest.approx(np.exp(alone), abs=0.08)
