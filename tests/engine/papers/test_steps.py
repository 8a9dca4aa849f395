import subprocess
import sys

import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.errors import ModelError
from idiolect_engine.papers.steps import steps_of
from idiolect_engine.papers.techniques import load_techniques


def test_techniques_apply_in_their_own_order():
    loaded = load_techniques(["iterate", "forward-backward"], Model.load("base"), 1)
    assert [own.name for own in loaded] == ["forward-backward", "iterate"]


@pytest.mark.parametrize(("method", "technique"), [("mapp", "vts"), ("map", "no-vts")])
def test_an_unknown_name_is_refused_with_the_choices(method, technique):
    with pytest.raises(ModelError, match="Choose from"):
        steps_of(method, [technique], Model.load("mfcc"), 1)


def test_the_default_path_imports_nothing_of_the_papers():
    program = (
        "import sys; from idiolect_engine import Recogniser; Recogniser('mfcc');"
        "print([name for name in sys.modules if name.startswith('idiolect_engine.papers')])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
