import json

import pytest

from idiolect_engine.whisper.checkpoints import download
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.custom.config import Config
from idiolect_engine.whisper.custom.tokens import read_tokens
from idiolect_engine.whisper.token_table import load_tokenizer, parse_tokenizer
from tests.checkpoints import FEW_PIECES, edit_json, shape, write_json, write_tokenizer

TEXT = " Zoë's train is at 10.30, isn't it?"


def table_of(folder, vocab_size):
    return read_tokens("tune", folder, Config(**shape(16, 1, 1, vocab_size)))


def test_settings_that_a_training_left_behind_change_nothing(tmp_path):
    published = download("tiny", "tokenizer.json")
    cut_short = {"direction": "Right", "max_length": 3, "strategy": "LongestFirst", "stride": 0}
    write_json(tmp_path / "tokenizer.json", json.loads(published.read_bytes()) | {"truncation": cut_short})
    write_json(tmp_path / "generation_config.json", {"suppress_tokens": []})
    table = table_of(tmp_path, 51865)
    suppressed = json.loads(download("tiny", "generation_config.json").read_text())["suppress_tokens"]
    assert set(suppressed).isdisjoint(table.vocabulary.tolist())
    assert len(table.vocabulary) == 40250  # as under OpenAI's own list
    ours, theirs = parse_tokenizer(table.tokenizer.decode()), load_tokenizer(published)
    assert (
        ours.encode(TEXT, add_special_tokens=False).ids == theirs.encode(TEXT, add_special_tokens=False).ids
    )


@pytest.mark.parametrize(
    ("vocab_size", "prompt", "context"),
    [(51865, [50258, 50259, 50359, 50363], 50361), (51866, [50258, 50259, 50360, 50364], 50362)],
    ids=["before large-v3", "large-v3"],
)
def test_a_model_that_was_saved_without_its_tokenizer_has_the_usual_one(
    tmp_path, vocab_size, prompt, context
):
    table = table_of(tmp_path, vocab_size)
    assert (table.prompt, table.context, table.vocabulary[-1]) == (prompt, context, 50257)


def test_an_english_only_model_is_known_by_its_pieces(tmp_path):
    write_tokenizer(tmp_path, 50256, ["en", *map(str, range(98))])
    table = table_of(tmp_path, 51864)
    assert (table.prompt, table.context, table.vocabulary[-1]) == ([50257, 50362], 50360, 50256)


def test_the_generation_config_overrules_the_tokenizer(folder):
    settings = {"lang_to_id": {"<|en|>": 1003}, "task_to_id": {"transcribe": 1004}, "suppress_tokens": [264]}
    assert 264 in open_whisper(folder).token_table().vocabulary
    write_json(folder / "generation_config.json", settings)
    table = open_whisper(folder).token_table()
    assert table.prompt == [1001, 1003, 1004, 1009]
    assert 264 not in table.vocabulary


def test_an_added_word_is_spelled_in_pieces_and_the_user_is_told(folder, caplog):
    edit_json(folder / "added_tokens.json", rooibos=1010)
    write_json(folder / "generation_config.json", {"language": "hindi"})
    tokenizer = parse_tokenizer(open_whisper(folder).token_table().tokenizer.decode())
    assert max(tokenizer.encode(" rooibos", add_special_tokens=False).ids) < FEW_PIECES
    assert [("hindi" in said, "rooibos" in said) for said in caplog.messages] == [
        (True, False),
        (False, True),
    ]
