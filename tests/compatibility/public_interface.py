"""What a release's user docs let a program rely on, as lines of `subject | fact`.

To pin a release, run this on its commit: python -m tests.compatibility.public_interface COMMIT
A file that has been released is never made again.
"""

import dataclasses
import inspect
import json
import re
import sys
import typing
from enum import EnumType
from importlib import import_module
from pathlib import Path

import typer

from idiolect_engine import IdiolectError
from idiolect_service import web
from idiolect_service.cli import app as command_line
from idiolect_service.server.app import create_api

FOLDER = Path(__file__).with_name("released")
NEEDS = "needs "  # what a caller must give; the one kind of fact that may go, and may not come
# The pages that show each package, and the classes of which a program makes its own instances.
PAGES = {"idiolect_engine": ("python", "grammars"), "idiolect_client": ("python", "api")}
MADE_BY_PROGRAMS = ("Recogniser", "ListedWord", "Form", "idiolect_engine.Recording", "Client", "AsyncClient")
OPAQUE = ("idiolect_engine.Profile", "idiolect_engine.Lesson")  # of other classes, every field is public


def signature_facts(subject, function):
    yield subject, "is awaited" if inspect.iscoroutinefunction(function) else "is called"
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        if own.kind is own.VAR_KEYWORD:  # whose names are those of an `Unpack[...]`
            for kind in typing.get_args(own.annotation):
                yield from ((subject, f"takes {name}") for name in getattr(kind, "__annotations__", ()))
        elif own.name not in ("self", "cls"):
            if own.kind is not own.KEYWORD_ONLY:
                yield subject, f"takes at {place} {own.name}"
            if own.kind is not own.POSITIONAL_ONLY:
                yield subject, f"takes {own.name}"
            if own.default is own.empty and own.kind is not own.VAR_POSITIONAL:
                yield subject, NEEDS + own.name


