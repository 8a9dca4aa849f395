from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Final, Lesson, ListedWord, Partial, read_audio
from idiolect_engine.errors import MismatchError, NoSpeechError, TextError
from idiolect_engine.evaluation import evaluate, text_of
from tests.engine.recognition.test_recogniser import FIRST, PAUSE, finals, streamed
from tests.speech import pcm, real_rows, synthesise

LONG = (
    "The little boy walked slowly down the long road to the river and then he sat on a stone "
    "to watch the boats go by until the sun went down behind the hills."
)


def test_enrolment_takes_text_as_people_type_it(recogniser):
    speech = synthesise("Doctor Zoe Okonkwo paid five dollars in nineteen eighty four, didn't she?")
    lesson = recogniser.enrol(speech, "“Dr. Zoë Okonkwo paid $5 in 1984 — didn’t she?”")
    assert lesson.segments.kept > 35


def test_silence_is_never_learned(recogniser):
    speech = synthesise(FIRST)
    lesson = recogniser.enrol(np.concatenate([speech, PAUSE[:20000], speech]), f"{FIRST} {FIRST}")
    assert not lesson.statistics.counts[recogniser._shared.model.family == 0].any()
    assert 2 < lesson.accepted_seconds < 2 * (len(speech) / 16000 - 0.45)  # 0.6 s of each is silence


def test_a_wrong_word_is_filtered_out(recogniser):
    lesson = recogniser.enrol(synthesise(LONG), LONG.replace("slowly", "joyous"))
    heard = recogniser.heard_seconds(recogniser.new_profile().learn(lesson))
    assert (heard["JH"], heard["OY"] > 0) == (0, True)
    assert lesson.segments.duration + lesson.segments.fisher >= 3


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Seven big ships sailed north.", MismatchError),
        (LONG * 3, MismatchError),
        ("The", MismatchError),
        ("?!", TextError),
    ],
)
def test_bad_enrolment_text_is_refused(recogniser, text, error):
    with pytest.raises(error):
        recogniser.enrol(synthesise(FIRST), text)


def test_enrolling_silence_is_refused(recogniser):
    with pytest.raises(NoSpeechError):
        recogniser.enrol(PAUSE, FIRST)


def test_the_common_prefix_is_learned_and_used_while_the_speaker_talks(first_pass):
    events = streamed(first_pass, synthesise(LONG), profile=first_pass.new_profile(), learn=True)
    kinds = [type(event) for event in events]
    assert Partial in kinds[kinds.index(Lesson) : kinds.index(Final)]
    assert finals(events)[0].confidence != finals(streamed(first_pass, synthesise(LONG)))[0].confidence


@pytest.mark.parametrize("which", ["recogniser", "first_pass"])
def test_listed_words_are_recognised_in_their_spelling(request, which):
    recogniser = request.getfixturevalue(which)
    speech = synthesise("Please ask Shivawn to restart cube control and Zorblatt today.")
    words = [ListedWord("Siobhán", "shiv awn"), ListedWord("kubectl", "cube control"), ListedWord("ZorBlatt")]
    before = text_of(streamed(recogniser, speech))
    after = text_of(streamed(recogniser, speech, profile=recogniser.new_profile().with_words(words)))
    assert [(word.text in before, word.text in after) for word in words] == [(False, True)] * 3


def test_phrases_are_favoured_but_not_forced(recogniser):
    assert "Kwilliam Drax" in text_of(
        recogniser.transcribe(synthesise("Call Quilliam Dracks now."), phrases=["Kwilliam Drax"])
    )
    assert text_of(recogniser.transcribe(synthesise(FIRST), phrases=["Kwilliam Drax"])) == FIRST


def test_a_correction_counts_from_the_next_utterance_of_an_open_stream(recogniser):
    profile, right = recogniser.new_profile(), "Please call Marisole Vantongeren today."
    stream = recogniser.open_stream(profile, learn=True)
    *_, final, lesson = stream.feed(np.concatenate([synthesise(right), PAUSE]))
    assert "Marisole" not in final.text
    profile = profile.learn(lesson)

    correction, memo = recogniser.correct(final.memo, right, profile)
    profile = profile.learn(correction)
    assert profile.statistics.sums == pytest.approx(correction.statistics.sums, abs=1e-3)
    stream.use_profile(profile)
    assert "Marisole Vantongeren" in text_of(
        stream.feed(synthesise("I met Marisole Vantongeren.")) + stream.finish()
    )

    profile = profile.learn(recogniser.correct(memo, "", profile)[0])
    assert (profile.words, profile.vocabulary.sentences, profile.statistics.counts.sum()) == ((), (), 0)


def test_an_undo_fades_with_the_profile(recogniser):
    *_, final, lesson = recogniser.transcribe(synthesise(FIRST), recogniser.new_profile(), learn=True)
    flood = replace(lesson, statistics=recogniser.enrol(synthesise(LONG), LONG).statistics.scaled(600))
    profile = recogniser.new_profile().learn(lesson).learn(flood)
    undone = profile.learn(recogniser.correct(final.memo, "", profile)[0])
    assert profile.fade < -1
    assert undone.statistics.counts == pytest.approx(flood.statistics.counts * np.exp(profile.fade), abs=0.01)


def test_most_of_another_voice_is_not_learned(first_pass):
    own, like, unlike = (real_rows("librispeech-other", speaker) for speaker in ("700", "3660", "1701"))
    profile = first_pass.new_profile()
    for row in own[:16]:
        profile = profile.learn(first_pass.enrol(read_audio(row.path), row.text, profile))

    def lessons(rows):
        learned = profile
        for row in rows:
            for event in first_pass.transcribe(read_audio(row.path), learned, learn=True):
                learned = learned.learn(event) if isinstance(event, Lesson) else learned
        return learned.version - profile.version

    assert lessons(like[:8] + unlike[:8]) / 16 < 0.25
    assert lessons(own[16:48]) / 32 >= 0.5


def test_enrolment_helps_an_accented_speaker(first_pass):
    result = evaluate(
        first_pass, real_rows("speechocean762", "1447") + real_rows("voxforge", "artk"), enrol_seconds=35
    )
    assert result.wer_after < result.wer_before


def test_a_text_that_is_far_too_long_is_refused_before_its_graph_is_built(recogniser, monkeypatch):
    profile = recogniser.new_profile()
    (final,) = recogniser.transcribe(np.frombuffer(pcm(synthesise("Good morning.")), np.int16), profile)
    monkeypatch.delattr("idiolect_engine.adaptation.teacher.adaptation_graph")
    with pytest.raises(MismatchError, match="1000 words do not fit"):
        recogniser.correct(final.memo, "1905 " * 1000, profile)
