"""The routes that a limited key or a guest may use. All others are closed to them, new ones included."""

from urllib.parse import unquote

from starlette.routing import compile_path

from idiolect_service.errors import ForbiddenError
from idiolect_service.transport.grants import Grant

WEBSOCKET = "WS"

# These find their speaker later, and reach them only through `granted`.
RECOGNITION = {
    "/v1/transcribe": ["POST"],
    "/v1/documents": ["POST"],
    "/v1/stream": [WEBSOCKET],
    "/v1/audio/transcriptions": ["POST"],
    "/v1/realtime": [WEBSOCKET],
    "/v1/realtime/client_secrets": ["POST"],
    "/v1/models": ["GET"],
    "/v1/models/{encoded:path}": ["GET"],
    "/": [WEBSOCKET],
    "/vosk": [WEBSOCKET],
    "/vosk/": [WEBSOCKET],
    "/vosk/{speaker}": [WEBSOCKET],
    "/v1/key": ["GET"],
}
# A monitor usually runs under an account of its own, and no metric names a speaker.
GUESTS_TOO = {"/metrics": ["GET"]}
# For a key that is tied to a speaker, unless it only recognises.
OWN_SPEAKER = {
    "/v1/speakers": ["GET"],
    "/v1/speakers/{id}": ["GET", "PUT", "DELETE"],
    "/v1/speakers/{id}/corrections": ["POST"],
    "/v1/speakers/{id}/enrolments": ["POST"],
    "/v1/speakers/{id}/forms": ["GET", "PUT", "PATCH"],
    "/v1/speakers/{id}/profile": ["GET", "PUT"],
    "/v1/speakers/{id}/prompts": ["GET"],
    "/v1/speakers/{id}/recordings": ["GET", "DELETE"],
    "/v1/speakers/{id}/recordings/{recording}": ["GET", "DELETE"],
    "/v1/speakers/{id}/reset": ["POST"],
    "/v1/speakers/{id}/rollback": ["POST"],
    "/v1/speakers/{id}/settings": ["GET", "PUT"],
    "/v1/speakers/{id}/texts": ["POST"],
    "/v1/speakers/{id}/accuracy": ["GET"],
    "/v1/speakers/{id}/tunings": ["GET", "POST"],
    "/v1/speakers/{id}/tunings/{tuning}": ["GET"],
    "/v1/speakers/{id}/utterances": ["POST"],
    "/v1/speakers/{id}/versions": ["GET"],
    "/v1/speakers/{id}/voice-print": ["GET", "POST", "DELETE"],
    "/v1/speakers/{id}/words": ["GET", "PUT", "PATCH"],
}
_PATTERNS = {template: compile_path(template)[0] for template in RECOGNITION | GUESTS_TOO | OWN_SPEAKER}


def check_route(grant: Grant, method: str, path: str) -> None:
    """`path` is as it was sent, which is also what the router matches."""
    if not grant.is_limited or _parameters(RECOGNITION, method, path) is not None:
        return
    if grant.is_guest:
        if _parameters(GUESTS_TOO, method, path) is not None:
            return
        raise ForbiddenError(
            "Only the account that started this server can read, change or delete its speakers. Others can "
            "recognise speech. To let them or a proxy in, give it API keys, or --allow-other-accounts."
        )
    if grant.recognise_only:
        raise ForbiddenError("This API key can only recognise speech. It cannot read or change a speaker.")
    if (parameters := _parameters(OWN_SPEAKER, method, path)) is None:
        raise ForbiddenError(f"This API key is only for the speaker {grant.speaker!r}, not for this route.")
    if "id" in parameters:
        grant.check(unquote(parameters["id"]))


def _parameters(routes: dict[str, list[str]], method: str, path: str) -> dict[str, str] | None:
    matches = (_PATTERNS[template].match(path) for template, methods in routes.items() if method in methods)
    return next((match.groupdict() for match in matches if match), None)
