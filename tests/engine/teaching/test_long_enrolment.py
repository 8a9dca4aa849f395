"""A recording is cut and aligned by itself, with the real first pass."""

import tracemalloc
from collections import Counter
from itertools import accumulate

import numpy as np
import pytest

from benchmarks.synthesis import speak
from idiolect_engine import Transcript, read_audio
from idiolect_engine.errors import MismatchError, SpeakerChoiceError
from tests.speech import plain, real_rows

ADA = [
    "The children walked to the river in the morning, and watched the boats go by.",
    "Ingredients: flour, butter and a little sugar.",
    "You should not take the second tablet before you have eaten.",
    "Nobody wrote this sentence down, although it was spoken clearly.",
    "Please bring me a glass of cold water when you come back from the garden.",
    "Our train leaves early tomorrow, so we have packed everything tonight.",
]
BOB = ["I think that the weather will turn before the evening.", "Please bring me a glass of cold water too."]
NEVER_SAID = "Quarterly statistics suggest enormous agricultural exports across the northern provinces."
MISSED_WORDS = 2  # a word that is swallowed, as "you" may be, does not teach


def missed(wanted, text):
    return (Counter(plain(wanted).split()) - Counter(plain(text).split())).total()


def recording(texts, pause=0.25):
    """With where each text lies in it."""
    clips = [
        np.pad(speak(text, "john" if text in BOB else "ljspeech"), (0, int(pause * 16000))) for text in texts
    ]
    edges = list(accumulate(map(len, clips), initial=4000))
    spans = {text: (edges[at], edges[at + 1] - int(pause * 16000)) for at, text in enumerate(texts)}
    return np.pad(np.concatenate(clips), (4000, 0)), spans


def test_only_what_the_chosen_speaker_said_and_the_subtitles_have_teaches(first_pass):
    audio, spans = recording([*ADA[:2], BOB[0], *ADA[2:4], BOB[1], *ADA[4:]])
    cues = [f"ADA: {ADA[0]}", ADA[1], "[music]", f"Bob: {BOB[0]}", f"ADA: {ADA[2].replace('not ', '')}"]
    cues += [ADA[4], NEVER_SAID, ADA[5]]  # Bob's second turn is missing, and begins as her next does
    late = "".join(f"00:0{at}:07,000 --> 00:0{at}:09,000\n{cue}\n\n" for at, cue in enumerate(cues))
    *progress, lesson = first_pass.enrol_in_steps(audio, Transcript(late, "Ada"))

    said = [plain(" ".join(ADA[:2])), plain(ADA[2]), plain(" ".join(ADA[4:]))]
    assert all(any(plain(piece.text) in own for own in said) for piece in lesson.pieces)
    assert missed(" ".join([*ADA[:2], *ADA[4:]]), lesson.text) <= MISSED_WORDS
    assert "Ingredients: flour" in lesson.text
    for start, end in (spans[text] for text in (*BOB, ADA[3])):
        assert all(piece.end <= start or end <= piece.start for piece in lesson.pieces)
    seconds = {text: (end - start) / 16000 for text, (start, end) in spans.items()}
    coverage = lesson.coverage
    assert coverage.other_speakers_seconds == pytest.approx(seconds[BOB[0]], rel=0.2)
    assert coverage.left_out_seconds == pytest.approx(seconds[BOB[1]] + seconds[ADA[3]], rel=0.2)
    assert coverage.left_out_words == len(" ".join([*ADA[:3], *ADA[4:], NEVER_SAID]).split()) - 1 - len(
        lesson.text.split()
    )
    assert 0.8 * coverage.taught_seconds < lesson.accepted_seconds <= coverage.taught_seconds
    assert progress == sorted(progress)
    assert progress[-1] > 0.9 * len(audio) / 16000


def test_a_plain_transcript_may_have_a_title_and_a_wrong_one_is_refused(first_pass):
    audio, _ = recording(ADA, pause=1.5)
    lesson = first_pass.enrol(
        audio, Transcript("\n".join(["Morning Walk", "Recorded in 東京, 2024", "", *ADA]))
    )
    assert (missed(" ".join(ADA), lesson.text) <= MISSED_WORDS, missed(lesson.text, " ".join(ADA))) == (
        True,
        0,
    )
    assert (lesson.coverage.left_out_seconds < 0.5, lesson.held_out.words > 10) == (True, True)
    with pytest.raises(MismatchError, match="words were found there"):
        first_pass.enrol(audio, " ".join([NEVER_SAID, *BOB] * 3))


def test_the_audio_tells_a_name_from_a_word_before_a_colon(first_pass):
    lesson = first_pass.enrol(recording(ADA[:2])[0], Transcript(f"Ada: {ADA[0]}\n{ADA[1]}"))
    assert (lesson.text, lesson.coverage) == ("\n".join(ADA[:2]), None)
    audio, text = recording([ADA[0], BOB[0]])[0], f"{ADA[0]}\nBob: {BOB[0]}"
    with pytest.raises(SpeakerChoiceError, match="'Bob' and someone with no name"):
        first_pass.enrol(audio, Transcript(text))
    assert first_pass.enrol(audio, Transcript(text, "bob")).text == BOB[0]


@pytest.mark.slow
def test_a_hard_voice_teaches(first_pass):
    rows = real_rows("uqm", "yehat")[:6]
    audio = np.concatenate([read_audio(row.path) for row in rows])
    coverage = first_pass.enrol(audio, " ".join(row.text for row in rows)).coverage
    assert coverage.taught_seconds > 0.85 * (coverage.taught_seconds + coverage.left_out_seconds)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_recording(first_pass):
    audio, _ = recording(ADA[2:], pause=2.5)

    def peak(times):
        tracemalloc.start()
        try:
            lesson = first_pass.enrol((audio.copy() for _ in range(times)), " ".join(ADA[2:] * times))
            assert lesson.coverage.left_out_words <= times * MISSED_WORDS
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10) - peak(6) < audio.nbytes  # a quarter of what it has more
