"""`idiolect serve`."""

import logging
from contextlib import closing, nullcontext
from enum import StrEnum
from typing import Annotated

import typer

from idiolect_engine.languages import code_of
from idiolect_service.cli import options
from idiolect_service.cli.options import or_variable
from idiolect_service.errors import RequestError
from idiolect_service.speaker_id import checked_speaker_id

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


LogFormatOption = Annotated[LogFormat, or_variable("--log-format", "The form of the log's lines.")]


@options.taking(options.ENGINE, options.SECOND_PASS)
def serve(
    context: typer.Context,
    host: Annotated[str, or_variable("--host", "The address to listen on.")] = LOOPBACK,
    port: Annotated[int, or_variable("--port", "0 picks a free port.", min=0, max=65535)] = 8000,
    store_url: options.StoreUrl = None,
    api_keys: Annotated[
        str,
        or_variable(
            "--api-keys",
            "Clients must send one of these. Prefer the variable: other users can see a command line.",
            metavar="KEY|NAMESPACE:KEY[:LIMIT],...",
            show_default=False,
        ),
    ] = "",
    allow_no_key: Annotated[
        bool, or_variable("--allow-no-key", "Listen beyond loopback with no API key.")
    ] = False,
    allow_other_accounts: Annotated[
        bool,
        or_variable(
            "--allow-other-accounts",
            "With no API key, let this machine's other accounts read, change and delete speakers too.",
        ),
    ] = False,
    allow_origin: Annotated[
        list[str] | None,
        or_variable(
            "--allow-origin",
            "Let pages from here, such as https://example.org, use the server. May be repeated.",
            metavar="ORIGIN",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        or_variable(
            "--allow-host",
            "A further name that a server with no API key answers to. May be repeated.",
            metavar="NAME",
        ),
    ] = None,
    trusted_proxy: Annotated[
        list[str] | None,
        or_variable(
            "--trusted-proxy",
            "A proxy, or a network of them, whose X-Forwarded-For names the client. May be repeated.",
            metavar="ADDRESS",
        ),
    ] = None,
    max_streams: Annotated[
        int | None,
        or_variable(
            "--max-streams",
            "Streams that may be open at once. By default, as many as this machine can keep up with.",
            min=1,
        ),
    ] = None,
    max_uploads: Annotated[
        int, or_variable("--max-uploads", "Audio uploads that may be under way or waiting.", min=1)
    ] = 256,
    idle_seconds: Annotated[
        int,
        or_variable(
            "--idle-seconds", "How long a client may send nothing, or leave its replies unread.", min=1
        ),
    ] = 120,
    log_format: LogFormatOption = LogFormat.TEXT,
    wyoming_port: Annotated[
        int | None,
        or_variable(
            "--wyoming-port", "Also serve Wyoming, for Home Assistant. 10300 is usual.", min=0, max=65535
        ),
    ] = None,
    wyoming_host: Annotated[
        str | None,
        or_variable(
            "--wyoming-host",
            "Wyoming's address. By default it is --host, or loopback if the server has API keys.",
        ),
    ] = None,
    wyoming_speaker: Annotated[
        str | None,
        or_variable("--wyoming-speaker", "Whose profile to use for Wyoming requests that name nobody."),
    ] = None,
    wyoming_streaming: Annotated[
        bool,
        or_variable("--wyoming-streaming", "Send Wyoming clients the stable words while the speech goes on."),
    ] = False,
    identify: Annotated[
        bool,
        or_variable(
            "--identify",
            "Choose the profile by voice for Wyoming. --wyoming-speaker then lends everyone its words.",
        ),
    ] = False,
    wyoming_zeroconf: Annotated[
        str | None,
        or_variable(
            "--wyoming-zeroconf",
            "Announce Wyoming on the local network under this name, so that Home Assistant finds it.",
            metavar="NAME",
        ),
    ] = None,
    worker: Annotated[
        bool,
        or_variable(
            "--worker/--no-worker",
            "Run tunings here, at low priority. Without it, they wait for an `idiolect worker`.",
        ),
    ] = True,
    language: Annotated[
        str,
        or_variable(
            "--language",
            "Of requests and speakers that name none: a code such as de, or auto.",
            metavar="CODE",
        ),
    ] = "en",
    keep_versions: options.KeepVersions = None,
    keep_receipt_days: options.KeepReceiptDays = None,
) -> None:
    """Run the HTTP and websocket server."""
    from idiolect_service.monitoring.logs import start_server_logging
    from idiolect_service.protocols.wyoming.requests import WyomingPort
    from idiolect_service.server import serving
    from idiolect_service.server.access.keys import Keys
    from idiolect_service.server.access.proxies import checked_proxies
    from idiolect_service.server.access.sites import Sites
    from idiolect_service.speech.service import SpeechService
    from idiolect_service.transport.capacity import Capacity, default_max_streams
    from idiolect_service.worker.loop import Worker

    _check_wyoming(port, wyoming_port, wyoming_host, wyoming_speaker, wyoming_streaming, wyoming_zeroconf)
    if identify and wyoming_port is None:
        raise RequestError("--identify needs --wyoming-port. Other clients ask for it in each request.")
    language = code_of(language)
    keys, proxies = Keys(api_keys), checked_proxies(trusted_proxy or ())
    wyoming_host = wyoming_host or (LOOPBACK if keys else host)
    start_server_logging(as_json=log_format is LogFormat.JSON)
    with (
        options.opened_store(store_url, keep_versions, keep_receipt_days) as store,
        serving.bind(host, port) as listener,
        nullcontext() if wyoming_port is None else serving.bind(wyoming_host, wyoming_port) as wyoming,
    ):
        on_network = not serving.is_loopback(listener)
        wyoming_on_network = wyoming is not None and not serving.is_loopback(wyoming)
        if not keys and (on_network or wyoming_on_network):
            exposure = f"Whoever can reach {host if on_network else wyoming_host} can use every profile."
            if not allow_no_key:
                raise RequestError(f"{exposure} Set IDIOLECT_API_KEYS, or pass --allow-no-key to accept it.")
            log.warning("There is no API key. %s", exposure)
        elif wyoming_on_network:
            log.warning("Wyoming has no keys. Whoever reaches it can use the default namespace's speakers.")
        elif wyoming and on_network:
            log.warning("Wyoming has no keys, so it listens on loopback only. --wyoming-host opens it.")
        if wyoming_zeroconf and not wyoming_on_network:
            log.warning("Wyoming listens on loopback, so only this machine will hear it announced.")
        for warning in keys.warnings:
            log.warning("%s", warning)
        sites = Sites(allow_origin or (), [*(allow_host or ()), host], on_network=on_network)
        store.check_at_start()
        recogniser = options.load_recogniser(engine := options.Engine.of(context))
        recogniser.open_stream(language=language)  # refuses one that the model lacks
        max_streams = max_streams or default_max_streams(recogniser.stream_cost())
        log.info("Profiles are kept in %s. Up to %d streams may be open.", store.location, max_streams)
        with closing(SpeechService(recogniser, store, outlasts_store=True, language=language)) as service:
            capacity = Capacity(max_streams, max_uploads, idle_seconds, recogniser.whisper)
            tuner = Worker(store, vars(engine), recogniser.whisper) if worker and recogniser.whisper else None
            is_private = not (keys or on_network or allow_other_accounts)
            hides_speakers = is_private and not wyoming_on_network
            served = (
                WyomingPort(
                    wyoming, wyoming_speaker, wyoming_streaming, wyoming_zeroconf, hides_speakers, identify
                )
                if wyoming
                else None
            )
            serving.run(
                service, keys, sites, capacity, listener, served, tuner, proxies, is_private=is_private
            )


def _check_wyoming(
    http_port: int,
    port: int | None,
    host: str | None,
    speaker: str | None,
    is_streaming: bool,
    name: str | None,
) -> None:
    from idiolect_service.protocols.wyoming.discovery import checked_name

    if port and port == http_port:
        raise RequestError(f"Wyoming needs a port of its own, and {port} is the HTTP port.")
    if speaker is not None:
        checked_speaker_id(speaker)
    if name is not None:
        checked_name(name)
    given = {"speaker": speaker, "host": host, "streaming": is_streaming or None, "zeroconf": name}
    for option, value in given.items():
        if value is not None and port is None:
            raise RequestError(f"--wyoming-{option} needs --wyoming-port.")
