"""Builds the image and runs it with no network. It takes minutes, and needs root, debootstrap and bubblewrap:

    IMAGE_BASE=/tmp/debian pytest tests/containers/test_image.py

The base is assembled in that folder, unless the folder is already there.
"""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.containers.builder import Image, assemble_base
from tests.containers.dockerfile import run
from tests.service.calls import SENTENCE
from tests.speech import synthesise, wav

pytestmark = pytest.mark.skipif("IMAGE_BASE" not in os.environ, reason="builds the image; set IMAGE_BASE")

KEY = "0123456789abcdef"
URL = "http://127.0.0.1:8000"
BESIDE_A_SERVICE = {"IDIOLECT_PORT": "tcp://192.0.2.1:8000"}
USE = f"""
    until {{healthcheck}} > /dev/null 2>&1; do kill -0 $! || exit 1; sleep 1; done
    idiolect enrol ada /mnt --url {URL} >&2
    idiolect transcribe /mnt/a.wav --speaker ada --url {URL}
    python -c "from idiolect_engine.whisper.prepare import load_weights; load_weights('base')"
    kill $! && ! wait $!
"""


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    return Image(assemble_base(Path(os.environ["IMAGE_BASE"])), tmp_path_factory.mktemp("stages")).build()


def in_container(image, folder, user, script, variables, is_read_only=False):
    """With a new volume, which starts as a copy of the image's folder. /mnt has a recording and its text."""
    run("cp", "-a", image.inside(image.volume), folder / "volume")
    (clips := folder / "clips").mkdir()
    (clips / "a.wav").write_bytes(wav(synthesise(SENTENCE)))
    (clips / "a.txt").write_text(SENTENCE)
    mounts = ["--bind", folder / "volume", image.volume, "--ro-bind", clips, "/mnt"]
    mounts += [] if is_read_only else ["--perms", "1777", "--tmpfs", "/tmp"]
    sandbox = image.sandbox(image.variables | variables, "--unshare-net", *mounts, is_read_only=is_read_only)
    as_user = ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups"]
    return subprocess.run(
        [*sandbox, *as_user, "sh", "-ec", script], capture_output=True, text=True, timeout=900
    )


def test_it_does_not_start_without_a_key(image, tmp_path):
    result = in_container(image, tmp_path, image.user, shlex.join(image.command), {})
    assert (result.returncode, "Set IDIOLECT_API_KEYS" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("user", "variables", "is_read_only"),
    [(None, {}, False), ("1234", BESIDE_A_SERVICE, False), ("1234", {"HOME": "/"}, True)],
    ids=["its own user", "another user", "another user with read-only files and no home"],
)
def test_it_enrols_and_transcribes(image, tmp_path, user, variables, is_read_only):
    script = f"{shlex.join(image.command)} &" + USE.format(healthcheck=shlex.join(image.healthcheck))
    variables = variables | {
        "IDIOLECT_API_KEYS": KEY,
        "IDIOLECT_API_KEY": KEY,
        "NUMBA_DEBUG_CACHE": "1",
        "PYTHONUNBUFFERED": "1",
    }
    result = in_container(image, tmp_path, user or image.user, script, variables, is_read_only)
    assert result.returncode == 0, result.stderr
    (text,) = [line for line in result.stdout.splitlines() if not line.startswith("[cache]")]
    assert text == SENTENCE
    assert (tmp_path / "volume/profiles.sqlite3").stat().st_uid == int(user or image.user)
    # Nothing had to be prepared or compiled again.
    assert "First start" not in result.stderr
    assert ("data loaded" in result.stdout, "data saved" in result.stdout) == (True, False)
