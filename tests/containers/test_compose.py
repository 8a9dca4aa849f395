"""The compose file, with its own start script, a real Caddy and a real server in place of containers."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest
import yaml

from idiolect_client import Client, Final, UnauthorizedError
from tests.containers.dockerfile import DOCKERFILE, PROJECT, run
from tests.containers.programs import free_port, started
from tests.service.calls import SENTENCE, events_until, of_type, open_socket
from tests.service.processes import ScriptedServer, wait_until
from tests.speech import pcm, synthesise, wav

COMPOSE = PROJECT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
KEY = "0123456789abcdef"
PUBLISHED = '      - "127.0.0.1:8000:8000"\n'


def test_the_compose_file_follows_the_specification():
    run(
        Path(sys.executable).with_name("check-jsonschema"), "--builtin-schema", "vendor.compose-spec", COMPOSE
    )


def test_compose_publishes_only_the_proxy_and_keeps_the_profiles():
    compose = yaml.safe_load(COMPOSE.read_text())
    services = compose["services"]
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"proxy": ["127.0.0.1:8000:8000"]}
    assert "--appendonly yes --appendfsync always" in " ".join(services["redis"]["command"])
    assert services["redis"]["volumes"] == [f"{volume}:/data" for volume in compose["volumes"]]
    assert services["idiolect"]["environment"]["IDIOLECT_STORE"] == "redis://redis:6379"
    assert PROJECT / services["idiolect"]["build"]["dockerfile"] == DOCKERFILE
    worker = services["worker"]
    assert (worker["build"], worker["command"]) == (services["idiolect"]["build"], ["idiolect", "worker"])
    assert worker["environment"]["IDIOLECT_STORE"] == "redis://redis:6379"
    for own in (worker, services["idiolect"]):
        assert {"IDIOLECT_WRITER", "HF_TOKEN", "HF_ENDPOINT"} <= own["environment"].keys()
    assert all((PROJECT / mount.partition(":")[0]).is_file() for mount in services["proxy"]["volumes"])


def outcomes(folder, ports, shown="IDIOLECT_ALLOW_NO_KEY", **variables):
    """What becomes of the proxy and a replica when the line of `ports` is edited, and nothing else.

    Stand-ins for the two programs print what they were given.
    """
    text = COMPOSE.read_text()
    assert text.count(PUBLISHED) == 1
    edited = yaml.safe_load(text.replace(PUBLISHED, "".join(f'      - "{port}"\n' for port in ports)))
    for program in ("caddy", "idiolect"):
        (folder / program).write_text(f'#!/bin/sh\necho "$1 ${shown}"\n')
        (folder / program).chmod(0o755)
    for service in (edited["services"]["proxy"], edited["services"]["idiolect"]):
        words = [word.replace("$$", "$") for word in service["entrypoint"] + service["command"]]
        settings = {name: value or variables.get(name) for name, value in service["environment"].items()}
        settings = {name: value for name, value in settings.items() if value is not None}
        settings["PATH"] = f"{folder}:{os.defpath}"
        result = subprocess.run(words, env=settings, capture_output=True, text=True)
        yield result.stdout.strip() if result.returncode == 0 else f"refused: {result.stderr}"


@pytest.mark.parametrize("ports", [["127.0.0.1:8000:8000"], ["127.0.0.1::8000", "[::1]:9000:8000"]])
def test_loopback_needs_no_key(tmp_path, ports):
    assert list(outcomes(tmp_path, ports)) == ["run true", "serve true"]


@pytest.mark.parametrize(
    "wide", ["8000", "127:8000", "8000:8000", "0.0.0.0:8000:8000", "192.0.2.1:80:8000", "[::]:8000:8000"]
)
def test_any_wider_port_does_not_start_without_one(tmp_path, wide):
    for ports in ([wide], ["127.0.0.1:8000:8000", wide], [wide, "127.0.0.1:8000:8000"]):
        for blank in ({}, {"IDIOLECT_API_KEYS": " ", "IDIOLECT_ALLOW_NO_KEY": "false"}):
            for outcome in outcomes(tmp_path, ports, **blank):
                assert outcome.startswith(f"refused: Whoever can reach the published port {wide} ")
    assert list(outcomes(tmp_path, [wide], IDIOLECT_API_KEYS=KEY)) == ["run", "serve"]
    assert list(outcomes(tmp_path, [wide], IDIOLECT_ALLOW_NO_KEY="true")) == ["run true", "serve true"]


@pytest.mark.parametrize(
    ("port", "named", "trusted"),
    [
        ("127.0.0.1:8000:8000", None, "run private_ranges"),
        ("8000:8000", None, "run"),
        ("8000:8000", "192.0.2.1", "run 192.0.2.1"),
    ],
)
def test_a_proxy_in_front_is_believed_on_loopback_and_otherwise_only_by_name(tmp_path, port, named, trusted):
    variables = {"IDIOLECT_API_KEYS": KEY, "IDIOLECT_FRONT_PROXY": named}
    assert next(outcomes(tmp_path, [port], "IDIOLECT_FRONT_PROXY", **variables)) == trusted


def test_another_command_runs_as_it_is_given_and_with_no_allowance(tmp_path):
    assert list(outcomes(tmp_path, ["idiolect", "speakers"])) == ["speakers", "speakers"]


@contextmanager
def behind_caddy(folder, front_proxy="", **variables):
    """The proxy reaches the replica over loopback, which therefore stands for the containers' network."""
    caddy = shutil.which("caddy") or pytest.skip("Caddy is not installed")
    options = ("--trusted-proxy", "127.0.0.1", "--log-format", "json")
    with ScriptedServer(f"sqlite:///{folder}/profiles.sqlite3", folder, *options, **variables) as server:
        port, settings = free_port(), (PROJECT / "docker/Caddyfile").read_text()
        for old, new in {
            ":8000 {": f":{port} {{\nbind 127.0.0.1",
            "name idiolect": "name 127.0.0.1",
            "port 8000": f"port {server.port}",
        }.items():
            assert old in settings
            settings = settings.replace(old, new)
        (folder / "Caddyfile").write_text(settings)
        with (
            started(
                [caddy, "run"],
                folder / "caddy.log",
                cwd=folder,
                env={"HOME": folder, "IDIOLECT_FRONT_PROXY": front_proxy},
            ) as proxy,
            Client(url := f"http://127.0.0.1:{port}", retries=6) as client,
        ):
            client.ready()
            processes = {"proxy": proxy, "idiolect": server.process}
            yield SimpleNamespace(url=url, port=port, server=server, processes=processes)


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with behind_caddy(tmp_path_factory.mktemp("keyed"), "127.0.0.1", IDIOLECT_API_KEYS=KEY) as stack:
        yield stack


