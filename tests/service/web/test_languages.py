from playwright.sync_api import expect

from tests.service.calls import ok, path_of
from tests.service.web.browsing import button, open_as, tab


def test_a_speaker_chooses_a_language_and_reads_a_text_of_their_own(page, server, speaker):
    open_as(page, server, speaker)
    page.get_by_text("Microphone and writing").click()
    page.locator("#language").select_option(label="Found for each sentence")
    page.locator("#languages").select_option(label="English, German")
    page.locator("#language").select_option(label="German")
    expect(page.locator("#languages")).to_be_hidden()
    tab(page, "Teach")
    expect(page.locator("#prompt")).to_contain_text("Paste a text in your language")
    settings = ok(server.http.get(f"{path_of(speaker)}/settings"))
    assert (settings["language"], settings["languages"]) == ("de", "en,de")
    page.get_by_label("Any text in your language").fill(
        "Ja. Heute regnet es,\nund morgen auch. 今天下雨，明天也会下大雨吧。"
    )
    for sentence in ("Ja. Heute regnet es, und morgen auch.", "今天下雨，明天也会下大雨吧。"):
        expect(page.locator("#prompt")).to_have_text(sentence)
        button(page, "Skip").click()
    expect(page.locator("#prompt")).to_contain_text("You have read all of this text.")


def test_a_text_with_no_spaces_has_words_to_doubt_and_to_choose(page):
    page.goto("/")
    found = page.evaluate(
        """async () => {
          const { choicesFor, timedWords, wholeText } = await import("./page/line-text.js");
          const text = "我叫黎明，用「iPhone」。";
          const words = timedWords(text, { words: [], start: 0 });
          const lines = ["你好。", "世界"].map((text) => ({ text, writing: { punctuation: "spoken" } }));
          const choices = choicesFor({ text, words, alternatives: ["我叫李明，用「iPhone」。"] }, 2);
          return [words.map(({ word }) => word), choices, wholeText(lines)];
        }"""
    )
    words, choices, whole = found
    assert words == ["我", "叫", "黎", "明，", "用", "「iPhone」。"]
    assert (choices, whole) == ([{"label": "李", "text": "我叫李明，用「iPhone」。"}], "你好。世界")
