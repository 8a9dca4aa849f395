"""Ada and John, who have agreed to be recognised, and a guest who has not."""

import numpy as np

from tests.scripted.script import GUESTS, JOHNS
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    enrol,
    ok,
    path_of,
    put_settings,
    silence,
)
from tests.speech import synthesise

ADAS = (SENTENCE, OTHER_SENTENCE, UNRELATED_TEXT, HEARD)
TALK = (ADAS[0], JOHNS[0], GUESTS[0])


def talk(*texts, pause=0.3):
    return np.concatenate([part for text in texts or TALK for part in (synthesise(text), silence(pause))])


def settle(server, speaker, texts):
    ok(put_settings(server, speaker, recognise_voice=True))
    for text in texts:
        ok(enrol(server, speaker, text))


def move_in(server):
    for speaker in ok(server.http.get("/v1/speakers"))["speakers"]:
        ok(server.http.delete(path_of(speaker["id"])))
    settle(server, "ada", ADAS[1:3])
    settle(server, "john", JOHNS[1:3])


def print_seconds(server, speaker):
    return ok(server.http.get(f"{path_of(speaker)}/voice-print"))["seconds"]
