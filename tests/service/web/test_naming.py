"""Who says what in a recording."""

import docx
import pytest
from playwright.sync_api import expect

from tests.scripted.script import JOHNS
from tests.service.calls import HEARD, RIGHT, forms_of, ok, path_of
from tests.service.household import GUESTS, print_seconds, talk
from tests.service.web.browsing import button, downloaded, fix, open_as, tab, transcribe_file

pytestmark = pytest.mark.slow

TEXTS = (HEARD, JOHNS[0], GUESTS[0], JOHNS[1])


def names(page):
    return page.locator("#recording-lines .name:visible")


def transcribe_several(page, *texts):
    tab(page, "Transcribe")
    page.get_by_label("Voices").select_option("Several")
    transcribe_file(page, talk(*texts))


def give(page, place, name, scope="all", remember=False):
    names(page).nth(place).click()
    page.get_by_label("Name", exact=True).filter(visible=True).fill(name)
    page.get_by_label("Give it to").select_option(scope)
    page.get_by_label("They agree").set_checked(remember)
    button(page, "Save").click()
    expect(page.locator("#naming-dialog")).to_be_hidden()


def test_voices_are_renamed_merged_moved_and_split(page, server, speaker):
    open_as(page, server, speaker)
    transcribe_several(page, *TEXTS)
    expect(names(page)).to_have_text([f"Speaker {label}" for label in "ABCB"])
    give(page, 1, "<i>Jo</i>")
    give(page, 2, "Speaker A")
    expect(names(page)).to_have_text(["Speaker A", "<i>Jo</i>"] * 2)
    give(page, 1, "Al", "turn")
    give(page, 3, "Al", "4")
    expect(names(page)).to_have_text(["Speaker A", "Al", "Speaker A", "<i>Jo</i>", "Al"])
    button(page, "Undo").click()
    expect(names(page)).to_have_count(4)
    button(page, "Redo").click()
    page.reload()
    tab(page, "Transcribe")
    first, second = JOHNS[1].split(" and ")
    turns = [
        ("Speaker A", HEARD),
        ("Al", JOHNS[0]),
        ("Speaker A", GUESTS[0]),
        ("<i>Jo</i>", first),
        ("Al", f"and {second}"),
    ]
    expect(names(page)).to_have_count(5)
    assert downloaded(page, "text") == "\n\n".join(f"{name}: {text}" for name, text in turns) + "\n"
    assert "<v Al>and he taught" in downloaded(page, "VTT")
    with page.expect_download() as download:
        button(page, "Download Word").click()
    assert [own.runs[0].text.strip() for own in docx.Document(download.value.path()).paragraphs] == [
        name for name, _ in turns
    ]


def test_a_fix_teaches_only_who_spoke_and_a_named_voice_is_known_next_time(page, server, speaker):
    other = f"{speaker}-other"
    ok(server.http.put(path_of(other)))
    open_as(page, server, speaker)
    transcribe_several(page, *TEXTS)
    fix(page, HEARD, RIGHT)
    badge = page.locator("#recording-lines .badge").first
    expect(badge).to_have_text("Not learned: no profile")
    give(page, 0, other)
    expect(badge).to_have_text(f"Learned by {other}")
    assert (len(forms_of(server, other)), forms_of(server, speaker)) == (1, [])
    give(page, 0, "Someone else")
    expect(badge).to_have_text("Not learned: no profile")
    assert forms_of(server, other) == []

    give(page, 1, speaker, remember=True)
    expect(page.locator("#transcribe-status")).to_contain_text("will be recognised")
    button(page, "Clear").click()
    button(page, "Clear for good").click()
    transcribe_several(page, JOHNS[2], HEARD)
    expect(names(page)).to_have_text([speaker, "Speaker B"])

    tab(page, "Profile")
    page.get_by_label("Recognise me by my voice").click()
    button(page, "Stop and erase").click()
    expect(page.get_by_label("Recognise me by my voice")).not_to_be_checked()
    assert print_seconds(server, speaker) == 0
