"""No change to a list of words or forms costs another."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.calls import SENTENCE, change, correct, ok, path_of, refusal, set_words, transcribe

ENTRIES = {
    "words": lambda name: {"text": name},
    "forms": lambda name: {"spoken": name, "written": name.upper()},
}
both_lists = pytest.mark.parametrize("kind", ENTRIES)


def names(reply, kind):
    return [entry.get("text") or entry["spoken"] for entry in ok(reply)[kind]]


@both_lists
@pytest.mark.slow
def test_fifty_clients_that_each_add_an_entry_at_once_leave_fifty(replicas, speaker, kind):
    def add(number):
        ok(change(replicas[number % 2], speaker, kind, add=[ENTRIES[kind](f"ward {number}")]))

    with ThreadPoolExecutor(50) as clients:
        list(clients.map(add, range(50)))
    listed = names(replicas[0].http.get(f"{path_of(speaker)}/{kind}"), kind)
    assert sorted(listed) == sorted(f"ward {number}" for number in range(50))


@both_lists
def test_a_put_is_refused_if_the_list_has_changed_since_its_tag(server, speaker, kind):
    def put(tag):
        body = {kind: [ENTRIES[kind]("mine")]}
        return server.http.put(f"{path_of(speaker)}/{kind}", json=body, headers={"If-Match": tag})

    stale = change(server, speaker, kind, add=[ENTRIES[kind]("one")]).headers["ETag"]
    fresh = change(server, speaker, kind, add=[ENTRIES[kind]("two")]).headers["ETag"]
    assert refusal(put(stale)) == (412, "list_changed")
    ok(server.http.post(f"{path_of(speaker)}/texts", json={"text": SENTENCE}))
    listed = server.http.get(f"{path_of(speaker)}/{kind}")
    assert (names(listed, kind), listed.headers["ETag"]) == (["one", "two"], fresh)
    assert names(put(f"{stale}, W/{fresh}"), kind) == names(put("*"), kind) == ["mine"]


@both_lists
def test_a_change_is_stored_whole_or_not_at_all(server, speaker, kind):
    assert refusal(change(server, speaker, kind, remove=["one"])) == (404, "unknown_speaker")
    ok(change(server, speaker, kind, add=[ENTRIES[kind]("one")]))
    bad = change(server, speaker, kind, add=[ENTRIES[kind]("?!")], remove=["one"])
    assert refusal(bad, "?!") == (422, "bad_text")
    assert refusal(change(server, speaker, kind, delete=["one"]), "delete") == (422, "bad_request")
    assert names(change(server, speaker, kind, remove=["other"]), kind) == ["one"]


def test_a_corrected_name_outlives_the_setting_of_the_list_until_it_is_removed(server, speaker):
    ok(set_words(server, speaker, "Ada"))
    (final,) = ok(transcribe(server, speaker=speaker))["utterances"]
    ok(correct(server, speaker, final, SENTENCE.replace("river", "Ryvver")))
    learned = {"text": "Ryvver", "source": "correction"}
    assert ok(set_words(server, speaker, "Bo"))["words"] == [{"text": "Bo"}, learned]
    assert names(change(server, speaker, "words", remove=["Ryvver"]), "words") == ["Bo"]
