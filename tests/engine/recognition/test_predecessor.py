"""What was made with the first cepstral model, now that another has its name."""

import hashlib
from contextlib import suppress
from dataclasses import replace

import pytest

from idiolect_engine import Final, Profile, Recogniser, read_audio
from idiolect_engine.acoustic.model import SHIPPED
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.errors import MismatchError, ProfileError
from idiolect_engine.evaluation import text_of
from idiolect_service.profiles.recordings import KeptRecordings, NewRecording
from idiolect_service.stores import SqliteStore, Step
from tests.engine.recognition.test_cepstral import COMMAND, DIGITS, SENTENCE, WRITTEN
from tests.engine.recognition.test_grammar import HOME
from tests.speech import real_rows, synthesise

RELEASED = "33cfe00c387c3c7ca19a5719f16ad987e4ae0d21a0456ce5f9aeb984d8252adb"


@pytest.fixture(scope="module")
def first():
    return Recogniser("mfcc-1")


@pytest.fixture(scope="module")
def cepstral():
    return Recogniser("mfcc")


@pytest.fixture(scope="module")
def old(first):
    return first.new_profile().learn(first.enrol(synthesise(SENTENCE), SENTENCE))


def test_the_released_file_still_ships():
    assert hashlib.sha256((SHIPPED / "mfcc-1.safetensors").read_bytes()).hexdigest() == RELEASED


def test_a_program_goes_on_with_its_profile_and_its_memos(first, cepstral, old):
    (before,), (after,) = (
        own.transcribe(synthesise(COMMAND), old, grammar=HOME) for own in (first, cepstral)
    )
    assert isinstance(after, Final)
    assert (after, after.memo) == (before, before.memo)
    corrected = old.learn(cepstral.correct(before.memo, WRITTEN, old)[0])
    assert (corrected.model_id, corrected.version) == (first.model_id, 2)
    assert cepstral.heard_seconds(old) == first.heard_seconds(old)


def test_an_import_or_a_new_models_lesson_converts_it(cepstral, old):
    imported = cepstral.import_profile(old.to_bytes())
    assert imported.validated(cepstral.new_profile()).vocabulary == old.vocabulary
    assert imported.statistics.counts.sum() == pytest.approx(old.statistics.counts.sum(), rel=0.02)
    lesson = cepstral.enrol(synthesise(COMMAND), COMMAND)
    assert old.learn(lesson).to_bytes() == imported.learn(lesson).to_bytes()


def test_no_other_voice_is_converted(first, cepstral, old):
    with pytest.raises(ProfileError, match=f"made with the model {cepstral.model_id}"):
        first.import_profile(cepstral.new_profile().to_bytes())
    with pytest.raises(ProfileError, match="do not have its model's shape"):
        replace(old, statistics=Statistics.empty(3, 2, 1)).for_model(cepstral.model_id)


@pytest.mark.parametrize(("recorded", "is_converted"), [(0.2, True), (9.0, False)])
def test_a_store_converts_a_voice_that_it_cannot_rebuild(
    first, cepstral, old, tmp_path, recorded, is_converted
):
    store = SqliteStore(tmp_path / "profiles.sqlite3")
    before, after = (store.for_model(own.new_profile()) for own in (first, cepstral))
    before.update("ada", lambda _: old, Step("enrolment"))
    recordings = KeptRecordings(before)
    recordings.change_settings("ada", keep_recordings=True)
    kept = [NewRecording("one", "enrolment", "one", recorded, b"OggS")]
    before.update(
        "ada",
        lambda stored: stored.profile.with_text("One."),
        Step("enrolment"),
        attach=lambda history, version: recordings.keeping("ada", kept, history, version),
    )
    loaded = after.load("ada")
    assert (loaded.profile.model_id, loaded.voice.due) == (cepstral.model_id, {2})
    assert loaded.profile.enrolled_seconds == (old.enrolled_seconds if is_converted else 0)

    after.update("ada", lambda stored: stored.profile.with_text("Two."), Step("text"))
    assert after.load("ada").profile.statistics.counts.any() == is_converted
    assert (before.load("ada").profile.statistics.sums == old.statistics.sums).all(), "the way back"


def test_a_converted_voice_still_cuts_real_errors(first, cepstral):
    rows = sorted(real_rows("fsdd", "nicolas"), key=lambda row: int(row.id.split("_")[-1]))
    old = first.new_profile()
    for row in rows[:20]:
        with suppress(MismatchError):
            old = old.learn(first.enrol(read_audio(row.path), row.text, old))
    converted = Profile.from_bytes(old.to_bytes()).for_model(cepstral.model_id)
    without, carried = (
        sum(
            text_of(cepstral.transcribe(read_audio(row.path), own, grammar=DIGITS)) != row.text.lower()
            for row in rows[20:100]
        )
        for own in (None, converted)
    )
    assert carried <= 0.8 * without
