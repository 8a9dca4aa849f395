from dataclasses import replace

import numpy as np
import pytest
import soxr
from scipy.fft import dct

from idiolect_engine.acoustic.model import Model
from idiolect_engine.frontend import mfcc, narrow_band
from idiolect_engine.frontend.cepstral import KNOWN_FRAMES, CepstralFrontEnd
from tests.speech import synthesise

BLANK = CepstralFrontEnd(np.zeros(13, np.float32))


@pytest.fixture(scope="module")
def speech():
    return synthesise("Please turn off the kitchen light.")


@pytest.fixture(scope="module")
def front_end(speech):
    return CepstralFrontEnd(BLANK.whole(speech)[0][0, 39:])


@pytest.fixture(scope="module")
def wide():
    return Model.load("mfcc").cepstral_front_end


def through_8_khz(samples):
    return soxr.resample(soxr.resample(samples, 16000, 8000), 8000, 16000)[: len(samples)]


def tone(hertz):
    return np.sin(2 * np.pi * hertz * np.arange(4000) / 16000).astype(np.float32)


def test_cepstra_are_the_cosine_transform_of_log_powers():
    powers = np.random.default_rng(0).uniform(1, 9, (5, 24)).astype(np.float32)
    assert mfcc.cepstra(powers, 0.0) == pytest.approx(dct(np.log(powers), norm="ortho")[:, :13], abs=1e-4)


def test_deltas_are_slopes():
    rows = np.outer(np.arange(9), [1, -3]).astype(np.float32)
    assert mfcc.deltas(rows)[2:-2] == pytest.approx(np.tile([1, -3], (5, 1)), abs=1e-5)


@pytest.mark.parametrize("warp", [0.85, 1.15])
def test_a_warp_undoes_a_change_of_all_frequencies(warp):
    def loudest_band(hertz, warp=1.0):
        return mfcc.band_powers(tone(hertz), 5, 1, warp).argmax()

    assert loudest_band(1000 * warp, warp) == loudest_band(1000) != loudest_band(1000 * warp)


def test_8_khz_audio_gives_the_same_features(front_end, speech):
    narrow = through_8_khz(speech)
    wide, telephone = (front_end.whole(samples)[0][:, :39] for samples in (speech, narrow))
    assert np.abs(wide - telephone).mean() < 0.03 * np.abs(wide).mean()


def test_the_level_hardly_matters(front_end, speech):
    loud, quiet = (front_end.whole(speech * gain)[0][:, :39] for gain in (1, 0.01))
    assert np.abs(loud - quiet).max() < 0.02 * np.ptp(loud[:, 0]) + 0.5


def test_normalisation_starts_from_the_speakers_mean(front_end, speech):
    muffled = np.convolve(speech, [0.25, 0.5, 0.25], "same").astype(np.float32)
    known = front_end.knowing(3000, 3000 * front_end.whole(muffled)[0][0, 39:])
    assert known.worth == KNOWN_FRAMES

    def first_word(front_end, samples):
        return front_end.whole(samples[:11200])[0][18:, 1:13].mean(axis=0)

    clear = first_word(front_end.knowing(3000, 3000 * front_end.mean), speech)
    with_profile, without = (np.abs(first_word(own, muffled) - clear).sum() for own in (known, front_end))
    assert with_profile < without / 2


@pytest.mark.parametrize("kind", ["front_end", "wide"])
def test_a_stream_gives_every_frame_and_ends_as_the_whole_does(kind, speech, request):
    front_end = request.getfixturevalue(kind)
    stream, blocks = front_end.stream(), []
    for end in range(0, len(speech), 512):
        if stream.has_block(speech[:end]):
            blocks.append(stream.next_block(speech[:end]))
    while stream.has_block(speech):
        blocks.append(stream.next_block(speech))
    last, (whole, _) = stream.next_block(speech), front_end.whole(speech)
    assert len(blocks) > 3
    assert np.vstack([*blocks, last]).shape == whole.shape
    assert last == pytest.approx(whole[-len(last) :], abs=1e-3)
    assert len(stream.next_block(speech)) == 0


def test_a_streams_look_ahead_is_nearly_the_next_block(front_end, speech):
    stream = front_end.stream()
    stream.next_block(speech)
    while stream.has_block(speech):
        ahead, block = stream.ahead, stream.next_block(speech)
    assert ahead[:10, 13:39] == pytest.approx(block[:10, 13:39], abs=0.01)  # the deltas, which have no mean
    stream.next_block(speech)
    assert len(stream.ahead) == 0


def test_digital_silence_gives_finite_frames(wide):
    for front_end in (BLANK, wide):
        assert np.isfinite(front_end.whole(np.zeros(320, np.float32))[0]).all()


def test_only_8_khz_audio_is_narrow(wide, speech):
    assert narrow_band.is_narrow(wide.powers(through_8_khz(speech)))
    assert not narrow_band.is_narrow(wide.powers(speech))


def test_guessed_bands_bring_8_khz_audio_nearer_to_the_wide_features(wide, speech):
    expected = wide.whole(speech)[0][:, :-13]
    guessed, cut = (
        np.abs(own.whole(through_8_khz(speech))[0][:, :-13] - expected).mean()
        for own in (wide, replace(wide, extension=None))
    )
    assert guessed < 0.8 * cut
