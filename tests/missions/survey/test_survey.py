import math

import numpy as np
import pytest
from PIL import Image

from robocore.files import InputFile
from robocore.geometry import FREE, OCCUPIED, UNKNOWN, wrap
from robocore_missions.survey import album
from robocore_missions.survey.surveyor import Surveyor
from robocore_planners.formats.rosmap import read_ros_map
from tests.cli import robocore

# Two rooms side by side, and a third along the top of both.
ROOMS = """
include: builtin:robots/pioneer.yaml
devices: {map: false, lidar: {beams: 360}}
navigation: {patience: 1}
survey: {regions: regions.yaml, look_angle: 1, formats: [png, bmp, txt]}
"""
REGIONS = """
version: 1
regions:
  1: {corners: [[-1.5, -1.5], [1.5, 1.5]], neighbours: {2: [1.5, 0], 3: [0, 1.5]}}
  2: {corners: [[1.5, -1.5], [4.5, 1.5]], neighbours: {3: [3, 1.5]}}
  3: {corners: [[-1.5, 1.5], [4.5, 3.5]]}
"""
WALLS = [
    {"wall": [[-0.6, 1.5], [-1.5, 1.5], [-1.5, -1.5], [4.5, -1.5], [4.5, 1.5], [3.6, 1.5]]},
    {"wall": [[-1.5, 1.5], [-1.5, 3.5], [4.5, 3.5], [4.5, 1.5]]},
    {"wall": [[0.6, 1.5], [2.4, 1.5], [1.5, 1.5], [1.5, 0.6]]},
    {"wall": [[1.5, -0.6], [1.5, -1.5]]},
]
SHUT_1_2 = {"wall": [[1.5, -0.6], [1.5, 0.6]]}
SHUT_2_3 = {"wall": [[2.4, 1.5], [3.6, 1.5]]}


@pytest.fixture
def rooms(write):
    write("regions.yaml", REGIONS)
    return write("rooms.yaml", f"{ROOMS}sim: {{world: {{shapes: {WALLS}}}}}\n")


def assert_at(truth, x, y, theta):
    assert truth.collisions == 0
    assert truth.pose.distance((x, y)) <= 0.15
    assert abs(math.degrees(wrap(truth.pose.theta - theta))) <= 10


async def test_the_example_floor_is_surveyed_on_drifting_odometry_and_then_crossed(simulate):
    # It starts in the porch, outside every region. benchmarks.survey runs with the turns and every beam.
    quicker = {"survey.look_angle": 0, "devices.lidar.beams": 360}
    sim = await simulate(config="builtin:survey.yaml", set={"start": [-4.5, 0, 2.0], **quicker})
    assert (await sim.do("SURVEY(); TRAVEL(1.5, -1.5, 1.57)")).outcome == "succeeded"
    result = sim.summary()["result"]
    assert (result["surveyed"], result["way"]) == ([1, 2, 3, 5, 4], [4, 1])
    assert min(result["seen"].values()) > 0.8
    assert_at(sim.truth, 1.5, -1.5, 1.57)


async def test_the_given_order_is_kept_and_only_the_region_in_hand_is_mapped(simulate, rooms):
    sim = await simulate(config=rooms, set={"survey.look_angle": math.tau})
    plan, turns = sim.start("SURVEY(2, 1)"), []
    while not plan.done():
        before = sim.truth.pose
        await sim.run_for(0.5)
        turns.append(wrap(sim.truth.pose.theta - before.theta) * (before.distance((3, 0)) < 0.15))
    assert sim.summary()["result"]["surveyed"] == [2, 1]
    assert np.cumsum(turns).max() > 0.95 * math.tau
    assert not sim.service(Surveyor).grids[3].readings.any()


@pytest.mark.parametrize("blockage", [SHUT_1_2, {"box": [1.05, 0, 0.2, 2.9]}])
async def test_a_blocked_doorway_leads_to_another_way(simulate, rooms, blockage):
    sim = await simulate(config=rooms, shapes=[*WALLS, blockage])
    assert (await sim.do("TRAVEL(3, -0.5, 1)")).outcome == "succeeded"
    assert sim.summary()["result"]["way"] == [1, 3, 2]
    assert_at(sim.truth, 3, -0.5, 1)


