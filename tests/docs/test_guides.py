"""The README and the guides, followed from top to bottom. reader.py says how to write one."""

import shutil

import pytest

from tests.cli import robocore
from tests.docs.pages import read
from tests.docs.reader import follow

GUIDES = ["behaviours", "missions", "drivers", "to-the-robot", "safety", "architecture"]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p no:hypothesispytest -p no:xdist")  # A reader has neither.


@pytest.fixture(scope="module")
def new_project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    assert robocore("init", folder).status == 0
    return folder


def test_the_readme_works_in_an_empty_folder():
    follow(read("README.md"), "README.md")


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_works_in_a_new_project(guide, new_project):
    shutil.copytree(new_project, ".", dirs_exist_ok=True)
    follow(read(f"docs/{guide}.md"), f"docs/{guide}.md")


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        ("```python\nprint(1)\n```", "line 1: this block would go untried"),
        ("Only words.", "no command to try"),
        ("    indented code", "untried"),
        ("<!-- skip -->\n```sh\ntrue\n```", "untried"),
        ("<!-- not run -->\n```sh\ntrue\n```", "say why"),
        ("```sh\nfalse && true\n```", "`false` exited with 1"),
        ("```sh\nrobocore check --config absent.yaml\n```", "exited with 2"),
        ("<!-- status: 1 -->\n```sh\ntrue\n```", "exited with 0"),
        ("```sh\necho one two\n```\n```text\ntwo ... one\n```", "line 4: 'two ... one' is not in"),
        ("```python\n# spare.py\n```\n```sh\ntrue\n```", "nothing uses spare.py"),
        ("```sh\necho a > a\n```\n<!-- from: a -->\n```python\nb\n```", "this is not in a"),
        ("<!-- in CI -->\n```sh\nmake tea\n```", ".ci/run lacks: make tea"),
        ("<!-- meanwhile: Ready -->\n```sh\ntrue\n```", "never said 'Ready'"),
    ],
)
def test_a_wrong_page_fails(page, complaint):
    with pytest.raises(AssertionError, match=complaint):
        follow(page)
