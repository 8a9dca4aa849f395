import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.techniques import load_techniques


@pytest.mark.parametrize(
    ("model", "named", "loaded"),
    [
        ("base", [], []),
        ("base", ["no-one-class", "iterate", "forward-backward"], ["forward-backward", "iterate"]),
        ("mfcc", [], []),
        ("mfcc", ["no-vtln", "no-one-class"], []),
        ("mfcc-1", ["vtln"], ["vtln"]),
    ],
)
def test_only_named_techniques_apply_and_those_that_were_defaults_can_still_be_turned_off(
    model, named, loaded
):
    assert [own.name for own in load_techniques(named, Model.load(model), 1)] == loaded
