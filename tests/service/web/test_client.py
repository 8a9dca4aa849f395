"""The JavaScript module, in pages other than our own."""

import base64
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.service.calls import (
    GRAMMAR,
    NEAR_GRAMMAR,
    OTHER_SENTENCE,
    SENTENCE,
    of_type,
    ok,
    path_of,
    text_of,
    two_utterances,
)
from tests.service.web.browsing import OTHER_ORIGIN, on_the_real_model
from tests.speech import synthesise, wav

MANUAL = Path(__file__).resolve().parents[3] / "docs/reference/javascript.md"
# Unpacked, so that a new example cannot go untested.
DICTATION_EXAMPLE, FILE_EXAMPLE = re.findall(r"```js\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)


def open_blank(page, origin):
    if origin:
        page.route(f"{origin}/**", lambda route: route.fulfill(content_type="text/html", body=""))
        # Chromium takes a made-up page for one from the internet.
        page.context.grant_permissions(["local-network-access", "microphone"], origin=origin)
    page.goto(f"{origin}/healthz")


@pytest.fixture
def run_example(page, server, speaker):
    def run(example, origin=""):
        open_blank(page, origin)
        page.evaluate("document.body.innerHTML = '<button>Go</button><input type=file><output></output>'")
        example = example.replace(":8000", f":{server.port}").replace('"ada"', f'"{speaker}"')
        page.add_script_tag(type="module", content=f"{example}; document.title = 'loaded';")
        expect(page).to_have_title("loaded")

    return run


def with_client(page, body, argument=None):
    page.goto("/healthz")
    start = 'const {Idiolect, IdiolectError} = await import("/idiolect.js"); const client = new Idiolect();'
    return page.evaluate(f"async (argument) => {{ {start} {body} }}", argument)


@on_the_real_model
def test_the_dictation_example_runs_on_another_origin(page, server, speaker, microphone, run_example):
    run_example(DICTATION_EXAMPLE, OTHER_ORIGIN)
    microphone.will_say(SENTENCE)
    with page.expect_websocket() as socket:
        page.locator("button").click()
    socket.value.wait_for_event("framereceived", lambda data: '"final"' in data)
    with socket.value.expect_event("close"):
        page.locator("button").click()
    assert page.locator("output").text_content() == f"{SENTENCE} "
    assert ok(server.http.get(path_of(speaker)))["enrolled_seconds"] > 0


@pytest.mark.parametrize(
    ("origin", "outcomes"),
    [(OTHER_ORIGIN, ["ok", "ok"]), ("http://localhost:3001", ["connection_failed"] * 2)],
)
def test_only_an_allowed_origin_can_call_and_stream(page, server, speaker, origin, outcomes):
    open_blank(page, origin)
    script = """async ([url, speaker]) => {
        const client = new (await import(url)).Idiolect();
        const opened = async (stream) => { for await (const event of stream) return; };
        const results = await Promise.allSettled([client.createSpeaker(speaker), opened(client.stream())]);
        return results.map(({reason}) => reason?.code ?? "ok");
    }"""
    assert page.evaluate(script, [f"http://127.0.0.1:{server.port}/idiolect.js", speaker]) == outcomes


def test_the_file_example(page, server, speaker, run_example, tmp_path):
    run_example(FILE_EXAMPLE)
    (tmp_path / "speech.wav").write_bytes(wav(synthesise(SENTENCE)))
    page.locator("input").set_input_files(tmp_path / "speech.wav")
    expect(page.locator("output")).not_to_be_empty()
    assert page.locator("output").text_content() == SENTENCE
    assert ok(server.http.get(f"{path_of(speaker)}/words"))["words"][0]["text"] == "kubectl"


@pytest.mark.parametrize(
    ("loudspeakers", "resamples", "rate"),
    [(384_000, True, 48_000), (8000, True, 48_000), (8000, False, 8000), (96_000, True, 96_000)],
)
def test_the_loudspeakers_rate_is_used_only_if_it_suits_speech(page, loudspeakers, resamples, rate):
    found = with_client(
        page,
        """
        const [loudspeakers, resamples] = argument;
        window.AudioContext = class extends AudioContext {
          constructor(options) { super({sampleRate: loudspeakers, ...options}); }
          createMediaStreamSource(media) {
            if (resamples || this.sampleRate === loudspeakers) return super.createMediaStreamSource(media);
            throw new DOMException("Another rate", "NotSupportedError");
          }
        };
        const microphone = await (await import("/idiolect.js")).Microphone.open();
        const samples = await new Promise((resolve) => microphone.start(resolve));
        await microphone.stop();
        return [microphone.sampleRate, samples.length];
        """,
        [loudspeakers, resamples],
    )
    assert found == [rate, rate // 20]


@on_the_real_model
def test_a_media_recorders_webm_is_recognised_while_it_is_recorded(page, microphone):
    microphone.will_play(two_utterances())
    result = with_client(
        page,
        """
        const audio = {echoCancellation: false, noiseSuppression: false, autoGainControl: false};
        const media = await navigator.mediaDevices.getUserMedia({audio});
        const recorder = new MediaRecorder(media, {mimeType: "audio/webm;codecs=opus"});
        const [stream, pieces, events] = [client.stream(), [], []];
        recorder.ondataavailable = ({data}) => { pieces.push(data); stream.send(data); };
        recorder.onstop = () => stream.end();
        recorder.start(250);
        const deadline = setTimeout(() => recorder.stop(), 60000);
        for await (const event of stream) {
            events.push({...event, recording: recorder.state === "recording"});
            if (events.filter(({type}) => type === "final").length === 2) recorder.stop();
        }
        clearTimeout(deadline);
        return {events, pieces: pieces.length, head: [...await new Blob(pieces).slice(0, 4).bytes()]};
        """,
    )
    assert (bytes(result["head"]), result["pieces"] > 10) == (b"\x1a\x45\xdf\xa3", True)
    first, second = of_type(result["events"], "final")
    assert first["text"] == SENTENCE
    assert second["text"] == OTHER_SENTENCE
    assert second["recording"]
    assert of_type(result["events"], "partial")
    assert not of_type(result["events"], "error")


@on_the_real_model
def test_a_grammars_strictness_reaches_the_server(page):
    result = with_client(
        page,
        """
        const options = {grammar: argument.grammar, grammarStrictness: 0};
        const audio = new Blob([Uint8Array.from(atob(argument.audio), (letter) => letter.charCodeAt(0))]);
        const [stream, events] = [client.stream(options), []];
        stream.send(audio);
        stream.end();
        for await (const event of stream) events.push(event);
        return {events, file: await client.transcribe(audio, options)};
        """,
        {"audio": base64.b64encode(wav(synthesise(OTHER_SENTENCE))).decode(), "grammar": NEAR_GRAMMAR},
    )
    assert text_of(result["events"]) == result["file"]["text"] == "please bring me a glass of hot water"


@on_the_real_model
def test_options_reach_the_server(page, speaker):
    audio = base64.b64encode(wav(synthesise(OTHER_SENTENCE))).decode()
    result = with_client(
        page,
        """
        const {speaker, grammar} = argument;
        const audio = new Blob([Uint8Array.from(atob(argument.audio), (letter) => letter.charCodeAt(0))]);
        const [stream, events] = [client.stream({grammar}), []];
        stream.send(audio);
        stream.end();
        for await (const event of stream) events.push(event);
        const file = await client.transcribe(audio, {speaker, learn: true, phrases: ["WaTer"]});
        const added = await client.addText(speaker, "Water the plants. Feed the cat.");
        return {events, file, added, reset: await client.reset(speaker)};
        """,
        {"audio": audio, "speaker": speaker, "grammar": GRAMMAR},
    )
    assert of_type(result["events"], "configured")
    assert text_of(result["events"]) == "please bring me a glass of cold water"
    assert result["file"]["text"] == OTHER_SENTENCE.replace("water", "WaTer")
    assert result["file"]["adapted"]["accepted_seconds"] > 0
    assert (result["added"]["sentences"], result["reset"]["enrolled_seconds"]) == (2, 0)


def test_failures_have_codes(page, speaker):
    page.route("**/gateway/**", lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"))
    page.route("**/down/**", lambda route: route.abort())
    failures = with_client(
        page,
        """
        const drain = async (stream) => { for await (const event of stream); };
        const calls = [
            client.speaker(argument),
            drain(client.stream({speaker: argument, learn: false})),
            new Idiolect("/gateway").speakers(),
            new Idiolect("/down").speakers(),
            drain(new Idiolect("/missing").stream()),
        ];
        const results = await Promise.allSettled(calls);
        return results.map(({reason}) => reason instanceof IdiolectError && [reason.code, reason.status]);
        """,
        speaker,
    )
    assert failures == [
        ["unknown_speaker", 404],
        ["unknown_speaker", None],
        ["http_error", 502],
        ["connection_failed", None],
        ["connection_failed", None],
    ]
