import re
from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

from idiolect_engine import Final, Lesson, Partial
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.recognition import drafter
from idiolect_engine.recognition.cost import stream_cost
from idiolect_engine.scoring import tally
from idiolect_engine.whisper.encoder import BLOCK_ECONOMY, Encoder
from tests.speech import synthesise, tightly_cut

SHORT = "Please bring 25 chairs to the garden before the rain starts."
PARTS = (
    "When the children came home from the river in the evening",
    "their mother was waiting at the door with a basket of apples",
    "and their father was reading the paper by the window",
    "because the dinner was not ready yet",
    "and the guests from the village were still walking up the long road to the house.",
)


@pytest.fixture(scope="module")
def long_speech():
    speech = np.concatenate([np.pad(tightly_cut(synthesise(part)), 800) for part in PARTS])
    assert len(speech) > drafter.SECTION_SAMPLES + 8000
    return speech


@pytest.fixture
def encoded_seconds(monkeypatch):
    """Of each encoding for the second pass, with its 2.2 s of padding."""
    lengths, run = [], Encoder.run

    def noted(encoder, audio, economy, *pasts):
        if economy is not BLOCK_ECONOMY:
            lengths.append(len(audio.rows) / 50)
        return run(encoder, audio, economy, *pasts)

    monkeypatch.setattr(Encoder, "run", noted)
    return lengths


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


def test_a_long_utterance_has_one_final_that_waits_for_its_last_section(
    recogniser, long_speech, encoded_seconds
):
    profile = recogniser.new_profile()
    stream = recogniser.open_stream(profile, learn=True, nbest=3, keep_audio=True, rewrite_partials=False)
    assert not of_kind(Final, stream.feed(long_speech))
    encoded_seconds.clear()
    events = stream.finish()
    (final,), (lesson,) = of_kind(Final, events), of_kind(Lesson, events)
    assert encoded_seconds[0] < len(long_speech) / 16000 - 3
    assert tally(" ".join(PARTS), final.text).errors == 0
    assert all(left.start < left.end <= right.start for left, right in pairwise(final.words))
    (whole,) = recogniser.transcribe(long_speech)
    assert [word.end for word in final.words] == pytest.approx([word.end for word in whole.words], abs=0.15)
    assert len({own.text for own in final.alternatives}) == 3
    assert all(tally(final.text, own.text).errors < 5 for own in final.alternatives)
    assert sum(own.confidence for own in final.alternatives) <= 1 + 1e-6
    assert len(Memo.from_bytes(final.memo).frames) == len(final.samples) // 320
    assert lesson.statistics.counts.sum() > 0.6 * len(long_speech) / 320


@pytest.mark.parametrize("seconds", [2.0, 2.6, 3.2])
def test_a_number_is_written_whole_wherever_a_section_ends(recogniser, monkeypatch, seconds):
    monkeypatch.setattr(drafter, "SECTION_SAMPLES", int(seconds * 16000))
    monkeypatch.setattr(drafter, "SECTION_REACH_FRAMES", 40)
    stream = recogniser.open_stream(rewrite_partials=False)
    speech = synthesise("Please call me on five five five, two one three, four eight seven six, at noon.")
    (final,) = of_kind(Final, stream.feed(speech) + stream.finish())
    digits = [re.sub(r"\D", "", word.word) for word in final.words]
    assert list(filter(None, digits)) == ["5552134876"], final.text


def test_noise_after_a_section_adds_no_words(recogniser, monkeypatch):
    speech = synthesise(SHORT)
    monkeypatch.setattr(drafter, "SECTION_SAMPLES", len(speech) + 16000)
    stream = recogniser.open_stream(pause=5, rewrite_partials=False)
    monkeypatch.setattr(stream._detector, "feed", as_voiced(stream._detector.feed))
    noise = np.random.default_rng(0).normal(0, 0.01, 3 * 16000).astype(np.float32)
    events = stream.feed(np.concatenate([speech, noise]))
    assert stream._drafter.context.sections
    assert [final.text for final in of_kind(Final, events + stream.finish())] == [SHORT]


def as_voiced(feed):
    return lambda samples: [chunk._replace(speech_probability=0.9) for chunk in feed(samples)]


