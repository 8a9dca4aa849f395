"""Working on a transcript: doubtful words, undo, files and subtitles."""

import base64
import random
import re
from itertools import pairwise

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.scripted.script import MISHEARD, NONSENSE, held
from tests.service.calls import (
    HEARD,
    OTHER_SENTENCE,
    RIGHT,
    SENTENCE,
    forms_of,
    ok,
    path_of,
    silence,
)
from tests.service.web.browsing import button, open_as, transcribe_file
from tests.service.web.browsing import recording_lines as lines
from tests.speech import synthesise, wav

pytestmark = pytest.mark.slow


def call(page, module, function, *arguments):
    script = "async ([module, name, given]) => (await import(`/page/${module}.js`))[name](...given)"
    return page.evaluate(script, [module, function, arguments])


def test_doubtful_words_are_visited_and_one_click_corrects_one(page, server, speaker):
    open_as(page, server, speaker)
    transcribe_file(page, np.concatenate([synthesise(SENTENCE), silence(3), synthesise(NONSENSE)]))
    doubtful = ["Quilibeg", "flimmer."]
    expect(lines(page).locator("mark")).to_have_text(doubtful)
    chosen = page.locator(".chosen")
    for key, word in [*(("F8", word) for word in [*doubtful, doubtful[0]]), ("Shift+F8", doubtful[-1])]:
        page.keyboard.press(key)
        expect(chosen).to_have_text(word)
    page.wait_for_function("() => document.getElementById('audio').played.length > 0")

    lines(page).locator("mark").last.click()
    choice = page.get_by_role("group", name=f"Instead of “{doubtful[-1]}”").get_by_role("button").first
    choice.click()
    expect(page.locator("#recording-lines .badge").last).to_have_text("Learned")
    expect(lines(page).last).to_have_text(MISHEARD.replace("flimmer", "timber"))
    assert ok(server.http.get(f"{path_of(speaker)}/versions"))["versions"][0]["cause"] == "correction"

    button(page, "Undo").click()
    expect(lines(page).last).to_have_text(MISHEARD)
    lines(page).locator("mark").last.click()
    button(page, "It is right").click()
    expect(lines(page).locator("mark")).to_have_text(doubtful[:-1])


def test_undo_takes_back_what_a_fix_taught(page, server, speaker):
    open_as(page, server, speaker)
    transcribe_file(page, synthesise(HEARD))
    badge = page.locator("#recording-lines .badge")
    button(page, f"Fix: {HEARD}").click()
    page.get_by_label("What was said").fill(RIGHT)
    page.keyboard.press("Enter")
    for key, text, lesson, forms in [
        (None, RIGHT, "Learned", 1),
        ("Control+z", HEARD, "", 0),
        ("Control+Shift+z", RIGHT, "Learned", 1),
    ]:
        if key:
            page.keyboard.press(key)
        expect(lines(page)).to_have_text(text)
        expect(badge).to_have_text(lesson)
        assert len(forms_of(server, speaker)) == forms


def test_a_dropped_file_shows_progress_and_a_bad_one_loses_nothing(page):
    def drop(name, data):
        script = """([name, data]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(atob(data), (own) => own.charCodeAt(0))], name));
            document.querySelector("h1").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }"""
        page.evaluate(script, [name, base64.b64encode(data).decode()])

    page.goto("/")
    texts = [SENTENCE, HEARD, OTHER_SENTENCE]
    audio = wav(np.concatenate([part for text in texts for part in (synthesise(text), silence(3))]))
    with held(OTHER_SENTENCE):
        with held(HEARD):
            drop("<b>long</b>.wav", audio)
            expect(lines(page)).to_have_text(texts[:1])
            assert page.locator("#transcribe-progress").evaluate("bar => bar.value") > 0.1
            expect(page.locator("#transcribe-progress-text")).to_contain_text("Transcribed 0:02")
            button(page, "Stop transcribing").click()
            expect(page.locator("#recording-name")).to_have_text("<b>long</b>.wav · only partly transcribed")
        button(page, "Go on transcribing").click()
        expect(lines(page)).to_have_text(kept := texts[:2])
        button(page, "Stop transcribing").click()
        expect(button(page, "Go on transcribing")).to_be_visible()

    drop("notes.wav", b"These are notes, and no audio.")
    button(page, "Replace").click()
    expect(page.get_by_role("alert")).to_contain_text("audio")
    page.reload()
    expect(lines(page)).to_have_text(kept)
    drop("short.wav", wav(synthesise(OTHER_SENTENCE)))
    button(page, "Replace").click()
    expect(page.locator("#transcribe-status")).to_have_text("Done: 1 line.")
    page.reload()
    expect(lines(page)).to_have_text([OTHER_SENTENCE])


