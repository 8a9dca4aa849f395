import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.acoustic.tying import StateTying
from tests.training.voices import write_manifest

torch = pytest.importorskip("torch", reason="training needs the `train` extra")


def test_exported_head_and_gaussians_compute_what_was_trained():
    from training.network import Gaussians, HeadNetwork

    torch.manual_seed(0)
    network, gaussians = (
        HeadNetwork(torch.randn(24), torch.rand(24) + 0.5).eval(),
        Gaussians(StateTying.context_independent()),
    )
    network.condition.data.normal_()
    features = torch.randn(1, 30, 24)
    frames = network(features, torch.tensor([1]))[0].detach()
    assert network.export().project(features[0].numpy(), streaming=True) == pytest.approx(
        frames.numpy(), abs=1e-4
    )
    expected = gaussians(frames).detach() - 0.5 * frames.square().sum(dim=1, keepdim=True)
    assert gaussians.export().state_scores(frames.numpy()) == pytest.approx(expected.numpy(), abs=1e-3)


def test_recipe_trains_from_any_manifest_and_resumes(tmp_path):
    write_manifest(tmp_path)

    def train(*options):
        command = [
            sys.executable,
            "-m",
            "training",
            tmp_path / "manifest.tsv",
            "--work",
            tmp_path / "work",
            "--out",
            tmp_path / "model",
        ]
        return subprocess.run(
            [*command, "--whisper", "tiny", *options],
            capture_output=True,
            text=True,
            cwd=Path(__file__).parents[2],
        )

    first = train("--states", "130")
    assert first.returncode == 0, first.stderr
    model = Model.load(tmp_path / "model")
    assert model.tying.state_count == 130
    assert np.isfinite(model.priors.centroids).all()

    again = train("--states", "130")
    assert "epoch" in first.stderr
    assert "epoch" not in again.stderr
    assert Model.load(tmp_path / "model").id == model.id
    assert "Give an empty folder" in train("--states", "140").stderr


def test_a_refined_head_starts_as_the_old_one():
    from training.network import HeadNetwork

    head, network = Model.load("tiny").head, HeadNetwork(torch.randn(768), torch.rand(768) + 0.5)
    network.start_from(head)
    for name, weights in network.export().weights.items():
        assert weights == pytest.approx(head.weights[name], abs=1e-4)


def test_refining_only_adds_a_head_for_streams(tmp_path):
    write_manifest(tmp_path)
    options = ["--model", "tiny", "--rounds", "2", "--epochs", "1", "--out", tmp_path / "model"]
    command = [sys.executable, "-m", "training.refine", tmp_path / "manifest.tsv", "--work", tmp_path / "w"]
    subprocess.run([*command, *options], check=True, cwd=Path(__file__).parents[2])
    old, new = Model.load("tiny"), Model.load(tmp_path / "model")
    assert new.id == old.id
    assert (new.mixtures.means == old.mixtures.means).all()
    assert not np.allclose(new.stream_head.weights["output.weight"], old.head.weights["output.weight"])
