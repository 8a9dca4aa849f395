"""Prints, turns and channels, with no recogniser."""

import io
import wave
from functools import cache

import numpy as np
import pytest

from benchmarks.conversations import interview, people
from idiolect_engine import VoicePrint
from idiolect_engine.audio.rereading import rereadable
from idiolect_engine.errors import ModelError, NoSpeechError, ProfileError
from idiolect_engine.units import SAMPLE_RATE
from idiolect_engine.voices import encoder, weights
from idiolect_engine.voices.clustering import _best_path
from idiolect_engine.voices.diarisation import diarised
from idiolect_engine.voices.guard import Guard
from idiolect_engine.voices.prints import whose
from idiolect_engine.whisper.mel import log_mel
from tests.scripted.script import GUESTS, JOHNS
from tests.service.calls import HEARD, OTHER_SENTENCE, SENTENCE, UNRELATED_TEXT, silence
from tests.speech import SHARED, needs_real_speech, pcm, synthesise

HERS = (SENTENCE, OTHER_SENTENCE, UNRELATED_TEXT, HEARD)


def said(*texts):
    return np.concatenate([synthesise(text) for text in texts])


@cache
def print_of(*texts):
    return VoicePrint.of(said(*texts))


def turns_in(audio, count=None, known=None):
    with rereadable(audio) as source:
        return diarised(source, count, known)


def stereo(left, right, rate=SAMPLE_RATE):
    length, file = max(len(left), len(right)), io.BytesIO()
    with wave.open(file, "wb") as out:
        out.setparams((2, 2, rate, 0, "NONE", ""))
        out.writeframes(pcm(np.stack([np.pad(own, (0, length - len(own))) for own in (left, right)], 1)))
    return file.getvalue()


@pytest.mark.slow
def test_the_graph_computes_what_pytorch_does():
    torch = pytest.importorskip("torch")
    network = torch.nn.ModuleDict({"lstm": torch.nn.LSTM(40, 256, 3), "linear": torch.nn.Linear(256, 256)})
    state = {name: torch.tensor(own) for name, own in weights.makers_weights().items() if "." in name}
    network.load_state_dict(state)
    window = synthesise(SENTENCE)[8000:][: encoder.WINDOW_SAMPLES]
    power = 10 ** log_mel(window, 0, 160, 40)
    rows, _ = network["lstm"](torch.tensor(power / power.sum(axis=1).mean()))
    expected = torch.relu(network["linear"](rows[-1])).detach().numpy()
    assert encoder.embed(window[None])[0] == pytest.approx(encoder.unit(expected), abs=1e-4)


def test_other_weights_are_never_read(monkeypatch):
    monkeypatch.setattr(weights, "SHA256", "0" * 64)
    with pytest.raises(ModelError, match="not the file that Resemblyzer"):
        weights.makers_weights()


@pytest.mark.parametrize("gain", [1, 0.03])
def test_a_known_voice_is_named_at_any_level_and_a_stranger_is_not(gain):
    known = {"ada": print_of(*HERS[:3]), "john": print_of(*JOHNS[:3])}
    heard = [VoicePrint.of(gain * synthesise(text)) for text in (HERS[3], JOHNS[3], GUESTS[0])]
    assert [whose(one, known) for one in heard] == ["ada", "john", None]


def test_prints_add_up_and_outlast_their_bytes():
    both = VoicePrint.from_bytes((print_of(JOHNS[0]) + print_of(JOHNS[1])).to_bytes())
    assert both.seconds == pytest.approx(print_of(JOHNS[0]).seconds + print_of(JOHNS[1]).seconds)
    assert both.likeness(print_of(*JOHNS[:2])) > both.likeness(print_of(JOHNS[2]))
    for damaged in (b"", both.to_bytes()[:-1], b"\xff" * len(both.to_bytes())):
        with pytest.raises(ProfileError):
            VoicePrint.from_bytes(damaged)


def test_silence_has_no_print_and_no_turns():
    with pytest.raises(NoSpeechError):
        VoicePrint.of(silence(2))
    assert [track.turns for track in turns_in(silence(2), 3).tracks] == [[]]


def test_the_guard_goes_by_the_print_or_else_by_the_first_voice():
    hers, his = print_of(HERS[3]), print_of(JOHNS[3])
    assert [Guard(print_of(*HERS[:3])).after(his).admits(one) for one in (hers, his, None)] == [
        True,
        False,
        False,
    ]
    assert [Guard().admits(one) for one in (hers, his)] == [True, True]
    assert [Guard().after(print_of(JOHNS[0])).admits(one) for one in (hers, his)] == [False, True]


def test_the_best_path_pays_for_each_change():
    fits = np.array([[1, 0], [0, 0.5], [1, 0], [0, 1], [0, 1.0]])
    assert _best_path(fits, np.full(5, 0.2)).tolist() == [0, 1, 0, 1, 1]
    assert _best_path(fits, np.full(5, 0.3)).tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(("count", "labels"), [(None, "ABACB"), (3, "ABACB"), (1, "A")])
def test_turns_are_cut_in_the_pauses_between_voices(count, labels):
    texts = [HERS[0], JOHNS[0], HERS[1], GUESTS[0], JOHNS[1]]
    (track,) = turns_in(said(*texts), count).tracks
    assert "".join(turn.label for turn in track.turns) == labels
    pauses = np.cumsum([len(synthesise(text)) for text in texts])[: len(labels) - 1]
    assert track.cuts == pytest.approx(pauses, abs=0.35 * SAMPLE_RATE)


def test_known_voices_get_their_names():
    found = turns_in(said(HERS[0], JOHNS[0], HERS[1]), known={"john": print_of(*JOHNS[1:])})
    assert found.speakers == {"A": None, "B": "john"}


@pytest.mark.parametrize("bleed", [0, 0.15])
def test_channels_decide_even_for_one_voice_and_lose_their_bleed(bleed):
    first, second = said(HERS[0]), said(HERS[1])
    left, right = np.concatenate([first, 0 * second, first]), np.concatenate([0 * first, second, 0 * first])
    with rereadable(stereo(left + bleed * right, right + bleed * left)) as source:
        tracks = diarised(source).tracks
        heard = np.concatenate(list(tracks[1].audio(source)))
    assert [[turn.label for turn in track.turns] for track in tracks] == [["A", "A"], ["B"]]
    assert heard == pytest.approx(right, abs=0.01)


def test_a_stereo_microphone_is_told_apart_by_voice():
    hers, his = said(*HERS[:2]), said(*JOHNS[:2])
    (track,) = turns_in(stereo(np.append(hers, 0.6 * his), np.append(0.6 * hers, his))).tracks
    assert [turn.label for turn in track.turns] == ["A", "B"]


@needs_real_speech
def test_three_real_readers_in_one_room():
    everyone = people(SHARED / "speech", "tune", 60, ["librispeech-other"])
    samples, spoken = interview(everyone, 3, 60, np.random.default_rng(0))
    (track,) = turns_in(samples).tracks
    middles = [(own.start + own.end) / 2 * SAMPLE_RATE for own in spoken]
    labels = [track.turns[at].label for at in np.searchsorted(track.cuts, middles)]
    assert len(set(labels)) == len(set(zip(labels, (own.speaker for own in spoken), strict=True))) == 3
