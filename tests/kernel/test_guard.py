import math
import re

import numpy as np
import pytest

from robocore import Twist, behaviour
from tests.kernel.rig import holding, logs, rig, wall

pytestmark = pytest.mark.virtual_time

ROUND = {}
OBLONG = {"robot.radius": None, "robot.footprint": [[0.4, 0.2], [-0.25, 0.2], [-0.25, -0.2], [0.4, -0.2]]}
ALL_ROUND = {"devices.lidar.fov": 6.283, "devices.lidar.beams": 720}
MECANUM = {"devices.base.driver": "sim.mecanum"}
SMUDGED = {"devices.lidar.driver": "SmudgedLaser"}
outlines = pytest.mark.parametrize("outline", [ROUND, OBLONG], ids=["round", "oblong"])


def clutter(random):
    shapes = [{"wall": [[-2, -2], [2, -2], [2, 2], [-2, 2], [-2, -2]]}]
    for _ in range(10):
        bearing, distance = random.uniform(0, math.tau), random.uniform(0.9, 1.9)
        x, y = distance * math.cos(bearing), distance * math.sin(bearing)
        box = {"box": [x, y, *random.uniform(0.1, 0.5, 2).tolist()], "theta": random.uniform(0, 3)}
        shapes.append(box if random.random() < 0.5 else {"circle": [x, y, random.uniform(0.03, 0.3)]})
    return shapes


def reckless(random, sideways):
    """Any twist for any time, with sudden stops and silences between."""

    @behaviour()
    async def thrash(robot):
        async with robot.base.claim() as base:
            while True:
                vx, vy, omega = (
                    random.uniform(-1, 1, 3) * [1.2, 1.2 * sideways, 3] * (random.random(3) < 0.75)
                )
                for _ in range(random.choice([2, 10, 30, 50])):
                    base.drive(vx, omega, vy)
                    await base.tick()
                if random.random() < 0.3:
                    base.stop()
                    await base.tick()

    return thrash


async def thrash_about(seed, settings, seconds):
    random = np.random.default_rng(seed)
    shapes, sideways = clutter(random), settings.get("devices.base.driver") == "sim.mecanum"
    with logs():
        async with rig(reckless(random, sideways), shapes=shapes, set=settings | {"seed": seed}) as sim:
            await sim.run_for(seconds)
    return sim.truth


@outlines
@pytest.mark.parametrize("base", [{}, MECANUM], ids=["differential", "mecanum"])
async def test_no_commands_cause_a_collision_under_an_all_round_laser(outline, base):
    truths = [await thrash_about(seed, outline | base | ALL_ROUND, 40) for seed in range(3)]
    assert [truth.collisions for truth in truths] == [0, 0, 0]
    assert all(truth.extra["distance_m"] > 2 for truth in truths)


async def test_the_same_commands_collide_without_the_guard():
    assert (await thrash_about(0, ALL_ROUND | {"safety.guard.sensors": []}, 40)).collisions > 0


@pytest.mark.parametrize("late", [0, 0.3])
async def test_it_comes_from_full_speed_to_rest_just_short_of_a_wall(late):
    faults = {"sim.faults": [f"lidar:late={late}"] if late else []}
    async with rig(holding("base", Twist(0.7)), shapes=[wall(3)], set=faults) as sim:
        await sim.until(lambda: sim.drive.twist == Twist(0.7))
        await sim.run_for(10)
        assert 0.05 / 3 < 3 - 0.25 - sim.truth.pose.x < 0.06
        await sim.until(lambda: sim.drive.stop)
        assert re.fullmatch(
            r"obstacle ahead, 0\.(2[5-9]|30) m from the robot's centre", sim.drive.stop.reason
        )


@pytest.mark.parametrize(("turn", "least", "most"), [(1.5, 0.3, 0.7), (-1.5, -math.pi, -1.5)])
async def test_a_turn_on_the_spot_stops_before_a_corner_strikes(turn, least, most):
    post = [{"circle": [0.15, 0.42, 0.05]}]
    spin = holding("base", Twist(omega=turn), seconds=3 if turn > 0 else 2)
    async with rig(spin, shapes=post, set=OBLONG | ALL_ROUND) as sim:
        await sim.run_for(3)
        assert least < sim.truth.pose.theta < most
        assert sim.truth.collisions == 0


async def test_a_round_robot_may_turn_beside_a_wall():
    async with rig(holding("base", Twist(omega=1.5)), shapes=[wall(0.28)]) as sim:
        await sim.run_for(1.5)
        assert sim.drive.twist == Twist(omega=1.5)


@outlines
@pytest.mark.parametrize("laser", [{}, ALL_ROUND], ids=["270", "360"])
@pytest.mark.parametrize("heading", [0, 0.5, -1.0, 1.3])
async def test_it_can_back_away_from_a_wall_that_it_stopped_at(outline, laser, heading):
    there_and_back = holding("base", lambda now: Twist(0.7 if now < 8 else -0.15))
    async with rig(
        there_and_back, shapes=[wall(0.7)], set=outline | laser | {"start": [0, 0, heading]}
    ) as sim:
        await sim.run_for(7)
        await sim.until(lambda: sim.drive.stop and sim.drive.stop.kind == "obstacle", timeout=1)
        stopped_at = sim.truth.pose
        await sim.run_for(11 - sim.now)
        assert stopped_at.relative(sim.truth.pose).x < -0.3
        assert sim.truth.collisions == 0


