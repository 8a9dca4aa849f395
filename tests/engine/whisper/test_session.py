import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from idiolect_engine.errors import ModelError
from idiolect_engine.onnx_session import open_session
from idiolect_engine.whisper import session
from idiolect_engine.whisper.graph_builder import GraphBuilder
from idiolect_engine.whisper.session import Session, both_graphs

WIDTH = 64


@pytest.fixture
def folder(tmp_path):
    """With one layer, whose weights are all at the highest level."""
    weights = {"encoder.conv1.bias": np.zeros(WIDTH), "layer.weight": np.ones((WIDTH, WIDTH), np.float32)}
    for is_adaptable, path in both_graphs(tmp_path, "sum").items():
        graph = GraphBuilder(weights, is_adaptable)
        graph.output("y", graph.linear(graph.input("x", np.float32, ["rows", WIDTH]), "layer"))
        graph.save(path)
    return tmp_path


def test_the_largest_int8_products_do_not_saturate(folder):
    """Only a processor without VNNI can fail this. Valgrind's is one."""
    [sums] = Session(folder, "sum", 1).run(None, {"x": np.ones((8, WIDTH), np.float32)})
    assert sums == pytest.approx(WIDTH, rel=1e-4)


def test_speakers_who_come_at_once_share_one_adaptable_graph(folder, monkeypatch):
    shared, opened = Session(folder, "sum", 1), []

    def slowly(graph, threads):
        opened.append(graph.name)
        time.sleep(0.05)
        return open_session(graph, threads)

    def recognise(gain):
        down, up = np.ones((WIDTH, 1), np.float32), np.full((1, WIDTH), gain, np.float32)
        view = shared.adapted({"layer.down": down, "layer.up": up})
        return view.run(None, {"x": np.ones((1, WIDTH), np.float32)})[0][0, 0] / WIDTH

    monkeypatch.setattr(session, "open_session", slowly)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(recognise, range(4))) == pytest.approx([1, 2, 3, 4], rel=1e-4)
    assert opened == ["sum_adaptable.onnx"]


@pytest.mark.parametrize("name", ["sum.onnx", "sum.weights"])
def test_a_prepared_file_that_is_cut_short_is_named(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:100])
    with pytest.raises(ModelError, match=rf"(?s){folder}.*delete its folder"):
        Session(folder, "sum", 1)
