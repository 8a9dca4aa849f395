"""The manual's links lead somewhere, its commands exist, and its generated parts are current."""

import re
import shlex
from urllib.parse import urlsplit

import pytest
import typer
from markdown_it import MarkdownIt

from tests.docs import generate
from tests.docs.pages import PAGES, blocks_of
from tests.docs.unrunnable import subcommand


def anchors(page):
    tokens = MarkdownIt().parse(page.read_text("utf-8"))
    headings = [tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each one's file and anchor, unless it leads out of the project."""
    for address in map(urlsplit, re.findall(r"\]\(([^)\s]+)\)", page.read_text("utf-8"))):
        if not address.scheme:
            yield (page.parent / address.path).resolve() if address.path else page, address.fragment


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert [
        (file.name, anchor)
        for file, anchor in links(page)
        if not file.is_file() or (anchor and anchor not in anchors(file))
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_and_option_exists(page):
    """test_examples.py also runs them, which is slow."""
    blocks = [block for language, _, block in blocks_of(page.read_text("utf-8")) if language == "sh"]
    for line in re.findall(r"(?:^|\| |bin/)idiolect ([a-z].*)", "".join(blocks), re.MULTILINE):
        command, arguments = subcommand(shlex.split(line))
        command.make_parser(typer.Context(command)).parse_args(arguments)


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {file for file, _ in links(PAGES[0])} == set()


def test_the_generated_parts_are_current():
    texts = [page.read_text("utf-8") for page in generate.PAGES]
    assert {part[2] for text in texts for part in generate.PART.finditer(text)} == set(generate.GENERATORS)
    assert [generate.regenerated(text) for text in texts] == texts, "run python -m tests.docs.generate"
