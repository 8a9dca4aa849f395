"""Three whole tasks in stock browsers. The dictation comes through a sound device."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

from tests.scripted.script import TUNING, held
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    RIGHT,
    SENTENCE,
    enrol,
    forms_of,
    ok,
    path_of,
    recordings,
    silence,
    transcribe,
)
from tests.service.sound_device import sound_device
from tests.service.teaching import expire_memos
from tests.service.web.browsing import HEAR, TAKE_MICROPHONE, on_the_real_model, to_hear
from tests.service.web.drivers import BROWSERS, user_of
from tests.speech import synthesise, wav
from tests.tuning_speech import ORDERS

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def sound():
    with sound_device() as device:
        yield device


@pytest.fixture(scope="module", params=BROWSERS)
def user(request, sound, tmp_path_factory):
    with user_of(request.param, sound, tmp_path_factory.mktemp("downloads")) as browsing:
        yield browsing


@pytest.fixture(autouse=True)
def _as_a_new_speaker(user, server, speaker):
    user.driver.get(f"http://127.0.0.1:{server.port}/")
    user.press("New speaker")
    user.type(speaker, Keys.ENTER)
    user.reads("#learned-summary", "0 of 39")
    yield
    user.script("localStorage.clear()")


def test_upload_play_correct_and_download(user, server, speaker, tmp_path):
    def choose_file():
        user.driver.find_element(By.ID, "recording-file").send_keys(str(file))

    file = tmp_path / "kitchen talk.wav"
    file.write_bytes(wav(np.concatenate([synthesise(SENTENCE), silence(3), synthesise(HEARD)])))
    user.press("Transcribe")
    choose_file()
    user.reads("#transcribe-status", "Done: 2 lines.")
    assert user.texts("#recording-lines .speech") == [SENTENCE, HEARD]

    user.shown('//p/*[.="kitchen"]', By.XPATH)[0].click()
    user.reads(".current", "green.")
    word = ok(transcribe(server, file.read_bytes()))["utterances"][1]["words"][4]
    assert user.script("return document.getElementById('audio').played.start(0)") == pytest.approx(
        word["start"], abs=0.2
    )

    # The editing takes so long that the page is loaded again, and the server forgets the utterance.
    user.driver.refresh()
    expire_memos(server.store_url, speaker)
    user.press(f"Fix: {HEARD}")
    user.type(Keys.CONTROL, "a")
    user.type(RIGHT, Keys.ENTER)
    user.reads(".lesson", "Choose the recording again")
    choose_file()
    user.reads("#recording-lines .badge", "Learned")
    assert [form["written"] for form in forms_of(server, speaker)] == ["colour"]

    for name in ("text", "SRT", "VTT"):
        user.press(f"Download {name}")
    assert user.downloaded("kitchen talk.txt") == f"{SENTENCE}\n\n{RIGHT}\n"
    assert user.downloaded("kitchen talk.srt").endswith(f"\n2\n00:00:06,180 --> 00:00:07,860\n{RIGHT}\n\n")
    assert re.fullmatch(rf"WEBVTT\n.*\n{RIGHT}\n\n", user.downloaded("kitchen talk.vtt"), re.DOTALL)


@on_the_real_model
def test_dictate_and_reload(user, sound):
    user.press("Dictate")
    user.type(Keys.F2)
    sound.play(synthesise(SENTENCE))
    user.reads("#lines .speech", SENTENCE)
    user.type(Keys.F2)
    user.press("Microphone and writing")
    menu = user.until(lambda: next((one for one in user.shown("#microphone") if one.is_enabled()), None))
    Select(menu).select_by_visible_text("Headset")
    user.press("Start dictating")
    sound.play(synthesise(OTHER_SENTENCE), "Headset")
    user.reads("#lines .speech", OTHER_SENTENCE)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(
            sound.play, synthesise(f"{SENTENCE[:-1]}, and stayed there until it was dark."), "Headset"
        )
        user.reads("#partial", "children")
        user.driver.refresh()
    user.until(lambda: "children" in "".join(user.texts("#lines .speech")[2:]))
    assert user.texts("#lines .speech")[:2] == [SENTENCE, OTHER_SENTENCE]

    user.press("Clear")
    user.press("Clear for good")
    user.reads("#dictate .empty", "Press Start dictating")
    user.driver.refresh()
    user.reads("#learned-summary", "of 39")
    assert user.texts("#lines .speech") == []


@pytest.mark.parametrize("user", ["Chromium"], indirect=True)  # in Firefox, a driver cannot reach our modules
def test_consent_enrol_tune_and_compare(user, server, speaker):
    user.reads("[aria-current=step]", "Agree")
    user.press("Keep my recordings")
    user.reads("[aria-current=step] #need", "A tuning needs 30 s more")
    (prompt,) = user.until(lambda: list(filter(None, user.texts("#prompt"))))
    user.script(f"return ({TAKE_MICROPHONE})()")
    user.press("Record")
    user.until(lambda: user.script("return Boolean(window.hear)"))
    user.script(f"({HEAR})(arguments[0])", to_hear(synthesise(prompt), user.script("return window.rate")))
    user.press("Done")
    user.reads("#enrol-status", "Learned")
    assert recordings(server, speaker)[0]["text"] == prompt
    user.until(lambda: re.search(r"needs 2\d s more", user.texts("#need")[0]))

    for text in ORDERS:  # as if they had been read too
        ok(enrol(server, speaker, text))
    user.driver.refresh()
    user.reads("#need", "That is enough to tune.")
    with held(TUNING):
        user.press("Tune to my voice")
        user.reads("#tuning-status", "50% done")
    user.reads("#verdict", "in use.")
    assert user.texts("#verdict")[0].endswith("It is in use.")
    (tuning,) = ok(server.http.get(f"{path_of(speaker)}/tunings"))["tunings"]
    assert user.texts("#errors-after")[0].startswith(f"{tuning['held_out']['errors_after']} error")
    assert {"and"} <= set(user.texts("#changed-sentences del"))
    assert {"&"} <= set(user.texts("#changed-sentences ins"))
    shown = user.texts("#changed-sentences dd")
    assert {"text": shown[0], "before": shown[1], "after": shown[2]} in tuning["sentences"]

    user.press("Play or delete your 17 recordings")
    user.press(f"Play: {ORDERS[-1]}")
    user.until(lambda: user.script("return document.getElementById('kept-audio').currentTime") > 0.5)
    user.press(f"Delete: {ORDERS[-1]}")
    user.press("Delete for good")
    user.reads("#kept-summary", "16 recordings")
    user.press("Stop keeping recordings")
    user.press("Stop and erase")
    user.reads("#consent-status", "erased")
    assert (recordings(server, speaker), user.texts("#changed-sentences li")) == ([], [])