def test_every_cue_of_a_corrected_transcript_has_its_own_time(page):
    def edited(words):
        first = chance.choice([0, len(words), chance.randint(0, len(words))])
        added = chance.choices(
            ["So", "we", "began.", "extraordinarily", "then,"], k=chance.choice([0, 1, 8, 40])
        )
        return [*words[:first], *added, *words[first + chance.choice([0, 0, 1, 30]) :]]

    chance, cases, now = random.Random(0), [], 0.0
    for _ in range(300):
        words, edits = [], []
        for text in chance.choices(["I", "river,", "walked", "end.", "slowly"], k=chance.randint(1, 30)):
            words.append({"word": text, "start": now, "end": (now := now + chance.randint(3, 30) / 50)})
            now += chance.choice([0, 0, 0.7])
        for _ in range(chance.randint(1, 3)):
            edits.append(edited(edits[-1] if edits else [word["word"] for word in words]))
        cases.append([{"words": words, "start": words[0]["start"], "end": words[-1]["end"]}, edits])
    page.goto("/")
    script = """async (cases) => {
        const {paced, timedWords} = await import("/page/line-text.js");
        const {client} = await import("/page/state.js");
        const fixed = (line, words) => ({...line, words: timedWords(words.join(" "), line), isFixed: true});
        const typed = ([line, edits]) => ({...line, text: "", words: paced(edits.reduce(fixed, line))});
        const written = async (format) => (await client.document(cases.map(typed), format)).text();
        return Promise.all(["srt", "vtt"].map(written));
    }"""
    for subtitles in page.evaluate(script, cases):
        cues = re.findall(r"(.{12}) --> (.{12})\n(.+?)\n\n", subtitles.replace(",", "."), re.DOTALL)
        assert all(start < end for start, end, _ in cues)
        assert all(before[1] <= after[0] for before, after in pairwise(cues))
        shown = [word for *_, text in cues for word in text.split()]
        assert shown == [word.replace(",", ".") for _, edits in cases for word in edits[-1]]


@pytest.mark.parametrize(
    ("text", "place", "alternatives", "expected"),
    [
        (
            "Ask Ann,\nnow.",
            1,
            ["Ask Anne,\nnow.", "ask ann now", "Task Anne, now"],
            ["Ask Anne,\nnow.", "Task Anne,\nnow."],
        ),
        ("Go to to bed.", 2, ["Go to bed."], ["Go to bed."]),
        ("Uh yes.", 0, ["Yes.", "Uh yet."], ["yes."]),
    ],
)
def test_a_choice_changes_only_the_words_that_it_is_for(page, text, place, alternatives, expected):
    page.goto("/")
    line = {"text": text, "words": [{"word": word} for word in text.split()], "alternatives": alternatives}
    assert [one["text"] for one in call(page, "line-text", "choicesFor", line, place)] == expected


def test_dictated_lines_are_joined_by_their_marks(page):
    page.goto("/")
    texts = ["Dear Ann", ",\n\n", "Come (", "soon", "", ")."]
    spoken = [{"text": text, "writing": {"punctuation": "spoken"}} for text in texts]
    assert call(page, "line-text", "wholeText", spoken) == "Dear Ann,\n\nCome (soon)."
