"""Every page: its commands parse, its configs and code are sound, and its links lead somewhere.

A `yaml` block is a config or a part of one, unless `<!-- not a config -->` stands before it.
"""

import ast
import importlib.util
import itertools
import re
import shlex
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from jsonschema import Draft7Validator

from robocore.cli import command_line
from robocore.config.settings import missing_file
from robocore.files.yaml_document import parse_yaml
from tests.cli import robocore
from tests.docs.pages import PAGES, anchors, blocks, code_spans, links, read
from tests.docs.reader import commands
from tests.shared import ROOT

each_page = pytest.mark.parametrize("page", PAGES)

_CALL = re.compile(r"(?:sudo )?(?:\S*/)?robocore (?!layers )(.*)")
"""`robocore layers 1` is the first line of a model."""
_command_line = cache(command_line)


def called(arguments):
    """The command that the first words name, and the words that are left."""
    command, words = _command_line(), list(arguments)
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        command = command.get_command(None, name := words.pop(0))
        assert command, f"no command '{name}' in: {shlex.join(arguments)}"
    return command, words


def arguments(line):
    """Of a call of robocore, up to any redirection."""
    call = _CALL.fullmatch(line)
    words = shlex.split(call[1], comments=True) if call else []
    return list(itertools.takewhile(lambda word: not re.match(r"\d?[>|&]", word), words))


def check_names(words):
    command, rest = called(words)
    flags = {"--help", *(flag for each in command.params for flag in (*each.opts, *each.secondary_opts))}
    for word in rest:
        assert not word.startswith("--") or word.partition("=")[0] in flags, f"{word} in: {shlex.join(words)}"
        assert not word.startswith("builtin:") or not missing_file(word), word


def check_commands(text):
    for block in blocks(text):
        for line in commands(block.text) if block.language == "sh" else ():
            if words := arguments(line):
                check_names(words)
                command, rest = called(words)
                if command is not _command_line() and "--help" not in rest:  # Those act as they are parsed.
                    command.make_context("robocore", rest)
        assert block.language or not _CALL.match(block.text), f"line {block.line}: fence it as sh"
    for span in code_spans(text):  # In prose a command may be cut short.
        check_names(arguments(span))


def check_imports(text):
    for block in blocks(text):
        if block.language == "python":
            compile(block.text, f"line {block.line}", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
            for node in ast.walk(ast.parse(block.text)):
                if isinstance(node, ast.Import | ast.ImportFrom) and " robocore" in ast.unparse(node):
                    exec(ast.unparse(node), {})


def check_configs(text, validator):
    for block in blocks(text):
        if block.language == "yaml" and block.mark != "not a config":
            validator.validate(parse_yaml(block.text, f"line {block.line}", ROOT).data or {})


def check_links(text, page):
    for link in map(urlsplit, links(text)):
        if not link.scheme:
            target = (ROOT / page).parent / unquote(link.path) if link.path else ROOT / page
            assert target.exists(), f"nothing is at {link.geturl()}"
            assert not link.fragment or link.fragment in _anchors(target.resolve()), link.geturl()


@cache
def _anchors(path):
    return anchors(path.read_text())


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(robocore("schema").json)


@each_page
def test_commands_parse(page):
    check_commands(read(page))


@each_page
def test_python_compiles_and_its_imports_resolve(page):
    check_imports(read(page))


@each_page
def test_configs_pass_the_schema(page, validator):
    check_configs(read(page), validator)


@each_page
def test_links_lead_somewhere(page):
    check_links(read(page), page)


@each_page
def test_the_benchmarks_that_it_names_exist(page):
    for name in re.findall(r"python -m (benchmarks\.\w+)", read(page)):
        assert importlib.util.find_spec(name), name


def test_the_readme_leads_to_every_page():
    reached = {*links(read("README.md")), *(f"docs/{link}" for link in links(read("docs/hardware.md")))}
    assert set(PAGES) - {link.partition("#")[0] for link in reached} == {"README.md"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("`robocore rnu`", "no command 'rnu'"),
        ("`robocore run --fast`", "--fast in"),
        ("```sh\nsudo /opt/bin/robocore run --config builtin:absent.yaml\n```", "absent"),
        ("```sh\nrobocore run --config a.yaml --seed many\n```", "valid integer"),
        ("```\nrobocore run\n```", "fence it as sh"),
        ("```python\nfrom robocore import Absent\n```", "Absent"),
        ("```python\ndef broken(:\n```", "syntax"),
        ("```yaml\nsafety: {gaurd: {}}\n```", "gaurd"),
        ("[a](docs/absent.md)", "nothing is at"),
        ("[a](docs/safety.md#absent)", "#absent"),
    ],
)
def test_a_mistake_is_found(text, complaint, validator):
    with pytest.raises(Exception, match=complaint):
        check_commands(text)
        check_imports(text)
        check_configs(text, validator)
        check_links(text, "README.md")
