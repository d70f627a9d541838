"""The manual's pages, read as Markdown."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from markdown_it import MarkdownIt

from tests.shared import ROOT

PAGES = ["README.md", *sorted(str(path.relative_to(ROOT)) for path in (ROOT / "docs").rglob("*.md"))]

_COMMENT = re.compile(r"<!--\s*([^:]*?)\s*(?::\s*(.*?)\s*)?-->\s*", re.DOTALL)


class Block(NamedTuple):
    line: int
    language: str
    text: str
    mark: str = ""
    detail: str = ""
    """From a comment `<!-- mark: detail -->` just before it."""


def read(page):
    return (ROOT / page).read_text()


def _tokens(text):
    return MarkdownIt().enable("table").parse(text)


def blocks(text) -> Iterator[Block]:
    comment = None
    for token in _tokens(text):
        if token.type in ("fence", "code_block"):
            yield Block(token.map[0] + 1, token.info, token.content, *(comment.groups("") if comment else ()))
        comment = _COMMENT.fullmatch(token.content) if token.type == "html_block" else None


def _inline(text):
    return [child for token in _tokens(text) for child in token.children or ()]


def code_spans(text):
    return [token.content for token in _inline(text) if token.type == "code_inline"]


def links(text):
    return [target for token in _inline(text) if (target := token.attrGet("href") or token.attrGet("src"))]


def anchors(text):
    """As GitHub names headings."""
    tokens, found = _tokens(text), []
    for number, token in enumerate(tokens):
        if token.type == "heading_open":
            title = "".join(child.content for child in tokens[number + 1].children)
            found.append(re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-"))
    return {
        f"{name}-{found[:at].count(name)}" if name in found[:at] else name for at, name in enumerate(found)
    }
