"""Our parsers give back what was written, and answer anything else with a result or their own error.

Grammars and spoken text have such tests in tests/engine/language.
"""

import csv
import io
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idiolect_engine import ListedWord, Profile, read_audio
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.profile_format import pack, unpack
from idiolect_engine.audio.stream import AudioStream
from idiolect_engine.errors import AudioError, ManifestError, ProfileError, TextError
from idiolect_engine.manifest import read_manifest
from idiolect_engine.text_files import decode_text
from tests.engine.audio.forms import riff

BLANK = Profile("toy", Statistics.empty(2, 1, 1))
PROFILE = BLANK.with_words([ListedWord("kubectl", "cube control")]).with_text("Hello there.").to_bytes()

seeded = settings(max_examples=150, deadline=None, derandomize=True, database=None)
lines = st.text(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters="\ufeff"), max_size=20)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["text", "sounds_like", "words"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@st.composite
def damaged(draw, originals):
    """With a few stretches replaced, cut out or put in."""
    data = bytearray(draw(originals))
    for _ in range(draw(st.integers(1, 3))):
        start, patch = draw(st.integers(0, len(data))), draw(st.binary(max_size=4) | st.just(b"\xff" * 4))
        data[start : start + draw(st.sampled_from([len(patch), len(patch), 0, 9]))] = patch
    return bytes(data)


@st.composite
def wav_files(draw):
    """The bytes, and the samples that they hold."""
    values = np.array(draw(st.lists(st.integers(-128, 127), min_size=1, max_size=12)))
    order, width = draw(st.sampled_from("<>")), draw(st.sampled_from([2, 4, 8]))
    is_float = width > 2 and draw(st.booleans())
    stored = values / 128 if is_float else values << 8 * (width - 1)
    chunks = draw(st.lists(st.tuples(st.sampled_from([b"LIST", b"JUNK"]), st.binary(max_size=9)), max_size=2))
    data = riff(
        stored.astype(f"{order}{'f' if is_float else 'i'}{width}").tobytes(),
        bits=8 * width,
        tag=3 if is_float else 1,
        order=order,
        size=draw(st.sampled_from([None, 0, 0xFFFFFFFF])),
        extra=b"".join(
            struct.pack(f"{order}4sI", name, len(body)) + body + bytes(len(body) % 2) for name, body in chunks
        ),
    )
    return data, values / 128


def streamed(data, size):
    with AudioStream() as stream:
        pieces = [stream.feed(data[start : start + size]) for start in range(0, len(data), size)]
        return np.concatenate([*pieces, stream.finish()])


@seeded
@given(wav_files(), st.integers(1, 60))
def test_a_wav_file_gives_its_samples(file, size):
    data, samples = file
    np.testing.assert_array_equal(read_audio(data), samples)
    np.testing.assert_array_equal(streamed(data, size), samples)


@seeded
@given(damaged(wav_files().map(lambda file: file[0])), st.integers(1, 60))
def test_a_damaged_wav_file_gives_finite_samples_or_an_audio_error(data, size):
    for read in (read_audio, lambda data: streamed(data, size)):
        with suppress(AudioError):
            assert np.isfinite(read(data)).all()


@st.composite
def text_files(draw):
    """The bytes, and the lines that they hold."""
    written = ["Dear Zoë,", *draw(st.lists(lines, max_size=4))]
    encoding = draw(st.sampled_from(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]))
    mark = "" if encoding == "utf-8" and draw(st.booleans()) else "\ufeff"
    return (mark + draw(st.sampled_from(["\n", "\r\n", "\r"])).join(written)).encode(encoding), written


@seeded
@given(text_files())
def test_a_text_file_gives_its_lines(file):
    assert decode_text(file[0]).split("\n") == file[1]


@seeded
@given(st.binary() | damaged(text_files().map(lambda file: file[0])))
def test_any_bytes_give_clean_text_or_a_text_error(data):
    with suppress(TextError):
        assert not set(decode_text(data).encode().decode()) & set("\0\r\ufeff")


@st.composite
def manifests(draw):
    """The bytes that a CSV writer makes, and the transcripts in them."""
    texts = draw(st.lists(lines | st.text("ab \"',;|\t\n\\", max_size=8), min_size=1, max_size=3))
    delimiter, columns = draw(st.sampled_from("\t,;|")), draw(st.permutations(["path", "seconds", "text"]))
    # Between tabs or bars, a file must show that it quotes its cells.
    quoting = csv.QUOTE_MINIMAL if delimiter in ",;" and draw(st.booleans()) else csv.QUOTE_ALL
    writer = csv.DictWriter(table := io.StringIO(), columns, delimiter=delimiter, quoting=quoting)
    writer.writeheader()
    writer.writerows({"path": "a.wav", "seconds": 1.5, "text": text} for text in texts)
    return table.getvalue().encode(), texts


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manifest")
    (folder / "a.wav").touch()
    return folder / "list.csv"


@seeded
@given(manifests())
def test_a_manifest_gives_its_rows(manifest, file):
    manifest.write_bytes(file[0])
    assert [(row.path.name, row.seconds, row.text.split()) for row in read_manifest(manifest)] == [
        ("a.wav", 1.5, text.split()) for text in file[1]
    ]


@seeded
@given(damaged(manifests().map(lambda file: file[0])))
def test_a_damaged_manifest_gives_real_files_or_a_manifest_error(manifest, data):
    manifest.write_bytes(data)
    with suppress(ManifestError):
        assert {row.path for row in read_manifest(manifest)} == {manifest.with_name("a.wav")}


def with_checksum(body):
    return PROFILE[:12] + zlib.crc32(body).to_bytes(4, "little") + body


def with_fact(name, value):
    facts, arrays = unpack(PROFILE)
    return pack(facts | {name: value}, arrays)


@seeded
@given(
    damaged(st.just(PROFILE[16:])).map(with_checksum)
    | st.builds(with_fact, st.sampled_from(sorted(unpack(PROFILE)[0])), json_values)
)
def test_an_import_gives_a_profile_that_can_be_stored_or_a_profile_error(data):
    try:
        profile = Profile.from_bytes(data).validated(BLANK)
    except ProfileError:
        return
    assert Profile.from_bytes(profile.to_bytes()).validated(BLANK).vocabulary == profile.vocabulary
