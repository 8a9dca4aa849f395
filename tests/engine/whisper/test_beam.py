import re

import numpy as np
import pytest

from idiolect_engine.whisper.beam import beam_search
from idiolect_engine.whisper.continuations import Continuation, Continuations
from idiolect_engine.whisper.encoder import Encoder
from idiolect_engine.whisper.session import Session
from idiolect_engine.whisper.text_decoder import TextDecoder
from idiolect_engine.whisper.token_draft import TokenDraft
from idiolect_engine.whisper.word_trie import WordTrie
from tests.speech import synthesise

SENTENCE = "The children walked to the river in the morning and gave their mother a large envelope."
HEARD = re.findall(r"\w+", SENTENCE.lower())


@pytest.fixture(scope="module")
def decoder():
    return TextDecoder("base")


@pytest.fixture(scope="module")
def encoded():
    return Encoder("base").encode(synthesise(SENTENCE))


def searched(decoder, encoded, words, cap=60):
    return beam_search(Continuations(decoder.tree(encoded), TokenDraft(decoder, words)), cap)


def letters(text):
    return re.findall(r"\w+", text.lower())


@pytest.mark.parametrize(
    "draft",
    [
        HEARD,
        [],
        HEARD[:3],
        HEARD + HEARD,
        [*HEARD[:-1], "on", "the", "lobe"],
        ["zebra"] * 9,
        ["日本語", "", "a."],
    ],
    ids=["right", "empty", "short", "long", "common words for a rare one", "wrong", "unwritable"],
)
def test_whisper_writes_its_own_words_whatever_the_draft(decoder, encoded, draft):
    assert letters(decoder.text(searched(decoder, encoded, draft).best)) == HEARD


def test_beam_stops_at_its_cap(decoder, encoded):
    assert len(searched(decoder, encoded, HEARD, cap=3).best) == 3


def test_a_right_draft_halves_the_calls_and_spares_rows_the_whole_vocabulary(decoder, encoded, monkeypatch):
    calls, whole_rows, run = [], [], Session.run

    def counted(session, outputs, inputs):
        results = run(session, outputs, inputs)
        if "embedded" in inputs:
            calls.append(len(inputs["embedded"]))
        elif session is decoder.output._rare:
            whole_rows.append(len(inputs["states"]))
        return results

    monkeypatch.setattr(Session, "run", counted)
    tokens = len(searched(decoder, encoded, HEARD).best)
    assert len(calls) <= tokens / 2
    assert 0 < sum(whole_rows) < sum(calls) - tokens / 4


def test_a_listed_word_keeps_the_beam_wide(decoder, encoded):
    def rivals(trie):
        continuations = Continuations(decoder.tree(encoded), TokenDraft(decoder, HEARD), trie)
        beam_search(continuations, 60)
        return [own for found in continuations.found.values() for own in found]

    assert any(own.is_agreed for own in rivals(None))
    assert not any(own.is_agreed for own in rivals(WordTrie([decoder.tokens("Siobhan")])))


def test_the_scores_that_the_beam_leaves_are_of_the_whole_vocabulary(decoder, encoded):
    tree = decoder.tree(encoded)
    beam_search(Continuations(tree, TokenDraft(decoder, HEARD)), 60)
    rows = tree.next_log_probabilities([text[:-1] for text in tree.known])
    whole = [row[text[-1]] for text, row in zip(tree.known, rows, strict=True)]
    assert list(tree.known.values()) == pytest.approx(whole, abs=0.3)


def test_the_output_layer_is_near_its_float_form_in_a_batch(decoder, encoded):
    """In Whisper's own basis, the error is about 0.16."""
    tokens = decoder.tokens(SENTENCE)
    states = decoder.tree(encoded).states([tokens[:length] for length in range(len(tokens))])
    logits = states @ decoder.embeddings[: decoder.end + 1].astype(np.float32).T
    exact = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
    errors = (decoder.output.of_vocabulary(states) - exact)[exact > -8]
    assert np.sqrt(np.mean(errors**2)) < 0.08


def test_the_shortlist_is_the_vocabulary_less_its_rare_pieces(decoder, encoded):
    output, states = decoder.output, decoder.tree(encoded).states([(), decoder.tokens("The children")])
    common = output.of_vocabulary(states)[:, output.shortlist]
    renormalised = common - np.logaddexp.reduce(common, axis=1, keepdims=True)
    assert output.of_shortlist(states) == pytest.approx(renormalised, abs=1e-3)
    assert [token for token in output.vocabulary if not output.is_rare(token)] == output.shortlist.tolist()
    assert output.is_rare(decoder.tokens("envelope")[0])


class Planted:
    """Gives each text the chances that a table of whole texts implies."""

    def __init__(self, decoder, words, chances):
        self.draft, self.found = TokenDraft(decoder, words.split()), {}
        self._texts = {(*decoder.tokens(text), decoder.end): chance for text, chance in chances.items()}

    def _chance(self, prefix):
        return sum(chance for text, chance in self._texts.items() if text[: len(prefix)] == prefix)

    def find(self, texts):
        for text in filter(self._chance, texts):
            longer = {own[: len(text) + 1] for own in self._texts if own[: len(text)] == text}
            self.found[text] = [
                Continuation(own[-1], np.log(self._chance(own) / self._chance(text)), self.draft.agrees(own))
                for own in sorted(longer)
            ]

    def go_on_from(self, text):
        assert not text


def test_a_text_is_not_lost_to_a_longer_one_that_ends_alike(decoder):
    likelier, longer = "speed determines how far you go", "speed the term as how far you go"
    planted = Planted(decoder, "speed the term is how far you go", {likelier: 0.6, longer: 0.4})
    assert decoder.text(beam_search(planted, 30).best) == likelier


@pytest.mark.parametrize(
    ("written", "guess"),
    [
        ("", " We"),
        ("We met", " in"),
        ("We met in", " London"),
        ("We net", " in"),
        ("We met,", " in"),
        ("We met.", " In"),
        ("We met in London in 1980 and", " went"),
        ("We met in London in 1980 and went home", "."),
    ],
)
def test_the_draft_keeps_its_place(decoder, written, guess):
    draft = TokenDraft(
        decoder, ["we", "met", "in", "london", "in", "nineteen", "eighty", "and", "went", "home"]
    )
    assert decoder.piece(draft.guess_after(decoder.tokens(written))) == guess
