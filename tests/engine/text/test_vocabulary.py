from dataclasses import replace

import pytest

from idiolect_engine import Form, ListedWord, Profile
from idiolect_engine.errors import TextError
from idiolect_engine.text.vocabulary import FORM_ROOM, WORD_ROOM, Vocabulary, WordSample
from tests.compatibility.stored_formats import fixture_of

KUBECTL = ListedWord("kubectl", "cube control")


def test_a_full_list_still_learns_and_only_its_oldest_learned_word_gives_way():
    own = tuple(ListedWord(f"own {at}") for at in range(WORD_ROOM.entries))
    taught = [ListedWord(f"taught {at}") for at in range(WORD_ROOM.entries + 1)]
    words = Vocabulary(own).with_more_words(taught).words
    assert [word.text for word in words] == [word.text for word in (*own, *taught[1:])]
    with pytest.raises(TextError, match=f"at most {WORD_ROOM.entries} words"):
        Vocabulary(own).with_changed_words([KUBECTL], [])


def test_a_full_list_of_forms_still_learns():
    own = tuple(Form(f"own {at}", "x") for at in range(FORM_ROOM.entries))
    taught = Form("color", "colour", "anywhere", "correction")
    assert Vocabulary(forms=own).with_more_forms([taught]).forms == (*own, taught)


def test_a_word_that_is_added_again_keeps_its_sound_and_its_samples():
    before = Vocabulary((KUBECTL,), samples=(WordSample("kubectl", "K UW B"),))
    assert before.with_changed_words([ListedWord("kubectl")], []) == before
    for word, removed in ((ListedWord("kubectl", "cube cuttle"), []), (ListedWord("kubectl"), ["kubectl"])):
        assert before.with_changed_words([word], removed) == Vocabulary((word,), samples=before.samples)


def test_a_learned_word_that_the_speaker_then_lists_outlives_its_correction():
    name = ListedWord("Niamh")
    learned = Vocabulary().with_more_words([name])
    assert learned.without("", [name], []).words == ()
    assert learned.with_changed_words([name], []).without("", [name], []).words == (name,)


def test_a_word_that_an_earlier_release_learned_outlives_the_setting_of_the_list():
    released = Profile.from_bytes(fixture_of("profile", 3)[0].read_bytes())
    assert [word.text for word in released.words] == ["kubectl", "Siobhán", "Ryvver"]
    assert released.with_words([]).words == (ListedWord("Ryvver", source="correction"),)


def test_a_full_list_is_stored_and_read_whole():
    blank = Profile.from_bytes(fixture_of("profile", 1)[0].read_bytes()).blank()
    words = (KUBECTL, *(ListedWord(f'Zoë "{at}"') for at in range(WORD_ROOM.entries - 1)))
    full = Vocabulary(words).with_more_words([ListedWord("Niamh")])
    assert Profile.from_bytes(replace(blank, vocabulary=full).to_bytes()).vocabulary == full