@pytest.mark.parametrize(
    ("settings", "wanted", "speed"),
    [
        ({}, Twist(-0.7), 0.15),
        ({"safety.guard.blind_speed": 0}, Twist(-0.7), 0),
        (ALL_ROUND, Twist(-0.7), 0.7),
        (MECANUM, Twist(0, 0.7), 0.7),
        (MECANUM, Twist(-0.6, 0.35), 0.15),  # 150 degrees: just past the last beam.
    ],
)
async def test_where_no_sensor_looks_it_goes_at_the_blind_speed(settings, wanted, speed):
    async with rig(holding("base", wanted), set=settings) as sim:
        await sim.run_for(2)
        assert sim.drive.twist.speed == pytest.approx(speed)
        assert speed or sim.drive.stop.reason == "no sensor looks in that direction"


@pytest.mark.parametrize(("pause", "collisions"), [(0, 0), (11, 1)])
async def test_a_post_that_has_passed_behind_is_avoided_until_it_is_forgotten(pause, collisions):
    @behaviour()
    async def turn_and_reverse(robot):
        async with robot.base.claim() as base:
            await base.turn(math.pi, rate=1.5)
            await base.drive_for(pause, 0)
            await base.drive_for(4, -0.5)

    async with rig(turn_and_reverse, shapes=[{"circle": [0.7, 0, 0.1]}]) as sim:
        await sim.run_for(9 + pause)
        assert sim.truth.pose.x > 0.25
        assert sim.truth.collisions == collisions


@pytest.mark.parametrize(("walking_speed", "collisions"), [(1.2, 0), (0, 1)])
async def test_it_is_at_rest_before_someone_who_walks_at_it_arrives(walking_speed, collisions):
    walker = {"radius": 0.25, "speed": 1.1, "route": [[8, 0], [-8, 0]]}
    settings = {"sim.world.movers": [walker], "safety.guard.walking_speed": walking_speed}
    async with rig(holding("base", Twist(0.7)), set=settings) as sim:
        await sim.run_for(8)
        assert sim.truth.pose.x > 1.5
        assert sim.truth.collisions == collisions


async def test_someone_who_has_brushed_past_in_full_view_holds_it_no_longer():
    walker = {"radius": 0.25, "speed": 1.0, "route": [[-3, 0.58], [8, 0.58]]}
    settings = {"sim.world.movers": [walker]} | ALL_ROUND
    async with rig(holding("base", lambda now: Twist(omega=0.5 * (now > 3))), set=settings) as sim:
        await sim.run_for(3.2)
        assert sim.drive.stop.reason == "someone is close against the robot"
        await sim.run_for(1.8)
        assert sim.drive.twist == Twist(omega=0.5)


@pytest.mark.parametrize("mount", [0.15, 0, -0.15])
@pytest.mark.parametrize(("half_angle", "value"), [(0.8, math.nan), (0.8, -math.inf), (4, -math.inf)])
async def test_a_blinded_sector_ahead_is_not_a_clear_way(half_angle, value, mount):
    settings = SMUDGED | {"devices.lidar.mount": [mount, 0, 0]}
    async with rig(holding("base", Twist(0.7)), shapes=[wall(2)], set=settings) as sim:
        await sim.run_for(1.01)
        sim.drivers["lidar"].smudge = half_angle, value
        await sim.run_for(2)
        assert not sim.wheels.moves(1.1)
        assert sim.drive.stop.kind == "obstacle"
        sim.drivers["lidar"].smudge = None
        # What came too near to measure is taken for a person, and is kept in mind for a while.
        await sim.until(lambda: sim.drive.twist.vx > 0.3, timeout=1 if math.isnan(value) else 7)


async def test_scattered_dropouts_do_not_slow_it():
    async with rig(holding("base", Twist(0.7)), set={"devices.lidar.dropout": 0.1}) as sim:
        await sim.run_for(4)
        assert {twist for _, twist in sim.wheels.moves(1)} == {Twist(0.7)}


async def test_sonar_guards_a_robot_without_a_laser():
    mounts = [[0.2 * math.cos(angle), 0.2 * math.sin(angle), angle] for angle in (-0.5, -0.17, 0.17, 0.5)]
    settings = {"devices.lidar": False, "devices.ring": {"driver": "sim.sonar", "mounts": mounts}}
    async with rig(holding("base", Twist(0.7)), shapes=[wall(2)], set=settings) as sim:
        await sim.run_for(10)
        assert sim.truth.pose.x > 1.6
        assert sim.truth.collisions == 0


async def test_changing_the_obstacles_that_it_was_given_does_not_blind_the_guard():
    @behaviour()
    async def careless(robot):
        async with robot.base.claim() as base:
            while True:
                robot.obstacles()[:] += 100
                base.drive(0.5)
                await base.tick()

    async with rig(careless, shapes=[wall(1)]) as sim:
        await sim.run_for(4)
        assert sim.truth.collisions == 0