async def test_a_region_that_is_cut_off_is_named_and_the_rest_are_surveyed(simulate, rooms):
    sim = await simulate(config=rooms, shapes=[*WALLS, SHUT_1_2, SHUT_2_3])
    outcome, reason = await sim.do("SURVEY(2, 3)")
    assert outcome == "failed"
    assert "there is no way to region 2: the door between 1 and 2 cannot be passed" in reason
    result = sim.summary()["result"]
    assert (result["surveyed"], result["missed"], result["shut"]) == ([3], [2], [[1, 2], [2, 3]])


async def test_furniture_in_the_middle_and_a_door_that_the_file_does_not_place(simulate, rooms, write):
    write("regions.yaml", REGIONS.replace("2: [1.5, 0]", "2: null"))
    sim = await simulate(config=rooms, shapes=[*WALLS, {"circle": [3.1, 0, 0.15]}])
    assert (await sim.do("SURVEY(2)")).outcome == "succeeded"
    assert 0.5 < sim.truth.pose.distance((3.1, 0)) < 1.0
    assert sim.summary()["result"]["way"] == [1, 2]


async def test_what_a_screen_hides_gets_a_look_of_its_own(simulate, rooms):
    sim = await simulate(config=rooms, shapes=[*WALLS, {"wall": [[-1.5, -0.5], [0.4, -0.5]]}])
    assert (await sim.do("SURVEY(1)")).outcome == "succeeded"
    grid = sim.service(Surveyor).grids[1].to_grid()
    assert grid.cells[grid.cell((-1.0, -1.0))] == FREE
    assert sim.summary()["result"]["seen"]["1"] > 0.9


async def test_a_grid_is_saved_on_leaving_its_region(simulate, rooms, tmp_path):
    sim = await simulate(config=rooms, set={"site": {"folder": tmp_path / "kept"}})
    sim.start("TRAVEL(4, 0)")
    await sim.until(lambda: sim.truth.pose.x > 1.2)
    assert not list(tmp_path.glob("kept/*"))
    await sim.until(lambda: sim.truth.pose.x > 2.5)
    assert [path.name for path in tmp_path.glob("kept/*")] == ["region-1.npz"]


def test_a_run_leaves_its_files_and_the_next_goes_on_from_its_grids(rooms, tmp_path, monkeypatch):
    monkeypatch.setattr(album, "MOST_FRAMES", 4)
    run = "run", "--config", rooms, "--set", "site.folder=kept", "--json", "--out"
    first = robocore(*run, "one", "--do", "SURVEY(2)", "--record").json
    assert (first["outcome"], first["result"]["reused"]) == ("succeeded", [])
    assert {path.suffix for path in tmp_path.glob("one/regions/region-2.*")} == {
        ".yaml",
        ".png",
        ".bmp",
        ".txt",
    }
    assert len(list(tmp_path.glob("one/snapshots/*.png"))) == pytest.approx(first["time_s"] / 2, abs=1)
    with Image.open("one/survey.gif") as animation:
        assert 3 <= animation.n_frames <= 5
    before = read_ros_map(InputFile(tmp_path / "one/regions/region-2.yaml"))
    states = [before.cells[before.cell((x, -1))] for x in (3, 4.3, 4.47, 4.8)]
    assert states == [FREE, FREE, OCCUPIED, UNKNOWN]
    assert robocore("replay", "one/run.mcap", "--check", "--json").json["identical"]

    # From behind a screen, the second run sees little of the room itself.
    screen = f"sim.world.shapes={[*WALLS, {'wall': [[3.2, -1.5], [3.2, 1.5]]}]}"
    second = robocore(*run, "two", "--start", "2.4,0,0", "--set", screen, "--do", "WAIT(1)").json
    assert second["outcome"] == "succeeded"
    after = read_ros_map(InputFile(tmp_path / "two/regions/region-2.yaml"))
    behind = np.s_[:, after.cell((3.5, 0))[1] :]
    assert (after.cells[behind] == before.cells[behind]).all()

    refused = robocore(
        "check", "--config", rooms, "--set", "site.folder=kept", "--set", "survey.resolution=0.1"
    )
    assert refused.status == 2
    assert "another outline or resolution" in " ".join(refused.stderr.split())


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("SURVEY(1, 9)", "there is no region 9; regions.yaml has 1, 2, 3"),
        ("SURVEY(1.5)", "regions should be"),
        ("TRAVEL(40, 0, 0)", "(40, 0) is in no region"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_before_anything_moves(rooms, plan, cause):
    refused = robocore("check", "--config", rooms, "--do", plan)
    assert refused.status == 2
    assert cause in " ".join(refused.stderr.split())
