"""Running a config from a program, and reading what it recorded."""

import re

import pytest

import robocore
from robocore import InputError, MissionFailed, RobocoreError, Twist, mission
from robocore.recording import read_recording
from tests.api.page import PAGE

ROBOT = "builtin:robots/pioneer.yaml"


@mission()
async def creep(robot):
    async with robot.base.claim(reason="creeping") as base:
        await base.drive_for(1.0, 0.2)
    raise MissionFailed("far enough")


@pytest.fixture
def summary(tmp_path):
    keys = {"record.enabled": True, "rate_hz": 10}
    return robocore.run(creep, config=ROBOT, plan="CREEP()", set=keys, out=tmp_path)


def test_a_program_gets_the_summary_and_reads_the_recording(summary):
    assert summary["outcome"] == "failed"
    assert "far enough" in summary["reason"]
    ticks = list(read_recording(summary["recording"]["file"]))
    assert [tick.time for tick in ticks[:3]] == [0.0, 0.1, 0.2]
    assert (ticks[0].commands["base"], ticks[9].commands["base"]) == (None, Twist(0.2))
    last = [each for tick in ticks for each in tick.readings if each.key == robocore.ODOMETRY.name][-1]
    assert last.device == "base"
    assert last.value.pose.x == pytest.approx(summary["truth"]["pose"][0], abs=0.02)
    assert last.value.pose.x > 0.1


def test_a_cut_recording_is_not_taken_for_a_whole_one(summary, tmp_path):
    (tmp_path / "cut.mcap").write_bytes((tmp_path / "run.mcap").read_bytes()[:-20])
    ticks = []
    with pytest.raises(InputError, match="cut short"):
        ticks.extend(read_recording(tmp_path / "cut.mcap"))
    assert len(ticks) > 10


def test_mistakes_are_named_before_anything_moves():
    with pytest.raises(InputError, match=r"^plan:1:1: .*WAIT"):
        robocore.run(config=ROBOT, plan="WAYT(1)")
    with pytest.raises(InputError, match="did you mean 'seed'"):
        robocore.run(config=ROBOT, set={"sead": 1})
    with pytest.raises(TypeError, match="lacks @behaviour"):
        robocore.run(print, config=ROBOT)


async def test_it_is_refused_within_another_event_loop():
    with pytest.raises(RobocoreError, match="event loop of its own"):
        robocore.run(config=ROBOT, plan="WAIT(1)")


def test_the_example_on_the_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("0.0 None ['odometry', 'scan'")
