import csv
import math
from itertools import pairwise

import pytest

from robocore_missions.control.service import MissionControl
from tests.cli import robocore
from tests.missions.hunt.arenas import Box, Judge, faults, pen, random_arena, write_arena
from tests.shared import SHARED, needs_shared

CONFIG = "builtin:boxes.yaml"
PAIR = [Box(0.2, -0.35, mass=0.02), Box(0.35, -0.15, mass=3.0, angle=0.5)]


@pytest.fixture
def arena(simulate, tmp_path):
    async def start(boxes, **settings):
        world = {"sim.world": {"file": str(write_arena(tmp_path / "arena.csv", boxes))}}
        return await simulate(config=CONFIG, set=world | settings)

    return start


async def hunted(sim, plan="HUNT_BOXES()"):
    assert (await sim.do(plan, timeout=300)).outcome == "succeeded"
    return sim.summary()["result"]


@needs_shared
def test_the_original_arena_within_45_s_and_each_wheel_within_its_cap(tmp_path):
    run = robocore(
        "run", "--config", CONFIG, "--world", SHARED / "data/boxhunt/arena.csv", "--out", tmp_path, "--json"
    )
    summary = run.json
    assert (run.status, summary["result"]["light"], summary["result"]["heavy"]) == (
        0,
        [1, 5, 6],
        [0, 2, 3, 4, 7, 8],
    )
    assert (summary["truth"]["touched"], summary["truth"]["collisions"]) == (list(range(9)), 0)
    assert [flash["ring"] for flash in summary["truth"]["led"]] == [[0]] * 3
    assert summary["time_s"] <= 45
    rows = [
        list(map(float, row))
        for row in list(csv.reader((tmp_path / "truth.csv").read_text().splitlines()))[1:]
    ]
    assert rows[0][1:] == pytest.approx([0.4, -0.4, -math.pi / 2], abs=1e-4)
    for a, b in pairwise(rows):
        rim = math.dist(a[1:3], b[1:3]) + 0.026 * abs(math.remainder(b[3] - a[3], math.tau))
        assert rim / (b[0] - a[0]) / 0.0205 <= 3.328 * 1.002


def test_the_shipped_arena_replays_exactly(tmp_path):
    result = robocore("run", "--config", CONFIG, "--record", "--out", tmp_path, "--json").json["result"]
    assert (result["light"], result["heavy"]) == ([1, 3, 5, 7], [0, 2, 4, 6, 8])
    assert robocore("replay", tmp_path / "run.mcap", "--check", "--json").json["identical"]


async def test_a_seeded_arena_satisfies_the_judge(arena):
    sim = await arena(boxes := random_arena(16))
    await hunted(sim)
    assert faults(boxes, sim.summary()) == []


async def test_nearest_first_is_greedy_and_the_tour_is_not(arena):
    # The nearest box leads away from the lone one, to which greed must come all the way back.
    boxes = [Box(x, -0.3, 0.05, 0.05) for x in (0.1, -0.1, -0.3, 0.42)]
    start = {"start": [0.2, -0.4, 1.57]}
    assert (await hunted(await arena(boxes, **start), "HUNT_BOXES('nearest')"))["visited"] == [0, 1, 2, 3]
    assert (await hunted(await arena(boxes, **start)))["visited"][-1] == 2


async def test_a_walled_in_box_is_reported(arena):
    boxes = pen(0.2, -0.2, 0.02)
    assert Judge(boxes).walled_in == {0}
    result = await hunted(await arena(boxes))
    assert (result["unreachable"], result["light"]) == ([0], [])
    assert result["why"]["0"].startswith("walled in")


async def test_a_light_box_at_a_wall_is_pushed_along_it_and_one_in_a_corner_is_undecided(arena):
    sim = await arena([Box(0.2, -0.45, mass=0.02), Box(0.45, 0.45, mass=0.02)])
    result = await hunted(sim)
    assert (result["light"], result["heavy"], result["undecided"]) == ([0], [], [1])
    assert sim.truth.extra["touched"] == [0, 1]


async def test_a_box_that_another_nudges_is_light_though_it_cannot_be_reached(arena):
    sides = [Box(0.1, y, 0.3, 0.04) for y in (-0.328, -0.472)]
    boxes = [Box(0.22, -0.4, mass=0.02), Box(0.119, -0.4, mass=0.02), *sides, Box(-0.03, -0.4, 0.04, 0.1)]
    result = await hunted(await arena(boxes))
    assert (result["light"], result["unreachable"]) == ([0, 1], [1])


@pytest.mark.parametrize("noise", [0.0, 0.006])
async def test_the_trackers_noise_is_measured_not_assumed(arena, noise):
    sim = await arena(PAIR, **{"devices.tracker.noise": noise, "devices.tracker.angle_noise": 10 * noise})
    result = await hunted(sim)
    assert (result["light"], result["heavy"], sim.truth.extra["touched"]) == ([0], [1], [0, 1])


@pytest.mark.parametrize("trouble", ["pause", "estop", "silence"])
async def test_a_stop_during_a_press_is_not_taken_for_a_heavy_box(arena, trouble):
    sim = await arena(PAIR[:1])
    control, plan = sim.service(MissionControl), sim.start("HUNT_BOXES()")
    await sim.until(lambda: PAIR[0].distance(complex(*sim.truth.pose.point)) < 0.037 + 0.012)
    troubles = {"pause": lambda: control.pause("test"), "estop": sim.estop}
    troubles.get(trouble, lambda: sim.inject("tracker:silent"))()
    await sim.run_for(1.0)
    stopped = sim.truth.pose
    await sim.run_for(2.0)
    assert sim.truth.pose == stopped
    sim.inject("tracker:ok")
    sim.reset()
    await sim.run_for(0.2)
    if trouble != "silence":
        control.resume()
    await sim.until(plan.done)
    assert (sim.summary()["result"]["light"], sim.summary()["result"]["heavy"]) == ([0], [])


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("base:stalled@1", "the wheels do not get on"),
        ("tracker:frozen@1", "the tracker has shown nothing new"),
    ],
)
async def test_a_broken_device_ends_the_hunt_without_a_guess(arena, fault, reason):
    sim = await arena(PAIR[:1])
    sim.inject(fault)
    ending = await sim.do("HUNT_BOXES()")
    assert ending.outcome == "failed"
    assert reason in ending.reason
    assert sim.summary()["result"]["heavy"] == []
