"""What the service relies on holds for the scripted recogniser as it does for the real one."""

from itertools import pairwise

import numpy as np
import pytest
import soxr

from idiolect_engine import Final, Lesson, ListedWord, Partial, Profile, Recogniser, Stream, read_audio
from idiolect_engine.audio.opus import encode_opus
from idiolect_engine.errors import MismatchError, NoSpeechError, OptionError, ProfileError, TextError
from tests.scripted.recogniser import ScriptedRecogniser
from tests.scripted.script import LINES
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    RIGHT,
    SENTENCE,
    UNRELATED_TEXT,
    silence,
    two_utterances,
)
from tests.service.processes import MODEL
from tests.service.teaching import toy_blank
from tests.speech import synthesise

NAMED = "Please ask Catherine to water the garden."


@pytest.fixture(scope="module", params=[ScriptedRecogniser, Recogniser], ids=["scripted", "real"])
def recogniser(request):
    return request.param(MODEL)


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def text_of(recogniser, samples, profile=None, **options):
    return " ".join(final.text for final in only(Final, recogniser.transcribe(samples, profile, **options)))


def test_the_script_has_nothing_that_the_engine_lacks():
    def public(kind):
        return {name for name in dir(kind) if not name.startswith("_")}

    assert public(ScriptedRecogniser) <= public(Recogniser)
    assert public(type(ScriptedRecogniser().open_stream())) <= public(Stream)


def test_a_stream_gives_partials_and_then_each_final_with_its_lesson(recogniser):
    stream = recogniser.open_stream(recogniser.new_profile(), learn=True, keep_audio=True)
    events = stream.feed(two_utterances())
    assert (only(Final, events)[0].text, stream.is_pausing) == (SENTENCE, True)
    assert [final.text for final in stream.preview()] == [OTHER_SENTENCE]
    events += stream.finish()
    results = [event for event in events if not isinstance(event, Partial)]
    assert [type(event) for event in results] == [Final, Lesson] * 2
    assert isinstance(events[0], Partial)
    assert all(partial.text.startswith(partial.stable) for partial in only(Partial, events))
    for final, lesson, text in zip(results[::2], results[1::2], (SENTENCE, OTHER_SENTENCE), strict=True):
        assert [word.word for word in final.words] == text.split()
        assert all(left.start < left.end <= right.start for left, right in pairwise(final.words))
        assert (final.start, final.end) == (final.words[0].start, final.words[-1].end)
        assert [one.text for one in final.alternatives] == [text]
        assert 1 < lesson.accepted_seconds <= len(final.samples) / 16000
        assert (lesson.model_id, lesson.text) == (recogniser.model_id, "")
    assert results[2].start == pytest.approx(len(synthesise(SENTENCE)) / 16000 + 2.3, abs=0.15)


def test_a_file_with_no_speaker_has_finals_alone_and_goes_on_from_a_point(recogniser):
    first, second = recogniser.transcribe(two_utterances(), resume="")
    assert (first.memo, first.samples) == (b"", None)
    assert first.end < first.resume_point.sample / 16000 < second.start
    assert list(recogniser.transcribe(two_utterances(), resume=first.resume_point.token)) == [second]
    assert list(recogniser.transcribe(silence(3))) == []


def test_speech_outlasts_a_telephone_and_a_codec(recogniser):
    samples = synthesise(OTHER_SENTENCE)
    narrow = soxr.resample(soxr.resample(samples, 16000, 8000), 8000, 16000)
    assert (
        text_of(recogniser, narrow) == text_of(recogniser, read_audio(encode_opus(samples))) == OTHER_SENTENCE
    )


@pytest.mark.parametrize(
    ("said", "option", "text"), [(said, *own) for said, line in LINES.items() for own in line.when.items()]
)
def test_an_option_changes_a_line(recogniser, said, option, text):
    assert text_of(recogniser, synthesise(said), **dict([option])) == text


def test_listed_words_and_phrases_are_written_as_listed(recogniser):
    profile = recogniser.new_profile().with_words([ListedWord("RiVer")])
    heard = text_of(recogniser, synthesise(SENTENCE), profile, phrases=["ChilDren"])
    assert heard == "The ChilDren walked to the RiVer in the morning."


def test_an_enrolment_teaches_its_text_and_sounds(recogniser):
    lesson = recogniser.enrol(synthesise(SENTENCE), SENTENCE)
    profile = Profile.from_bytes(recogniser.new_profile().learn(lesson).to_bytes())
    seconds = recogniser.heard_seconds(profile)
    assert (profile.vocabulary.sentences, profile.held_out.words, len(seconds)) == ((SENTENCE,), 9, 39)
    assert sum(seconds.values()) == pytest.approx(lesson.accepted_seconds)


@pytest.mark.parametrize(
    ("said", "right", "words", "forms"),
    [(HEARD, RIGHT, [], ["colour"]), (NAMED, NAMED.replace("Catherine", "Kathrynne"), ["Kathrynne"], None)],
)
def test_a_correction_replaces_a_lesson_and_is_taken_back(recogniser, said, right, words, forms):
    samples, blank = synthesise(said), recogniser.new_profile()
    final, lesson = recogniser.transcribe(samples, blank, learn=True)
    lesson, memo = recogniser.correct(final.memo, right, profile := blank.learn(lesson))
    profile = profile.learn(lesson)
    assert profile.enrolled_seconds == pytest.approx(lesson.accepted_seconds)
    assert [word.text for word in profile.words] == words
    assert forms is None or [form.written for form in profile.forms] == forms
    assert text_of(recogniser, samples, profile) == right
    profile = profile.learn(recogniser.correct(memo, "", profile)[0])
    assert (profile.vocabulary, profile.statistics.counts.any()) == (blank.vocabulary, False)


def test_a_restored_memo_has_nothing_to_take_back(recogniser):
    blank = recogniser.new_profile()
    lesson, _ = recogniser.correct(recogniser.restore_memo(synthesise(HEARD), HEARD, blank), RIGHT, blank)
    assert (lesson.text, lesson.accepted_seconds > 1, lesson.replaces.accepted_seconds) == (RIGHT, True, 0)


def test_bad_input_has_the_same_errors(recogniser):
    for error, call in [
        (MismatchError, lambda: recogniser.enrol(synthesise(SENTENCE), UNRELATED_TEXT)),
        (NoSpeechError, lambda: recogniser.enrol(np.zeros(16000, np.float32), SENTENCE)),
        (TextError, lambda: recogniser.enrol(synthesise(SENTENCE), "?!")),
        (TextError, lambda: recogniser.open_stream(phrases=["?!"])),
        (OptionError, lambda: recogniser.open_stream(resume="lost")),
        (ProfileError, lambda: recogniser.open_stream(toy_blank())),
    ]:
        with pytest.raises(error):
            call()
