"""Each kind of input with which fuzzing has found a fault, at its smallest."""

import base64
import gzip
import io
import json
import zlib

import numpy as np
import pytest
import safetensors.numpy

from idiolect_engine import Profile
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.adapter_format import adapter_from_bytes, adapter_to_bytes
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.profile_format import unpack
from idiolect_engine.errors import ModelError, ProfileError
from idiolect_engine.language_model.arpa import read_arpa
from idiolect_engine.language_model.own_language import load_language
from idiolect_engine.whisper.adapter import Adapter, factor_shapes
from idiolect_service.stores.backup import read_backup
from idiolect_service.stores.transfer import Fault
from tests.fuzz.backup import originals
from tests.fuzz.harness import assert_clear

STATISTICS = Statistics.empty(2, 3, 1)
PROFILE = Profile("toy", STATISTICS).to_bytes()
MEMO = Memo("toy", np.zeros((2, 3)), np.array([1, -1]), "Hello.", 0.0).to_bytes()
VALUES = np.zeros(sum(rows * columns for rows, columns in factor_shapes("tiny", 1).values()), np.float32)
ADAPTER = adapter_to_bytes(Adapter("tiny", VALUES, np.zeros((4, 3), np.float32)))
READERS = {
    "profile": (PROFILE, Profile.from_bytes),
    "memo": (MEMO, lambda data: Memo.from_bytes(data).require_shape(STATISTICS)),
    "adapter": (ADAPTER, adapter_from_bytes),
}


def changed(data, changes):
    """With these facts and arrays, and without those that are None."""
    facts, arrays = unpack(data)
    parts = {name: own for name, own in (facts | arrays | changes).items() if own is not None}
    arrays = {name: parts.pop(name) for name in list(parts) if isinstance(parts[name], np.ndarray)}
    packed = np.frombuffer(zlib.compress(json.dumps(parts).encode()), np.uint8)
    body = safetensors.numpy.save({"facts": packed} | arrays)
    return data[:12] + zlib.crc32(body).to_bytes(4, "little") + body


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("profile", {"fade": None}, "at `fade`. Field required"),
        ("profile", {"words": [{"text": 7}]}, "at `words.0.text`"),
        ("profile", {"samples": [{"text": "Ada", "phones": "EY QQ"}]}, "'EY QQ' is no pronunciation"),
        ("profile", {"model_id": "3M" * 400}, "at `model_id`"),
        ("profile", {"sums": None}, "`sums` is missing"),
        ("profile", {"counts": np.zeros(3, np.float32)}, "number of Gaussians"),
        ("profile", {"facts": np.zeros(9, np.uint8)}, "JSON"),
        ("memo", {"taught_words": None}, "at `taught_words`"),
        ("memo", {"taught_words": [{}]}, "at `taught_words.0`"),
        ("memo", {"taught_text": ["Hello."]}, "at `taught_text`"),
        ("memo", {"taught_forms": ["door"]}, "at `taught_forms.0`"),
        ("memo", {"fade": np.nan}, "finite"),
        ("memo", {"learned": None}, "`learned` is missing"),
        ("memo", {"learned": np.zeros(2)}, "`learned` has the wrong type"),
        ("memo", {"learned": np.array([0, 0, 0])}, "each frame"),
        ("memo", {"learned": np.array([0, 2])}, "model's shape"),
        ("memo", {"frames": np.zeros((2, 0))}, "model's shape"),
        ("memo", {"frames": np.zeros((2, 3, 1))}, "`frames` has the wrong type or shape"),
        ("memo", {"frames": np.full((2, 3), np.inf)}, "impossible"),
        ("adapter", {"adapter": {"whisper": "x" * 9000, "sentences": []}}, "unknown size of Whisper"),
        ("adapter", {"adapter": {"whisper": "tiny", "sentences": ["\udfff"]}}, "JSON"),
        ("adapter", {"adapter.values": VALUES.astype(np.int8)}, "wrong type"),
    ],
)
def test_a_refusal_names_its_cause(kind, changes, cause):
    data, read = READERS[kind]
    read(changed(data, {}))
    with pytest.raises(ProfileError, match=cause) as refusal:
        read(changed(data, changes))
    assert_clear(str(refusal.value))


def test_an_adapter_with_finer_values_keeps_its_id_when_it_is_stored():
    adapter = adapter_from_bytes(changed(ADAPTER, {"adapter.values": VALUES + np.float32(0.1)}))
    assert adapter_from_bytes(adapter_to_bytes(adapter)).id == adapter.id


def test_a_language_model_cannot_unpack_into_all_memory(tmp_path):
    (path := tmp_path / "model.arpa.gz").write_bytes(gzip.compress(b"\n" * 2**20) * 20)
    with pytest.raises(ModelError, match="over 50 times its size"):
        read_arpa(path)


@pytest.mark.parametrize(
    ("grams", "cause"), [("-1 {}", "cannot be pronounced"), ("-1 go\n\\2-grams:\n-1 go {}", "no unigram")]
)
def test_a_language_models_endless_word_is_not_repeated_whole(tmp_path, grams, cause):
    path = tmp_path / "model.arpa"
    path.write_text(f"\\data\\\n\\1-grams:\n{grams.format('я' * 5000)}\n\\end\\", "utf-8")
    with pytest.raises(ModelError, match=cause) as refusal:
        load_language(path, None)
    assert_clear(str(refusal.value))


@pytest.mark.parametrize(
    ("name", "document"),
    [
        ("history", '{"versions": [{"number": 3, "time": NaN, "cause": "text", "enrolled_seconds": 0}]}'),
        ("tunings", '{"latest": [{"id": "a", "time": NaN, "is_automatic": false, "whisper": "tiny"}]}'),
        ("settings", '{"keep_dictation": true}'),
        ("settings", '{"pause": -1}'),
    ],
)
def test_a_backup_restores_no_document_that_could_not_be_used(name, document):
    heading, speakers = originals()[-1]
    speaker = next(one for one in speakers if one["speaker"] == "tuned")
    attachments = speaker["attachments"] | {name: base64.urlsafe_b64encode(document.encode()).decode()}
    text = json.dumps(speaker | ({name: document} if name == "history" else {"attachments": attachments}))
    found = read_backup(io.BytesIO(b"%b\n%08x %b\n" % (heading, zlib.crc32(text.encode()), text.encode())))
    assert isinstance(fault := next(found), Fault)
    assert "damaged" in fault.message
    assert name in fault.message
