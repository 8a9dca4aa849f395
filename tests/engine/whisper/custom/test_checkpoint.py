import json
import os
import shutil

import numpy as np
import pytest
from safetensors.numpy import load_file, save_file

from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.custom import checkpoint
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder
from idiolect_engine.whisper.weights import EMBEDDINGS
from tests.checkpoints import random_tensors, write_random

NOISE = np.random.default_rng(0).normal(0, 0.1, 8000).astype(np.float32)


def train_further(folder):
    """With the size and the time of the file that it replaces, as `rsync --times` could leave it."""
    path = folder / "model.safetensors"
    before = path.stat()
    save_file(random_tensors(json.loads((folder / "config.json").read_text()), seed=1), path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def test_a_checkpoint_that_is_overwritten_is_prepared_again(folder):
    before = Encoder(open_whisper(folder)).encode(NOISE).states
    train_further(folder)
    assert not np.allclose(Encoder(open_whisper(folder)).encode(NOISE).states, before, atol=0.01)


def test_another_prompt_is_another_checkpoint(folder):
    before = open_whisper(folder).size
    (folder / "generation_config.json").write_text('{"is_multilingual": false}')
    assert open_whisper(folder).size != before


def test_a_copy_shares_what_was_prepared_whatever_else_is_in_its_folder(folder):
    copy = shutil.copytree(folder, folder.with_name("copy"))
    (copy / "optimizer.pt").write_text("never opened")
    assert open_whisper(copy).size == open_whisper(folder).size


def test_a_second_start_hashes_nothing(folder, monkeypatch):
    first = open_whisper(folder)
    monkeypatch.delattr(checkpoint, "_file_digest")
    assert open_whisper(folder).size == first.size


def test_new_weights_are_not_prepared_under_the_digest_of_the_old(folder):
    opened = open_whisper(folder)
    train_further(folder)
    with pytest.raises(ModelError, match="changed while it was being read"):
        Encoder(opened)


def test_tied_embeddings_may_be_stored_as_the_output_layer(folder):
    tensors = load_file(folder / "model.safetensors")
    tensors["proj_out.weight"] = tensors.pop(f"model.{EMBEDDINGS}")
    save_file(tensors, folder / "model.safetensors")
    assert (open_whisper(folder).weights()[EMBEDDINGS] == tensors["proj_out.weight"]).all()


def test_a_folder_comes_before_a_repository_of_its_name(tmp_path, cache, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert open_whisper("openai/whisper-small") == "small"
    write_random(tmp_path / "openai/whisper-small")
    assert open_whisper("openai/whisper-small").name == "whisper-small"
