import pytest

from robocore import PROGRESS, Pose, behaviour
from tests.cli import robocore
from tests.missions.navigation.rooms import ROOM, assert_arrived, partition, track

ROUND = {"robot.footprint": None, "robot.radius": 0.25}


@pytest.mark.parametrize("goal", [(4, 2, 3.0), (-1, -1, -1.5), (0.2, 0.1, 0), (0, 0, 2), (0.05, 0.3, 0)])
async def test_reaches_the_goal_and_its_heading(simulate, goal):
    sim = await simulate(shapes=[ROOM])
    assert_arrived(sim, await sim.do(f"NAVIGATE{goal}"), *goal)


@pytest.mark.parametrize("settings", [ROUND, {"devices.base.driver": "sim.mecanum"}, {"rate_hz": 100}])
async def test_drives_other_robots(simulate, settings):
    sim = await simulate(shapes=[ROOM, *partition(0.9, at=1.5)], set=settings)
    assert_arrived(sim, await sim.do("NAVIGATE(6, -1, 1)"), 6, -1, 1)


@pytest.mark.parametrize("mapped", [True, False])
@pytest.mark.parametrize(("at", "start"), [(0, (0, 0, 0)), (1.5, (2.3, -2, 1.5)), (-1, (1, 2, 3))])
async def test_passes_a_door_with_a_hand_to_spare_on_each_side(simulate, at, start, mapped):
    door = 0.7 if mapped else 0.8
    sim = await simulate(shapes=[ROOM, *partition(door, at, mapped=mapped)], set={"start": start})
    assert_arrived(sim, await sim.do("NAVIGATE(4, 2.2)"), 4, 2.2)


@pytest.mark.parametrize(
    ("room", "theta"),
    [(0.4, 0), (0.4, 1.57), (0.4, -1.57), (0.35, 0.8), (0.35, -1.57), (0.3, 0), (0.3, 3.14)],
)
async def test_reaches_a_goal_beside_a_wall(simulate, room, theta):
    sim = await simulate(shapes=[ROOM])
    assert_arrived(sim, await sim.do(f"NAVIGATE(4, {2.95 - room}, {theta})"), 4, 2.95 - room, theta)


async def test_reaches_a_goal_in_a_corner(simulate):
    sim = await simulate(shapes=[ROOM])
    assert_arrived(sim, await sim.do("NAVIGATE(7.55, 2.55, -2)"), 7.55, 2.55, -2)


@pytest.mark.parametrize("start", [(0, 2.65, 0), (0, 2.65, 3.14), (0, 2.65, 1.57), (0, 2.65, -1.57)])
@pytest.mark.parametrize("laser", [{}, {"devices.lidar.fov": 4.712, "devices.lidar.mount": [0.15, 0, 0]}])
async def test_leaves_a_start_that_is_hard_by_a_wall(simulate, start, laser):
    sim = await simulate(shapes=[ROOM], set={"start": start, **laser})
    assert_arrived(sim, await sim.do("NAVIGATE(4, 0)"), 4, 0)


async def test_does_not_circle_in_a_trap_that_the_map_lacks(simulate):
    trap = {"wall": [[1.5, 1.5], [4.5, 1.5], [4.5, -1.5], [1.5, -1.5]], "mapped": False}
    sim = await simulate(shapes=[ROOM, trap], set={"navigation.sensing_range": 2})
    assert_arrived(sim, await sim.do("NAVIGATE(6.5, 0)"), 6.5, 0)
    assert sim.truth.extra["distance_m"] < 18


async def test_backs_out_of_a_gap_that_proves_too_narrow(simulate):
    funnel = {"polygon": [[2, 2.2], [5, 2.5], [5, -1.5], [2, -1.5]], "mapped": False}
    settings = {"start": [2.5, 2.6, 0.05], "navigation.sensing_range": 1}
    sim = await simulate(shapes=[ROOM, funnel], set=settings)
    assert_arrived(sim, await sim.do("NAVIGATE(6.5, 2.4)"), 6.5, 2.4)
    assert track(sim)[:, 1].min() < -1.5


