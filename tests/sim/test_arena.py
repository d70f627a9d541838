import cmath
import math

import pytest

from robocore import Robot, behaviour
from robocore.errors import InputError
from robocore.messages.boxes import BOXES
from robocore.messages.epuck import PROXIMITY
from robocore.view.drawing import draw_scene
from robocore.view.viewport import Viewport
from robocore_sim.simulation import Simulation
from tests.cli import robocore
from tests.missions.hunt.arenas import Box, write_arena

HEADER = "id,x_m,y_m,size_x_m,size_y_m,mass_kg,movable\n"


@pytest.fixture
def drive(simulate, tmp_path):
    async def run(boxes, seconds, speed=0.06, turn=0.0, **settings):
        @behaviour()
        async def straight(robot: Robot) -> None:
            async with robot.base.claim() as base:
                await base.drive_for(seconds, speed, turn)

        world = {"file": str(write_arena(tmp_path / "arena.csv", boxes))}
        settings = {"sim.world": world, "start": [0, 0, 0], "devices.base.slip": 0} | settings
        sim = await simulate(straight, config="builtin:boxes.yaml", set=settings)
        await sim.run_for(seconds + 0.6)
        return sim, sim.service(Simulation).world.arena.boxes

    return run


@pytest.mark.parametrize("mass", [None, 0.16])
async def test_a_heavy_box_stops_the_robot_and_is_no_collision(drive, mass):
    sim, boxes = await drive([Box(0.1, 0, mass=mass)], 1)
    assert (sim.truth.pose.x, boxes[0].centre) == (pytest.approx(0.013, abs=1e-4), 0.1)
    assert (sim.truth.collisions, sim.truth.extra["touched"], sim.truth.extra["moved"]) == (0, [0], [])


async def test_the_legend_calls_boxes_boxes(drive):
    sim, _ = await drive([Box(0.1, 0, mass=0.05), Box(0, 0.3)], 1)
    shown = draw_scene(sim.reporter.scene(), Viewport(-0.5, 0.5, 0.01, 100, 100)).shown
    assert [ink.label for ink in shown if "box" in ink.label] == ["box", "pushed box"]


async def test_a_near_miss_is_no_touch(drive):
    sim, _ = await drive([Box(0.1, 0.0872)], 3)
    assert (sim.truth.pose.x > 0.17, sim.truth.extra["touched"]) == (True, [])


async def test_light_boxes_slide_in_a_row_as_far_as_the_wall(drive):
    sim, boxes = await drive([Box(0.2, 0, mass=0.05), Box(0.33, 0, mass=0.05)], 5)
    assert [box.centre for box in boxes] == pytest.approx([0.35, 0.45], abs=0.002)
    assert max(corner.real for corner in boxes[1].corners()) < 0.5001
    assert (sim.truth.collisions, sim.truth.extra["touched"], sim.truth.extra["moved"]) == (0, [0], [0, 1])


async def test_masses_in_a_row_add_up(drive):
    _, boxes = await drive([Box(0.1, 0, mass=0.1), Box(0.22, 0, mass=0.1)], 2)
    assert [box.centre for box in boxes] == pytest.approx([0.12, 0.22], abs=0.002)


async def test_a_push_off_the_centre_turns_a_box(drive):
    _, boxes = await drive([Box(0.1, 0.03, mass=0.05)], 0.3)
    # With a lever of 3 cm and a squared radius of gyration of 0.005 / 3, it first turns 18 rad a metre.
    assert cmath.phase(boxes[0].facing) == pytest.approx(18 * abs(boxes[0].centre - (0.1 + 0.03j)), rel=0.15)


async def test_a_wall_is_a_collision(drive):
    sim, _ = await drive([Box(0, 0.3)], 2, start=[0.4, 0, 0])
    assert (sim.truth.collisions, sim.truth.pose.x) == (1, pytest.approx(0.463, abs=0.002))


async def test_turning_takes_from_the_speed_ahead(drive):
    sim, _ = await drive([Box(0, 0.3)], 3, speed=0.0682, turn=2.624)
    assert sim.truth.extra["distance_m"] == pytest.approx(3 * 0.0682 / 2, rel=0.08)


async def test_proximity_follows_the_table_and_the_tracker_sees_the_shape(drive):
    quiet = {"devices.proximity.noise": 0, "devices.tracker.noise": 0, "devices.tracker.angle_noise": 0}
    sim, _ = await drive([Box(0, 0.107, 0.04, 0.1), Box(-0.3, 0, angle=0.7)], 0, **quiet)
    assert sim.board[PROXIMITY].levels == (67, 67, 67, 67, 67, 384, 67, 67)
    seen = sim.board[BOXES]
    assert (seen.ids, seen.floor) == ((0, 1), (-0.5, -0.5, 0.5, 0.5))
    assert [*seen.poses[1], *seen.sizes[0]] == pytest.approx([-0.3, 0, 0.7, 0.04, 0.1])


async def test_the_floor_grows_for_boxes_beyond_it_unless_it_is_set(drive):
    sim, _ = await drive([Box(0.8, 0)], 0)
    assert sim.board[BOXES].floor == (-1.05, -0.5, 1.05, 0.5)
    with pytest.raises(InputError, match="box 0 is not within the 1 x 1 m"):
        await drive([Box(0.8, 0)], 0, **{"sim.world.floor": [1, 1]})
    with pytest.raises(InputError, match="would start inside box 0"):
        await drive([Box(0, 0, 0.3, 0.3, angle=math.pi / 4)], 0)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (HEADER, 1, "there is no box"),
        ("id,x_m,y_m,size_x_m,mass_kg\n0,0,0,0.1,1\n", 1, "no column 'size_y_m'"),
        (HEADER + "0,zero,0,0.1,0.1\n", 2, "'zero' is not a number"),
        (HEADER + "0,0,0,0.1\n", 2, "the cell is empty"),
        (HEADER + "0.5,0,0,0.1,0.1\n", 2, "must be a whole number"),
        (HEADER + "0,0,0,-0.1,0.1\n", 2, "must be from 0.005 to 10 m"),
        (HEADER + "0,0,0,0.1,0.1,-1\n", 2, "must be above 0"),
        (HEADER + "0,0,0,0.1,0.1,,true\n", 2, "a movable box needs a mass"),
        (HEADER + "0,0,0,0.1,0.1,1,perhaps\n", 2, "must be true or false"),
        (HEADER + "0,0,0,0.1,0.1\n0,0.2,0,0.1,0.1\n", 3, "box 0 is already on line 2"),
        (HEADER + "0,0,0,0.1,0.1\n1,0.09,0,0.1,0.1,0.01\n", 3, "box 1 overlaps box 0 (line 2) by 10.0 mm"),
    ],
)
def test_a_malformed_arena_gets_its_line_and_cause(tmp_path, text, line, cause):
    (path := tmp_path / "bad.csv").write_text(text)
    run = robocore("run", "--config", "builtin:boxes.yaml", "--world", path)
    assert run.status == 2
    assert f"bad.csv:{line}" in run.stderr
    assert cause in " ".join(run.stderr.split())
