"""Fetches a repository's checkpoint, and no more of it than is needed to use it or to refuse it."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from idiolect_engine.errors import ModelError
from idiolect_engine.whisper.checkpoints import advice_on, hub_host, status_of
from idiolect_engine.whisper.custom import layout
from idiolect_engine.whisper.custom.config import read_config
from idiolect_engine.whisper.custom.tokens import read_tokens

log = logging.getLogger(__name__)

REPOSITORY = re.compile(r"(\w[\w.-]*/\w[\w.-]*)(?:@(\w[\w./-]*))?", re.ASCII)  # and its revision
REFUSED = (401, 403, 404)  # to a stranger, a private repository is one that does not exist
LISTING_SECONDS = 30

T = TypeVar("T")


class FetchError(ModelError):
    """The hub was not reached, or would not give a file."""


def is_repository(source: str) -> bool:
    from huggingface_hub.utils import validate_repo_id

    if found := REPOSITORY.fullmatch(source):
        with suppress(ValueError):
            validate_repo_id(found[1])
            return True
    return False


def repository_folder(source: str, *, was_used: bool) -> Path:
    """In the hub's cache. Once that has the checkpoint, the hub is not asked again."""
    repository, _, revision = source.partition("@")
    revision = revision or "main"
    return _cached(repository, revision, was_used) or _fetched(source, repository, revision)


def _cached(repository: str, revision: str, was_used: bool) -> Path | None:
    """Another program may have fetched the weights alone. But some repositories have no tokenizer."""
    from huggingface_hub import try_to_load_from_cache  # slow to import, and seldom needed

    if not isinstance(config := try_to_load_from_cache(repository, layout.CONFIG, revision=revision), str):
        return None
    folder = Path(config).parent

    def has(*names: str) -> bool:
        return all((folder / name).is_file() for name in names)

    has_tokens = was_used or has(layout.TOKENIZER) or has(layout.VOCABULARY, layout.MERGES)
    return folder if has_tokens and has(*layout.weight_files(folder)) else None


def _fetched(source: str, repository: str, revision: str) -> Path:
    from huggingface_hub import hf_hub_download, model_info

    def fetch(name: str, revision: str) -> Path:
        return Path(_asked(source, partial(hf_hub_download, repository, name, revision=revision)))

    listing = _asked(source, partial(model_info, repository, revision=revision, timeout=LISTING_SECONDS))
    files = {file.rfilename for file in listing.siblings or ()}
    layout.require_config(source, files)
    folder = fetch(layout.CONFIG, revision).parent  # named for the commit, which the rest must be of
    config = read_config(source, folder, files)
    for name in files.intersection(
        (*layout.TOKEN_FILES, *([] if layout.WEIGHTS in files else [layout.INDEX]))
    ):
        fetch(name, folder.name)
    read_tokens(source, folder, config)
    log.info("First start: fetching the weights of %s from %s.", source, hub_host())
    for name in layout.weight_files(folder):
        fetch(name, folder.name)
    return folder


def _asked(source: str, call: Callable[..., T]) -> T:
    """The user's token is sent only if it is needed. A stale one is refused even for a public file."""
    from huggingface_hub import get_token

    tokens: list[Any] = [False, None] if get_token() else [False]  # None leaves it to the client
    while True:
        try:
            return call(token=tokens.pop(0))
        except Exception as error:  # it raises its HTTP library's errors as well as its own
            if not tokens or status_of(error) not in REFUSED:
                refusal = (
                    "Check its name. If it is private or gated, log in with `hf auth login`, or set HF_TOKEN."
                )
                raise FetchError(
                    f"{source} is no folder here, and could not be fetched from {hub_host()}. "
                    + advice_on(error, refusal)
                ) from error
