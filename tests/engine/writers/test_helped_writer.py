"""Whisper tiny's weights in a folder stand for a fine-tune: its shape is one that adapters fit."""

from dataclasses import replace

import pytest
import soxr

from idiolect_engine import Recogniser
from idiolect_engine.errors import ModelError
from idiolect_engine.evaluation import text_of
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.whisper.sizes import SIZES, shape_of
from tests.checkpoints import write_random, write_tiny
from tests.speech import synthesise
from tests.tuning_speech import NEW_ORDER, orders, random_adapter

SENTENCE = "The children walked to the river in the morning."


@pytest.fixture(scope="module")
def custom(tmp_path_factory):
    return Recogniser("base", writer=write_tiny(tmp_path_factory.mktemp("writer") / "my-tune"))


def test_a_folder_writes_the_final_text(custom):
    assert (custom.writer, shape_of(custom.whisper)) == ("my-tune", SIZES["tiny"])
    assert text_of(custom.transcribe(synthesise(SENTENCE), phrases=["river"])) == SENTENCE


def test_a_folder_writes_a_streams_final(custom):
    stream = custom.open_stream()
    assert text_of(stream.feed(synthesise(SENTENCE)) + stream.finish()) == SENTENCE


def test_an_adapter_for_the_original_is_left_out(custom):
    plain, audio = custom.new_profile(), synthesise(SENTENCE)
    expected = list(custom.transcribe(audio, plain))
    for size in ("tiny", "base"):  # the writer's shape, and the first pass's
        assert list(custom.transcribe(audio, replace(plain, adapter=random_adapter(size, 0.1)))) == expected


@pytest.mark.slow
def test_a_folder_is_tuned_and_its_adapter_is_exported_and_fits_nothing_else(custom, recogniser):
    tuned = custom.new_profile().with_adapter(custom.tune(orders()).adapter)
    imported, audio = custom.import_profile(tuned.to_bytes()), synthesise(NEW_ORDER)
    assert text_of(custom.transcribe(audio, imported)) == NEW_ORDER != text_of(custom.transcribe(audio))
    assert text_of(recogniser.transcribe(audio, imported)) == text_of(recogniser.transcribe(audio))


def test_a_wrong_rate_is_still_named(custom):
    warnings = []
    list(custom.transcribe(soxr.resample(synthesise(SENTENCE), 16000, 8000), on_warning=warnings.append))
    assert [warning.code for warning in warnings] == ["wrong_sample_rate"]


def test_the_scores_are_the_writers_but_for_the_tags_and_the_last_mark(recogniser, tmp_path):
    usual, audio = recogniser._shared.writer, synthesise(SENTENCE)
    writer = load_models(
        "base", second_pass=True, threads=1, method="auto", writer=write_random(tmp_path)
    ).writer
    texts = [[("The children", False), ("A", False)]]
    endings = [[("Did they walk.", False), ("Did they walk?", False)]]
    expected = usual.listen(audio).scorer()
    for scorer in (writer.listen(audio).scorer(), writer.listen(audio).propose([]).scorer.primed(["river"])):
        assert scorer.tags() == expected.tags()
        assert scorer.score(endings)[0] == pytest.approx(expected.score(endings)[0], abs=0.5)
        assert scorer.score(texts)[0][0] < expected.score(texts)[0][0] - 5


def test_a_published_writer_is_the_one_that_a_model_has():
    writer = load_models(
        "small", second_pass=True, threads=1, method="auto", writer="openai/whisper-base"
    ).writer
    assert (writer.size, writer.shares_encoder) == ("base", True)


@pytest.mark.parametrize(
    ("options", "naming"),
    [({"model": "mfcc"}, "mfcc has no second pass"), ({"second_pass": False}, "turned off")],
)
def test_a_writer_needs_a_second_pass(options, naming):
    with pytest.raises(ModelError, match=naming):
        Recogniser(**options, writer="openai/whisper-small")
