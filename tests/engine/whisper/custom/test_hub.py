"""A repository as the writer, from a hub of our own."""

import hashlib
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import huggingface_hub
import pytest
from huggingface_hub import constants, file_download

from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder
from tests.checkpoints import edit_json, write_json

NAME, COMMIT, TOKEN = "ada/tune", "a" * 40, "hf_ada"


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub, token = self.server, self.headers["Authorization"]
        hub.requests.append((self.command, self.path, token))
        file = hub.folder / self.path.rpartition("/")[2]
        status, self.body = 200, b""
        if token != hub.authorization:
            status = 401
        elif self.path.startswith("/api/"):
            files = [{"rfilename": path.name} for path in hub.folder.iterdir()]
            self.body = json.dumps({"id": NAME, "sha": hub.commit, "siblings": files}).encode()
        else:
            status, self.body = (403, b"") if file.name == hub.withheld else (200, file.read_bytes())
        self.send_response(status)
        self.send_header("X-Repo-Commit", hub.commit)
        self.send_header("ETag", f'"{hashlib.sha256(self.body).hexdigest()}"')
        self.send_header("Content-Length", str(len(self.body)))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write(self.body)

    def log_message(self, *arguments):
        pass


class Hub(ThreadingHTTPServer):
    authorization, withheld, commit = None, None, COMMIT

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.requests = folder, []

    def fetched(self):
        return {path.rpartition("/")[2] for _, path, _ in self.requests if "/resolve/" in path}


@pytest.fixture
def hub(folder, tmp_path, monkeypatch):
    with Hub(folder) as running:
        url = f"http://127.0.0.1:{running.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HF_TOKEN", TOKEN)
        for name, value in (
            ("ENDPOINT", url),
            ("HF_HUB_CACHE", str(tmp_path / "hub")),
            ("HF_HUB_OFFLINE", False),
        ):
            monkeypatch.setattr(constants, name, value)
        monkeypatch.setattr(huggingface_hub, "model_info", huggingface_hub.HfApi(endpoint=url).model_info)
        monkeypatch.setattr(
            file_download, "hf_hub_url", lambda repo, name, revision, **_: f"{url}/resolve/{revision}/{name}"
        )
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_only_the_checkpoint_is_fetched_with_no_token_and_the_second_start_asks_nothing(hub, folder):
    wanted = {path.name for path in folder.iterdir()}
    (folder / "pytorch_model.bin").touch()
    first = open_whisper(NAME)
    assert (first.name, first.size, hub.fetched()) == (NAME, open_whisper(folder).size, wanted)
    assert {token for _, _, token in hub.requests} == {None}
    hub.requests.clear()
    assert (open_whisper(NAME).size, hub.requests) == (first.size, [])


def test_shards_are_fetched_and_a_start_that_was_stopped_goes_on(hub, folder):
    (folder / "model.safetensors").rename(folder / "one.safetensors")
    write_json(folder / "model.safetensors.index.json", {"weight_map": {"all": "one.safetensors"}})
    hub.withheld = "one.safetensors"
    with pytest.raises(ModelError, match="refused"):
        open_whisper(NAME)
    hub.withheld = None
    assert open_whisper(NAME).size == open_whisper(folder).size


def test_a_revision_is_another_checkpoint(hub, folder):
    first = open_whisper(NAME)
    hub.commit = "b" * 40
    write_json(folder / "generation_config.json", {"is_multilingual": False})
    assert open_whisper(f"{NAME}@v2").size != first.size == open_whisper(NAME).size


def test_a_private_repository_gets_the_token(hub, folder):
    hub.authorization = "Bearer hf_another"
    with pytest.raises(ModelError, match=r"ada/tune is no folder here.*HTTP 401.*HF_TOKEN"):
        open_whisper(NAME)
    hub.authorization = f"Bearer {TOKEN}"
    assert open_whisper(NAME).size == open_whisper(folder).size


def test_what_was_prepared_starts_with_neither_the_download_nor_the_hub(hub, tmp_path, cache):
    Encoder(open_whisper(NAME))
    shutil.rmtree(tmp_path / "hub")
    hub.withheld = "config.json"
    assert Encoder(open_whisper(NAME)).bands == 80
    for prepared in filter(lambda path: path.is_dir(), cache.glob("whisper-*")):
        shutil.rmtree(prepared)
    with pytest.raises(ModelError, match="could not be fetched"):
        Encoder(open_whisper(NAME))


def test_a_refusal_needs_only_the_config(hub, folder):
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")
    with pytest.raises(ModelError, match="pickle"):
        open_whisper(NAME)
    hub.commit = "b" * 40
    (folder / "pytorch_model.bin").rename(folder / "model.safetensors")
    edit_json(folder / "config.json", model_type="wav2vec2")
    with pytest.raises(ModelError, match="ada/tune is a wav2vec2 model"):
        open_whisper(NAME)
    assert hub.fetched() == {"config.json"}


@pytest.mark.parametrize("name", ["ada/whisper-clinic.git", "hub/models--openai--whisper-base", "ada/tune."])
def test_a_name_that_the_hub_cannot_have_is_taken_for_a_missing_folder(hub, name):
    with pytest.raises(ModelError, match=f"There is no folder {name}"):
        open_whisper(name)
