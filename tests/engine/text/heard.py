"""In the tests' texts, `7.05=seven_oh_five` is a token as Whisper wrote it, and what was said for it."""

import re

from idiolect_engine.text.english.loose_readings import loosely_read
from idiolect_engine.text.english.spoken import spoken_tokens

SAID = re.compile(r"=([a-z_]+)")


def tokens_of(text):
    tokens = loosely_read(spoken_tokens(SAID.sub("", text)))
    for match in SAID.finditer(text):
        at, said = len(spoken_tokens(SAID.sub("", text[: match.start()]))) - 1, tuple(match[1].split("_"))
        assert said in tokens[at].readings
        tokens[at] = tokens[at].said_as(said)
    return tokens