async def test_vfh_alone_steers_round_a_post(simulate):
    post = {"circle": [3, 0.1, 0.15], "mapped": False}
    sim = await simulate(shapes=[ROOM, post], set={"navigation.sensing_range": 0.01})
    assert_arrived(sim, await sim.do("NAVIGATE(6, 0)"), 6, 0)
    assert sim.summary()["result"]["recoveries"] == 0
    assert track(sim)[:, 1].min() < -0.3


async def test_navigates_by_sonar_alone(simulate):
    crate = {"box": [1.5, 0, 0.6, 0.6], "mapped": False}
    sim = await simulate(
        config="builtin:robots/pioneer_sonar.yaml", shapes=[ROOM, crate, *partition(1.0, -1)]
    )
    assert_arrived(sim, await sim.do("NAVIGATE(6, 1, 0)"), 6, 1, 0)


async def test_navigates_without_a_map(simulate):
    sim = await simulate(shapes=[ROOM, *partition(1.0, at=2)], set={"devices.map": False})
    assert_arrived(sim, await sim.do("NAVIGATE(6, -1)"), 6, -1)


async def test_feels_its_way_round_what_no_sensor_sees(simulate):
    blind = {"devices.lidar": False, "behaviours.back_off": {}, "navigation.speed": 0.2}
    sim = await simulate(shapes=[ROOM, {"box": [3, 0, 0.3, 0.6], "mapped": False}], set=blind)
    assert (await sim.do("NAVIGATE(6, 0)")).outcome == "succeeded"
    assert 1 <= sim.truth.collisions <= 3


async def test_stays_out_of_a_keep_out_zone(simulate):
    sim = await simulate(shapes=[ROOM], set={"navigation.keep_out": [[[2, -3], [4, -3], [4, 1], [2, 1]]]})
    assert_arrived(sim, await sim.do("NAVIGATE(6, 0)"), 6, 0)
    x, y = track(sim).T
    assert y[(x > 2) & (x < 4)].min() > 1.25
    assert (await sim.do("NAVIGATE(3, 0)")).reason == "the goal (3, 0) is in a keep-out zone"


async def test_waits_for_someone_to_leave_the_only_door(simulate):
    person = {"radius": 0.25, "speed": 0.5, "route": [[3, 0], [5, 0], [5, 2.5]], "repeat": "once", "start": 8}
    sim = await simulate(set={"sim.world": {"shapes": [ROOM, *partition(1.0)], "movers": [person]}})
    ending = sim.start("NAVIGATE(6, -1)")
    await sim.until(lambda: sim.drive.stop and "cut off" in sim.drive.stop.reason)
    assert_arrived(sim, await ending, 6, -1)


@pytest.mark.parametrize("seed", range(6))
async def test_never_drives_into_people_who_cross(simulate, seed):
    people = [
        {"radius": 0.25, "speed": 0.4 + 0.08 * (x + seed), "route": [[x, -2.5], [x, 2.5]]} for x in (2, 4)
    ]
    sim = await simulate(set={"sim.world": {"shapes": [ROOM], "movers": people}, "seed": seed})
    ending = await sim.do("NAVIGATE(6.5, 0)")
    assert sim.truth.collisions == 0
    # These people never step aside, and one that walks into the robot's back can pin it.
    assert ending.outcome == "succeeded" or (sim.truth.extra["struck"] and "bumper" in ending.reason)


@pytest.mark.parametrize(
    ("shapes", "goal", "reason"),
    [
        ([{"box": [4, 0, 1, 1]}], "4, 0", "the goal (4, 0) is occupied: the map has an obstacle there"),
        ([], "4, 2.9", "the goal (4, 2.9) is occupied: the robot does not fit there"),
        ([], "400, 0", "the goal (400, 0) is off the map"),
        ([], "1e15, 0", "the goal (1e+15, 0) is off the map"),
        (partition(0.4), "6, 0", "the goal (6, 0) is cut off: no way there is wide enough"),
    ],
)
async def test_refuses_an_impossible_goal_without_moving(simulate, shapes, goal, reason):
    sim = await simulate(shapes=[ROOM, *shapes])
    assert await sim.do(f"NAVIGATE({goal})") == ("failed", reason)
    assert sim.truth.pose == Pose(0, 0, 0)


