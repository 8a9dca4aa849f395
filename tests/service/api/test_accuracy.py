"""A speaker's errors over time, and the words that are still missed."""

import json
from collections import Counter
from contextlib import closing

from idiolect_service.profiles import accuracy
from idiolect_service.stores import Memo, open_store
from idiolect_service.stores.transfer import deliver, parcels_in
from tests.scripted.script import NONSENSE
from tests.service.api.test_tunings import agree_and_enrol, start
from tests.service.calls import correct, ok, path_of, put_settings, refusal, transcribe
from tests.service.processes import run_command, wait_until
from tests.service.teaching import teach
from tests.speech import synthesise, wav


def heard(server, speaker, **fields):
    ok(server.http.put(path_of(speaker)))
    return ok(transcribe(server, wav(synthesise(NONSENSE)), speaker=speaker, **fields))["utterances"][0]


def standing(server, speaker):
    found = ok(server.http.get(f"{path_of(speaker)}/accuracy"))
    periods = [(one["words"], one["errors"]) for one in found["periods"]]
    return periods, {one["word"]: one["times"] for one in found["missed_words"]}


def test_corrections_count_once_against_all_the_words_until_a_word_comes_out_right(replicas, speaker):
    one, other = replicas
    assert refusal(one.http.get(f"{path_of(speaker)}/accuracy")) == (404, "unknown_speaker")
    first, second = heard(one, speaker), heard(other, speaker, learn=True)
    assert standing(one, speaker) == ([(14, 0)], {})
    for final in (first, second, second):
        ok(correct(one, speaker, final, NONSENSE))
    assert standing(other, speaker) == ([(14, 4)], {"Quillibeg": 2, "flimber": 2})
    ok(correct(one, speaker, second, ""))
    assert standing(other, speaker) == ([(14, 2)], {"Quillibeg": 1, "flimber": 1})
    ok(correct(one, speaker, second, NONSENSE))
    for missed in ({"Quillibeg": 1, "flimber": 1}, {}):
        assert heard(one, speaker)["text"] == NONSENSE
        assert standing(other, speaker)[1] == missed
    assert standing(other, speaker)[0] == [(28, 4)]


def test_missed_words_go_with_a_reset_or_the_consent_and_all_goes_with_the_speaker(server, speaker):
    def corrected():
        ok(put_settings(server, speaker, keep_recordings=True))
        ok(correct(server, speaker, heard(server, speaker), NONSENSE))
        return standing(server, speaker)[1]

    assert corrected() == {"Quillibeg": 1, "flimber": 1}
    ok(server.http.post(f"{path_of(speaker)}/reset"))
    assert standing(server, speaker) == ([(7, 2)], {})
    assert corrected() == {"Quillibeg": 1, "flimber": 1}
    ok(put_settings(server, speaker, keep_recordings=False))
    assert standing(server, speaker) == ([(14, 4)], {})
    ok(server.http.delete(path_of(speaker)))
    ok(server.http.put(path_of(speaker)))
    assert standing(server, speaker) == ([], {})


def test_the_command_shows_corrections_and_tunings_in_order(server, speaker):
    ok(correct(server, speaker, heard(server, speaker), NONSENSE))
    shown = run_command("speakers", "show", speaker, "--store", server.store_url).stdout
    assert shown.endswith("Still missed most: flimber (1), Quillibeg (1)\n")
    agree_and_enrol(server, speaker)
    start(server, speaker)
    wait_until(lambda: ok(server.http.get(path_of(speaker)))["tuned"])
    command = ("speakers", "show", speaker, "--url", str(server.http.base_url))
    assert [" ".join(line.split()[2:]) for line in run_command(*command).stdout.splitlines()[-3:]] == [
        "corrections 7 2 28.6%",
        "before a tuning 26 4 15.4%",
        "after it 26 0 0.0%",
    ]
    assert json.loads(run_command(*command, "--json").stdout)["accuracy"]["missed_words"] == []


def test_a_long_history_keeps_its_start_and_its_sums_and_travels_in_a_backup(tmp_path, monkeypatch):
    def speak(hour, found):
        accuracy.note_written(Counter(word=200), [Memo("id", b"", 3_600_000 * (hour + 1))], found)

    monkeypatch.setattr(accuracy, "MOST_PERIODS", 5)
    with (
        closing(open_store(f"sqlite:///{tmp_path}/one")) as store,
        closing(open_store(f"sqlite:///{tmp_path}/other")) as other,
    ):
        teach(store, "ada")
        for hour in range(9):
            store.amend("ada", lambda found, hour=hour: speak(hour, found))
        deliver(next(parcels_in(store, store.namespaces())), other, overwrite=False)
        periods = accuracy.report(other, "ada").periods
    assert [one.time / 3600 for one in periods] == [0, 2, 4, 6, 8]
    assert [one.words for one in periods] == [400, 400, 400, 400, 200]


def test_case_and_marks_are_no_errors():
    assert accuracy.compared("Straße, “don't” go—", "STRASSE don't go.") == accuracy.Comparison(0, ())
    assert accuracy.compared("Give 2.5 mg.", "Give 25 mg now") == accuracy.Comparison(2, ("2.5",))
    assert accuracy.compared("Yes.", "") == accuracy.Comparison(1, ("Yes",))
