"""Writes the parts of the reference that follow from the code: `python -m tests.docs.generate`."""

import inspect
import re
from collections import Counter, defaultdict
from enum import EnumType
from itertools import chain
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from prometheus_client.metrics import MetricWrapperBase

from idiolect_client import Client
from idiolect_engine.audio.stream import MAX_PIECE_SECONDS
from idiolect_engine.language_model import jsgf, jsgf_syntax, token_graph
from idiolect_engine.text import form, vocabulary
from idiolect_engine.transcript_files import MOST_LINES
from idiolect_service import limits
from idiolect_service.cli import app
from idiolect_service.monitoring import metrics
from idiolect_service.server.app import create_api
from tests.docs.unrunnable import PROJECT

PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
# The replies that get a table of their own. Of the others, only the fields are named.
MAIN_REPLIES = (
    "Transcript",
    "Final",
    "Word",
    "Adaptation",
    "Enrolment",
    "Coverage",
    "HeldOut",
    "SpeakerDetail",
    "RecordingList",
    "Tuning",
    "Accuracy",
)
JSON_TYPES = {"string": "text", "boolean": "true or false", "integer": "whole number", "number": "number"}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in line) + " |\n"
        for line in lines
    )


def sentences(text):
    return " ".join((text or "").split())


def _choices(kind):
    if get_origin(kind) is Literal:
        return get_args(kind)
    return (
        list(kind) if isinstance(kind, EnumType) else [one for own in get_args(kind) for one in _choices(own)]
    )


def _option_rows(command):
    kinds = get_type_hints(command.callback)
    for option in (one for one in command.params if one.param_type_name == "option"):
        kind = kinds[option.name]
        value = (
            option.metavar or "|".join(_choices(kind)) or ("N" if int in (kind, *get_args(kind)) else "TEXT")
        )
        first = option.opts[0] if option.is_flag else f"{option.opts[0]} {value}"
        names = ", ".join(f"`{flag}`" for flag in [first, *option.opts[1:], *option.secondary_opts])
        default = "on" if option.default is True else option.default and f"`{option.default}`"
        meaning = f"{option.help} The default is {default}." if default else option.help
        yield names, f"`{option.envvar}`" if option.envvar else "", meaning


def _option_table(rows):
    if any(variable for _, variable, _ in rows):
        return table(["Option", "Variable", "Meaning"], rows)
    return table(["Option", "Meaning"], [(names, meaning) for names, _, meaning in rows])


def _usage(name, command):
    return " ".join([name, *(one.metavar for one in command.params if one.param_type_name == "argument")])


def commands():
    """An option that several commands take is described once."""
    groups = typer.main.get_command(app).commands
    members = [getattr(group, "commands", {"": group}).values() for group in groups.values()]
    counts = Counter(row for own in members for row in dict.fromkeys(chain(*map(_option_rows, own))))
    shared = [row for row, count in counts.items() if count > 1]
    parts = ["## Shared options\n", "`idiolect COMMAND --help` shows which of these a command takes.\n"]
    parts += [_option_table([row for row in shared if bool(row[1]) == kind]) for kind in (True, False)]

    def own_rows(command):
        return [row for row in _option_rows(command) if row not in shared]

    for name, group in groups.items():
        parts.append(f"## idiolect {name}\n")
        if children := getattr(group, "commands", None):
            about = [(f"`{_usage(word, one)}`", one.help) for word, one in children.items()]
            parts.append(table(["Command", "What it does"], about))
            takers = defaultdict(list)
            for word, child in children.items():
                for row in own_rows(child):
                    takers[row].append(word)
            rows = [(f"{_names(words)}: {row[0]}", *row[1:]) for row, words in takers.items()]
        else:
            usage = _usage(f"idiolect {name}", group)
            parts.append(f"`{usage}`: " * (usage != f"idiolect {name}") + f"{sentences(group.help)}\n")
            rows = own_rows(group)
        parts += [_option_table(rows)] if rows else []
    return "\n".join(parts)


def _name_of(schema):
    name = schema["$ref"].rpartition("/")[2]
    return f"[{name}](#{name.lower()})" if name in MAIN_REPLIES else name


