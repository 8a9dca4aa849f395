"""The manual's pages, and their blocks of code."""

from markdown_it import MarkdownIt

from tests.docs.unrunnable import PROJECT

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]


def blocks_of(markdown):
    fences = [token for token in MarkdownIt().parse(markdown) if token.type == "fence"]
    return [(fence.info.strip(), fence.map[0] + 1, fence.content) for fence in fences]
