from functools import cache

import numpy as np
import pytest

from benchmarks.papers.noisy_commands import GRID, Command, in_noise
from idiolect_engine import Recogniser
from idiolect_engine.acoustic.model import Model
from idiolect_engine.adaptation.steps import Utterance
from idiolect_engine.evaluation import text_of
from idiolect_engine.papers.techniques import load_techniques
from idiolect_engine.units import FRAME_SAMPLES
from tests.speech import synthesise
from training.augment import telephone

MODEL = "mfcc"
SENTENCES = (
    "place red at j two please",
    "set white with q seven soon",
    "bin green by x five again",
    "lay blue in f nine now",
)


@cache
def recogniser(*techniques):
    return Recogniser(MODEL, techniques=techniques)


def errors(recogniser, is_narrow):
    count = 0
    for seed, text in enumerate(SENTENCES * 3):
        speech = telephone(synthesise(text)) if is_narrow else synthesise(text)
        command = Command(
            "", "", GRID, text, in_noise(speech, 10 if is_narrow else 2, "pink", seed, is_narrow)
        )
        count += command.errors(text_of(recogniser.transcribe(command.samples, grammar=GRID))).errors
    return count


@pytest.mark.parametrize("is_narrow", [False, True])
def test_commands_in_steady_noise_have_far_fewer_errors(is_narrow):
    assert errors(recogniser("vts"), is_narrow) < 0.7 * errors(recogniser(), is_narrow)


@pytest.fixture(scope="module", params=["vts", "nat"])
def technique(request):
    return load_techniques([request.param], Model.load(MODEL), 1)[0]


def utterance(model, samples):
    return Utterance(
        samples, model.cepstral_front_end.whole(samples)[0], model.mixtures, model.no_statistics()
    )


def test_clean_speech_keeps_the_plain_scores(technique):
    clean = utterance(technique.model, synthesise(SENTENCES[0]))
    np.testing.assert_array_equal(technique.scores(clean), clean.mixtures.state_scores(clean.frames))


@pytest.mark.parametrize(("frames", "level"), [(1, 0.1), (40, 0.0), (40, 0.1)])
def test_audio_with_no_speech_gets_finite_scores(technique, frames, level):
    samples = level * np.random.default_rng(0).standard_normal(frames * FRAME_SAMPLES, np.float32)
    scores = technique.scores(utterance(technique.model, samples))
    assert scores.shape == (frames, technique.model.tying.state_count)
    assert np.isfinite(scores).all()


def test_a_speaker_s_shifts_reach_the_clean_gaussians(technique):
    usual = utterance(technique.model, synthesise(SENTENCES[0]))
    moved = usual.mixtures.shifted(np.ones_like(usual.mixtures.means))
    before = technique.clean(usual)
    after = technique.clean(Utterance(usual.samples, usual.frames, moved, usual.statistics))
    assert np.abs(after.means - before.means)[before.state > 0].max(axis=1).min() > 0.1
