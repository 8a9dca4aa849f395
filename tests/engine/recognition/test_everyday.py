"""Short answers, numbers, pauses, and audio that is not what it should be."""

import csv
from itertools import pairwise

import numpy as np
import pytest
import soxr

from benchmarks.synthesis import speak
from idiolect_engine import Final, Lesson, read_audio
from idiolect_engine.errors import MismatchError, NoSpeechError, OptionError
from idiolect_engine.evaluation import text_of
from idiolect_engine.scoring import tally
from tests.service.calls import silence
from tests.speech import SHARED, needs_real_speech, real_rows, synthesise, tightly_cut

SENTENCE = "The children walked to the river in the morning, and came home for lunch."
CASES = SHARED / "cases"


def streamed(recogniser, audio, **options):
    stream = recogniser.open_stream(**options)
    return stream.feed(audio) + stream.finish()


def texts(events):
    return [event.text for event in events if isinstance(event, Final)]


@pytest.mark.parametrize("word", ["Stop", "No", "Yes", "Seven", "Four"])
@pytest.mark.parametrize(("rate", "margin"), [(16000, 0), (8000, 0), (8000, 1)])
def test_a_short_answer_comes_back(recogniser, word, rate, margin):
    line = soxr.resample(tightly_cut(speak(f"{word}.", "john")), 16000, rate)
    audio = np.concatenate([silence(margin), soxr.resample(line, rate, 16000), silence(margin)])
    for events in (recogniser.transcribe(audio), streamed(recogniser, audio)):
        (final,) = (event for event in events if isinstance(event, Final))
        assert tally(word, final.text).errors == 0
        assert 0 <= final.start < final.end <= len(audio) / 16000


@pytest.mark.parametrize(
    ("spoken", "expected"),
    [
        ("Wake me at six oh five tomorrow.", "Wake me at 6:05 tomorrow."),
        ("The code is zero zero four two.", "The code is 0042."),
        ("Call me at eight zero four, two nine seven seven.", "Call me at 804-2977."),
        ("Send it to office at example dot com today.", "Send it to office@example.com today."),
    ],
)
def test_written_forms_reach_the_text_the_words_and_the_alternatives(recogniser, spoken, expected):
    (final,) = recogniser.transcribe(synthesise(spoken), nbest=3)
    assert final.text == final.alternatives[0].text == expected
    assert [word.word for word in final.words] == expected.split()


def test_numbers_can_be_words(recogniser):
    sentence = "Bring twenty-five chairs at nine thirty."
    assert text_of(recogniser.transcribe(synthesise(sentence), numbers="words")) == sentence


@pytest.mark.parametrize("options", [{"numbers": "roman"}, {"pause": 0}, {"pause": float("nan")}])
def test_a_bad_option_is_named(recogniser, options):
    with pytest.raises(OptionError, match=next(iter(options))):
        recogniser.open_stream(**options)


def hesitation():
    return np.concatenate(
        [synthesise("Please bring the chairs and"), silence(0.8), synthesise("tables on Friday.")]
    )


def test_a_pause_for_thought_ends_no_sentence(recogniser):
    assert texts(streamed(recogniser, hesitation())) == ["Please bring the chairs and", "tables on Friday."]
    assert texts(recogniser.transcribe(hesitation())) == ["Please bring the chairs and tables on Friday."]


def test_a_longer_pause_keeps_the_utterance_open(recogniser):
    assert texts(streamed(recogniser, hesitation(), pause=2.5)) == [
        "Please bring the chairs and tables on Friday."
    ]


@pytest.mark.parametrize("live", [False, True])
def test_a_cut_in_a_long_sentence_leaves_it_whole(recogniser, live):
    clauses = [
        "When the old farmer came down from the hills on that cold morning in the middle of the winter",
        "with his two horses and a heavy cart full of wood for the people of the village by the river",
        "and with a young dog that had never been so far from the farm in its life running at his side",
        "he found that the bridge which his father had built so many years before had been carried away by",
        "the water that came down from the mountains in the night",
        "and he had to go home again by the long road through the forest.",
    ]
    audio = np.concatenate([part for own in clauses for part in (tightly_cut(speak(own)), silence(0.55))])
    found = texts(streamed(recogniser, audio) if live else recogniser.transcribe(audio))
    assert tally(" ".join(clauses), " ".join(found)).errors <= 1
    assert len(found) > 1
    for before, after in pairwise(found):
        assert not before.endswith(".")
        assert after[0].islower()


