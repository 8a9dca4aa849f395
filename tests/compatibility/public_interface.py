"""What programs are written against, as lines of `subject | fact`.

To pin a release: python -m tests.compatibility.public_interface COMMIT
A file that has been released is never made again.
"""

import dataclasses
import inspect
import json
import re
import sys
import types
import typing
from enum import EnumType
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

from idiolect_engine import IdiolectError
from idiolect_service import web
from idiolect_service.cli import app as command_line
from idiolect_service.server.app import create_api
from tests.service.server.test_openapi import contract

FOLDER = Path(__file__).with_name("released")
PACKAGES = ("idiolect_engine", "idiolect_client", "idiolect_service.stores")
NEEDS = "needs "  # what a caller must give; the one kind of fact that may go, and may not come
BOUND = re.compile(r"(.*\b(min|max)(?:imum|Length|Items)?) (-?[\d.]+)")
CALLED_DUNDERS = ("__init__", "__add__", "__enter__", "__exit__", "__aenter__", "__aexit__")


def shown(default):
    """An object's repr would change whenever its class gained a field."""
    is_plain = default is None or isinstance(default, bool | int | float | str | bytes | tuple)
    return repr(default) if is_plain else f"a {type(default).__name__}"


def signature_facts(subject, function):
    yield subject, "is awaited" if inspect.iscoroutinefunction(function) else "is called"
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        if own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD):
            yield subject, f"takes {own.kind.description} arguments"
        elif own.name not in ("self", "cls"):
            if own.kind is not own.KEYWORD_ONLY:
                yield subject, f"takes {own.name} at {place}"
            if own.kind is not own.POSITIONAL_ONLY:
                yield subject, f"takes {own.name} by name"
            is_needed = own.default is own.empty
            yield (
                subject,
                NEEDS + own.name if is_needed else f"has {own.name} default to {shown(own.default)}",
            )


def class_facts(subject, kind):
    for base in kind.__mro__[1:-1]:
        if not base.__module__.startswith("idiolect") or issubclass(base, Exception):
            yield subject, f"extends {base.__name__}"
    if dataclasses.is_dataclass(kind):
        yield from ((subject, f"has {field.name}") for field in dataclasses.fields(kind))
    if issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield subject, f"has {name}"
            if field.is_required():
                yield subject, NEEDS + name
    ours = [base for base in kind.__mro__ if base.__module__.startswith("idiolect")]
    for name in {name for base in ours for name in vars(base)}:
        if name in CALLED_DUNDERS or not name.startswith(("_", "model_config")):
            yield subject, f"has {name}"
            if inspect.isroutine(member := getattr(kind, name)):
                yield from signature_facts(f"{subject}.{name}", member)


def python_facts():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            subject, value = f"{package.__name__}.{name}", getattr(package, name)
            yield package.__name__, f"exports {name}"
            if isinstance(value, types.UnionType):
                yield from ((subject, f"includes {kind.__name__}") for kind in typing.get_args(value))
            elif inspect.isclass(value):
                yield from class_facts(subject, value)
            elif inspect.isfunction(value):
                yield from signature_facts(subject, value)


def error_facts(kind=IdiolectError):
    yield "errors", f"have the code {kind.code}"
    for child in kind.__subclasses__():
        yield from error_facts(child)


def choices_of(command, parameter):
    """From the function, as Typer's own record of them differs between its versions."""
    kind = typing.get_type_hints(inspect.unwrap(command.callback))[parameter]
    return [member.value for member in kind] if isinstance(kind, EnumType) else []


