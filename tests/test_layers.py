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

ALLOWED = ("idiolect_service.api.health", "idiolect_service.formats.doubts")
FORBIDDEN = [
    ("idiolect_service.stores.store", "idiolect_service.profiles.receipts"),
    ("idiolect_service.protocols.hints", "idiolect_service.api.schemas"),
    ("idiolect_service.protocols.vosk.replies", "idiolect_service.protocols.openai"),
    ("idiolect_service.speech.files", "fastapi"),
    ("idiolect_engine.acoustic.gmm", "idiolect_engine.adaptation.lesson"),
    ("idiolect_engine.second_pass.evidence", "idiolect_engine.whisper.beam"),
    ("idiolect_client.errors", "idiolect_client.calls"),
    ("idiolect_client.client", "idiolect_engine.units"),
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """On a copy of the packages that has all those imports, each in a function, and a module in no layer."""
    folder = tmp_path_factory.mktemp("layers")
    for package in (ENGINE, SERVICE, PROJECT / "clients/idiolect_client"):
        unneeded = shutil.ignore_patterns("*.safetensors", "*.npz", "__pycache__")
        shutil.copytree(package, folder / package.name, ignore=unneeded)
    for module, imported in (ALLOWED, *FORBIDDEN):
        file = folder / f"{module.replace('.', '/')}.py"
        file.write_text(f"{file.read_text()}\ndef added(): import {imported}\n")
    (folder / "idiolect_service/loose.py").touch()
    command = [Path(sys.executable).with_name("lint-imports"), "--config", PROJECT / "pyproject.toml"]
    result = subprocess.run([*command, "--no-cache"], cwd=folder, capture_output=True, text=True)
    assert result.returncode == 1, result.stderr
    return " ".join(result.stdout.split())


def test_an_import_from_a_lower_layer_passes(report):
    assert " -> ".join(ALLOWED) not in report


@pytest.mark.parametrize(("module", "imported"), FORBIDDEN)
def test_an_import_that_goes_up_or_sideways_fails(report, module, imported):
    assert f"{module} -> {imported} " in report


def test_a_module_in_no_layer_fails(report):
    assert "idiolect_service.loose" in report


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
