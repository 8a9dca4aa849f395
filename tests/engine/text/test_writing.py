"""Listed words and added replacements in a text."""

import pytest

from idiolect_engine import Form, ListedWord
from idiolect_engine.errors import TextError
from idiolect_engine.text.vocabulary import MOST_FORMS, Vocabulary, WordSample
from tests.engine.text.test_learning import sides

SIGNATURE = "Kind regards,\nAnna 王"


@pytest.mark.parametrize(
    ("listed", "text"),
    [
        (["colour"], "[Colors>Colours] fade, and my [color>colour] too."),
        (["e-mail"], "[Email>E-mail] the [emails>e-mails]."),
        (["iPhone"], "My [Iphone's>iPhone's] in with the [iphones>iPhones]."),
        (["Jon"], "Ask [John>Jon] for [John's>Jon's] key."),
        (["Jon", "John"], "Ask John and Jon."),
        (["stacy"], "Please ask [Stacey>stacy]."),
        (["enrolment"], "[enrolment>Enrolment] starts. [Enrollment>Enrolment] ends."),
        (["Joan"], "Ask Mr. Jones."),
        (["Marc"], "Please read the note and mark the page for [Mark>Marc]."),
        (["Bill", "Will", "Rose"], "The sun rose, so I will pay the bill. Tell [bill>Bill] that we won."),
        (["IT", "US"], "It is for us."),
        (["cheque"], "Please check the [check>cheque]."),
        (["Zoë"], "[Zoe's>Zoë's] here."),
        (["knight"], "It rained all night."),
        (["kubectl"], "[Kubectl>kubectl] is slow."),
        (["metformin"], "Metformin helps."),
        (["$30"], "It costs €30."),
        (["Williamson"], "I met Williams on the way."),
        (["Andrew"], "She sat down and drew a map."),
        (["Anna", "Anita"], "It is an a grade."),
    ],
)
def test_a_listed_word_is_written_as_listed_where_it_fits(writer, listed, text):
    writer.lists(*listed)
    ours, theirs = sides(text)
    assert writer.writes(ours) == theirs


@pytest.mark.parametrize(
    ("spoken", "written", "text"),
    [
        ("insert signature", SIGNATURE, f"Thanks. [Insert, signature.>{SIGNATURE}]"),
        ("template two", "See the annex.", "Use [template 2.>See the annex.] Not template 3."),
        ("my address", r"\1 $& {0} %s", r"Send it to [my address>\1 $& {0} %s], or my addresses."),
        ("a.*", "x", "Take an apple."),
        ("at home", "WFH", "Look where he points at. Home is that way, and I work [at home>WFH]."),
        ("smiley", "🙂", "Hello [smiley>🙂]."),
    ],
)
def test_a_replacement_is_plain_text(writer, spoken, written, text):
    writer.vocabulary = Vocabulary().with_forms([Form(spoken, written)])
    ours, theirs = sides(text)
    assert writer.writes(ours) == theirs


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (Form("", "x"), "nothing to pronounce"),
        (Form("sign", " "), "nothing to write"),
        (Form("sign", "x" * 1001), "longer than 1000"),
        (Form("sign", "\x1b[2J"), "control character"),
        (Form("sign", "\ud800"), "Unicode"),
        (Form("sign", "a\nb", "anywhere"), "must be exact"),
        (Form("sign", "x", "everywhere"), "scope is one of"),
    ],
)
def test_a_bad_form_is_refused_by_its_cause(form, cause):
    with pytest.raises(TextError, match=cause):
        Vocabulary().with_forms([form])


def test_learned_forms_make_room_and_added_ones_stay():
    learned = [Form(f"word {at}", "x", "exact", "correction") for at in range(MOST_FORMS + 1)]
    full = Vocabulary().with_forms([Form("sign", SIGNATURE), *learned[:-1]])
    assert full.with_more_forms(learned[-1:]).forms == (Form("sign", SIGNATURE), *learned[1:])
    with pytest.raises(TextError, match="at most"):
        full.with_forms([*full.forms, learned[-1]])


def test_a_removed_form_leaves_nothing_that_would_bring_it_back():
    form, sample = Form("John", "Jon", "fitting", "correction"), WordSample("Jon", "JH AA N")
    words = ListedWord("Jon", source="correction"), ListedWord("Ada")
    before = Vocabulary(words, ("Jon's in Jonesboro.",), (form,), (sample,))
    assert before.with_changed_forms([], ["John"]) == Vocabulary(words[1:], ("John's in Jonesboro.",))
