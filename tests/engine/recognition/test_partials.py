from dataclasses import replace

from idiolect_engine import Partial
from idiolect_engine.recognition.partials import PATIENCE_FRAMES, Partials
from idiolect_engine.text.token import bare_tokens


def timed(text, frames=10):
    tokens = bare_tokens(text.split())
    return [replace(token, start=at * frames, end=(at + 1) * frames) for at, token in enumerate(tokens)]


def test_with_no_drafts_the_first_passes_stable_words_are_stable():
    partials = Partials(has_capitals=True)
    partials.hear(timed("we met in"), 2, is_rewritten=False)
    assert partials.changed() == [Partial("We met in", "We met")]
    partials.hear(timed("we met in"), 2, is_rewritten=False)
    assert partials.changed() == []


def test_a_sentence_that_goes_on_gets_no_capital():
    partials = Partials(has_capitals=True, opens=False)
    partials.hear(timed("and then"), 0, is_rewritten=False)
    assert partials.changed() == [Partial("and then", "")]


def test_a_draft_replaces_the_words_that_it_covers_and_never_stable_ones():
    partials = Partials(has_capitals=True)
    partials.hear(timed("we net him then he left"), 4, is_rewritten=True)
    assert partials.changed() == [Partial("We net him then he left", "")]
    partials.rewrite(timed("We met him."), 30)
    assert partials.changed() == [Partial("We met him. Then he left", "We met")]
    partials.rewrite(timed("He let him, then she"), 50)
    assert partials.changed() == [Partial("We met him, then she left", "We met him, then")]


def test_stable_words_do_not_wait_for_ever_for_a_draft():
    partials = Partials()
    partials.hear(timed("one two three four", PATIENCE_FRAMES // 2), 3, is_rewritten=True)
    assert partials.changed() == [Partial("one two three four", "one two")]
