import pytest

WORDS = [{"word": "Good", "start": 0.5, "end": 1}, {"word": "morning.", "start": 1, "end": 2}]


def subtitles(server, words, form="srt", lines=1):
    span = {"start": 0, "end": 2}
    utterances = [span | {"text": ""}, *[span | {"text": "Good morning.", "words": words}] * lines]
    return server.http.post("/v1/documents", json={"format": form, "utterances": utterances})


def test_words_with_times_become_subtitles(server):
    assert subtitles(server, WORDS).text == "1\n00:00:00,500 --> 00:00:02,000\nGood morning.\n\n"
    assert (
        subtitles(server, WORDS, "vtt").text
        == "WEBVTT\n\n1\n00:00:00.500 --> 00:00:02.000\nGood morning.\n\n"
    )


def test_they_become_documents_too(server):
    assert subtitles(server, WORDS, "md").text == "(0:00) Good morning.\n"
    word = subtitles(server, WORDS, "docx")
    assert (word.content[:2], "wordprocessingml" in word.headers["content-type"]) == (b"PK", True)


def test_the_words_of_the_longest_recording_fit(server):
    words = [{"word": "morning", "start": 21599.52, "end": 21599.98}] * 10
    assert subtitles(server, words, lines=7000).text.count("morning") == 70_000


@pytest.mark.parametrize("start", [-1, 1e300, "soon"])
def test_a_time_that_no_cue_can_have_is_refused(server, start):
    error = subtitles(server, [WORDS[0] | {"start": start}]).json()["error"]
    assert (error["code"], "start" in error["message"]) == ("bad_request", True)
