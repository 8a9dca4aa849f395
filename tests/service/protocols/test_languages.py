"""The language, through every way in. The scripted recogniser reports the one that it was asked for."""

import pytest
from wyoming.asr import Transcribe, Transcript

from idiolect_client import Client, ClientError, Final
from idiolect_engine import Partial
from idiolect_service.protocols.plain_words import plain_words
from idiolect_service.protocols.realtime.config import Config
from idiolect_service.protocols.realtime.item import Item
from idiolect_service.protocols.vosk import requests as vosk
from idiolect_service.stores.attachments import Recordings
from tests.service.calls import SENTENCE
from tests.service.processes import ScriptedServer
from tests.service.protocols.wyoming_calls import exchange, speech
from tests.speech import pcm, synthesise, wav


def language_of(client, **options):
    return client.transcribe(wav(synthesise(SENTENCE)), **options).utterances[0].language


def test_a_request_outranks_the_speaker_who_outranks_the_server(tmp_path):
    with ScriptedServer(f"sqlite:///{tmp_path}/profiles.sqlite3", tmp_path, "--language", "fr") as server:
        client = Client(str(server.http.base_url))
        assert client.set_settings("ada", language="de-AT", languages=["English", "pl"]).languages == "en,pl"
        requests = (
            {},
            {"speaker": "ada"},
            {"speaker": "ada", "language": "es"},
            {"speaker": "ada", "language": "auto"},
        )
        assert [language_of(client, **own) for own in requests] == ["fr", "de", "es", "pl"]
        events = client.stream(pcm(synthesise(SENTENCE)), speaker="ada")
        assert [event.language for event in events if isinstance(event, Final)] == ["de"]


def test_an_unknown_language_is_refused_and_not_stored(server, speaker):
    client = Client(str(server.http.base_url))
    for call in (
        lambda: client.set_settings(speaker, language="xx"),
        lambda: language_of(client, language="xx"),
    ):
        with pytest.raises(ClientError, match="no language 'xx'"):
            call()
    assert language_of(client, speaker=speaker, learn=True) == "en"


def test_kept_recordings_have_their_language(server, server_store, speaker):
    client, audio = Client(str(server.http.base_url)), wav(synthesise(SENTENCE))
    client.set_settings(speaker, keep_recordings=True, keep_dictation=True, language="de")
    client.enrol(speaker, audio, SENTENCE, language="fr")
    client.transcribe(audio, speaker=speaker, learn=True)
    (final,) = client.transcribe(audio, speaker=speaker, language="es").utterances
    client.correct(speaker, final.utterance_id, SENTENCE)
    kept = server_store.read(speaker, Recordings).kept
    assert {one.source: one.language for one in kept} == {
        "enrolment": "fr",
        "dictation": "de",
        "correction": "es",
    }


@pytest.mark.parametrize(
    ("fields", "name"), [({"language": "de"}, "german"), ({"languages[]": ["en", "xx", "ja"]}, "japanese")]
)
def test_openai_names_the_language(server, fields, name):
    files, data = {"file": wav(synthesise(SENTENCE))}, fields | {"response_format": "verbose_json"}
    assert server.http.post("/v1/audio/transcriptions", files=files, data=data).json()["language"] == name


def test_wyoming_names_the_language(server):
    (event,) = exchange(server, Transcribe(language="de-DE"), *speech())
    assert Transcript.from_event(event).language == "de"


def test_vosk_and_realtime_pass_the_language_on():
    realtime = Config().updated({"audio": {"input": {"transcription": {"language": "de"}}}})
    assert (
        realtime.options(learn=False)["language"] == vosk.Config(language="de").options()["language"] == "de"
    )


def test_plain_words_are_not_read_in_english():
    assert plain_words("Die Straße: 3,5 €. मैं आऊँगा।", "", "de") == ["die", "straße", "3,5€", "मैं", "आऊँगा"]


def test_deltas_grow_where_there_are_no_spaces():
    item = Item()
    assert [item.delta_of_partial(Partial(text, text)) for text in ("你好", "你好，世界")] == [
        "你好",
        "，世界",
    ]
