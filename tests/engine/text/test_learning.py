"""What one correction carries over to, and what it must leave alone."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

CHANGE = re.compile(r"\[([^]>]*)>([^]]*)\]")


def sides(marked):
    """Of a text in which [ours>theirs] marks each difference."""
    return CHANGE.sub(r"\1", marked), CHANGE.sub(r"\2", marked)


# A correction, and then later texts. Whatever is not marked in those must stay.
CASES = [
    ("Send an [email>e-mail] now.", "[Emails>E-mails] came, so I [emailed>e-mailed] by [e mail>e-mail]."),
    ("Send an [e-mail>email] now.", "Two [e-mails>emails] came. [E-mail>Email] is slow."),
    ("The [color>colour] is [gray>grey].", "[Colors>Colours] fade to a [colorful>colourful] [gray>grey]."),
    ("The door is [gray>grey].", "I wrote to Mr. Gray about Dorian Gray."),
    ("[Colors>Colours] fade.", "My [color's>colour's] gone, and the [color>colour] too."),
    ("A [gray color>grey colour] suits you.", "What [color>colour] is [gray>grey]?"),
    ("Go to the [center>centre].", "It is [centered>centred] near the Kennedy Center."),
    ("We [organized>organised] it.", "They [organize>organise] an [organization>organisation]."),
    ("She has [anemia>anaemia].", "[Anemia>Anaemia] is common."),
    ("The [tire>tyre] is flat.", "The [tires>tyres] wore out, and I am tired. We tire easily."),
    ("Send a [check>cheque].", "Please check my [checks>cheques]. Check it. I checked."),
    ("It is on the top [story>storey] now.", "Tell me a story."),
    ("Book a [follow up>follow-up].", "The [follow up>follow-up] is today. I will follow up."),
    ("Please [login>log in] now.", "I can [login>log in] with my login."),
    ("She is in [health care>healthcare].", "[Health care>Healthcare] costs. Mind your health, care less."),
    ("It is a [well known>well-known] fact.", "A [well known>well-known] man came."),
    ("I run [everyday>every day] at six.", "These are everyday shoes."),
    ("We met at a [cafe>café].", "[Cafes>Cafés] are shut."),
    ("Is that [okay>OK]?", "[Okay>OK], it is [okay>OK]."),
    ("Push to [git lab>GitLab] now.", "[Gitlab's>GitLab's] down, so [git lab>GitLab] is slow."),
    ("Buy an [Iphone>iPhone] now.", "[Iphones>iPhones] break."),
    ("It is on the [internet>Internet].", "Our [internet>Internet] is slow."),
    ("Ask the [board>Board] first.", "We are all on board."),
    ("It is on the [Internet>internet].", "Our [Internet>internet] is slow."),
    ("Pay the [Bill>bill] today.", "Please ask Bill to call."),
    ("He lives in the [US>U.S.] now.", "Tell us about the [US>U.S.] economy in the [US.>U.S.]"),
    ("Ask [Mr.>Mr] Brown.", "I met [Mr.>Mr] White."),
    ("See [Doctor>Dr.] Lee.", "[Doctor>Dr.] Okafor and [Doctor>Dr.] Kim need a doctor."),
    ("Your [appointment>appt] is set.", "[Appointments>Appts] are free."),
    ("Reply [as soon as possible>ASAP].", "Come [as soon as possible>ASAP], or as soon as you can."),
    ("My [apartment>apt] is small.", "She sold her [apartment>apt], which was apt."),
    ("Fish [and>&] chips please.", "You and I like fish [and>&] chips."),
    ("It is us [versus>vs.] them.", "Cost [versus>vs.] speed."),
    ("Give [20 milligrams>20 mg] daily.", "Take [2.5 milligrams>2.5 mg], [35mg>35 mg] or a few milligrams."),
    ("Give [20 milligrams>20 mg] daily.", "Take [one milligram>1 mg]."),
    ("Give [20mg>20 mg] daily.", "Take [35 milligrams>35 mg]."),
    ("Add [250 milliliters>250ml] now.", "Add [5 milliliters>5ml], not 5 milligrams."),
    ("It rose [12%>12 per cent] then.", "Only [40%>40 per cent] voted."),
    ("It costs [$50>50 dollars] now.", "I paid [$1,085>1,085 dollars]."),
    ("Wake me at [705>7:05] today.", "Come at [1030=ten_thirty>10:30] to room 705, at 299 or at 5."),
    ("Wake me at [705>7:05] today.", "It stands at [1030=one_thousand_thirty>1030] now."),
    ("Wake me at [7:05>7.05] today.", "It leaves by [10:45>10.45]."),
    ("Meet at [7.05>7:05] today.", "Come at [9.30=nine_thirty>9:30], as pi is 3.14."),
    ("We open at [9 a.m.>9am] daily.", "We shut at [6:30 p.m.>6:30pm.] Come at [5 p.m.>5pm] sharp."),
    ("It is due on [the 5th of March>5 March].", "Come on [June 21st>21 June], not the 3rd time."),
    ("Call [555-123-4567>(555) 123-4567] now.", "Dial [415-867-5309>(415) 867-5309], ref 12-345-6789."),
    ("It is [1,000>1000] miles.", "It is [25,000>25000] miles."),
    ("Take [two>2] tablets now.", "Take [three>3] tablets, two at a time."),
    ("It is for [three>3] of us.", "It is hard, for one thing."),
    ("Take [B 12>B12] daily.", "Take [B 12>B12], not B 6."),
    ("Mail [support at example.org>support@example.org].", "Try [sales at example.org>sales@example.org]."),
    ("Mail [support at example.org>support@example.org].", "Find us at example.org."),
    ("I spoke to [John>Jon] today.", "[John's>Jon's] here. [John>Jon] said so. Johnson left."),
    ("That is [John's>Jon's] desk.", "Ask [John>Jon]."),
    ("[John>Jon] is here.", "Ask [John>Jon]."),
    ("Give it to [Catherine>Kathryn].", "Tell [Katherine>Kathryn] and [Catherine>Kathryn]."),
    ("Please ask [mark>Marc] to call.", "Read the note and mark the page. Mark my words. I saw [Mark>Marc]."),
    ("Read it and [mark>Marc] the page.", "It left a mark on the wall. Please mark it as done."),
    ("Ask [Will>Wil] to call.", "Will you come? It will rain on [Will>Wil]."),
    ("Clear the [cash>cache] now.", "Can I pay in cash?"),
    ("I want [two>to] go home.", "We have two dogs, and I want [two>to] go out."),
    ("I give [thee>the] book back.", "I love thee."),
    ("[Thee>The] book is here.", "I love thee."),
    ("Buy [flower>flour] for the cake.", "I picked the flower and left."),
    ("I gave [Nick>Nik] the keys.", "In the nick of time, [Nick>Nik] came."),
    ("It is on Park [Avenue>Ave] now.", "Try every avenue near Madison [Avenue>Ave]."),
    ("He has no [history>hx] of falls.", "Take a full [history>hx]."),
    ("It costs [$40>USD 40] each.", "We owe [$1,095>USD 1,095]."),
    ("See [chapter>Chapter] 4 now.", "The best chapter is [chapter>Chapter] 9."),
    ("They lost [there>their] keys today.", "Put it there."),
    ("The dog wagged [it's>its] tail today.", "It's late, and it's cold."),
    ("It is a [bit>BIT] more.", "Wait a bit."),
]  # fmt: skip


@pytest.mark.parametrize(("correction", "later"), CASES)
def test_a_form_carries_over_as_far_as_it_should(writer, correction, later):
    writer.corrects(*sides(correction))
    ours, theirs = sides(later)
    assert writer.writes(ours) == theirs


@pytest.mark.parametrize(
    "correction",
    [
        "It was a [big>large] house.",
        "We [do not>don't] know.",
        "I [think we should go now>would rather stay at home].",
        "Give [20>30] milligrams.",
        "Come on [March 5th>6 March].",
        "The [cat>cap] is here.",
        "It was a [misunderstanding>'misunderstanding'] of the [enemy>enemy --] no more.",
        "Never [mind. Just>mind...just] go.",
        "Do [not lose this>NOT LOSE THIS] now.",
        "That is [Fwiffo>Fwiffo's] ship.",
        "Ask [Jonathan>Jon] about it.",
        "Yes[>,] it is[.>!] [it>It] is.",
        "[The color of London.>THE COLOR OF LONDON]",
        "[We met Anna in Paris.>we met anna in paris]",
    ],
)
def test_other_changes_teach_no_form(writer, correction):
    writer.corrects(*sides(correction))
    assert writer.vocabulary.forms == ()


@pytest.mark.parametrize(
    ("correction", "back"),
    [
        ("Send an [email>e-mail] now.", "Two [e-mails>emails] came."),
        ("The [color>colour] is red.", "[Colours>Colors] fade."),
        ("Give [20 milligrams>20 mg] daily.", "Take [35 mg>35 milligrams] now."),
        ("I spoke to [John>Jon] today.", "That is [Jon's>John's] desk."),
        ("Wake me at [7:05>7.05] today.", "It leaves at [10.45>10:45] sharp."),
        ("It is due on [March 5th>5 March].", "Come on [21 June>June 21st] please."),
        ("Your [appointment>appt] is set.", "My [appt>appointment] is late."),
        ("Push to [git lab>GitLab] now.", "The [GitLab>git lab] is down."),
    ],
)
def test_a_correction_back_undoes_a_form(writer, correction, back):
    writer.corrects(*sides(correction))
    ours, theirs = sides(back)
    assert writer.writes(theirs) == ours
    writer.corrects(ours, theirs)
    assert writer.vocabulary.forms == ()


def test_a_third_way_replaces_the_second(writer):
    writer.corrects("Ask John today.", "Ask Jon today.")
    writer.corrects("Tell Jon now.", "Tell Jonn now.")
    assert [(form.spoken, form.written) for form in writer.vocabulary.forms] == [("John", "Jonn")]


def test_a_form_says_where_it_came_from(writer):
    writer.corrects("Give 20 milligrams twice a day.", "Give 20 mg twice a day.")
    (form,) = writer.vocabulary.forms
    assert (form.source, form.example) == ("correction", "Give 20 mg twice a day.")


WORDS = (
    'color colour, Jon\'s John. 20 mg 7:05 705 (555) two to $5 % e-mail Dr. March 5th a@b.org "the" U.S. - pm'
)
texts = st.lists(st.sampled_from(WORDS.split()), max_size=7).map(" ".join)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(texts, texts, texts)
def test_any_correction_gives_forms_that_can_be_stored_and_used(writer, ours, theirs, later):
    writer.corrects(ours, theirs)
    assert writer.vocabulary.with_forms(writer.vocabulary.forms) == writer.vocabulary
    assert bool(writer.writes(later)) == any(own.isalnum() or own in "$%" for own in later)


@pytest.mark.parametrize(
    "correction",
    [
        "Give 20 [micrograms>mg] daily.",
        "Give [20 milligrams>2mg] daily.",
        "The pipe is [5mm>5 m] wide.",
        "It is 5 [millimeters>m] wide.",
        "Wait 20 [months>min] more.",
        "The ticket was [€30>$30] then.",
        "It costs [$200>$2.00] now.",
        "Take [15>1.5] tablets.",
        "Take [0.5>5] milligrams.",
        "It was [-5>5] outside.",
        "Start [prednisone>prednisolone] now.",
        "Start [hydralazine>hydroxyzine] now.",
        "She has [cholangitis>colitis] now.",
        "We meet on [Tuesday>Thursday] then.",
        "She was born on [the 3rd of April 1956>05/04/1956] here.",
    ],
)
def test_a_slip_or_a_misheard_word_teaches_no_form(writer, correction):
    writer.corrects(*sides(correction))
    assert writer.vocabulary.forms == ()


@pytest.mark.parametrize(
    ("example", "written"),
    [
        ("03/04/1956", "09/06/2026"),
        ("4/3/56", "6/9/26"),
        ("1956-04-03", "2026-06-09"),
        ("03.04.1956", "09.06.2026"),
    ],
)
def test_a_date_in_digits_carries_over_in_its_own_order(writer, example, written):
    writer.corrects("Born on the 3rd of April 1956.", f"Born on {example}.")
    assert writer.writes("Seen on June 9th, 2026 and May 1st.") == f"Seen on {written} and May 1st."


def test_a_date_whose_order_cannot_be_told_does_not_carry_over(writer):
    writer.corrects("Born on the 4th of April 1956.", "Born on 04/04/1956.")
    assert writer.writes("Seen on the 9th of June 2026.") == "Seen on the 9th of June 2026."