def heard_with_warnings(recogniser, audio):
    warnings = []
    events = streamed(
        recogniser, audio, profile=recogniser.new_profile(), learn=True, on_warning=warnings.append
    )
    return warnings, [event for event in events if isinstance(event, Lesson)]


@pytest.mark.parametrize(
    ("which", "rate", "cause"),
    [
        ("recogniser", 48000, "too slow"),
        ("recogniser", 44100, "too slow"),
        ("recogniser", 32000, "too slow"),
        ("recogniser", 8000, "too fast"),
        ("first_pass", 48000, "too slow"),
    ],
)
def test_a_wrong_rate_is_named_and_teaches_nothing(request, which, rate, cause):
    audio = soxr.resample(synthesise(SENTENCE), 16000, rate)
    (warning,), lessons = heard_with_warnings(request.getfixturevalue(which), audio)
    assert (warning.code, lessons) == ("wrong_sample_rate", [])
    assert cause in warning.message


@pytest.mark.parametrize("voice", ["ljspeech", "john"])
def test_the_true_rate_of_a_natural_voice_is_named(recogniser, voice):
    (warning,), _ = heard_with_warnings(recogniser, soxr.resample(speak(SENTENCE, voice), 16000, 48000))
    assert "3 times" in warning.message


def test_a_wrong_rate_is_named_after_a_long_silence(recogniser):
    audio = np.pad(soxr.resample(synthesise(SENTENCE), 16000, 48000), (70 * 16000, 0))
    audio += np.random.default_rng(0).normal(0, 0.001, len(audio)).astype(np.float32)
    assert [warning.code for warning in heard_with_warnings(recogniser, audio)[0]] == ["wrong_sample_rate"]


def test_an_enrolment_at_a_wrong_rate_is_refused_for_that(recogniser):
    with pytest.raises((MismatchError, NoSpeechError), match="sample rate"):
        recogniser.enrol(soxr.resample(synthesise(SENTENCE), 16000, 48000), SENTENCE)


def test_right_audio_has_no_warning_and_teaches(recogniser):
    warnings, lessons = heard_with_warnings(recogniser, synthesise(SENTENCE))
    assert (warnings, len(lessons)) == ([], 1)


@needs_real_speech
def test_spanish_is_named_and_teaches_nothing(recogniser):
    (warning,), lessons = heard_with_warnings(recogniser, read_audio(CASES / "es.flac"))
    assert (warning.code, lessons) == ("not_english", [])
    assert "seems to be Spanish" in warning.message
    assert "--language es" in warning.message


FAINT_DIGIT = "../speech/fsdd/george/3_george_0.opus"


def test_faint_digits_are_seldom_taken_for_noise(recogniser):
    """FAINT_DIGIT lies on the limit, where a processor's rounding decides it, so many are counted."""
    rows = [row for row in real_rows("fsdd", "george") if row.id.endswith(("_0", "_1", "_2"))]
    texts = [text_of(recogniser.transcribe(read_audio(row.path))) for row in rows]
    assert len(texts) == 30
    assert texts.count("") <= 3


@needs_real_speech
def test_the_cases_of_early_stops_and_garbled_numbers(recogniser):
    with (CASES / "cases.tsv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            if "(" not in row["sent as"]
        ]
    kinds = ("stops early", "speech dropped", "number garbled")
    rows = [row for row in rows if row["kind"] in kinds and (CASES / row["file"]).is_file()]
    found = [text_of(recogniser.transcribe(read_audio(CASES / row["file"]))) for row in rows]
    errors = [tally(row["right result"], text).errors for row, text in zip(rows, found, strict=True)]
    assert {row["file"] for row, text in zip(rows, found, strict=True) if not text} <= {FAINT_DIGIT}
    assert errors.count(0) >= 0.75 * len(rows) > 20
