"""Fills the folder that a TextDecoder opens."""

import json
from pathlib import Path

import numpy as np

from idiolect_engine.whisper.output_layer import balanced, parts_of_vocabulary
from idiolect_engine.whisper.prepare import Whisper, load_token_table, load_weights
from idiolect_engine.whisper.session import both_graphs
from idiolect_engine.whisper.token_table import TokenTable
from idiolect_engine.whisper.weights import EMBEDDINGS, Weights


def write_decoder_files(whisper: Whisper, folder: Path) -> None:
    from idiolect_engine.whisper import decoder_graph  # onnx is slow to import

    weights, table = load_weights(whisper), load_token_table(whisper)
    (folder / "tokenizer.json").write_bytes(table.tokenizer)
    (folder / "languages.json").write_text(json.dumps(table.languages))
    np.save(folder / "positions.npy", weights["decoder.embed_positions.weight"])
    for is_adaptable, path in both_graphs(folder, "audio_memory").items():
        decoder_graph.write_audio_memory(weights, is_adaptable, path)
    for is_adaptable, path in both_graphs(folder, "decoder").items():
        decoder_graph.write_decoder(weights, is_adaptable, path)
    _write_pieces(weights, table, table.vocabulary, [], folder)


def write_language_files(whisper: Whisper, folder: Path) -> None:
    """The other languages have the same graphs, but all the pieces."""
    table = load_token_table(whisper)
    (folder / "spoken.json").write_text(json.dumps(list(table.spoken)))
    if table.spoken:
        _write_pieces(load_weights(whisper), table, table.whole_vocabulary, [*table.spoken.values()], folder)


def _write_pieces(
    weights: Weights, table: TokenTable, vocabulary: np.ndarray, spoken: list[int], folder: Path
) -> None:
    from idiolect_engine.whisper import decoder_graph

    known = [*vocabulary, *table.prompt, table.context, *spoken]
    np.save(folder / "vocabulary.npy", vocabulary)
    np.save(folder / "embeddings.npy", weights[EMBEDDINGS][known].astype(np.float16))
    np.save(folder / "tags.npy", weights.output_layer[table.tags])
    basis, output = balanced(weights.output_layer[vocabulary])
    np.save(folder / "output_basis.npy", basis)
    for name, rows in parts_of_vocabulary(len(vocabulary)).items():
        decoder_graph.write_output(weights, output[rows], folder / f"{name}.onnx")