def _type_of(schema):
    if "$ref" in schema:
        return _name_of(schema)
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(_type_of(one) for one in schema["anyOf"] if one != {"type": "null"}))
    if values := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{value}`" for value in values)
    if schema["type"] == "array":
        return f"list of {_type_of(schema['items'])}"
    if "contentMediaType" in schema or schema.get("format") == "binary":
        return "file"
    if "maximum" in schema:
        return f"{schema['minimum']:g} to {schema['maximum']:g}"
    return (
        "ISO 8601, in UTC"
        if schema.get("format") == "date-time"
        else JSON_TYPES.get(schema["type"], "object")
    )


def _field_table(schema):
    def meaning(own):
        has_default = own.get("default") and "const" not in own
        return own.get("description", "") + f" The default is {own.get('default')}." * bool(has_default)

    rows = [(f"`{name}`", _type_of(own), meaning(own)) for name, own in schema["properties"].items()]
    return table(["Field", "Type", "Meaning"], rows)


def _names(fields):
    return ", ".join(f"`{name}`" for name in fields)


def _route_row(method, path, operation, schemas):
    takes = [f"`{one['name']}`" for one in operation.get("parameters", ()) if one["in"] != "path"]
    for kind, body in operation.get("requestBody", {}).get("content", {}).items():
        name = body["schema"].get("$ref", "").rpartition("/")[2]
        if name == "Body_transcribe":
            takes.insert(0, "[a form](#the-form-of-a-transcription)")
        elif name.startswith("Body_"):
            takes.insert(0, f"a form with {_names(schemas[name]['properties'])}")
        else:
            takes.insert(0, name or f"`{kind}`")
    kind, reply = next(iter(next(iter(operation["responses"].values()))["content"].items()))
    gives = _name_of(reply["schema"]) if kind == "application/json" else f"`{kind}`"
    route = f"`{method.upper()} {path.replace('/v1/speakers/{id}/', '.../')}`"
    return route, operation["description"], "; ".join(takes), gives


def routes():
    page = create_api(has_keys=False).openapi()
    schemas = page["components"]["schemas"]
    rows = [
        _route_row(method, path, operation, schemas)
        for path, operations in page["paths"].items()
        for method, operation in operations.items()
    ]
    parts = ["## Routes\n", table(["Route", "What it does", "Takes", "Gives"], rows)]
    parts += ["## The form of a transcription\n", _field_table(schemas["Body_transcribe"])]
    for name in MAIN_REPLIES:
        about = [f"{sentences(schemas[name]['description'])}\n"] if "description" in schemas[name] else []
        parts += [f"## {name}\n", *about, _field_table(schemas[name])]
    others = [
        (name, _names(schema["properties"]))
        for name, schema in schemas.items()
        if name not in MAIN_REPLIES and not name.startswith("Body_")
    ]
    return "\n".join([*parts, "## Other JSON\n", table(["Name", "Fields"], others)])


def calls():
    def row(name, method):
        signature = inspect.signature(method)
        given = [
            "*, " * (one.kind is one.KEYWORD_ONLY and before.kind is not one.KEYWORD_ONLY)
            + "**" * (one.kind is one.VAR_KEYWORD)
            + one.name
            for before, one in zip(
                signature.parameters.values(), list(signature.parameters.values())[1:], strict=False
            )
        ]
        result = re.sub(r"<class '|'>|[\w.]+\.", "", str(signature.return_annotation)).replace(
            "NoneType", "None"
        )
        return f"`{name}({', '.join(given)})`", f"`{result}`"

    listed = [name for name in vars(Client) if not name.startswith("_") and name not in ("stream", "close")]
    return table(["Call", "Gives"], [row(name, getattr(Client, name)) for name in listed])


def metrics_table():
    rows = [
        (
            f"`{one._name}{'_total' * (one._type == 'counter')}`",
            one._type,
            ", ".join(f"`{label}`" for label in one._labelnames),
            one._documentation,
        )
        for one in vars(metrics).values()
        if isinstance(one, MetricWrapperBase)
    ]
    return table(["Metric", "Kind", "Labels", "Meaning"], rows)


def sizes():
    def size(count):
        return f"{count // 1024**3} GiB" if count >= 1024**3 else f"{count // 1024**2} MiB"

    def time(seconds):
        return f"{seconds // 3600} hours" if seconds > 3600 else f"{seconds // 60} minutes"

    rows = {
        "An upload with audio": size(limits.UPLOAD_BYTES),
        "A profile to import": size(limits.PROFILE_BYTES),
        "The utterances for a document": size(limits.SUBTITLE_BYTES),
        "Any other body, or a file of phrases or a grammar": size(limits.DOCUMENT_BYTES),
        "One transcription": (
            f"{time(limits.TRANSCRIPTION_SECONDS)}. A file is decoded once to measure it, before any of "
            "it is recognised"
        ),
        "One enrolment": f"{time(limits.ENROLMENT_SECONDS)}, and {limits.ENROLMENT_CHARACTERS:,} characters. "
        f"A file of subtitles may have {limits.TRANSCRIPT_BYTES // 1024**2} MiB, in {MOST_LINES:,} lines",
        "One uploaded text": f"{limits.TEXT_CHARACTERS:,} characters",
        "One correction": f"{limits.CORRECTION_CHARACTERS:,} characters",
        "One restored utterance": f"{limits.UTTERANCE_SECONDS} s",
        "A speaker's correctable utterances": (
            f"Those of the last {limits.MEMO_MINUTES} minutes, up to {limits.MEMOS:,} and "
            f"{size(limits.MEMO_BYTES)} of frames, which is about an hour of speech"
        ),
        "A speaker's kept recordings": f"{limits.KEPT_RECORDINGS:,}, and {time(limits.KEPT_SECONDS)} in all",
        "A word list": (
            f"{vocabulary.MOST_WORDS:,} entries of {vocabulary.MOST_WORD_CHARACTERS} characters, and "
            f"{vocabulary.MOST_LIST_BYTES:,} bytes in all"
        ),
        "A request's phrases": f"{vocabulary.MOST_PHRASES:,}, and {vocabulary.MOST_PHRASE_BYTES:,} bytes",
        "A speaker's forms": f"{vocabulary.MOST_FORMS:,}, and {vocabulary.MOST_FORM_BYTES:,} bytes in all",
        "The words and forms that corrections taught": "As much again. The oldest give way",
        "One form": (
            f"{form.MOST_SPOKEN_CHARACTERS} characters on the spoken side, and "
            f"{form.MOST_WRITTEN_CHARACTERS:,} on the written side"
        ),
        "A speaker's sentences": f"The newest {vocabulary.MOST_TEXT_BYTES:,} bytes",
        "A grammar": (
            f"{jsgf_syntax.MOST_CHARACTERS:,} characters, nested {jsgf.MOST_DEPTH} deep, with "
            f"{jsgf.MOST_TOKEN_CHARACTERS} characters in a token"
        ),
        "A grammar, written out": (
            f"{token_graph.MOST_ARCS:,} spoken words, in {token_graph.MOST_STEPS:,} steps"
        ),
        "One websocket message": (
            f"{size(limits.FRAME_BYTES)}. A larger one gets the close code 1009, with no `error` event"
        ),
        "One text message with no audio": f"{limits.DOCUMENT_BYTES:,} characters",
        "Compressed audio in one message": (
            f"{time(limits.MESSAGE_SECONDS)}, and {time(MAX_PIECE_SECONDS)} in any 32 KiB"
        ),
        "The audio of one Realtime append": size(limits.APPEND_BYTES),
        "Uncommitted speech in a Realtime session": time(limits.UNCOMMITTED_SECONDS),
        "Prompts in one reply": f"{limits.PROMPTS}",
        "`nbest`": f"{limits.NBEST}",
        "A speaker id": f"{limits.SPEAKER_ID_CHARACTERS} characters",
        "An idempotency key": f"{limits.IDEMPOTENCY_KEY_CHARACTERS} characters",
        "The speakers of a namespace, for `identify`": f"{limits.IDENTIFIED_AMONG:,}",
        "A page of speakers": f"{limits.PAGE_SPEAKERS:,}",
    }
    return table(["What", "At most"], rows.items())


GENERATORS = {
    "commands": commands,
    "routes": routes,
    "calls": calls,
    "metrics": metrics_table,
    "limits": sizes,
}
PAGES = sorted((PROJECT / "docs/reference").glob("*.md"))


def regenerated(text):
    return PART.sub(lambda part: f"{part[1]}\n{GENERATORS[part[2]]()}\n{part[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(regenerated(page.read_text("utf-8")), "utf-8")
