"""The plug-in as a stranger meets it: another folder, another process, no ini file."""

import re
import subprocess
import sys

import pytest

TESTS = """
import asyncio
import pytest
from robocore import behaviour
from robocore.loop import ControlLoop

@behaviour()
async def creep(robot):
    async with robot.base.claim() as base:
        await base.move(1.0)

@behaviour()
async def buggy(robot):
    await asyncio.sleep(1)
    {}["missing"]

async def test_passes(simulate):
    sim = await simulate(creep)
    await sim.until(lambda: sim.truth.pose.x > 0.9)

class TestInClass:
    async def test_method(self, simulate):
        await (await simulate()).run_for(1)

async def test_blocked(simulate):
    sim = await simulate(creep, shapes=[{"box": [1, 0, 0.5, 4]}])
    await sim.until(lambda: sim.truth.pose.x > 0.9, timeout=4)

async def test_buggy(simulate):
    sim = await simulate(buggy)
    await sim.run_for(5)

async def test_undecorated(simulate):
    await simulate(creep.function)

async def test_stubborn(simulate):
    @behaviour()
    async def stubborn(robot):
        while True:
            try:
                await asyncio.sleep(1)
            except asyncio.CancelledError:
                pass
    await simulate(stubborn)

@pytest.mark.virtual_time
async def test_marked():
    assert isinstance(asyncio.get_running_loop(), ControlLoop)

@pytest.mark.asyncio
async def test_ordinary():
    assert not isinstance(asyncio.get_running_loop(), ControlLoop)

def test_plain():
    assert asyncio.run(asyncio.sleep(0, 5)) == 5
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stranger")
    (folder / "test_mine.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider", "--color=no"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120).stdout


def outcomes(report, file):
    return dict(re.findall(rf"^{file}::(\S+) ([A-Z]+)", report, re.MULTILINE))


def failure(report, name):
    return re.search(rf"_ {name} _+\n(.*?)\n(_+ test_|=+ )", report, re.DOTALL)[1]


def test_each_test_gets_the_right_loop_and_keeps_its_name(report):
    passed = ["passes", "stubborn", "marked", "ordinary", "plain"]
    assert outcomes(report, "test_mine.py") == {
        "TestInClass::test_method": "PASSED",
        **{f"test_{name}": "PASSED" for name in passed},
        **{f"test_{name}": "FAILED" for name in ("blocked", "buggy", "undecorated")},
    }, report
    assert "warnings summary" not in report


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("test_blocked", "still false after 4 s; the robot is at (0.4"),
        ("test_blocked", "stopped because obstacle ahead"),
        ("test_buggy", '>       {}["missing"]'),
        ("test_undecorated", "@behaviour("),
    ],
)
def test_a_failure_is_short_and_shows_its_cause(report, name, says):
    text = failure(report, name)
    assert says in text
    assert len(text.splitlines()) < 45, text
