"""A checkpoint's config.json, and the tensors that it calls for."""

from collections.abc import Collection
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, PositiveInt, ValidationError

from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.custom import layout
from idiolect_engine.whisper.sizes import Shape
from idiolect_engine.whisper.weights import EMBEDDINGS, OUTPUT_LAYER

AUDIO_POSITIONS, TEXT_POSITIONS = 1500, 448  # in every Whisper that OpenAI has published
HALVES = {"WhisperForAudioClassification": "decoder", "WhisperForCausalLM": "encoder"}  # what each lacks


class Config(BaseModel):
    """The defaults are those of transformers."""

    d_model: PositiveInt
    num_mel_bins: PositiveInt = 80
    vocab_size: PositiveInt
    encoder_layers: PositiveInt
    encoder_attention_heads: PositiveInt
    encoder_ffn_dim: PositiveInt
    decoder_layers: PositiveInt
    decoder_attention_heads: PositiveInt
    decoder_ffn_dim: PositiveInt
    max_source_positions: int = AUDIO_POSITIONS
    max_target_positions: int = TEXT_POSITIONS
    activation_function: Literal["gelu"] = "gelu"
    tie_word_embeddings: bool = True
    suppress_tokens: list[int] | None = None  # where checkpoints kept them before generation_config.json

    @property
    def heads(self) -> dict[str, int]:
        return {"encoder": self.encoder_attention_heads, "decoder": self.decoder_attention_heads}

    @property
    def shape(self) -> Shape:
        layers = self.encoder_layers, self.decoder_layers
        return Shape(self.d_model, *layers, self.encoder_ffn_dim, self.decoder_ffn_dim)

    def tensor_shapes(self) -> dict[str, tuple[int, ...]]:
        width = self.d_model
        weights: dict[str, tuple[int, ...]] = {  # of the layers that have a bias too
            "encoder.conv1": (width, self.num_mel_bins, 3),
            "encoder.conv2": (width, width, 3),
        }
        for stack, layers, hidden, attentions in (
            ("encoder", self.encoder_layers, self.encoder_ffn_dim, ["self_attn"]),
            ("decoder", self.decoder_layers, self.decoder_ffn_dim, ["self_attn", "encoder_attn"]),
        ):
            weights[f"{stack}.layer_norm"] = (width,)
            for layer in (f"{stack}.layers.{index}" for index in range(layers)):
                weights |= {f"{layer}.fc1": (hidden, width), f"{layer}.fc2": (width, hidden)}
                weights |= {f"{layer}.{name}_layer_norm": (width,) for name in (*attentions, "final")}
                for name in attentions:
                    weights |= {
                        f"{layer}.{name}.{own}_proj": (width, width) for own in ("q", "k", "v", "out")
                    }
        return {
            **{f"{name}.weight": shape for name, shape in weights.items()},
            **{f"{name}.bias": shape[:1] for name, shape in weights.items() if not name.endswith("k_proj")},
            "encoder.embed_positions.weight": (self.max_source_positions, width),
            "decoder.embed_positions.weight": (self.max_target_positions, width),
            **dict.fromkeys((EMBEDDINGS, OUTPUT_LAYER), (self.vocab_size, width)),
        }


def read_config(source: str, folder: Path, files: Collection[str]) -> Config:
    """Refuses all that can be refused without the weights. `files` may still be on the hub."""
    layout.refuse_ctranslate2(source, files)
    found = layout.read_json(folder / layout.CONFIG)
    named = found.get("architectures")
    architecture = str(named[0]) if named and isinstance(named, list) else ""
    if (kind := found.get("model_type")) != "whisper":
        what = f"a {kind} model" if kind else f"a model whose {layout.CONFIG} has no model_type"
        raise ModelError(
            f"{source} is {what}{f' ({architecture})' if architecture else ''}. The writer must be a Whisper."
        )
    if architecture in HALVES:
        raise ModelError(f"{source} is a {architecture}, which has no {HALVES[architecture]}.")
    if found.get("quantization_config"):
        raise ModelError(f"{source} is quantised. Give the checkpoint that it was made from.")
    layout.require_weights(source, files)
    try:
        config = Config.model_validate(found)
    except ValidationError as error:
        raise unusable(f"The {layout.CONFIG} of {source}", error) from error
    _check_sizes(source, config)
    return config


def unusable(what: str, error: ValidationError) -> ModelError:
    first = error.errors()[0]
    return ModelError(f"{what} cannot be used. {'.'.join(map(str, first['loc']))}: {first['msg']}.")


def _check_sizes(source: str, config: Config) -> None:
    if config.max_source_positions != AUDIO_POSITIONS or config.max_target_positions < TEXT_POSITIONS:
        raise ModelError(
            f"{source} has positions for {config.max_source_positions} frames and "
            f"{config.max_target_positions} tokens. The writer needs Whisper's usual {AUDIO_POSITIONS}, "
            f"which are 30 s, and at least {TEXT_POSITIONS}."
        )
    for stack, heads in config.heads.items():
        if config.d_model % heads:
            raise ModelError(
                f"The {heads} {stack} heads of {source} do not divide its width, {config.d_model}."
            )
