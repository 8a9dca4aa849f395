"""What a recording may teach a tuning, and what is set aside to test it."""

from dataclasses import replace

import numpy as np
import pytest
import soxr

from idiolect_engine import IdiolectError, read_audio
from idiolect_engine.adaptation.lesson import HeldOut
from idiolect_engine.adaptation.likeness import KNOWN_AFTER_FRAMES
from idiolect_engine.adapted_models import AdaptedModels
from idiolect_engine.errors import MismatchError, TooLittleSpeechError
from idiolect_engine.recognition.tuning.bridge import fit_bridge
from idiolect_engine.recognition.tuning.examples import examples_of
from idiolect_engine.recognition.tuning.split import sentence_digests, split, unaware_of
from idiolect_engine.teaching import enrolment
from idiolect_engine.text.english.spoken import spoken_tokens
from idiolect_engine.text.vocabulary import Vocabulary
from idiolect_engine.trainer.augmentation import varied
from idiolect_engine.trainer.example import Example, TargetWord, joined, target_of
from idiolect_engine.trainer.frozen import freeze
from idiolect_engine.trainer.recipe import personal_recipe
from idiolect_engine.trainer.replay import replay_examples
from idiolect_engine.whisper.economy import MAX_FRAMES
from tests.speech import real_rows, synthesise
from tests.tuning_speech import ORDERS, orders

SENTENCE = "The children walked to the river in the morning."


@pytest.fixture
def examples(recogniser):
    def of(text, said=SENTENCE):
        return examples_of(AdaptedModels.of(recogniser._shared, None), synthesise(said), text)

    return of


def barred(examples):
    return [word.written for example in examples for word in example.words if not word.teaches]


def example(text, seconds=4, is_whole=True):
    words = tuple(TargetWord(word, teaches=True) for word in text.split())
    return Example(np.zeros(16000 * seconds, np.float32), words, np.zeros(50 * seconds, int), is_whole)


def test_every_word_of_a_true_text_teaches(examples):
    (found,) = examples(SENTENCE)
    assert (found.text, barred([found]), found.is_whole) == (SENTENCE, [], True)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("The children walked to the station in the morning.", "station"),
        ("The children walked quickly to the river in the morning.", "quickly"),
    ],
)
def test_a_word_that_was_not_said_does_not_teach(examples, text, word):
    found = barred(examples(text))
    assert word in found
    assert len(found) <= 4


def test_a_text_that_stops_short_does_not_teach_whisper_to(examples):
    said = f"{SENTENCE[:-1]} and found a little boat under the old stone bridge yesterday."
    (found,) = examples(said.removesuffix(" yesterday."), said)
    assert not found.is_whole or "bridge" in " ".join(barred([found]))


def test_another_recordings_text_teaches_nothing(examples):
    assert examples("Quarterly statistics suggest enormous agricultural exports.") == []


@pytest.mark.parametrize("bare", [str.upper, str.lower])
def test_a_bare_transcript_is_written_as_whisper_writes(examples, bare):
    said = "On Monday, Mary bought 25 apples in London."
    assert [
        one.text for one in examples(bare("on monday mary bought twenty five apples in london"), said)
    ] == [said]


def test_a_recording_is_cut_between_its_sentences(recogniser):
    texts = [SENTENCE, "Please bring me a glass of cold water."]
    audio = np.concatenate([synthesise(text) for text in texts])
    found = examples_of(AdaptedModels.of(recogniser._shared, None), audio, " ".join(texts))
    assert [one.text for one in found] == texts


def test_only_the_words_that_teach_have_a_loss(recogniser):
    decoder = recogniser._shared.writer.decoder
    both = joined([example('Say "yes": now', is_whole=False), example("Then stop.")])
    target = target_of(both, decoder, "Earlier text.")
    assert decoder.text(target.tokens[target.weights > 0][:-1]) == "Say yes, now stop."


def test_the_longest_utterance_still_fits_whisper_when_it_is_varied(recogniser):
    rng, replay, longest = np.random.default_rng(0), replay_examples(), example("Long.", 28)
    frozen = freeze("base", recogniser._shared.writer.decoder)
    for group in [[longest]] * 10 + [[example("Less long.", 17)]] * 10:
        audio, _, states = varied(group, replay, group, frozen, rng)
        assert len(states) < len(audio.positions) <= MAX_FRAMES


def test_no_sentence_is_both_trained_on_and_tested():
    texts = [f"This is sentence number {number}." for number in range(20)]
    takes = [example(form) for text in texts for form in (text, text.upper().rstrip("."))]
    takes += [example(f"{one} {other}") for one, other in zip(texts[:10:2], texts[1:10:2], strict=True)]
    parts = split(takes, [], [], set())
    trained, tested = (set().union(*map(sentence_digests, side)) for side in parts)
    assert (trained & tested, len(trained | tested)) == (set(), 20)
    assert 0.2 <= len(parts.held_out) / len(takes) <= 0.4


def test_what_the_adapter_in_use_has_learned_is_no_test_and_a_given_text_is_the_best():
    old, given, guessed = (
        [example(f"The {kind} text is {n}.") for n in range(8)] for kind in ("old", "new", "odd")
    )
    parts = split(old + given, guessed, [], set().union(*map(sentence_digests, old)))
    assert {one.text.split()[1] for one in parts.held_out} == {"new"}


