import inspect
import io
import re
import subprocess
import sys

import pytest

import idiolect_client
from idiolect_client import AsyncClient, Client, ClientError, Form, ListedWord, calls
from tests.service.calls import GRAMMAR, OTHER_SENTENCE, SENTENCE, UNRELATED_TEXT, ok, path_of
from tests.speech import synthesise, wav


def test_a_speakers_life(client, server, speaker):
    assert (client.health(), client.ready()) == ("ok", client.create_speaker(speaker).model)
    assert len(client.prompts(speaker, 2)) == 2
    audio = wav(synthesise(SENTENCE))
    assert client.enrol(speaker, audio, SENTENCE).segments.kept > 0
    (final,) = client.transcribe(audio, speaker=speaker, nbest=2).utterances
    assert (final.profile_version, len(final.alternatives)) == (1, 2)
    assert client.correct(speaker, final.utterance_id, SENTENCE).profile_version == 2
    client.set_settings(speaker, keep_recordings=True)
    restored = client.restore_utterance(speaker, audio, final.text, final.start, final.end)
    client.correct(speaker, restored, SENTENCE)
    assert client.recording_audio(speaker, restored).startswith(b"OggS")
    client.delete_recording(speaker, restored)
    assert client.recordings(speaker) == []
    listed = [ListedWord("Zoë"), ListedWord("kubectl", "cube control")]
    assert client.set_words(speaker, ["Zoë", listed[1]]) == client.words(speaker) == listed
    forms = [Form("sign off", "Yours,\nZoë")]
    assert client.set_forms(speaker, forms) == client.forms(speaker) == forms
    assert client.change_words(speaker, add=["Ada"], remove=["Zoë"]) == [listed[1], ListedWord("Ada")]
    assert client.change_forms(speaker, add=[Form("hi", "Hi")], remove=["sign off"]) == [Form("hi", "Hi")]
    client.set_words(speaker, listed)
    client.set_forms(speaker, forms)
    assert client.add_text(speaker, OTHER_SENTENCE).kept == 1
    assert client.speaker(speaker).model_dump() == ok(server.http.get(path_of(speaker)))

    assert client.key_limits().model_dump() == {"recognise_only": False, "speaker": None}

    exported = client.export_profile(speaker)
    assert client.reset(speaker).enrolled_seconds == 0
    assert client.roll_back(speaker, 1).enrolled_seconds > 0
    client.import_profile(speaker, exported)
    assert (client.words(speaker), client.forms(speaker)) == (listed, forms)
    assert [version.cause for version in client.versions(speaker)[:3]] == ["import", "rollback", "reset"]
    assert speaker in [one.id for one in client.speakers()]
    assert client.delete_speaker(speaker).id == speaker
    assert speaker not in [one.id for one in client.speakers()]


def test_every_route_of_our_own_has_a_method_on_both_clients(server):
    def route_of(name):
        call = getattr(calls, name)
        taken = inspect.signature(call).parameters.values()
        needed = [one for one in taken if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
        request = next(
            call(*({"audio": b"", "words": [], "forms": []}.get(one.name, "ID") for one in needed))
        )
        return request.method.lower(), re.sub(
            r"/(\w+)s/ID", r"/\1s/{\1}", request.path.replace("ID", "{id}", 1)
        )

    methods = {name for name in vars(Client) if not name.startswith("_")}
    assert methods == {name for name in vars(AsyncClient) if not name.startswith("_")}
    paths = ok(server.http.get("/openapi.json"))["paths"]
    ours = [path for path in paths if not re.match("/v1/(audio|models|documents)|/metrics", path)]
    routes = {(method, path) for path in ours for method in paths[path]}
    assert set(map(route_of, methods - {"stream", "close"})) == routes


def test_speakers_are_gathered_from_every_page():
    page = (
        '{"speakers": [{"id": "%s", "model": "m", "profile_version": 0, "enrolled_seconds": 0}], "next": %s}'
    )
    call = calls.speakers()
    next(call)
    assert call.send(page % ("a", '"a"')).arguments["params"] == {"after": "a"}
    with pytest.raises(StopIteration) as end:
        call.send(page % ("b", "null"))
    assert [speaker.id for speaker in end.value.value] == ["a", "b"]


def test_audio_is_a_path_or_an_open_file_from_where_it_stands(client, tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(synthesise(OTHER_SENTENCE)))
    partly_read = io.BytesIO(b"other data" + (tmp_path / "a.wav").read_bytes())
    partly_read.seek(10)
    assert client.transcribe(str(tmp_path / "a.wav")).text == OTHER_SENTENCE
    assert "WaTer" in client.transcribe(partly_read, phrases=["WaTer"]).text
    assert not partly_read.closed


def test_a_file_is_transcribed_under_a_grammar(connect, real_server):
    transcript = connect(real_server.port).transcribe(wav(synthesise(SENTENCE)), grammar=GRAMMAR)
    assert (transcript.text, len(transcript.no_match)) == ("", 1)


def test_an_error_has_the_servers_code(client, speaker):
    with pytest.raises(ClientError, match="no speaker") as error:
        client.speaker(speaker)
    assert (error.value.code, error.value.status) == ("unknown_speaker", 404)
    with pytest.raises(ClientError) as error:
        client.enrol(speaker, wav(synthesise(SENTENCE)), UNRELATED_TEXT)
    assert (error.value.code, error.value.status) == ("text_mismatch", 422)


@pytest.mark.parametrize("speaker", ["", ".", "..", "\udc80"])
def test_an_id_that_would_name_another_route_is_not_sent(client, speaker):
    with pytest.raises(ClientError, match="speaker id") as error:
        client.set_words(speaker, [])
    assert (error.value.code, error.value.status) == ("bad_request", None)


def test_mistaken_arguments_are_refused(client, speaker):
    with pytest.raises(TypeError, match="list"):
        client.set_words(speaker, "Siobhan")
    with pytest.raises(TypeError, match="not ndarray"):
        client.transcribe(synthesise(SENTENCE))
    with pytest.raises(ClientError, match="ASCII"):
        client.enrol(speaker, b"", SENTENCE, key="Zoë")
    with pytest.raises(ClientError, match="http://"):
        Client("localhost:8000")


def test_the_client_imports_neither_engine_nor_service():
    script = "import sys; from idiolect_client import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "httpx" in loaded
    assert not {"idiolect_engine", "idiolect_service", "numpy"} & set(loaded)


def test_the_public_names_stay():
    assert set(idiolect_client.__all__) >= {
        *("Client", "AsyncClient", "ClientError", "Event", "Partial", "Final", "NoMatch", "Notice"),
        *("Adaptation", "Transcript", "Speaker", "ListedWord", "Prompt", "TextAdded", "Version"),
    }
