import json

import pytest

from idiolect_engine.audio_checks.rate_check import SLOWNESS_CLUES
from idiolect_engine.fitted import FOLDER
from idiolect_engine.second_pass import confidence, speech_evidence, spot_clues
from idiolect_engine.text.english import mark_names


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_a_models_weights_are_for_the_clues_that_the_code_gives_in_their_order(path):
    named = json.loads(path.read_text())
    assert 0 <= named.pop("trust") <= 1
    assert {name: tuple(weights) for name, weights in named.items()} == {
        "confidence": confidence.CLUES,
        "speech": speech_evidence.CLUES,
        "screening": spot_clues.SCREENING_CLUES,
        "spotting": spot_clues.CLUES,
        "marks": mark_names.CLUES,
        "unaided_marks": mark_names.CLUES[:-2],
        "slowness": SLOWNESS_CLUES,
    }
