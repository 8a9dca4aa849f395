"""What the papers' benchmarks bring of their own: Czech, and the segment model's search."""

import numpy as np
import pytest

from benchmarks.papers.czech import GAME, czech_rows
from benchmarks.papers.czech_spelling import NEAREST_ENGLISH, PHONES, pronunciation, sounds
from benchmarks.papers.segment_search import best_words, segment_scores, with_pauses
from idiolect_engine.errors import ManifestError
from idiolect_engine.papers.techniques.segment_model import SAMPLES, resampled
from tests.engine.papers.planted_words import LEXICON, aligned, phone_model, say
from training.cepstral.corpus import Aligned

CZECH = {
    "děti": "ďeťi", "dýka": "díka", "město": "mňesto", "věc": "vjec", "chodba": "xodba", "loď": "loť",
    "kdo": "gdo", "všechno": "fšexno", "svědek": "svjedek", "vzpomínka": "fspomínka", "sníh": "sňíx",
    "džus": "ǆus", "moucha": "möxa", "dům": "dúm", "text": "tekst", "měkký": "mňekí", "marie": "marije",
}  # fmt: skip


def test_czech_is_said_by_its_rules():
    assert {word: sounds(word) for word in CZECH} == CZECH


def test_czech_phones_follow_silence_and_each_has_a_seed():
    assert pronunciation("já") == (len(NEAREST_ENGLISH), 1 + PHONES.index("á"))
    assert pronunciation("737") is None


def test_subtitles_count_if_they_have_a_recording_and_can_be_said(tmp_path):
    with pytest.raises(ManifestError, match="fillets-ng-data-cs"):
        czech_rows(tmp_path)
    script, sound = tmp_path / GAME / "script/ship", tmp_path / GAME / "sound/ship/cs"
    for folder in (script, sound):
        folder.mkdir(parents=True)
    lines = {"said": "Divná loď!", "number": "Letadlo 737.", "unrecorded": "Ano."}
    script.joinpath("dialogs_cs.lua").write_text(
        "".join(f'dialogId("{name}", "big", "A \\"b\\"")\ndialogStr(\n"{lines[name]}")\n' for name in lines),
        "utf-8",
    )
    for name in ("said", "number"):
        sound.joinpath(f"{name}.ogg").touch()
    assert [(row.id, row.text) for row in czech_rows(tmp_path)] == [("ship/said", "divná loď")]


def test_the_segment_search_scores_by_equation_6_and_finds_planted_words():
    model, rng, words = phone_model(apart=8), np.random.default_rng(0), ["fish", "cat", "dog"]
    examples = [(say(model, word, rng, 2 + at % 2)[0], word) for at, word in enumerate(words * 20)]
    densities = with_pauses([Aligned(None, own, aligned(model, own, word)) for own, word in examples])
    frames, _ = say(model, "dog fish dog cat", rng)
    scores = segment_scores(densities, frames)
    one = densities.log_densities(resampled(frames, np.array([5]), np.array([12])), np.array([9]))
    assert scores[11, 6, 9] == pytest.approx(7 * one[0] / SAMPLES, rel=1e-3)
    assert best_words(scores, words, LEXICON, 0.0) == ["dog", "fish", "dog", "cat"]
