"""Fits the model that tells a short answer from a noise, on the tuning half.

Real noises that open an utterance are few, so each is also tried in pieces and at other speeds.
"""

from collections.abc import Iterator

import numpy as np
import soxr
from rich.progress import track

from benchmarks.clips import noise_clips
from benchmarks.data import dev_speakers
from benchmarks.intervals import print_table
from benchmarks.options import parse
from benchmarks.synthesis import VOICES, speak
from benchmarks.tune import fit_logistic
from idiolect_engine.audio.decode import read_audio
from idiolect_engine.audio.segmenter import FILE_PAUSE, Segmenter
from idiolect_engine.audio.voice_activity import VoiceActivity
from idiolect_engine.recognition.adapted_models import AdaptedModels
from idiolect_engine.recognition.analysis import analyse, search
from idiolect_engine.recognition.loading import load_models
from idiolect_engine.recognition.padding import with_silence
from idiolect_engine.second_pass.decoding import SecondPass
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.speech_evidence import CLUES, WEIGHTS, speech_clues
from idiolect_engine.text.choices import Writing
from idiolect_engine.units import SAMPLE_RATE, Samples

ANSWERS = ("Stop", "No", "Yes", "Go", "Pause", "Next", "Help", "Up", "Off", "Back", "Two", "Six", "Eight")


def first_clues(adapted: AdaptedModels, audio: Samples) -> list[float] | None:
    """Of the audio's first utterance, if it has one with words."""
    detector, segmenter = VoiceActivity(), Segmenter(FILE_PAUSE)
    for chunk in detector.feed(audio) + detector.finish():
        segmenter.push(chunk)
        if segmenter.is_open and segmenter.has_paused:
            break
    if not segmenter.is_open:
        return None
    segment, _, _ = with_silence(segmenter.segment(segmenter.spoken_length, is_paused=segmenter.has_paused))
    analysis = analyse(adapted, segment.samples)
    lattice, scores = search(adapted, analysis)
    assert lattice is not None
    assert analysis.writer is not None
    first_pass = FirstPass(adapted.dictation, scores, lattice)
    network, words = SecondPass(1, Writing()).settle(analysis.writer, segment, analysis.encoded, first_pass)
    return speech_clues(network, words, segment.voicing) if words else None


def _in_a_room(word: Samples, seed: int) -> Samples:
    padded = np.pad(word, SAMPLE_RATE)
    return (padded + np.random.default_rng(seed).normal(0, word.std() / 50, len(padded))).astype(np.float32)


def _variants(noise: Samples) -> Iterator[Samples]:
    yield from (noise, noise[: 2 * SAMPLE_RATE], noise[2 * SAMPLE_RATE :])
    yield from (soxr.resample(noise, SAMPLE_RATE, SAMPLE_RATE * speed) for speed in (0.85, 1.2))


def main() -> None:
    options = parse(__doc__, ["weights"], half="tune")
    adapted = AdaptedModels(load_models("base", second_pass=True, threads=1, method="none"), None)
    digits = [row for rows in dev_speakers(options.speech, "fsdd", "tune").values() for row in rows[::2]]
    words = [read_audio(row.path) for row in digits]
    words += [speak(f"{answer}.", voice) for answer in ANSWERS for voice in VOICES]
    words += [_in_a_room(word, seed) for seed, word in enumerate(words[::2])]
    noises = [variant for clip in noise_clips(options.speech, "tune") for variant in _variants(clip.samples)]
    found = [first_clues(adapted, audio) for audio in track([*words, *noises], "Decoding", transient=True)]
    clues = np.array([own for own in found if own])
    is_word = np.array([at < len(words) for at, own in enumerate(found) if own])
    fitted = fit_logistic(clues, is_word)
    print("Weights:", dict(zip(CLUES, fitted.round(2).tolist(), strict=True)))
    rows = [
        [name, len(words) - (is_word & (clues @ weights > 0)).sum(), (~is_word & (clues @ weights > 0)).sum()]
        for name, weights in (("Shipped", np.array(WEIGHTS)), ("Fitted", fitted))
    ]
    print_table(
        "Short sounds", ["Weights", f"Words lost, of {len(words)}", f"Noises taken, of {len(noises)}"], rows
    )


if __name__ == "__main__":
    main()
