import pytest

from idiolect_service.speech.pace import Pace


def verdicts(piece, gaps):
    now = [0.0]
    pace, found = Pace(lambda: now[0]), []
    for gap in gaps:
        now[0] += gap
        found.append(pace.is_real_time(piece))
    return found


@pytest.mark.parametrize("piece", [0.02, 0.1, 1.0])
def test_speech_is_in_real_time_in_messages_of_any_usual_size(piece):
    assert all(verdicts(piece, [piece] * 100))


def test_a_recording_that_is_poured_in_is_not_and_is_soon_forgotten():
    found = verdicts(0.1, [0.01] * 600 + [0.1] * 40)
    assert not any(found[20:600])
    assert all(found[-10:])