def command_facts(subject, command):
    yield subject, "is a command"
    arguments = [own for own in command.params if own.param_type_name == "argument"]
    for own in command.params:
        name = f"argument {arguments.index(own) + 1}" if own in arguments else max(own.opts, key=len)
        facts = [f"takes {flag}" for flag in ([name] if own in arguments else own.opts + own.secondary_opts)]
        facts.append(NEEDS + name if own.required else f"has {name} default to {json.dumps(own.default)}")
        facts += [f"reads {name} from {own.envvar}"] * bool(own.envvar)
        facts += [f"lets {name} repeat"] * (own.multiple or own.nargs == -1)
        facts += [f"gives {name} no value"] * getattr(own, "is_flag", False)
        facts += [f"lets {name} be {choice}" for choice in choices_of(command, own.name)]
        yield from ((subject, fact) for fact in facts)
    for name, child in getattr(command, "commands", {}).items():
        yield from command_facts(f"{subject} {name}", child)


def flattened(node, place=""):
    """A line for each leaf. The order of a list means nothing in OpenAPI."""
    if isinstance(node, list):
        for item in node:
            label = item.get("name") or item.get("type", "") if isinstance(item, dict) else ""
            yield from flattened(item, f"{place}{label} " if label else place)
    elif isinstance(node, dict) and node:
        for name, value in node.items():
            yield from flattened(value, f"{place}{name} ")
    else:
        yield place + (node if node and isinstance(node, str) else json.dumps(node))


def sent_schemas(node, schemas):
    """The names of the schemas that `node` refers to, however deeply."""
    names = set(re.findall(r'"#/components/schemas/(\w+)"', json.dumps(node)))
    return names.union(*(sent_schemas(schemas[name], schemas) for name in names))


def openapi_facts(document):
    schemas, sent = document["components"]["schemas"], set()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            sent |= sent_schemas(operation.get("requestBody", {}), schemas)
            for line in flattened(operation):
                if not line.endswith("required false"):
                    is_needed = "required " in line and not line.startswith("responses")
                    yield f"{method.upper()} {path}", NEEDS * is_needed + line
    for name, schema in schemas.items():
        for line in flattened(schema):
            yield f"schema {name}", NEEDS * (name in sent and line.startswith("required ")) + line


def route_facts(router):
    """With those that OpenAPI leaves out: websockets, other servers' protocols and the page."""
    for route in router.routes:
        if included := getattr(route, "original_router", None):
            yield from route_facts(included)
        elif not route.path.startswith("/page/"):
            yield from (("routes", f"{verb} {route.path}") for verb in getattr(route, "methods", ["WS"]))


def javascript_facts():
    for name in re.findall(
        r"^export [\w ]*?(\w+)(?:\(| \{| extends)", (web.STATIC / web.CLIENT).read_text(), re.M
    ):
        yield web.CLIENT, f"exports {name}"


def current_facts():
    return {
        *python_facts(),
        *command_facts("idiolect", typer.main.get_command(command_line)),
        *openapi_facts(contract()),
        *route_facts(create_api(has_keys=True)),
        *error_facts(),
        *javascript_facts(),
    }


def released_facts(file):
    return {tuple(line.split(" | ", 1)) for line in file.read_text().splitlines()}


def _is_kept(subject, fact, current):
    """A bound may be loosened or dropped."""
    if not (old := BOUND.fullmatch(fact)):
        return (subject, fact) in current or fact.startswith(NEEDS)
    bounds = (BOUND.fullmatch(own) for owner, own in current if owner == subject)
    sign = 1 if old[2] == "max" else -1
    return all(sign * (float(new[3]) - float(old[3])) >= 0 for new in bounds if new and new[1] == old[1])


def breaks(released, current):
    """What would stop a program that was written against the `released` facts."""
    subjects = {subject for subject, _ in released}
    lost = [
        f"{subject} no longer: {fact}" for subject, fact in released if not _is_kept(subject, fact, current)
    ]
    demanded = [
        f"{subject} now: {fact}"
        for subject, fact in current - released
        if subject in subjects and fact.startswith(NEEDS)
    ]
    return sorted(lost + demanded)


if __name__ == "__main__":
    with (FOLDER / f"{sys.argv[1]}.txt").open("x") as output:
        output.writelines(f"{subject} | {fact}\n" for subject, fact in sorted(current_facts()))
