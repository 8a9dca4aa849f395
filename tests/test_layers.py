"""The layers hold, and the manual shows the ones that are declared."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]
ENGINE, SERVICE = PROJECT / "engine/idiolect_engine", PROJECT / "service/idiolect_service"
MANUAL = (PROJECT / "docs/architecture.md").read_text()


def lint_with(tmp_path, module, code):
    """On a copy of the packages, with `code` added to a module."""
    for package in (ENGINE, SERVICE, PROJECT / "clients/idiolect_client"):
        unneeded = shutil.ignore_patterns("*.safetensors", "*.npz", "__pycache__")
        shutil.copytree(package, tmp_path / package.name, ignore=unneeded)
    with (tmp_path / module).open("a") as file:
        file.write(f"\n{code}\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--config", PROJECT / "pyproject.toml"]
    return subprocess.run([*command, "--no-cache"], cwd=tmp_path, capture_output=True, text=True)


def test_an_import_from_a_lower_layer_passes(tmp_path):
    result = lint_with(
        tmp_path, "idiolect_service/api/health.py", "import idiolect_service.formats.subtitles"
    )
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("module", "code", "contract"),
    [
        ("idiolect_service/stores/base.py", "import idiolect_service.profiles.receipts", "The service's"),
        (
            "idiolect_service/protocols/hints.py",
            "def f(): import idiolect_service.api.schemas",
            "The service's",
        ),
        ("idiolect_service/loose.py", "", "The service's"),
        (
            "idiolect_service/protocols/vosk/replies.py",
            "import idiolect_service.protocols.openai",
            "The protocols'",
        ),
        ("idiolect_service/speech/files.py", "import fastapi", "No web"),
        ("idiolect_engine/acoustic/gmm.py", "import idiolect_engine.adaptation.lesson", "The engine's"),
        ("idiolect_engine/second_pass/evidence.py", "import idiolect_engine.whisper.beam", "The second pass"),
        ("idiolect_client/errors.py", "import idiolect_client.calls", "The client's"),
        ("idiolect_client/client.py", "import idiolect_engine.units", "The three"),
    ],
)
def test_an_import_that_goes_up_or_sideways_fails(tmp_path, module, code, contract):
    result = lint_with(tmp_path, module, code)
    assert result.returncode == 1
    assert re.search(rf"^{contract}.* BROKEN", result.stdout, re.MULTILINE), result.stdout


def test_the_picture_shows_each_folder_on_its_declared_line():
    contracts = tomllib.loads((PROJECT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    declared = [
        " | ".join(folders)
        for package in (SERVICE, ENGINE)
        for contract in contracts
        if contract.get("containers") == [package.name]
        for line in contract["layers"]
        if (folders := [name for name in line.split(" | ") if (package / name).is_dir()])
    ]
    assert re.findall(r"^(?:service|engine | {7})  (\w+(?: \| \w+)*)", MANUAL, re.MULTILINE) == declared


def test_every_file_that_the_manual_follows_exists():
    named = re.findall(r"`([\w/]+\.py)`", MANUAL)
    assert named
    assert [name for name in named if not (ENGINE / name).is_file() and not (SERVICE / name).is_file()] == []
