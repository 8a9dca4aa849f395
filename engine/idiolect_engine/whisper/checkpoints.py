"""Fetches Whisper's published files, and makes sure that they are the ones that our models were made for."""

import errno
import hashlib
import logging
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from idiolect_engine.cache import reporting
from idiolect_engine.errors import NO_ROOM, ModelError
from idiolect_engine.whisper.sizes import repository_of

log = logging.getLogger(__name__)

REVISIONS = {
    "tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "small": "973afd24965f72e36ca33b3055d56a652f456b4d",
    "large": "41f01f3fe87f28c78e2fbf8b568835947dd65ed9",
}
SHA256 = {
    "model.safetensors": {
        "tiny": "7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395",
        "base": "07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b",
        "small": "1d7734884874f1a1513ed9aa760a4f8e97aaa02fd6d93a3a85d27b2ae9ca596b",
        "large": "542566a422ae4f3fd23f1ba11add198fca01bbf82e66e6a2857b3f608b1eb9d1",
    },
    "generation_config.json": {
        "tiny": "a5d5325911f16e74001a72fa13d6e208eee51548f994646de1f4b4cc8b35b512",
        "base": "444b3f636d2fff89dd9ecf549e2a085b61f7ff0fa0246d4628bac6a3b8cc9ba4",
        "small": "71565b8ef50d0bf7a1193ed4bbed195b94e70c18894d81bba2f1233dcec3ab53",
        "large": "cce11bfe3aaa6ae9e072ea2637caaec8795e68d9b67e655a5af16ee509681a4c",
    },
    "tokenizer.json": {
        **dict.fromkeys(REVISIONS, "27fc476bfe7f17299480be2273fc0608e4d5a99aba2ab5dec5374b4482d1a566"),
        "large": "297b13372ac43916285644fb9687add3cc62ee2a1adb60da3dc25cc94c1871fd",
    },
}
MEGABYTES = {"tiny": 150, "base": 290, "small": 970, "large": 1620}  # to download
NO_RIGHT = (errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EEXIST)
# By name, as the hub's client has changed its HTTP library twice.
BROKEN_OFF = {"ChunkedEncodingError", "IncompleteRead", "ReadError", "RemoteProtocolError"}


def download(size: str, filename: str) -> Path:
    """A file that has been fetched before needs no network, unless it has been damaged since."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache  # slow to import, and seldom needed

    repository, damaged = repository_of(size), None
    for revision in ("main", REVISIONS[size]):  # earlier releases of ours fetched `main`
        if isinstance(cached := try_to_load_from_cache(repository, filename, revision=revision), str):
            if _is_whole(Path(cached), size):
                return Path(cached)
            damaged = cached
    # The client takes over whatever bytes its cache has under the file's hash, unless it is forced.
    for is_forced in (True,) if damaged else (False, True):
        try:
            # A stale token is refused even for a public file.
            with _progress(size) if filename == "model.safetensors" else nullcontext():
                fetched = hf_hub_download(
                    repository, filename, revision=REVISIONS[size], token=False, force_download=is_forced
                )
        except Exception as error:  # it raises its HTTP library's errors as well as its own
            start = f"{damaged} has the wrong SHA-256. " if damaged else ""
            advice = advice_on(error, _refusal_advice(size, filename))
            raise ModelError(start + _failure(size, filename, advice)) from error
        if _is_whole(Path(fetched), size):
            return Path(fetched)
    advice = (
        "What arrived has the wrong SHA-256, so it is not used. "
        "A proxy or a mirror may be changing it: try another network, or another HF_ENDPOINT."
    )
    raise ModelError(_failure(size, filename, advice))


def _progress(size: str) -> AbstractContextManager[None]:
    """The hub's client draws a bar on a terminal. A log gets lines instead."""
    from huggingface_hub import constants

    repository = repository_of(size)
    blobs = Path(constants.HF_HUB_CACHE, f"models--{repository.replace('/', '--')}", "blobs")

    def standing() -> str:
        arrived = 0
        with suppress(OSError):  # the file has just been completed
            arrived = max((file.stat().st_size for file in blobs.glob("*.incomplete")), default=0)
        return f"{arrived // 10**6} of {MEGABYTES[size]} MB have arrived."

    log.info("First start: downloading %s (%d MB) from %s.", repository, MEGABYTES[size], hub_host())
    return nullcontext() if sys.stderr and sys.stderr.isatty() else reporting(standing)


def _is_whole(path: Path, size: str) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == SHA256[path.name][size]


def hub_host() -> str:
    from huggingface_hub import constants

    return constants.ENDPOINT.partition("//")[2].rpartition("@")[2]  # a mirror's URL may hold a password


def _failure(size: str, filename: str, advice: str) -> str:
    return f"Could not fetch {filename} of {repository_of(size)} from {hub_host()}. {advice}"


def _refusal_advice(size: str, filename: str) -> str:
    return (
        "The file is public and no token was sent, so check your proxy "
        "and HF_ENDPOINT. If a mirror wants your token, fetch the file with: "
        f"hf download {repository_of(size)} {filename} --revision {REVISIONS[size]}"
    )


def status_of(error: Exception) -> int | None:
    """The HTTP status behind it, if the hub answered with an error."""
    statuses = (getattr(getattr(cause, "response", None), "status_code", 0) for cause in _causes(error))
    return next((status for status in statuses if status >= 400), None)


def advice_on(error: Exception, if_refused: str) -> str:
    from huggingface_hub import constants

    causes, status = list(_causes(error)), status_of(error)
    numbers = {cause.errno for cause in causes if isinstance(cause, OSError)}
    kinds, text = {type(cause).__name__ for cause in causes}, " ".join(map(str, causes))
    folder = constants.HF_HUB_CACHE
    if constants.HF_HUB_OFFLINE:
        return "HF_HUB_OFFLINE forbids it: unset that for one start."
    if numbers.intersection(NO_ROOM) or "No space left" in text:  # the Xet downloader gives only the text
        return f"There is no room in {folder}: free some, or set HF_HUB_CACHE to a folder on another disk."
    if any(isinstance(cause, OSError) and cause.errno in NO_RIGHT and cause.filename for cause in causes):
        return f"{folder} cannot be written: set HF_HUB_CACHE to a folder that can."
    if status and (status == 429 or status >= 500):
        return f"It is busy or down (HTTP {status}): try again in a few minutes."
    if status and not _redirected_to(causes):
        return f"It was refused (HTTP {status}). {if_refused}"
    if "CERTIFICATE_VERIFY_FAILED" in text:
        return (
            "Its certificate is not trusted. If a proxy signs for it, name the proxy's authority "
            "in SSL_CERT_FILE and REQUESTS_CA_BUNDLE."
        )
    if kinds & BROKEN_OFF or "Consistency check failed" in text:
        return "The download broke off: start again. Files that arrived whole are kept."
    if host := _redirected_to(causes):
        return f"It sent us on to {host}, which did not give the file: let your firewall or proxy pass it."
    if "FileMetadataError" in kinds:
        return "Something other than the hub answered, such as a network's sign-in page."
    return f"{str(causes[-1]).rstrip('.')}. The first start needs the network; later ones do not."


def _redirected_to(causes: list[Any]) -> str | None:
    """The host of the request that failed, unless that is the hub's own."""
    for cause in causes:
        with suppress(AttributeError, RuntimeError):  # httpx raises the latter if the error has no request
            if (host := urlsplit(str(cause.request.url)).hostname) != urlsplit(f"//{hub_host()}").hostname:
                return host
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
