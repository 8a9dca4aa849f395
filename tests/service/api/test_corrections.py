from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.service.calls import (
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    correct,
    enrol,
    exported,
    of_type,
    ok,
    open_stream,
    path_of,
    profile_of,
    refusal,
    roll_back,
    say,
    stream,
    transcribe,
)
from tests.speech import pcm, synthesise

RESPELLED = SENTENCE.replace("river", "Rivvur")


def learned_final(server, speaker):
    events = stream(server, speaker=speaker)
    assert of_type(events, "adapted")
    (final,) = of_type(events, "final")
    return final


def assert_same_speech(profile, other):
    np.testing.assert_allclose(profile.statistics.counts, other.statistics.counts, atol=1e-3)
    np.testing.assert_allclose(profile.statistics.sums, other.statistics.sums, atol=1e-2)
    assert profile.enrolled_seconds == pytest.approx(other.enrolled_seconds)


def test_a_correction_replaces_what_was_learned_once_on_any_replica(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker))
    before = profile_of(one, speaker)
    final = learned_final(one, speaker)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda server: ok(correct(server, speaker, final, RESPELLED)), replicas * 2))
    assert replies == [ok(correct(other, speaker, final, RESPELLED))] * 4
    corrected = profile_of(other, speaker)
    assert corrected.version == replies[0]["profile_version"] == 3
    assert corrected.enrolled_seconds == pytest.approx(
        before.enrolled_seconds + replies[0]["accepted_seconds"]
    )
    assert [word.text for word in corrected.words] == ["Rivvur"]

    ok(correct(other, speaker, final, ""))
    emptied = profile_of(one, speaker)
    assert_same_speech(emptied, before)
    assert emptied.vocabulary == before.vocabulary


def test_racing_corrections_with_different_texts_leave_one(replicas, speaker):
    final = learned_final(replicas[0], speaker)
    with ThreadPoolExecutor(2) as pool:
        replies = pool.map(
            lambda server, text: ok(correct(server, speaker, final, text)), replicas, [SENTENCE, RESPELLED]
        )
        last = max(replies, key=lambda reply: reply["profile_version"])
    profile = profile_of(replicas[0], speaker)
    assert (profile.version, len(profile.vocabulary.sentences)) == (3, 1)
    assert profile.enrolled_seconds == pytest.approx(last["accepted_seconds"])


def test_a_late_retry_with_a_key_does_not_undo_a_newer_correction(server, speaker):
    final = learned_final(server, speaker)
    first = ok(correct(server, speaker, final, RESPELLED, key="one"))
    ok(correct(server, speaker, final, SENTENCE))
    assert ok(correct(server, speaker, final, RESPELLED, key="one")) == first
    assert profile_of(server, speaker).vocabulary.sentences == (SENTENCE,)


def test_all_of_a_long_utterances_lessons_are_taken_back(first_pass_server, speaker):
    server = first_pass_server
    text = f"{SENTENCE[:-1]} and {OTHER_SENTENCE[:-1].lower()} and {SENTENCE.lower()}"
    events = stream(server, pcm(synthesise(text)), speaker=speaker)
    assert profile_of(server, speaker).enrolled_seconds > 4
    for final in of_type(events, "final"):
        ok(correct(server, speaker, final, ""))
    assert not profile_of(server, speaker).statistics.counts.any()


def test_an_utterance_that_was_not_learned_can_be_corrected(replicas, speaker):
    one, other = replicas
    seconds = ok(enrol(one, speaker))["accepted_seconds"]
    finals = ok(transcribe(one, speaker=speaker))["utterances"]
    finals += of_type(stream(one, speaker=speaker, learn="false"), "final")
    assert len(finals) == 2
    for final in finals:
        seconds += ok(correct(other, speaker, final, SENTENCE))["accepted_seconds"]
    assert profile_of(one, speaker).enrolled_seconds == pytest.approx(seconds)


def test_only_what_the_profile_holds_is_taken_back(replicas, speaker):
    one, other = replicas
    ok(enrol(one, speaker))
    enrolled, file = profile_of(one, speaker), exported(one, speaker)
    held, rolled_back, imported_over = (
        ok(transcribe(one, speaker=speaker, learn=True))["utterances"][0] for _ in range(3)
    )
    ok(roll_back(other, speaker, 2))
    before = profile_of(one, speaker)
    ok(correct(one, speaker, rolled_back, ""))
    assert_same_speech(profile_of(one, speaker), before)
    ok(correct(one, speaker, held, ""))
    assert_same_speech(profile_of(one, speaker), enrolled)

    ok(roll_back(other, speaker, 4))
    ok(other.http.put(f"{path_of(speaker)}/profile", content=file))
    ok(correct(one, speaker, imported_over, ""))
    assert_same_speech(profile_of(one, speaker), enrolled)

    ok(correct(one, speaker, held, SENTENCE))
    ok(other.http.post(f"{path_of(speaker)}/reset"))
    again = ok(correct(one, speaker, held, SENTENCE))
    assert profile_of(one, speaker).enrolled_seconds == again["accepted_seconds"] > 0

    ok(other.http.delete(path_of(speaker)))
    ok(other.http.put(path_of(speaker)))
    assert refusal(correct(one, speaker, held, ""), "60 minutes") == (404, "unknown_utterance")


@pytest.mark.parametrize("learn", ["true", "false"])
def test_a_correction_counts_from_an_open_streams_next_utterance(redis_replicas, speaker, learn):
    one, other = redis_replicas
    ok(one.http.put(path_of(speaker)))
    with open_stream(one, speaker=speaker, learn=learn) as socket:
        reply = ok(correct(other, speaker, say(socket, SENTENCE)[-1], RESPELLED))
        final = say(socket, SENTENCE)[-1]
    assert (final["text"], final["profile_version"]) == (RESPELLED, reply["profile_version"])


def test_a_bad_correction_is_refused_and_changes_nothing(server, speaker):
    final = learned_final(server, speaker)
    before = exported(server, speaker)
    assert refusal(correct(server, speaker, final, UNRELATED_TEXT)) == (422, "text_mismatch")
    assert refusal(correct(server, speaker, final, "a " * 3000), "5,000") == (422, "bad_text")
    assert refusal(correct(server, speaker, final, f"{SENTENCE}\ud800"), "text") == (422, "bad_request")
    assert refusal(correct(server, speaker, {"utterance_id": "\ud800"}, "")) == (422, "bad_request")
    assert refusal(correct(server, speaker, {"utterance_id": "x"}, "")) == (404, "unknown_utterance")
    assert refusal(correct(server, "nobody", final, SENTENCE)) == (404, "unknown_speaker")
    response = server.http.post(f"{path_of(speaker)}/corrections", data={"text": "a"})
    assert refusal(response, "application/json") == (422, "bad_request")
    assert exported(server, speaker) == before