def test_the_proxy_carries_keys_uploads_streams_and_encoded_ids(keyed):
    with Client(keyed.url, api_key=KEY) as client:
        audio = wav(synthesise(SENTENCE))
        assert client.enrol("team/Zoë", audio, SENTENCE).profile_version == 1
        (final,) = (one for one in client.stream(audio, speaker="team/Zoë") if isinstance(one, Final))
        assert final.text == SENTENCE
        assert final.profile_version == 1
        with Client(keyed.url, api_key="") as stranger, pytest.raises(UnauthorizedError):
            stranger.speakers()


def test_the_server_learns_a_clients_address_from_the_proxy_and_not_from_the_client(keyed):
    headers = {"X-Forwarded-For": "192.0.2.1", "X-Request-ID": "forged"}
    with httpx.Client(transport=httpx.HTTPTransport(local_address="127.0.0.9"), trust_env=False) as http:
        http.get(f"{keyed.url}/healthz", headers=headers)
    wait_until(lambda: "forged" in keyed.server.log())
    (line,) = [json.loads(line) for line in keyed.server.log().splitlines() if "forged" in line]
    assert line["client"] == "127.0.0.9"


def test_a_clients_address_comes_through_a_proxy_in_front(keyed):
    headers = {"X-Forwarded-For": "192.0.2.1", "X-Request-ID": "passed-on"}
    httpx.get(f"{keyed.url}/healthz", headers=headers, trust_env=False)
    wait_until(lambda: "passed-on" in keyed.server.log())
    (line,) = [json.loads(line) for line in keyed.server.log().splitlines() if "passed-on" in line]
    assert line["client"] == "192.0.2.1"


def test_the_proxy_keeps_no_idle_connection_that_a_replica_could_close_under_it(keyed):
    assert httpx.get(f"{keyed.url}/healthz", trust_env=False).is_success
    proxy = psutil.Process(keyed.processes["proxy"].pid)
    wait_until(
        lambda: ("127.0.0.1", keyed.server.port) not in [one.raddr for one in proxy.net_connections()], 30
    )


def stop_as_compose_does(processes):
    """Each service goes before those that it depends on, and has ended before they are told to stop."""
    order = TopologicalSorter({name: service.get("depends_on", ()) for name, service in SERVICES.items()})
    for name in reversed(list(order.static_order())):
        if name in processes:
            processes[name].terminate()
            processes[name].wait(60)


def test_a_keyless_stack_tells_its_own_page_from_others_and_stops_after_the_last_final(tmp_path):
    assert "proxy" in SERVICES["idiolect"]["depends_on"]  # or the two would stop at once
    with behind_caddy(tmp_path) as stack, httpx.Client(base_url=stack.url, trust_env=False) as http:
        for host, origin, status in (
            ("127.0.0.1:8000", "http://127.0.0.1:8000", 200),
            ("localhost:8000", "http://localhost:8000", 200),
            ("localhost:8000", "https://foreign.example", 403),
            ("rebound.example:8000", "http://rebound.example:8000", 403),
        ):
            assert (
                http.put("/v1/speakers/ada", headers={"Host": host, "Origin": origin}).status_code == status
            )
        with open_socket(stack, "/v1/stream?speaker=ada") as socket:
            socket.send(pcm(synthesise(SENTENCE)))
            events_until(socket, "partial")
            stop_as_compose_does(stack.processes)
            events = events_until(socket)
    (final,) = of_type(events, "final")
    assert final["text"] == SENTENCE
    assert [event["type"] for event in events[-2:]] == ["adapted", "error"]
    assert (events[-1]["code"], socket.close_code) == ("shutting_down", 1012)
