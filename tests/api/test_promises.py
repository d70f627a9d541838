"""What each release promised still holds, and the page and the docs keep to the public API."""

import ast
import importlib
import json
import re
import subprocess
import sys
from typing import Literal

import pytest
from pydantic import Field, create_model

from robocore import Settings
from robocore.config.model_schema import model_schema
from tests.api import marks, source
from tests.api.comparing import broken
from tests.api.listing import Listing
from tests.api.page import PAGE, page
from tests.api.promises import SNAPSHOT, of_item, of_schema, promises, snapshot
from tests.shared import ROOT

RELEASES = sorted((ROOT / "tests/stored").glob("[0-9]*"))


@pytest.fixture(scope="module")
def listing():
    return Listing()


@pytest.fixture(scope="module")
def today(listing):
    return json.loads(snapshot(promises(listing)))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_that_a_release_promised_is_gone_or_narrower(release, today):
    assert list(broken(json.loads((release / SNAPSHOT).read_text()), today)) == []


def test_the_page_is_up_to_date(listing):
    fresh = PAGE.read_text() == page(listing)
    assert fresh, "run: python -m tests.api.page"


def test_no_public_signature_needs_a_private_type(listing):
    assert listing.private_types == set()


@pytest.mark.parametrize("module", marks.MODULES)
def test_each_name_imports_as_what_the_page_describes(module):
    loaded = importlib.import_module(module)
    for name in loaded.__all__:
        home = importlib.import_module(source.definition(module, name).module)
        assert getattr(loaded, name) is getattr(home, name), name  # A submodule of its name would hide it.
    assert set(loaded.__all__) <= set(dir(loaded))
    assert not hasattr(loaded, "misspelt")


def test_the_homes_load_nothing_heavy_until_a_name_is_used():
    light = [each for each in marks.MODULES if "on_first_use" in ast.unparse(source.parsed(each))]
    code = f"import sys, {', '.join(light)}; print(sorted({{'numpy', 'pydantic', 'zmq'}} & set(sys.modules)))"
    assert len(light) > 10
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_the_docs_and_the_starter_import_only_what_is_public(listing):
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("robocore/project/starter/*.py")]
    text = "\n".join(path.read_text() for path in pages)
    imports = re.findall(r"^\s*from (robocore[\w.]*) import (\([^)]*\)|.*)", text, re.MULTILINE)
    used = {
        f"{module}.{name}" for module, names in imports for name in re.findall(r"\w+", names.split("#")[0])
    }
    assert len(used) > 15
    used |= set(re.findall(r"(?:[Ff]rom|in) `(robocore\w*\.[\w.]+)`", text))
    public = {f"{module}.{name}" for module, items in listing.modules.items() for name in items}
    assert used - public - set(marks.MODULES) == set()


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        ("def f(a: int | None, b: str = '', c=0, *, d=0) -> int | str", None),
        ("def f(a: float | None = 0, b: str | bytes = 'x') -> int", None),
        ("def f(a: int | None) -> int", "f: b is gone"),
        ("def f(a: int, b: str = '') -> int", "f: a no longer accepts None"),
        ("def f(a: int | None, b: str) -> int", "f: b has become required"),
        ("def f(a: int | None, *, b: str = '') -> int", "f: b has moved"),
        ("def f(a: int | None, b: str = '', *, c) -> int", "f: c is new and required"),
        ("def f(a: int | None, b: str = '') -> int | None", "f may now give None"),
        ("async def f(a: int | None, b: str = '') -> int", "f was def and is async def"),
    ],
)
def test_a_function_may_only_widen(listing, changed, complaint):
    def tree(text):
        return {"f": of_item(listing.function("robocore.keys", ast.parse(f"{text}: ...").body[0]))}

    found = broken(tree("def f(a: int | None, b: str = '') -> int | str"), tree(changed))
    assert list(found) == ([complaint] if complaint else [])


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        ({"n": (float, Field(1, ge=-1)), "way": (str, "a"), "more": (int, 0)}, None),
        ({"n": (int, Field(1, gt=0, le=9))}, "s: n has a tighter lower bound"),
        ({"n": (int, Field(1, ge=0, le=8))}, "s: n has a tighter upper bound"),
        ({"way": (Literal["a"], "a")}, "s: way no longer accepts 'b'"),
        ({"way": (Literal["a", "b"], ...)}, "s: way has become required"),
        ({"more": (int, ...)}, "s: more is new and required"),
    ],
)
def test_settings_may_only_widen(changed, complaint):
    def tree(fields):
        return {"s": of_schema(model_schema(create_model("Model", __base__=Settings, **fields)))}

    first = {"n": (int, Field(1, ge=0, le=9)), "way": (Literal["a", "b"], "a")}
    assert list(broken(tree(first), tree(first | changed))) == ([complaint] if complaint else [])


@pytest.mark.parametrize(
    "path",
    [
        "robocore.Robot: publish: stamp",
        "robocore.Base: open",
        "robocore_planners.search.astar",
        "command robocore run: --world",
        "command robocore plan path: --scen",
        "config safety: guard: margin",
        "service navigation: tolerance",
        "driver ld06: port",
        "behaviour back_off",
        "mission NAVIGATE: theta",
        "remote velocity: twist",
        "remote schedule.add: cron",
    ],
)
def test_each_kind_of_promise_is_missed_when_it_goes(today, path):
    top, *_ = names = path.split(": ")
    then = {top: today[top]}
    parts = now = json.loads(json.dumps(then))
    for name in names[:-1]:
        parts = parts[name]["has"]
    del parts[names[-1]]
    assert list(broken(then, now)) == [f"{path} is gone"]
    assert all(line.endswith("is new and required") for line in broken(now, then))
