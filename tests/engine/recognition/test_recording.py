"""A recording on several cores gives what it gives on one."""

import re
import threading
from dataclasses import replace

import numpy as np
import pytest

from idiolect_engine import Final, Lesson
from idiolect_engine.audio.segmenter import FILE_PAUSE, Segment, Segmenter, Voicing
from idiolect_engine.audio.voice_activity import CHUNK_SAMPLES, Chunk
from idiolect_engine.errors import AudioError, OptionError
from idiolect_engine.evaluation import text_of
from idiolect_engine.frontend.neural import NeuralFrontEnd
from idiolect_engine.recognition.ahead import WorkAhead
from idiolect_engine.scoring import tally
from idiolect_engine.search.lattice import WordSpan
from idiolect_engine.second_pass.passage import cut_of
from tests.speech import synthesise

FIRST, SECOND = "The weather is cold and wet today.", "Please bring 25 chairs to the garden."
GRAMMAR = "#JSGF V1.0; grammar g; public <s> = the weather is cold and wet today;"


def spoken(*sentences, gap=2.5):
    return np.concatenate([np.pad(synthesise(text), (0, round(gap * 16000))) for text in sentences])


def comparable(events):
    return [
        event.segments if isinstance(event, Lesson) else (event, getattr(event, "memo", None))
        for event in events
    ]


def at_once(work):
    """The most that helpers can do: all that is planned, before its turn."""
    work()


@pytest.fixture
def analysed(monkeypatch):
    """The lengths of what a recording has encoded, for itself or ahead."""
    lengths, whole = [], NeuralFrontEnd.whole
    monkeypatch.setattr(
        NeuralFrontEnd, "whole", lambda self, own: lengths.append(len(own)) or whole(self, own)
    )
    return lengths


def test_speech_that_must_be_cut_is_foreseen_and_gives_the_same_results(recogniser, analysed):
    sentences = [FIRST, SECOND] * 4
    audio = spoken(*sentences, gap=0.3)
    alone = list(recogniser.transcribe(audio))
    analysed.clear()
    assert list(recogniser.transcribe(audio, cores=2)) == alone
    assert len(alone) == len(analysed) == 2
    assert analysed[0] + analysed[1] > len(audio), "the first was heard past its cut"
    assert tally(" ".join(sentences), text_of(alone)).errors == 0


@pytest.mark.parametrize("options", [{"learn": True, "punctuation": "spoken"}, {"grammar": GRAMMAR}])
def test_lessons_memos_and_grammars_are_the_same_with_work_ahead(recogniser, analysed, options):
    def results(**cores):
        audio = spoken(FIRST, SECOND, FIRST)[:-40000]
        return comparable(recogniser.transcribe(audio, recogniser.new_profile(), **options, **cores))

    assert results(cores=3, submit=at_once) == results()
    assert len(analysed) == 2 * 3, "each run encodes each utterance once"


def test_audio_is_read_only_so_far_ahead_and_its_fault_comes_after_what_was_before_it(first_pass):
    read = []

    def pieces():
        yield spoken(FIRST)
        for second in range(100):
            read.append(second)
            yield np.zeros(16000, np.float32)
        yield spoken(FIRST, FIRST)
        raise AudioError("It is cut off.")

    results = first_pass.transcribe(pieces(), cores=2)
    assert isinstance(next(results), Final)
    assert len(read) < 60
    assert [type(next(results)), type(next(results))] == [Final, Final]
    with pytest.raises(AudioError, match="cut off"):
        next(results)


def test_nothing_is_begun_once_the_results_are_closed(first_pass, analysed):
    offers = []
    results = first_pass.transcribe(spoken(FIRST, SECOND, FIRST), cores=2, submit=offers.append)
    next(results)
    results.close()
    for offer in offers:
        offer()
    assert (len(offers), len(analysed)) == (2, 1)


def test_no_cores_is_refused(first_pass):
    with pytest.raises(OptionError, match="`cores` must be at least 1"):
        list(first_pass.transcribe(spoken(FIRST), cores=0))


def test_work_on_a_wrong_guess_is_dropped_with_its_error():
    ahead = WorkAhead(at_once)
    assert ahead.take("a", lambda: 1, [("b", lambda: 1 / 0), ("c", lambda: 3)]) == 1
    assert ahead.take("other", lambda: 2, [("c", lambda: 30), ("d", lambda: 1 / 0)]) == 2
    assert ahead.take("c", lambda: 300, [("d", lambda: 4)]) == 3
    with pytest.raises(ZeroDivisionError):
        ahead.take("d", lambda: 4, [])


def test_a_thread_that_would_wait_for_a_helper_does_the_next_work_meanwhile():
    offers, has_begun, may_end = [], threading.Event(), threading.Event()
    ahead = WorkAhead(offers.append)
    ahead.take("a", int, [("b", lambda: (has_begun.set(), may_end.wait(30))[1])])
    threading.Thread(target=offers[0]).start()
    has_begun.wait(30)
    assert ahead.take("b", int, [("c", may_end.set)]) is True


def test_the_lull_is_the_middle_of_the_longest_pause_in_reach():
    segmenter = Segmenter(FILE_PAUSE)
    for probability in [0.9, *[0.0] * 30, *[0.9] * 40, *[0.1] * 10, *[0.9] * 14, 0.0, *[0.9] * 30]:
        segmenter.push(Chunk(np.zeros(CHUNK_SAMPLES, np.float32), probability))
    assert segmenter.lull(110, 25) == round(51 * 1.6)


@pytest.mark.parametrize(("lull", "cut"), [(0, 215), (80, 220), (71, 215), (60, 215), (45, 215)])
def test_a_cut_is_at_the_lull_only_if_that_is_clear_of_words_in_the_widest_gap(lull, cut):
    words = [WordSpan(0, 100, 200), WordSpan(1, 230, 250), WordSpan(2, 260, 300)]
    segment = Segment(np.zeros(0, np.float32), 0, 0, Voicing(1, 1), is_paused=True, reach=110)
    assert cut_of(words, 300, replace(segment, lull=lull))[0] == cut


def test_a_stream_is_pausing_from_soon_after_the_speech_until_its_final(first_pass):
    stream, marks = first_pass.open_stream(), ""
    for piece in np.array_split(audio := spoken(FIRST), len(audio) // 1600):
        has_final = any(isinstance(event, Final) for event in stream.feed(piece))
        marks += "F" if has_final else "p" if stream.is_pausing else "-"
    assert re.fullmatch("-{15,}p{5,8}F-+", marks)
