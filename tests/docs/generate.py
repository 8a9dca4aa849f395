"""Writes the parts of the reference that follow from the code: `python -m tests.docs.generate`."""

import inspect
import re
from enum import Enum
from typing import get_args, get_type_hints

import typer
from prometheus_client.metrics import MetricWrapperBase

from idiolect_client import Client
from idiolect_engine.audio.stream import MAX_PIECE_SECONDS
from idiolect_engine.language_model import jsgf, jsgf_syntax, token_graph
from idiolect_engine.text import form, vocabulary
from idiolect_service import limits
from idiolect_service.cli import app
from idiolect_service.monitoring import metrics
from idiolect_service.server.app import create_api
from tests.docs.unrunnable import PROJECT

PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
SHARED_BY = 4  # commands, from which an option is described once for all
JSON_TYPES = {"string": "text", "boolean": "true or false", "integer": "whole number", "number": "number"}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in line) + " |\n"
        for line in lines
    )


def sentences(text):
    return " ".join((text or "").split())


def _commands(group, name="idiolect"):
    for word, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{name} {word}")
        else:
            yield f"{name} {word}", command


def _option_row(parameter, kind):
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar}`", "", "", parameter.help or ""
    kind = next(iter(get_args(kind)), kind)
    usual = "|".join(kind) if issubclass(kind, Enum) else "N" if kind is int else "TEXT"
    value = parameter.metavar or usual
    flags = [flag if parameter.is_flag else f"{flag} {value}" for flag in parameter.opts[:1]]
    names = ", ".join(f"`{flag}`" for flag in [*flags, *parameter.opts[1:], *parameter.secondary_opts])
    default = {True: "on"}.get(parameter.default, "") if parameter.is_flag else str(parameter.default or "")
    return names, f"`{parameter.envvar}`" if parameter.envvar else "", default, parameter.help or ""


def commands():
    found = {
        name: (
            command,
            [_option_row(one, get_type_hints(command.callback)[one.name]) for one in command.params],
        )
        for name, command in _commands(typer.main.get_command(app))
    }
    every = [row for _, rows in found.values() for row in rows if row[0].startswith("`-")]
    shared = [row for row in dict.fromkeys(every) if every.count(row) >= SHARED_BY]
    headings = ["Option", "Variable", "Default", "Meaning"]
    parts = ["## Shared options\n", table(headings, shared)]
    for name, (command, rows) in found.items():
        parts += [f"## {name}\n", f"{sentences(command.help)}\n"]
        if own := [row for row in rows if row not in shared]:
            used = [at for at in range(len(headings)) if any(row[at] for row in own)]
            parts.append(table([headings[at] for at in used], [[row[at] for at in used] for row in own]))
        if names := [re.match(r"`([\w-]+)", row[0])[1] for row in rows if row in shared]:
            parts.append(f"It takes these shared options: {', '.join(f'`{one}`' for one in names)}.\n")
    return "\n".join(parts)


def _type_of(schema):
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(map(_type_of, schema["anyOf"])))
    if values := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{value}`" for value in values)
    if schema["type"] == "array":
        return f"list of {_type_of(schema['items'])}"
    if "contentMediaType" in schema or schema.get("format") == "binary":
        return "file"
    return (
        "time in UTC, as ISO 8601"
        if schema.get("format") == "date-time"
        else JSON_TYPES.get(schema["type"], schema["type"])
    )


def _field_row(name, schema, is_required, description=None):
    default = schema.get("default")
    has_default = default not in (None, "") and "const" not in schema and not is_required
    notes = [
        description or schema.get("description", ""),
        f"The default is `{str(default).lower()}`." * has_default,
    ]
    return f"`{name}`" + " (optional)" * (not is_required), _type_of(schema), " ".join(notes)


def _fields(schema):
    return [
        _field_row(name, own, name in schema.get("required", ()))
        for name, own in schema["properties"].items()
    ]


def routes():
    page, headings = create_api(has_keys=False).openapi(), ["Field", "Type", "Meaning"]
    schemas, parts = page["components"]["schemas"], ["## Routes\n"]
    for path, operations in page["paths"].items():
        for method, operation in operations.items():
            kind, reply = next(iter(next(iter(operation["responses"].values()))["content"].items()))
            text = f"It gives {_type_of(reply['schema']) if kind == 'application/json' else f'`{kind}`'}."
            rows = [
                _field_row(
                    one["name"],
                    one["schema"],
                    one["required"],
                    f"In the {one['in']}. {one.get('description', '')}",
                )
                for one in operation.get("parameters", ())
                if one["in"] != "path"
            ]
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                name = body["schema"].get("$ref", "").rpartition("/")[2]
                if name.startswith("Body_"):
                    rows, text = _fields(schemas[name]) + rows, f"It takes a multipart form. {text}"
                elif name:
                    text = f"It takes {_type_of(body['schema'])} as `{kind}`. {text}"
            parts += [f"### {method.upper()} {path}\n", f"{sentences(operation['description'])} {text}\n"]
            parts += [table(headings, rows)] if rows else []
    parts.append("## JSON\n")
    for name, schema in schemas.items():
        if not name.startswith("Body_"):
            about = [f"{sentences(schema['description'])}\n"] if "description" in schema else []
            parts += [f"### {name}\n", *about, table(headings, _fields(schema))]
    return "\n".join(parts)


def calls():
    def row(name, method):
        signature = inspect.signature(method)
        given = [
            ("*, " if one.kind is one.KEYWORD_ONLY and before.kind is not one.KEYWORD_ONLY else "") + one.name
            for before, one in zip(
                signature.parameters.values(), list(signature.parameters.values())[1:], strict=False
            )
        ]
        result = re.sub(r"<class '|'>|[\w.]+\.", "", str(signature.return_annotation)).replace(
            "NoneType", "None"
        )
        return f"`{name}({', '.join(given)})`", f"`{result}`", sentences(method.__doc__)

    listed = [name for name in vars(Client) if not name.startswith("_") and name not in ("stream", "close")]
    return table(["Call", "Gives", "Meaning"], [row(name, getattr(Client, name)) for name in listed])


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
        "A profile to import, or the words for subtitles": size(limits.PROFILE_BYTES),
        "Any other body, or a file of phrases or a grammar": size(limits.DOCUMENT_BYTES),
        "One transcription": (
            f"{time(limits.TRANSCRIPTION_SECONDS)}. A file is decoded once to measure it, before any of "
            "it is recognised"
        ),
        "One enrolment": f"{time(limits.ENROLMENT_SECONDS)}, and {limits.ENROLMENT_CHARACTERS:,} characters",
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
