"""Each route, written once for both clients: a generator that yields requests and is sent their replies."""

import inspect
import io
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import IO, Any, TypeVar, Unpack, get_args
from urllib.parse import quote

from idiolect_client import replies
from idiolect_client.endpoint import Request
from idiolect_client.errors import BAD_REQUEST, ClientError
from idiolect_client.options import FileOptions, Settings, SettingsChange, SpeakerChoices, given
from idiolect_client.replies import (
    Adaptation,
    Enrolment,
    Form,
    ListedWord,
    Prompt,
    R,
    Recording,
    Speaker,
    TextAdded,
    Transcript,
    Tuning,
    Version,
    parsed,
)

T = TypeVar("T")
Call = Generator[Request, bytes, T]
Audio = str | os.PathLike[str] | bytes | IO[bytes]  # a file: its path, its content, or opened
POLL_SECONDS = 0.5
FIELD_CHARACTERS = 200_000  # a form's field may have 1 MiB, so a longer text goes as a file


def transcribe(audio: Audio, **options: Unpack[FileOptions]) -> Call[Transcript]:
    """What a file says. `learn` also teaches the speaker's profile, and creates it."""
    fields = checked(given(options, FileOptions))
    fields["phrases"] = json.dumps(fields["phrases"])
    repeatable = not fields.get("learn")
    with _upload(audio) as files:
        return (yield from _ask(Transcript, "POST", "/v1/transcribe", repeatable, files=files, data=fields))


