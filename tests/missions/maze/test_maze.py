import pytest

from robocore import POSE
from robocore.messages import PROGRESS
from robocore.messages.ciberrato import MEASURES, Signals
from robocore.scene import Scene
from robocore_missions.maze.scribe import Scribe
from robocore_sim.ciberrato.contest import Contest
from tests.cli import robocore
from tests.planners.maze.rig import marks_in, tour_length
from tests.shared import ROOT, SHARED, needs_shared

CONFIG = ROOT / "configs/maze.yaml"
SMALL = """\
o---o---o---o
|       | G |
o   o---o   o
| S         |
o---o---o---o
"""
DRAWN = [" - - - ", "|XXX|1|", " X - X ", "|0XXXX|", " - - - "]


@pytest.fixture
def small(simulate, write):
    return lambda **keys: simulate(config=CONFIG, set={"sim.world.file": write("small.txt", SMALL), **keys})


def drawn(sim):
    return [line[26:33] for line in sim.service(Scribe).map_file.read_text().splitlines()[10:15]]


async def finishes_well(sim, plan):
    await sim.until(plan.done)
    assert plan.result().outcome == "succeeded"
    assert drawn(sim) == DRAWN
    assert sim.truth.collisions == 0
    assert sim.truth.pose.distance((1, 1)) < 0.4


@needs_shared
def test_the_c4_lab_equals_its_key(tmp_path):
    data = SHARED / "data/ciberrato"
    world = data / "rmi-2122/C4-lab.xml"
    summary = robocore("run", "--config", CONFIG, "--world", world, "--out", tmp_path, "--json").json
    key = "".join((data / "reference/rmi-2122_C4-lab.planning.out").read_text().splitlines(True)[:27])
    assert (tmp_path / "maze.map").read_text() == key
    assert tour_length((tmp_path / "maze.path").read_text(), marks_in(key)) == 116
    assert (summary["result"]["cells"], summary["result"]["tour_length"]) == (97, 116)
    assert summary["result"]["cycles"] == summary["truth"]["cycles"] <= 2600
    assert summary["truth"]["collisions"] == 0


def test_a_run_replays_exactly(write, tmp_path):
    world = write("small.txt", SMALL)
    assert robocore("run", "--config", CONFIG, "--world", world, "--out", tmp_path, "--record").status == 0
    assert robocore("replay", tmp_path / "run.mcap", "--check", "--json").json["identical"]


async def test_it_signals_and_reports(small, monkeypatch):
    lights, signal = [], Contest.signal

    def note(contest, signals):
        if signals != (lights or [Signals()])[-1] and contest.finished_at is None:
            lights.append(signals)
        signal(contest, signals)

    monkeypatch.setattr(Contest, "signal", note)
    sim = await small()
    await finishes_well(sim, sim.start("MAZE()"))
    assert (lights[0], lights[-1]) == (Signals(visiting=True), Signals(end=True))
    assert sum(each.returning and not each.visiting for each in lights) == 1
    result = sim.summary()["result"]
    assert result["targets"] == [{"number": 0, "x": 0, "y": 0}, {"number": 1, "x": 4, "y": 2}]
    assert result["files"][1] == str(sim.service(Scribe).path_file)
    assert sim.service(Scribe).path_file.read_text() == "0 0\n2 0\n4 0\n4 2\n4 0\n2 0\n0 0\n"
    assert sim.board[POSE].distance((sim.truth.pose.x - 1, sim.truth.pose.y - 1)) < 0.1


async def test_the_map_is_written_as_it_goes(small):
    sim = await small()
    plan = sim.start("MAZE()")
    await sim.run_for(2.5)
    assert not plan.done()
    assert drawn(sim)[3].startswith("|0XX")


@pytest.mark.parametrize("fault", ["silent", "frozen"])
async def test_it_stops_without_news_and_then_goes_on(small, fault):
    sim = await small()
    plan = sim.start("MAZE()")
    await sim.run_for(0.6)
    before = sim.truth.pose
    sim.inject(f"base:{fault}")
    await sim.run_for(2)
    assert sim.drive.stop
    assert sim.truth.pose.distance(before) < 0.8
    sim.inject("base:ok")
    await finishes_well(sim, plan)


async def test_it_keeps_its_place_through_a_long_estop(small):
    sim = await small()
    plan = sim.start("MAZE()")
    await sim.run_for(1.2)
    sim.estop()
    await sim.run_for(20)
    sim.reset()
    await finishes_well(sim, plan)


async def test_it_waits_for_start_and_through_a_pause(small, monkeypatch):
    waiting, step, measure = [True], Contest.step, Contest.measure
    monkeypatch.setattr(Contest, "step", lambda contest, grip: waiting or step(contest, grip))
    monkeypatch.setattr(Contest, "measure", lambda contest: measure(contest)._replace(running=not waiting))
    sim = await small()
    plan = sim.start("MAZE()")
    for cycle in (20, 50):
        await sim.run_for(2)
        assert sim.board[PROGRESS].activity == "waiting for Start"
        assert sim.drive.stop
        waiting.clear()
        await sim.until(lambda cycle=cycle: sim.board[MEASURES].cycle >= cycle)
        waiting.append(True)
    waiting.clear()
    await finishes_well(sim, plan)


async def test_too_few_cycles_fail_the_mission_at_home(small):
    sim = await small(**{"devices.base.cycles": 130})
    assert "the cycles ran short" in (await sim.do("MAZE()")).reason
    assert sim.summary()["truth"]["finished"]
    assert sim.truth.pose.distance((1, 1)) < 0.4


async def test_it_needs_a_compass(small, monkeypatch):
    measure = Contest.measure
    monkeypatch.setattr(Contest, "measure", lambda contest: measure(contest)._replace(compass=None))
    assert "needs a compass" in (await (await small()).do("MAZE()")).reason


async def test_an_unwritable_file_fails_the_mission_only_once_it_is_home(small, write):
    sim = await small()
    sim.service(Scribe).map_file = write("file", "") / "maze.map"
    assert "cannot be saved" in (await sim.do("MAZE()")).reason
    assert sim.summary()["truth"]["finished"]


async def test_without_a_simulator_the_believed_walls_are_drawn(small, monkeypatch):
    sim = await small()
    await sim.do("MAZE()")
    scribe, scene = sim.service(Scribe), Scene(sim.controller.config.robot.outline)
    scribe.draw(scene)
    assert scene.obstacles == []
    monkeypatch.setattr(type(scribe.host), "simulated", False)
    scribe.draw(scene)
    assert len(scene.obstacles) == 12
    assert scene.obstacles[0].tolist() == [[-1.1, -1], [-0.9, -1], [-0.9, 1], [-1.1, 1]]
