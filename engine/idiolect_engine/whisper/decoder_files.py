"""Fills the folder that a TextDecoder opens."""

import json
from pathlib import Path

import numpy as np

from idiolect_engine.whisper.output_layer import balanced, parts_of_vocabulary
from idiolect_engine.whisper.prepare import Whisper, load_token_table, load_weights
from idiolect_engine.whisper.session import both_graphs
from idiolect_engine.whisper.weights import EMBEDDINGS


def write_decoder_files(whisper: Whisper, folder: Path) -> None:
    from idiolect_engine.whisper import decoder_graph  # onnx is slow to import

    weights, table = load_weights(whisper), load_token_table(whisper)
    known = [*table.vocabulary, *table.prompt, table.context]
    (folder / "tokenizer.json").write_bytes(table.tokenizer)
    (folder / "languages.json").write_text(json.dumps(table.languages))
    np.save(folder / "vocabulary.npy", table.vocabulary)
    np.save(folder / "embeddings.npy", weights[EMBEDDINGS][known].astype(np.float16))
    np.save(folder / "positions.npy", weights["decoder.embed_positions.weight"])
    for is_adaptable, path in both_graphs(folder, "audio_memory").items():
        decoder_graph.write_audio_memory(weights, is_adaptable, path)
    for is_adaptable, path in both_graphs(folder, "decoder").items():
        decoder_graph.write_decoder(weights, is_adaptable, path)
    np.save(folder / "tags.npy", weights.output_layer[table.tags])
    basis, output = balanced(weights.output_layer[table.vocabulary])
    np.save(folder / "output_basis.npy", basis)
    for name, rows in parts_of_vocabulary(len(table.vocabulary)).items():
        decoder_graph.write_output(weights, output[rows], folder / f"{name}.onnx")