@pytest.mark.parametrize(
    ("shapes", "word"),
    [
        (partition(0.3, mapped=False), "cut off"),
        ([{"box": [6, 0, 0.4, 0.4], "mapped": False}], "occupied"),
    ],
)
async def test_fails_with_a_reason_when_it_finds_the_way_shut(simulate, shapes, word):
    sim = await simulate(shapes=[ROOM, *shapes])
    ending = await sim.do("NAVIGATE(6, 0)", timeout=200)
    assert ending.outcome == "failed"
    assert f"the goal (6, 0) is {word}" in ending.reason
    assert sim.truth.collisions == 0


async def test_notices_that_its_wheels_have_stalled(simulate):
    sim = await simulate(shapes=[ROOM], set={"sim.faults": ["base:stalled@2"]})
    ending = await sim.do("NAVIGATE(6, 0)", timeout=20)
    assert ending.outcome == "failed" and "motors have stalled" in ending.reason


async def test_notices_that_it_is_stuck(simulate):
    sim = await simulate(shapes=[ROOM], set={"sim.faults": ["base:slip=1@2"]})
    ending = await sim.do("NAVIGATE(6, 0)", timeout=200)
    assert ending.outcome == "failed"
    assert ending.reason.startswith("stuck at (")
    assert "does not get on" in ending.reason


async def test_recovers_when_the_wheels_come_free(simulate):
    sim = await simulate(shapes=[ROOM], set={"sim.faults": ["base:stalled@2..11"]})
    assert_arrived(sim, await sim.do("NAVIGATE(6, 0)"), 6, 0)
    assert sim.summary()["result"]["recoveries"] == 1


async def test_goes_on_after_a_short_silence_and_fails_after_a_long_one(simulate):
    sim = await simulate(shapes=[ROOM], set={"sim.faults": ["lidar:silent@2..10"]})
    assert_arrived(sim, await sim.do("NAVIGATE(6, 0)"), 6, 0)
    assert sim.summary()["result"]["recoveries"] == 0

    sim.inject("lidar:silent")
    began = sim.now
    ending = await sim.do("NAVIGATE(0, 0)")
    assert ending.outcome == "failed"
    assert "lidar has been silent" in ending.reason
    assert sim.now - began == pytest.approx(0.5 + 10, abs=0.4)


async def test_waits_out_an_estop(simulate):
    sim = await simulate(shapes=[ROOM])
    ending = sim.start("NAVIGATE(6, 0)")
    await sim.run_for(3)
    sim.estop()
    await sim.run_for(120)
    assert sim.truth.pose.x < 2.5
    sim.reset()
    assert_arrived(sim, await ending, 6, 0)


async def test_finds_its_way_again_after_being_driven_off(simulate):
    @behaviour(layer="operator")
    async def kidnap(robot):
        await robot.board.until(PROGRESS, lambda progress: (progress.fraction or 0) > 0.2)
        async with robot.base.claim() as base:
            await base.turn(1.5)
            await base.move(2, speed=0.5)

    sim = await simulate(kidnap, shapes=[ROOM, *partition(1.0, at=-1)])
    assert_arrived(sim, await sim.do("NAVIGATE(6, 0)"), 6, 0)
    assert track(sim)[:, 1].max() > 1


async def test_localisation_holds_where_odometry_drifts(simulate):
    sim = await simulate(shapes=[ROOM], set={"devices.base.drift": 0.05, "devices.base.scale_error": 0.05})
    assert_arrived(sim, await sim.do("NAVIGATE(7, 2); NAVIGATE(7, -2); NAVIGATE(0, 0, 0)"), 0, 0, 0)
    assert sim.controller.trail.at(sim.now).distance((0, 0)) > 1


def test_the_demo_reaches_its_goal_and_draws_it(tmp_path):
    run = robocore("run", "--config", "builtin:navigate.yaml", "--out", tmp_path, "--json")
    assert run.status == 0
    assert run.json["truth"]["collisions"] == 0
    assert run.json["truth"]["pose"] == pytest.approx([17.2, -1.2, 1.57], abs=0.1)
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_a_goal_may_lie_in_the_open_beyond_an_obstacle_file(write):
    world = write("one.csv", "x,y,radius\n3,0,0.5\n")
    run = robocore(
        "run", "-c", "builtin:navigate.yaml", "--world", world, "--do", "NAVIGATE(12, 0)", "--json"
    )
    assert (run.json["outcome"], run.json["truth"]["collisions"]) == ("succeeded", 0)
