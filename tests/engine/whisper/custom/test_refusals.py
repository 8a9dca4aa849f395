import json
import shutil

import numpy as np
import pytest
from safetensors.numpy import load_file, save_file

from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder
from tests.checkpoints import edit_json, write_json

WEIGHTS, BIAS = "model.safetensors", "model.encoder.conv2.bias"


def refusal(writer):
    with pytest.raises(ModelError) as raised:
        open_whisper(writer)
    return str(raised.value)


@pytest.mark.parametrize("name", ["./tune/small", "/no/tune", "~/no-tune", "large-v3", "models/a/b"])
def test_a_path_to_nothing_is_not_taken_to_the_hub(name):
    assert refusal(name).startswith(f"There is no folder {name}.")


def test_the_folder_is_asked_for_in_place_of_a_file_in_it_or_the_one_around_it(folder):
    assert "is a file" in refusal(folder / WEIGHTS)
    assert "folders in it have: tune." in refusal(folder.parent)


@pytest.mark.parametrize(
    ("config", "others", "naming"),
    [
        (None, [], "It is empty"),
        (None, ["ggml-base.bin"], "It has ggml-base.bin"),
        (None, ["adapter_config.json", "adapter_model.safetensors"], "merge_and_unload"),
        ({"model_type": "whisper"}, ["adapter_config.json"], "PEFT adapter"),
        ({"lang_ids": [50259]}, ["model.bin", "vocabulary.txt"], "CTranslate2"),
        ({"model_type": "whisper"}, ["pytorch_model.bin"], "pickle.*save_pretrained"),
        ({"model_type": "whisper"}, ["pytorch_model.bin.index.json"], "pickle"),
        ({"model_type": "whisper"}, ["weights.npz"], "has no model.safetensors.*weights.npz"),
        ({"model_type": "wav2vec2", "architectures": ["Wav2Vec2ForCTC"]}, [WEIGHTS], "wav2vec2.*ForCTC"),
        ({}, [WEIGHTS], "no model_type"),
        ({"model_type": "whisper"}, [WEIGHTS], "d_model"),
    ],
)
def test_another_kind_of_model_is_named(tmp_path, config, others, naming):
    if config is not None:
        write_json(tmp_path / "config.json", config)
    for name in others:
        (tmp_path / name).touch()
    with pytest.raises(ModelError, match=naming):
        open_whisper(tmp_path)


@pytest.mark.parametrize(
    ("changes", "naming"),
    [
        ({"architectures": ["WhisperForAudioClassification"]}, "has no decoder"),
        ({"quantization_config": {"load_in_8bit": True}}, "quantised"),
        ({"activation_function": "relu"}, "activation_function"),
        ({"max_source_positions": 500}, "500 frames"),
        ({"max_target_positions": 128}, "128 tokens"),
        ({"decoder_attention_heads": 3}, "3 decoder heads"),
        ({"decoder_layers": 2}, "such as decoder.layers.1."),
        ({"tie_word_embeddings": False}, "such as proj_out.weight"),
        ({"num_mel_bins": 128}, "shape (16, 80, 3), and the config calls for (16, 128, 3)"),
    ],
)
def test_a_config_that_cannot_be_followed_is_refused(folder, changes, naming):
    edit_json(folder / "config.json", **changes)
    assert naming in refusal(folder)


@pytest.mark.parametrize("name", ["config.json", WEIGHTS, "vocab.json", "added_tokens.json"])
@pytest.mark.parametrize("share", [0, 0.9])
def test_a_file_that_is_cut_short_is_named(folder, name, share):
    content = (folder / name).read_bytes()
    (folder / name).write_bytes(content[: int(share * len(content))])
    assert refusal(folder).startswith(f"{folder / name} is damaged")


@pytest.mark.parametrize(
    ("name", "content", "naming"),
    [
        (WEIGHTS, "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("merges.txt", "no such\npieces here", "tokenizer of .* is damaged"),
        ("tokenizer.json", "{}", "tokenizer of .* is damaged"),
        ("added_tokens.json", '{"<|endoftext|>": 1000}', "has no <.startoftranscript.>"),
        ("generation_config.json", '{"lang_to_id": ["en"]}', "lang_to_id"),
        ("generation_config.json", '{"no_timestamps_token_id": 50363}', "has no <.notimestamps.>"),
    ],
)
def test_a_file_with_the_wrong_content_is_refused(folder, name, content, naming):
    (folder / name).write_text(content)
    with pytest.raises(ModelError, match=naming):
        open_whisper(folder)


def test_an_unknown_vocabulary_needs_its_tokenizer(folder):
    (folder / "merges.txt").unlink()
    assert "WhisperTokenizer.from_pretrained" in refusal(folder)


@pytest.mark.parametrize(
    ("shard", "naming"),
    [
        ("two.safetensors", "two.safetensors is missing"),
        ("../one.safetensors", "is damaged"),
        ("a.bin", "is damaged"),
    ],
)
def test_an_index_must_name_shards_that_lie_beside_it(folder, shard, naming):
    shutil.move(folder / WEIGHTS, folder / "one.safetensors")
    index = {"weight_map": {"a": "one.safetensors", "b": shard}}
    (folder / "model.safetensors.index.json").write_text(json.dumps(index))
    assert naming in refusal(folder)


def test_integers_are_no_weights(folder):
    save_file(load_file(folder / WEIGHTS) | {BIAS: np.zeros(16, np.int8)}, folder / WEIGHTS)
    assert "is I8" in refusal(folder)


def test_a_training_that_diverged_is_refused_and_leaves_nothing_prepared(folder, cache):
    save_file(load_file(folder / WEIGHTS) | {BIAS: np.full(16, np.nan, np.float16)}, folder / WEIGHTS)
    with pytest.raises(ModelError, match=r"encoder\.conv2\.bias .* not finite"):
        Encoder(open_whisper(folder))
    assert [path for path in cache.glob("whisper-*") if path.is_dir()] == []