def test_whisper_rewrites_the_partials_and_its_draft_in_the_pause_is_the_final(recogniser, encoded_seconds):
    stream = recogniser.open_stream()
    partials = stream.feed(np.pad(synthesise(SHORT), (0, 4000)))
    assert partials[-1].text == SHORT
    assert all(later.stable.startswith(earlier.stable) for earlier, later in pairwise(partials))
    assert all(partial.text.startswith(partial.stable) for partial in partials)
    encoded_seconds.clear()
    assert [final.text for final in of_kind(Final, stream.feed(np.zeros(16000, np.float32)))] == [SHORT]
    assert not encoded_seconds


def test_dropping_partials_lasts_for_one_utterance_and_changes_no_final(recogniser, first_pass):
    speech = np.pad(synthesise(SHORT), (0, 20000))
    for own, saves_work in ((recogniser, True), (first_pass, False)):
        stream = own.open_stream(rewrite_partials=False)
        stream.feed(speech[:16000])
        stream.drop_partials()
        first, second = stream.feed(speech[16000:]), stream.feed(speech)
        assert bool(of_kind(Partial, first)) != saves_work
        assert of_kind(Partial, second)
        assert [tally(SHORT, final.text).errors for final in of_kind(Final, first + second)] == [0, 0]


def test_finals_do_not_depend_on_when_or_whether_partials_are_rewritten(recogniser, long_speech):
    audio = np.concatenate([long_speech, np.zeros(20000, np.float32), synthesise(SHORT)])

    def events(submit):
        stream = recogniser.open_stream(recogniser.new_profile(), learn=True)
        stream.use_spare_core(submit)
        return stream.feed(audio) + stream.finish()

    plain, never_run = events(None), []
    assert len(of_kind(Final, plain)) == 2
    assert "twenty five" in of_kind(Partial, plain)[-1].text
    with ThreadPoolExecutor(1) as pool:
        assert of_kind(Final, events(pool.submit)) == of_kind(Final, plain)
    assert of_kind(Final, events(never_run.append)) == of_kind(Final, plain)
    assert never_run


def test_a_busy_server_drafts_only_in_a_pause_and_that_draft_is_the_final(recogniser, encoded_seconds):
    speech, offers = np.pad(tightly_cut(synthesise(SHORT)), (0, 9600)), []
    stream = recogniser.open_stream()
    stream.use_spare_core(offers.append, for_partials=False)
    stream.feed(speech)
    (offer,) = offers
    assert stream.awaited(0) is None
    awaited = stream.awaited(16000)
    assert not awaited.done()
    offer()
    assert awaited.done()
    encoded_seconds.clear()
    assert [final.text for final in of_kind(Final, stream.feed(np.zeros(16000, np.float32)))] == [SHORT]
    assert not encoded_seconds


def test_such_a_draft_stops_half_way_when_the_speaker_goes_on(recogniser, monkeypatch):
    first, second = (np.pad(tightly_cut(synthesise(part)), (0, 8000)) for part in PARTS[:2])
    stream, offers, run = recogniser.open_stream(), [], Encoder.run
    stream.use_spare_core(offers.append, for_partials=False)
    stream.feed(first)
    draft = stream.awaited(16000)

    def speaks_meanwhile(*arguments):
        monkeypatch.undo()
        encoded = run(*arguments)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(stream.feed, second).result()
        return encoded

    monkeypatch.setattr(Encoder, "run", speaks_meanwhile)
    offers[0]()
    assert isinstance(draft.exception(), CancelledError)
    (final,) = of_kind(Final, stream.finish())
    assert tally(" ".join(PARTS[:2]), final.text).errors == 0


def test_a_streams_cost_is_timed_on_one_that_learns_real_words(recogniser):
    events = []

    def open_stream():
        stream = recogniser.open_stream(recogniser.new_profile(), learn=True, rewrite_partials=False)
        finish = stream.finish
        stream.finish = lambda: events.extend(finish())
        return stream

    assert stream_cost(open_stream) > 0
    assert len(of_kind(Final, events)) == len(of_kind(Lesson, events)) == 2