def class_facts(subject, kind):
    if issubclass(kind, Exception):
        yield subject, f"extends {kind.__base__.__name__}"
    fields = [own.name for own in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in (*fields, *getattr(kind, "model_fields", ())):
        yield subject, f"has {name}" if subject in OPAQUE else f"has the field {name}"
    if subject in MADE_BY_PROGRAMS or kind.__name__ in MADE_BY_PROGRAMS:
        yield from signature_facts(subject, kind)
    for name in {name for base in kind.__mro__ if "idiolect" in base.__module__ for name in vars(base)}:
        if not name.startswith(("_", "model_config")) and name not in fields:
            yield subject, f"has {name}"
            if inspect.isroutine(member := getattr(kind, name)):
                yield from signature_facts(f"{subject}.{name}", member)


def python_facts(package):
    for name in import_module(package).__all__:
        subject, value = f"{package}.{name}", getattr(import_module(package), name)
        yield package, f"exports {name}"
        if inspect.isclass(value):
            yield from class_facts(subject, value)
        elif inspect.isfunction(value):
            yield from signature_facts(subject, value)


def error_facts(kind=IdiolectError):
    yield "errors", f"have the code {kind.code}"
    for child in kind.__subclasses__():
        yield from error_facts(child)


def choices_in(kind):
    """From an option's annotation, as Typer's own record of them differs between its versions."""
    if isinstance(kind, EnumType):
        return [member.value for member in kind]
    if typing.get_origin(kind) is typing.Literal:
        return typing.get_args(kind)
    return [choice for part in typing.get_args(kind) for choice in choices_in(part)]


def command_facts(subject, command):
    yield subject, "is a command"
    arguments = [own for own in command.params if own.param_type_name == "argument"]
    for own in command.params:
        name = f"argument {arguments.index(own) + 1}" if own in arguments else max(own.opts, key=len)
        facts = [f"takes {flag}" for flag in ([name] if own in arguments else own.opts + own.secondary_opts)]
        facts += [NEEDS + name] * own.required
        facts += [f"reads {name} from {own.envvar}"] * bool(own.envvar)
        facts += [f"lets {name} repeat"] * (own.multiple or own.nargs == -1)
        facts += [f"gives {name} no value"] * getattr(own, "is_flag", False)
        kind = inspect.signature(command.callback).parameters[own.name].annotation
        facts += [f"lets {name} be {choice}" for choice in choices_in(kind)]
        yield from ((subject, fact) for fact in facts)
    for name, child in getattr(command, "commands", {}).items():
        yield from command_facts(f"{subject} {name}", child)


def fields_in(node, schemas, place=""):
    """The path of each, however deep, and whether it is required. No doc shows the schemas' own names."""
    if isinstance(node, list):
        for item in node:
            yield from fields_in(item, schemas, place)
    elif isinstance(node, dict):
        for name, child in node.get("properties", {}).items():
            yield place + name, name in node.get("required", ())
            yield from fields_in(child, schemas, f"{place}{name}.")
        referred = schemas.get(node.get("$ref", "").rpartition("/")[2])
        others = [value for name, value in node.items() if name != "properties"]
        yield from fields_in([referred, *others], schemas, place)


def openapi_facts(document):
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            subject = f"{method.upper()} {path}"
            parameters = [(own["name"], own.get("required")) for own in operation.get("parameters", ())]
            for name, is_required in (*parameters, *fields_in(operation.get("requestBody"), schemas)):
                yield subject, f"takes {name}"
                if is_required:
                    yield subject, NEEDS + name
            replies = [reply for status, reply in operation["responses"].items() if status < "300"]
            yield from ((subject, f"gives {name}") for name, _ in fields_in(replies, schemas))


def route_facts(router):
    """With those that OpenAPI leaves out: websockets, other servers' protocols and the page."""
    for route in router.routes:
        if included := getattr(route, "original_router", None):
            yield from route_facts(included)
        elif not route.path.startswith("/page/"):
            yield from (("routes", f"{verb} {route.path}") for verb in getattr(route, "methods", ["WS"]))


def javascript_facts():
    source = (web.STATIC / web.CLIENT).read_text()
    for name in re.findall(r"^export [\w ]*?(\w+)(?:\(| \{| extends)", source, re.M):
        yield web.CLIENT, f"exports {name}"


def openapi_document():
    return json.loads(json.dumps(create_api(has_keys=True).openapi()))


def current_facts():
    return {
        *(fact for package in PAGES for fact in python_facts(package)),
        *command_facts("idiolect", typer.main.get_command(command_line)),
        *openapi_facts(openapi_document()),
        *route_facts(create_api(has_keys=True)),
        *error_facts(),
        *javascript_facts(),
    }


def documented(facts, docs):
    """The reference lists every command and route. A member, a keyword or a code counts if a page has it."""

    def shown_in(pages):
        code = re.findall(r"```.*?```|`[^`]+`", "".join(page.read_text() for page in pages), re.S)
        return set(re.findall(r"\w+", " ".join(code)))

    shown = {own: shown_in(docs / f"reference/{page}.md" for page in PAGES[own]) for own in PAGES}
    shown["errors"] = shown[web.CLIENT] = shown_in(docs.glob("reference/*.md"))
    for subject, fact in facts:
        owner, *members = [subject] if subject in shown else subject.split(".")
        names = members[1:]
        if not fact.startswith(("is ", "extends ", "has the field ", NEEDS)) and subject not in PAGES:
            names.append(fact.rpartition(" ")[2])
        if owner not in shown or shown[owner].issuperset(names):
            yield subject, fact


def released_facts(file):
    return {tuple(line.split(" | ", 1)) for line in file.read_text().splitlines()}


def breaks(released, current):
    """What would stop a program that was written against the `released` facts."""
    subjects = {subject for subject, _ in released}
    lost = [f"{subject} no longer: {fact}" for subject, fact in released - current if NEEDS not in fact]
    demanded = [
        f"{subject} now: {fact}"
        for subject, fact in current - released
        if subject in subjects and fact.startswith(NEEDS)
    ]
    return sorted(lost + demanded)


if __name__ == "__main__":
    with (FOLDER / f"{sys.argv[1]}.txt").open("x") as output:
        pinned = sorted(documented(current_facts(), Path("docs")))
        output.writelines(f"{subject} | {fact}\n" for subject, fact in pinned)
