"""Several people in one stream or recording, on the real model."""

from functools import cache

import numpy as np
import pytest

from idiolect_engine import Final, Form, Lesson, Person, VoicePrint
from idiolect_engine.errors import OptionError
from tests.engine.voices.test_voices import HERS, print_of, said, stereo
from tests.scripted.script import GUESTS, JOHNS
from tests.service.calls import silence
from tests.speech import plain

pytestmark = pytest.mark.slow


@cache
def family(recogniser):
    his = recogniser.new_profile().with_forms([Form("carpenter", "JOINER", "exact")])
    return {
        "ada": Person(recogniser.new_profile(), print_of(*HERS[1:])),
        "john": Person(his, print_of(*JOHNS[1:])),
    }


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


def streamed(stream, *texts):
    return [event for text in texts for event in stream.feed(np.append(said(text), silence(1)))]


@pytest.mark.parametrize("way", ["stream", "file", "diarised file"])
def test_each_is_heard_with_their_own_profile_and_a_stranger_teaches_nobody(recogniser, way):
    home = recogniser.new_profile().with_forms([Form(own, own.upper(), "exact") for own in ("river", "tea")])
    options, texts = (
        {"people": family(recogniser), "identify": True, "learn": True},
        (HERS[0], JOHNS[0], GUESTS[0]),
    )
    if way == "stream":
        events = streamed(recogniser.open_stream(home, **options), *texts)
    else:
        events = list(recogniser.transcribe(said(*texts), home, diarise=way != "file", **options))
    finals = of_kind(Final, events)
    assert [(final.speaker, bool(final.memo)) for final in finals] == [
        ("ada", True),
        ("john", True),
        (None, False),
    ]
    assert [final.speaker_label for final in finals] == (
        list("ABC") if way == "diarised file" else [None] * 3
    )
    assert [[word for word in final.text.split() if word.isupper() and word != "I"] for final in finals] == [
        ["RIVER"],
        ["JOINER"],
        ["TEA"],
    ]
    assert [lesson.speaker for lesson in of_kind(Lesson, events)] == ["ada", "john"]


def test_turns_are_the_same_on_more_cores_and_after_a_resume(recogniser):
    audio = said(HERS[0], JOHNS[0], HERS[1])
    whole = list(recogniser.transcribe(audio, diarise=True, resume=""))
    assert [(final.speaker_label, plain(final.text)) for final in whole] == [
        ("A", plain(HERS[0])),
        ("B", plain(JOHNS[0])),
        ("A", plain(HERS[1])),
    ]
    assert (
        list(recogniser.transcribe(audio, diarise=True, cores=2, resume=whole[0].resume_point.token))
        == whole[1:]
    )


def test_two_who_talk_at_once_on_their_own_channels_are_both_written(recogniser):
    finals = recogniser.transcribe(stereo(np.append(silence(1), said(HERS[0])), said(JOHNS[0])), diarise=True)
    assert [(final.speaker_label, plain(final.text)) for final in finals] == [
        ("A", plain(JOHNS[0])),
        ("B", plain(HERS[0])),
    ]


@pytest.mark.parametrize(
    ("has_print", "learned"), [(True, [False, True, False]), (False, [True, False, True])]
)
def test_a_stream_learns_the_voice_of_its_print_or_else_its_first(recogniser, has_print, learned):
    voice_print = VoicePrint.of(said(*HERS[1:])) if has_print else None
    stream = recogniser.open_stream(
        recogniser.new_profile(), learn=True, voice_print=voice_print, rewrite_partials=False
    )
    assert [
        bool(of_kind(Lesson, streamed(stream, text))) for text in (JOHNS[0], HERS[0], JOHNS[1])
    ] == learned


def test_a_stream_cannot_be_diarised(recogniser):
    with pytest.raises(OptionError, match="whole recording"):
        recogniser.open_stream(speaker_count=2)