def test_the_teachers_text_can_test_a_tuning_and_our_own_cannot():
    taught, own = ([example(f"The {kind} text is {n}.") for n in range(8)] for kind in ("taught", "own"))
    assert {one.text.split()[1] for one in split([], taught, own, set()).held_out} == {"taught"}
    with pytest.raises(TooLittleSpeechError, match="correct some lines"):
        split([], [], own, set())


def test_one_sentence_said_many_times_cannot_be_tested():
    with pytest.raises(TooLittleSpeechError, match="different sentences"):
        split([example(SENTENCE)] * 20, [], [], set())


def test_the_gate_takes_its_sentences_out_of_the_language_model():
    vocabulary = Vocabulary().with_text("IT COSTS TWENTY POUNDS\nKeep this one.")
    assert unaware_of(vocabulary, [example("It costs twenty pounds.")]).sentences == ("Keep this one.",)


def test_the_bridge_undoes_a_drift_and_keeps_what_became_clearer():
    rng = np.random.default_rng(0)
    means, states = rng.normal(0, 3, (40, 4)), rng.integers(40, size=20_000)
    plain = means[states] + rng.normal(size=(len(states), 4))
    adapted = (means[states] + rng.normal(0, 0.5, (len(states), 4))) @ (
        np.eye(4) + rng.normal(0, 0.1, (4, 4))
    ) + 1
    bridge = fit_bridge(adapted, plain, states)
    offsets = adapted @ bridge[:-1] + bridge[-1] - means[states]
    assert offsets.std() == pytest.approx(0.5, abs=0.03)


def test_a_voice_that_fits_every_text_badly_is_taken_with_its_own_text_alone(recogniser):
    text = f"{SENTENCE} Please bring me a glass of cold water, and put it on the table."
    other = "Seven big ships sailed north at dawn, with a cargo of wool for the markets of Bergen."
    audio = soxr.resample(synthesise(text), 16000, 16000 * 0.75)
    audio += np.random.default_rng(0).normal(0, 1.5 * audio.std(), len(audio)).astype(np.float32)
    adapted = AdaptedModels.of(recogniser._shared, None)
    scores = adapted.mixtures.state_scores(adapted.front_end.whole(audio)[0])
    model = adapted.teacher.model
    teacher = replace(
        adapted.teacher, model=replace(model, thresholds=replace(model.thresholds, mismatch=0.5))
    )
    with pytest.raises(MismatchError):
        teacher.match(scores, spoken_tokens(text))
    assert len(teacher.match_given(scores, spoken_tokens(text)).words) == len(text.split())
    with pytest.raises(MismatchError):
        teacher.match_given(scores, spoken_tokens(other))


@pytest.mark.parametrize(
    "name", ["yehat-008", "yehat-013"], ids=["taken for noise", "taken for a wrong rate"]
)
def test_a_hard_voice_is_enrolled(recogniser, name):
    (row,) = (row for row in real_rows("uqm") if row.id == name)
    assert recogniser.enrol(read_audio(row.path), row.text).accepted_seconds > row.seconds / 3


def test_a_known_slow_voice_is_not_taken_for_a_wrong_rate_and_a_wrong_rate_still_is(recogniser):
    def enrolled(recordings):
        profile = recogniser.new_profile()
        for samples, text in recordings:
            profile = profile.learn(recogniser.enrol(samples, text, profile))
        return profile

    rows = real_rows("uqm", "mycon")
    (slowest,) = (row for row in rows if row.text.startswith("I yearn for magma"))
    assert enrolled((read_audio(row.path), row.text) for row in [*rows[:5], slowest]).version == 6
    known = enrolled((one.samples, one.text) for one in orders())
    with pytest.raises(IdiolectError, match="sample rate"):
        recogniser.enrol(soxr.resample(synthesise(SENTENCE), 16000, 48000), SENTENCE, known)


def test_one_recording_is_enough_to_know_a_slow_voice(recogniser, monkeypatch):
    first, second = real_rows("uqm", "mycon")[:2]
    empty = recogniser.new_profile()
    young = empty.learn(recogniser.enrol(read_audio(first.path), first.text, empty))
    assert young.statistics.counts.sum() < KNOWN_AFTER_FRAMES
    # The second recording is on the edge of both doubts, and processors round differently.
    monkeypatch.setattr(enrolment, "_held_out", lambda *_: HeldOut(25, 20, 20))
    monkeypatch.setattr(enrolment, "wrong_rate", lambda *_: "The sample rate seems to be wrong.")
    assert young.learn(recogniser.enrol(read_audio(second.path), second.text, young)).version == 2
    with pytest.raises(MismatchError, match="sample rate"):
        recogniser.enrol(soxr.resample(read_audio(second.path), 16000, 32000), second.text, young)


def test_commands_get_more_replay_and_less_training_than_ordinary_sentences():
    commands, ordinary = (
        personal_recipe("base", [example(text) for text in ORDERS * 4]),
        personal_recipe("base", replay_examples()),
    )
    assert commands.replay_chance > ordinary.replay_chance
    assert commands.epochs < ordinary.epochs
