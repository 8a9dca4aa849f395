from itertools import pairwise

import numpy as np
import pytest

from idiolect_engine import Final, Lesson, Partial, Recogniser, read_audio
from idiolect_engine.errors import ModelError
from idiolect_engine.evaluation import text_of
from idiolect_engine.manifest import read_manifest
from idiolect_engine.scoring import tally, total
from tests.speech import SHARED, needs_real_speech, real_rows, synthesise

FIRST, SECOND = "The weather is cold and wet today.", "Please bring 25 chairs to the garden."
PAUSE = np.zeros(3 * 16000, np.float32)


def streamed(recogniser, audio, piece=3200, **options):
    stream = recogniser.open_stream(**options)
    return [
        event for start in range(0, len(audio), piece) for event in stream.feed(audio[start : start + piece])
    ] + stream.finish()


def finals(events):
    return [event for event in events if isinstance(event, Final)]


def two_sentences():
    return np.concatenate([synthesise(FIRST), PAUSE, synthesise(SECOND)])


def test_finals_have_case_digits_times_and_alternatives(recogniser):
    one, two = finals(streamed(recogniser, two_sentences(), nbest=3))
    assert (one.text, two.text) == (FIRST, SECOND)
    assert two.start == pytest.approx((len(synthesise(FIRST)) + len(PAUSE)) / 16000 + 0.3, abs=0.12)
    assert all(left.start < left.end <= right.start for left, right in pairwise(one.words + two.words))
    assert all(0.5 < word.confidence <= 1 for word in one.words)
    assert two.alternatives[0].text == two.text
    assert len({alternative.text for alternative in two.alternatives}) > 1


@pytest.mark.parametrize("which", ["recogniser", "first_pass"])
def test_events_do_not_depend_on_the_cutting(request, which):
    recogniser = request.getfixturevalue(which)

    def results(piece):
        events = streamed(recogniser, two_sentences(), piece, profile=recogniser.new_profile(), learn=True)
        return [event if isinstance(event, Final | Partial) else event.segments for event in events]

    assert results(37) == results(10**6)


def test_stable_text_is_never_taken_back(first_pass):
    *partials, final = streamed(first_pass, synthesise(f"{FIRST[:-1]}, so {SECOND}"))
    assert len(partials[-1].stable.split()) > 5
    for earlier, later in pairwise([partial.stable for partial in partials] + [final.text]):
        assert later.startswith(earlier)
    assert all(partial.text.startswith(partial.stable) for partial in partials)


@pytest.mark.parametrize("level", [0.0, 0.01, 0.3])
def test_silence_and_hiss_give_nothing(recogniser, level):
    audio = np.random.default_rng(0).normal(0, level, 5 * 16000).astype(np.float32)
    assert streamed(recogniser, audio, profile=recogniser.new_profile(), learn=True) == []


@pytest.mark.parametrize("length", [0, 1, 319, 700])
def test_scraps_of_audio_give_nothing(recogniser, length):
    assert list(recogniser.transcribe(synthesise(FIRST)[9000 : 9000 + length])) == []


@pytest.mark.parametrize("gain", [0.003, 8.0])
def test_very_quiet_and_clipped_speech(recogniser, gain):
    assert text_of(recogniser.transcribe(np.clip(synthesise(FIRST) * gain, -1, 1))) == FIRST


@pytest.mark.parametrize("live", [False, True])
def test_speech_with_no_pause_loses_and_doubles_no_word(recogniser, first_pass, live):
    phrase = "seven little boys walked slowly down the long road to the river and then"
    speech = synthesise(phrase)
    loud = np.flatnonzero(np.abs(speech) > 0.05)
    speech = speech[loud[0] : loud[-1]]
    repeats = 34 * 16000 // len(speech) + 1
    audio = np.tile(speech, repeats)
    found = finals(streamed(first_pass, audio) if live else recogniser.transcribe(audio))
    assert found[0].end > 19
    assert len(found) == 2
    assert tally(" ".join([phrase] * repeats), text_of(found)).errors == 0


@pytest.mark.parametrize("model", ["tiny", "small"])
def test_other_sizes(model):
    assert text_of(streamed(Recogniser(model), synthesise(FIRST))) == FIRST


def test_unknown_and_damaged_models_are_named(tmp_path):
    with pytest.raises(ModelError, match="no model 'huge'"):
        Recogniser("huge")
    (tmp_path / "model").write_bytes(b"nonsense")
    with pytest.raises(ModelError, match="damaged"):
        Recogniser(tmp_path / "model")


def test_real_speech_has_few_errors(recogniser, first_pass):
    rows = real_rows("librispeech-other", "700")[:10]
    audio = [read_audio(row.path) for row in rows]
    final = total(
        tally(row.text, text_of(recogniser.transcribe(own))) for row, own in zip(rows, audio, strict=True)
    )
    first = total(
        tally(row.text, text_of(streamed(first_pass, own))) for row, own in zip(rows, audio, strict=True)
    )
    assert final.rate < 0.2
    assert final.rate < first.rate < 0.4


@needs_real_speech
def test_real_noise_gives_no_words(recogniser):
    rows = read_manifest(SHARED / "speech" / "esc10" / "manifest.tsv")[::4]
    assert sum(bool(text_of(recogniser.transcribe(read_audio(row.path)))) for row in rows) <= 1


def test_anticipating_and_previewing_change_no_event(recogniser):
    """The short pause in the middle makes a draft that must not be used."""
    speech = [
        synthesise("I would like to order"),
        synthesise("a glass of cold water."),
        np.zeros(4000, np.float32),
    ]
    audio = np.concatenate(speech)

    def run(is_eager):
        stream, events = recogniser.open_stream(recogniser.new_profile(), learn=True, pause=2), []
        for _ in range(2):
            for start in range(0, len(audio), 1600):
                events += stream.feed(audio[start : start + 1600])
                if is_eager:
                    stream.anticipate()
            preview = stream.preview() if is_eager else None
            events += (last := stream.finish())
            assert preview in (None, [last[0]])
        return [event for event in events if not isinstance(event, Lesson)]

    assert run(is_eager=True) == run(is_eager=False)
    assert "order a glass" in run(is_eager=True)[-1].text.lower().replace(",", "")
