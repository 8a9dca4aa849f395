"""Our int8 graphs beside transformers' float32, on checkpoints that transformers has saved."""

import os

import numpy as np
import pytest

from idiolect_engine.whisper.checkpoints import REVISIONS
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder, frame_count
from idiolect_engine.whisper.prepare import load_token_table
from idiolect_engine.whisper.sizes import SIZES
from idiolect_engine.whisper.text_decoder import TextDecoder
from tests.checkpoints import FEW_PIECES, shape, write_json, write_tokenizer
from tests.speech import synthesise

REASON = "the reference needs torch and transformers, which the `bench` extra has"
torch = pytest.importorskip("torch", reason=REASON)
transformers = pytest.importorskip("transformers", reason=REASON)

pytestmark = pytest.mark.slow

SENTENCE = "The weather is cold and wet today."
PROMPT = ["<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>"]
ENGLISH_ONLY_PROMPT = ["<|startoftranscript|>", "<|notimestamps|>"]
ALL_PADDING = 100  # a fineness at which no frame stands for another


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    torch.set_num_threads(1)


def differences(whisper, reference, tokenizer, prompt, context=""):
    """The relative error of the encoder's states, and the mean total variation of the next tokens."""
    samples = synthesise(SENTENCE)
    samples = samples / np.abs(samples).max()  # we lift quiet audio, and transformers does not
    extractor = transformers.WhisperFeatureExtractor(feature_size=reference.config.num_mel_bins)
    mel = extractor(samples, sampling_rate=16000, return_tensors="pt").input_features
    text = tokenizer.encode(f" {SENTENCE}", add_special_tokens=False)
    earlier = tokenizer.encode(f"<|startofprev|> {context}", add_special_tokens=False) if context else []
    ids = earlier + tokenizer.convert_tokens_to_ids(prompt) + text
    vocabulary = load_token_table(whisper).vocabulary
    with torch.no_grad():
        theirs = reference(input_features=mel, decoder_input_ids=torch.tensor([ids]))
    states = theirs.encoder_last_hidden_state[0, : frame_count(samples)].numpy()
    chances = theirs.logits[0, -len(text) - 1 :, vocabulary].softmax(1).numpy()

    encoded, decoder = Encoder(whisper).encode(samples, ALL_PADDING), TextDecoder(whisper)
    tokens = decoder.tokens(SENTENCE)
    assert vocabulary[list(tokens)].tolist() == text
    ours = decoder.tree(encoded, context).next_log_probabilities(
        [tokens[:end] for end in range(len(tokens) + 1)]
    )
    return (
        np.linalg.norm(encoded.states[: len(states)] - states) / np.linalg.norm(states),
        np.abs(np.exp(ours) - chances).sum(axis=1).mean() / 2,
    )


def published(size):
    name, revision = f"openai/whisper-{size}", REVISIONS[size]
    kinds = (transformers.WhisperForConditionalGeneration, transformers.WhisperTokenizer)
    return [kind.from_pretrained(name, revision=revision, token=False) for kind in kinds]


@pytest.mark.parametrize("size", list(SIZES) if os.environ.get("PROOF_ALL_WHISPERS") else ["tiny"])
def test_a_published_whisper(size):
    states, tokens = differences(size, *published(size), PROMPT)
    assert states < 0.1
    assert tokens < 0.03


def test_real_weights_that_are_saved_in_shards_of_bfloat16(tmp_path, cache):
    reference, tokenizer = published("tiny")
    reference.to(torch.bfloat16).save_pretrained(tmp_path / "tune", max_shard_size="50MB")
    tokenizer.save_pretrained(tmp_path / "tune")
    assert (tmp_path / "tune/model.safetensors.index.json").is_file()
    states, tokens = differences(open_whisper(tmp_path / "tune"), reference.float(), tokenizer, PROMPT)
    assert states < 0.1
    assert tokens < 0.03


def random_whisper(special, **sizes):
    """Its weights are large enough for a wrong head or token to show."""
    end = special["<|endoftext|>"]
    config = shape(64, 2, 1, max(special.values()) + 1, **sizes) | {
        "decoder_start_token_id": special["<|startoftranscript|>"],
        **dict.fromkeys(("pad_token_id", "bos_token_id", "eos_token_id"), end),
        "begin_suppress_tokens": None,
    }
    torch.manual_seed(0)
    model = transformers.WhisperForConditionalGeneration(transformers.WhisperConfig(**config)).eval()
    for name, tensor in model.named_parameters():
        deviation = 1.5 * tensor[0].numel() ** -0.5 if tensor.ndim > 1 else 0.1
        torch.nn.init.normal_(tensor, float(name.endswith("layer_norm.weight")), deviation)
    return model


@pytest.mark.parametrize(
    ("sizes", "languages", "dtype", "generation"),
    [
        pytest.param({}, 99, "float32", {"is_multilingual": False}, id="en"),
        pytest.param({"encoder_layers": 3, "decoder_layers": 1}, 99, "float16", {}, id="distilled"),
        pytest.param({"num_mel_bins": 128, "decoder_layers": 1}, 100, "float16", {}, id="turbo"),
        pytest.param({"tie_word_embeddings": False}, 99, "bfloat16", None, id="untied"),
        pytest.param(
            {"encoder_attention_heads": 4, "decoder_attention_heads": 2, "decoder_ffn_dim": 96},
            99,
            "float32",
            None,
            id="other heads",
        ),
    ],
)
def test_a_random_whisper_of_another_shape(tmp_path, cache, sizes, languages, dtype, generation):
    folder = tmp_path / "tune"
    special = write_tokenizer(folder, FEW_PIECES, ["en", *(f"l{index}" for index in range(1, languages))])
    reference = random_whisper(special, **sizes).to(getattr(torch, dtype))
    reference.save_pretrained(folder)
    (folder / "generation_config.json").unlink()
    if generation is not None:
        write_json(folder / "generation_config.json", generation)
    tokenizer = transformers.WhisperTokenizer.from_pretrained(folder)
    prompt = ENGLISH_ONLY_PROMPT if generation else PROMPT
    states, tokens = differences(open_whisper(folder), reference.float(), tokenizer, prompt, "It is so.")
    assert states < 0.05
    assert tokens < 0.04