def enrol(
    speaker: str,
    audio: Audio,
    text: str,
    *,
    turns_of: str | None = None,
    language: str | None = None,
    languages: str | None = None,
    key: str | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Call[Enrolment]:
    """Learns from a recording of `text`, which may be subtitles, and creates the speaker. `turns_of` chooses
    among the speakers that it names. Calls with one `key` count once. `on_progress` gets the share done.
    """
    path, fields = _path(speaker, "/enrolments"), {"text": checked_text(text, "text")}
    fields |= {"turns_of": checked_text(turns_of, "name")} if turns_of else {}
    fields |= given({"language": language, "languages": languages}, SpeakerChoices)
    fields |= {"stream": "true"} if on_progress else {}
    long_text = {"text": ("text", fields.pop("text").encode())} if len(text) > FIELD_CHARACTERS else {}
    with _upload(audio) as files:
        arguments = {"files": files | long_text, "data": fields, "headers": _once(key)}
        return parsed(Enrolment, (yield Request("POST", path, arguments, True, on_progress=on_progress)))


def correct(speaker: str, utterance_id: str, text: str, *, key: str | None = None) -> Call[Adaptation]:
    """Takes back what a recent utterance taught, and learns its right text."""
    body = _json({"utterance_id": utterance_id, "text": text}, _once(key))
    return (yield from _ask(Adaptation, "POST", _path(speaker, "/corrections"), True, **body))


def restore_utterance(
    speaker: str, audio: Audio, text: str, start: float, end: float, **choices: Unpack[SpeakerChoices]
) -> Call[str]:
    """A new id for `correct`, once a final's own has expired. It takes the file, and the final's fields."""
    fields = {"text": checked_text(text, "text"), "start": start, "end": end} | given(choices, SpeakerChoices)
    path = _path(speaker, "/utterances")
    with _upload(audio) as files:
        restored = yield from _ask(replies.RestoredUtterance, "POST", path, True, files=files, data=fields)
    return restored.utterance_id


def prompts(speaker: str, count: int = 5) -> Call[list[Prompt]]:
    """Sentences to read and enrol next. The speaker need not exist."""
    return (yield from _get(replies.PromptList, _path(speaker, "/prompts"), count=count)).prompts


def words(speaker: str) -> Call[list[ListedWord]]:
    """The speaker's word list."""
    return (yield from _get(replies.WordList, _path(speaker, "/words"))).words


def change_words(
    speaker: str, *, add: Iterable[ListedWord | str] = (), remove: Iterable[str] = ()
) -> Call[list[ListedWord]]:
    """Removes some words and adds others, in one step. Adding creates the speaker."""
    body = _json({"add": _listed(add), "remove": list(_several(remove))})
    return (yield from _ask(replies.WordList, "PATCH", _path(speaker, "/words"), True, **body)).words


def set_words(speaker: str, words: Iterable[ListedWord | str]) -> Call[list[ListedWord]]:
    """Replaces the speaker's own words, and creates the speaker. Those that corrections taught stay."""
    body = _json({"words": _listed(words)})
    return (yield from _ask(replies.WordList, "PUT", _path(speaker, "/words"), True, **body)).words


def forms(speaker: str) -> Call[list[Form]]:
    """The speaker's written forms, learned and added, oldest first."""
    return (yield from _get(replies.FormList, _path(speaker, "/forms"))).forms


def change_forms(speaker: str, *, add: Iterable[Form] = (), remove: Iterable[str] = ()) -> Call[list[Form]]:
    """Removes forms by their spoken sides and adds others, in one step. Adding creates the speaker."""
    body = _json({"add": list(map(asdict, add)), "remove": list(_several(remove))})
    return (yield from _ask(replies.FormList, "PATCH", _path(speaker, "/forms"), True, **body)).forms


def set_forms(speaker: str, forms: Iterable[Form]) -> Call[list[Form]]:
    """Replaces the speaker's own forms, and creates the speaker. Those that corrections taught stay."""
    body = _json({"forms": list(map(asdict, forms))})
    return (yield from _ask(replies.FormList, "PUT", _path(speaker, "/forms"), True, **body)).forms


def add_text(speaker: str, text: str) -> Call[TextAdded]:
    """Adds what the speaker wrote to their language model, and creates the speaker."""
    return (yield from _ask(TextAdded, "POST", _path(speaker, "/texts"), True, **_json({"text": text})))


def speakers() -> Call[list[Speaker]]:
    """All the speakers, in the order of their ids."""
    found: list[Speaker] = []
    after: str | None = ""
    while after is not None:
        page: replies.SpeakerPage = yield from _get(replies.SpeakerPage, "/v1/speakers", after=after)
        found += page.speakers
        after = page.next
    return found


def speaker(speaker: str) -> Call[Speaker]:
    """One speaker, in detail."""
    return (yield from _get(Speaker, _path(speaker)))


def create_speaker(speaker: str) -> Call[Speaker]:
    """A speaker that exists stays as it is."""
    return (yield from _ask(Speaker, "PUT", _path(speaker), True))


def delete_speaker(speaker: str) -> Call[Speaker]:
    """Removes all that is stored of the speaker. This cannot be undone."""
    return (yield from _ask(Speaker, "DELETE", _path(speaker), False))


def versions(speaker: str) -> Call[list[Version]]:
    """The versions that a rollback can reach, newest first."""
    return (yield from _get(replies.VersionList, _path(speaker, "/versions"))).versions


def roll_back(speaker: str, profile_version: int) -> Call[Speaker]:
    """Makes a new version with an earlier one's speech, words and text."""
    body = _json({"profile_version": profile_version})
    return (yield from _ask(Speaker, "POST", _path(speaker, "/rollback"), False, **body))


def reset(speaker: str) -> Call[Speaker]:
    """Makes a new version with no speech, words or text."""
    return (yield from _ask(Speaker, "POST", _path(speaker, "/reset"), False))


def export_profile(speaker: str) -> Call[bytes]:
    """The current version, as a file's content."""
    return (yield Request("GET", _path(speaker, "/profile"), repeatable=True))


def import_profile(speaker: str, profile: bytes) -> Call[Speaker]:
    """Makes a new version from an export, and creates the speaker."""
    return (yield from _ask(Speaker, "PUT", _path(speaker, "/profile"), False, content=profile))


def settings(speaker: str) -> Call[Settings]:
    """What the speaker has agreed to, and how they want their speech to be written."""
    return (yield from _get(Settings, _path(speaker, "/settings")))


def set_settings(speaker: str, **changes: Unpack[SettingsChange]) -> Call[Settings]:
    """Changes those that are given, and creates the speaker. Withdrawing a consent erases its audio."""
    body = _json(given(changes, SettingsChange))
    return (yield from _ask(Settings, "PUT", _path(speaker, "/settings"), True, **body))


def voice_print(speaker: str) -> Call[float]:
    """The seconds of speech that the speaker's voice print is made of."""
    return (yield from _get(replies.VoicePrint, _path(speaker, "/voice-print"))).seconds


def add_voice(speaker: str, audio: Audio, spans: Iterable[tuple[float, float]] | None = None) -> Call[float]:
    """Adds a recording, or those spans of it, to the print of a speaker who has set `recognise_voice`."""
    path, fields = _path(speaker, "/voice-print"), {} if spans is None else {"spans": json.dumps(list(spans))}
    with _upload(audio) as files:
        return (yield from _ask(replies.VoicePrint, "POST", path, False, files=files, data=fields)).seconds


def delete_voice_print(speaker: str) -> Call[None]:
    """Erases the print, to make it anew. The consent stays."""
    yield from _ask(replies.VoicePrint, "DELETE", _path(speaker, "/voice-print"), True)


def recordings(speaker: str) -> Call[list[Recording]]:
    """Those that are kept, oldest first."""
    return (yield from _get(replies.RecordingList, _path(speaker, "/recordings"))).recordings


def recording_audio(speaker: str, recording_id: str) -> Call[bytes]:
    """A kept recording, as an Ogg Opus file's content."""
    return (yield Request("GET", _item_path(speaker, "recording", recording_id), repeatable=True))


def delete_recording(speaker: str, recording_id: str) -> Call[None]:
    """Erases one kept recording. What the profile has learned from it stays."""
    yield from _ask(replies.RecordingList, "DELETE", _item_path(speaker, "recording", recording_id), False)


def delete_recordings(speaker: str) -> Call[None]:
    """Erases all the speaker's audio. The settings and the profile stay."""
    yield from _ask(replies.RecordingList, "DELETE", _path(speaker, "/recordings"), True)


def start_tuning(speaker: str) -> Call[Tuning]:
    """Queues a tuning on the kept recordings, or gives the one that is under way."""
    return (yield from _ask(Tuning, "POST", _path(speaker, "/tunings"), True))


def tuning(speaker: str, tuning_id: str) -> Call[Tuning]:
    """How a tuning stands."""
    return (yield from _get(Tuning, _item_path(speaker, "tuning", tuning_id)))


def tunings(speaker: str) -> Call[list[Tuning]]:
    """The last ten, newest first."""
    return (yield from _get(replies.TuningList, _path(speaker, "/tunings"))).tunings


def accuracy(speaker: str) -> Call[replies.Accuracy]:
    """The speaker's errors over time, and the words that are still missed most."""
    return (yield from _get(replies.Accuracy, _path(speaker, "/accuracy")))


def tune(speaker: str, *, on_progress: Callable[[Tuning], None] | None = None) -> Call[Tuning]:
    """Starts a tuning, and waits for its end. `on_progress` is shown how it stands until then."""
    found = yield from start_tuning(speaker)
    while not found.has_ended:
        if on_progress:
            on_progress(found)
        request = Request("GET", _item_path(speaker, "tuning", found.id), repeatable=True, delay=POLL_SECONDS)
        found = parsed(Tuning, (yield request))
    return found


def key_limits() -> Call[replies.KeyLimits]:
    """Whether the client's key can only recognise, and the one speaker that it is tied to, if any."""
    return (yield from _get(replies.KeyLimits, "/v1/key"))


def health() -> Call[str]:
    """Gives "ok" if the server answers."""
    return (yield from _get(replies.Health, "/healthz")).status


def ready() -> Call[str]:
    """Gives the model's id if the server and its store answer."""
    return (yield from _get(replies.Readiness, "/readyz")).model


def dress_as(call: Callable[..., Call[Any]], method: Callable[..., object]) -> None:
    """Gives a client's method the name, docstring and signature of its call, for help() and editors."""
    method.__name__ = method.__qualname__ = call.__name__
    method.__doc__ = call.__doc__
    signature = inspect.signature(call)
    self = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    vars(method)["__signature__"] = inspect.Signature(
        [self, *signature.parameters.values()], return_annotation=get_args(signature.return_annotation)[-1]
    )


def checked_id(speaker: str) -> str:
    """The server cannot refuse these ids: it would get a request for another route, or for no speaker."""
    if speaker in ("", ".", ".."):
        raise ClientError(BAD_REQUEST, f"The speaker id cannot be {speaker!r}.")
    return checked_text(speaker, "speaker id")


def checked_text(text: str, name: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise ClientError(BAD_REQUEST, f"The {name} is not valid Unicode.") from error
    return text


def checked(options: dict[str, Any]) -> dict[str, Any]:
    """With `phrases` and `grammar`, even if they are empty."""
    if "speaker" in options:
        checked_id(options["speaker"])
    phrases = [checked_text(phrase, "phrase") for phrase in _several(options.get("phrases", ()))]
    return options | {"phrases": phrases, "grammar": checked_text(options.get("grammar", ""), "grammar")}


def _listed(words: Iterable[ListedWord | str]) -> list[dict[str, str]]:
    """Without the fields that have their defaults, which would be most of a long list's bytes."""
    entries = (ListedWord(word) if isinstance(word, str) else word for word in _several(words))
    plain = {("sounds_like", None), ("source", "added")}
    return [dict(pair for pair in vars(word).items() if pair not in plain) for word in entries]


def _several(items: Iterable[T]) -> Iterable[T]:
    if isinstance(items, str):
        raise TypeError("Give a list of words or phrases: one string would be taken letter by letter.")
    return items


def _ask(kind: type[R], method: str, path: str, repeatable: bool, **arguments: Any) -> Call[R]:
    return parsed(kind, (yield Request(method, path, arguments, repeatable)))


def _get(kind: type[R], path: str, **query: str | int) -> Call[R]:
    return _ask(kind, "GET", path, True, params=query or None)


def _path(speaker: str, rest: str = "") -> str:
    return f"/v1/speakers/{quote(checked_id(speaker), safe='')}{rest}"


def _item_path(speaker: str, kind: str, item_id: str) -> str:
    if not (item_id.isascii() and item_id.isalnum()):
        raise ClientError(BAD_REQUEST, f"{item_id!r} is not a {kind}'s id.")
    return _path(speaker, f"/{kind}s/{item_id}")


def _json(body: object, headers: dict[str, str] | None = None) -> dict[str, Any]:
    """Escaped to ASCII, so that any string reaches the server, which can say what is wrong with it."""
    return {"content": json.dumps(body), "headers": {"Content-Type": "application/json", **(headers or {})}}


def _once(key: str | None) -> dict[str, str]:
    key = uuid.uuid4().hex if key is None else key
    if not (key and key.isascii() and key.isprintable() and key == key.strip()):
        raise ClientError(BAD_REQUEST, "An idempotency key is printable ASCII, with no space at either end.")
    return {"Idempotency-Key": key}


@contextmanager
def opened(audio: Audio) -> Iterator[IO[bytes]]:
    """Closes only what it opens."""
    if isinstance(audio, str | os.PathLike):
        with open(audio, "rb") as file:
            yield file
    elif isinstance(audio, bytes | bytearray | memoryview):
        yield io.BytesIO(audio)
    elif hasattr(audio, "read"):
        yield audio
    else:
        raise TypeError(
            f"Give an audio file, as its path, its bytes or opened, and not {type(audio).__name__}. "
            "Bare samples have no rate: save them as WAV, or give their bytes to `stream`."
        )


@contextmanager
def _upload(audio: Audio) -> Iterator[dict[str, tuple[str, IO[bytes]]]]:
    """httpx rewinds a file for each attempt, so a pipe, or a file that is partly read, is copied first."""
    with opened(audio) as file:
        if file.seekable() and file.tell() == 0:
            yield {"audio": ("audio", file)}
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            yield {"audio": ("audio", copy)}
