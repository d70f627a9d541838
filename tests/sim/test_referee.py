import pytest

from robocore.geometry import STILL, Twist
from robocore_sim.drivers.base import SimMecanum
from robocore_sim.drivers.bumper import SimBumper
from robocore_sim.referee import Referee
from tests.sim.bench import OBLONG, PERFECT, ROUND, Bench, base

WALL = {"shapes": [{"wall": [(1.05, -3), (1.05, 3)]}]}


def score(bench):
    truth = bench.sim.truth()
    return truth.collisions, truth.extra["struck"]


@pytest.mark.parametrize("robot", [ROUND, OBLONG])
def test_pressing_on_is_one_collision(robot):
    bench = Bench(WALL, robot=robot, base=base(slip=0.02)).run(10, Twist(0.5))
    assert score(bench) == (1, 0)
    assert bench.sim.summary()["truth"]["collision_points"][0][0] == pytest.approx(1.0, abs=0.001)
    assert bench.values("base")[-1].twist == STILL


def test_bouncing_in_place_is_one_collision():
    bench = Bench(WALL, base=base()).run(20, lambda now: Twist(-0.1 if now > 3 and now % 0.5 < 0.09 else 0.5))
    assert len({round(pose.x, 3) for now, pose in bench.poses.items() if now > 4}) > 2
    assert score(bench) == (1, 0)


def test_backing_away_and_hitting_again_is_two():
    bench = Bench(WALL, base=base()).run(8, lambda now: Twist(-0.5 if 3 < now < 4 else 0.5))
    assert bench.poses[4].x < 0.4
    assert score(bench) == (2, 0)


def test_sliding_along_one_wall_into_another_is_two():
    corner = {"shapes": [{"wall": [(1.05, -3), (1.05, 2), (-3, 2)]}]}
    bench = Bench(corner, base=(SimMecanum, PERFECT))
    bench.run(9, lambda now: Twist(0.5) if now < 3 else STILL if now < 3.5 else Twist(0, 0.5))
    assert bench.poses[9].point == pytest.approx((0.75, 1.7), abs=0.001)
    assert score(bench) == (2, 0)


@pytest.mark.parametrize("speed", [0.5, 100])
@pytest.mark.parametrize(("robot", "tail"), [(ROUND, 0.25), (OBLONG, 0.4)])
def test_a_mover_halts_at_a_standing_robot_and_is_counted_apart(speed, robot, tail):
    world = {"movers": [{"route": [(-2, 0), (2, 0)], "radius": 0.2, "speed": speed}]}
    bench = Bench(world, robot=robot, bumper=(SimBumper, {})).run(6)
    assert bench.sim.world.movers[0].x == pytest.approx(-tail - 0.2, abs=0.001)
    assert score(bench) == (0, 1)
    assert bench.values("bumper")[-1] == (False, True)


@pytest.mark.parametrize(("mover_x", "expected"), [(2, (1, 0)), (-2, (0, 1))])
def test_contact_with_a_mover_is_a_collision_if_the_robot_moves_towards_it(mover_x, expected):
    world = {"movers": [{"route": [(mover_x, 0), (-5 * mover_x, 0)], "speed": 1.0}]}
    assert score(Bench(world, base=base()).run(5, Twist(0.2))) == expected


def test_driving_into_a_mover_that_has_struck_is_still_a_collision():
    world = {"movers": [{"route": [(1, 0), (-1, 0)]}]}
    assert score(Bench(world, base=base()).run(4, lambda now: Twist(0.3) if now > 2 else STILL)) == (1, 1)


def test_a_halted_mover_walks_on_when_the_robot_leaves():
    world = {"movers": [{"route": [(0, 1), (0, -1)], "repeat": "once"}]}
    bench = Bench(world, base=base()).run(9, lambda now: Twist(0.5) if now > 2 else STILL)
    assert bench.sim.world.movers[0].y == pytest.approx(-1)
    assert score(bench) == (0, 1)


@pytest.mark.parametrize(
    ("repeat", "place"), [("once", (8, 4)), ("back-and-forth", (8, 1.5)), ("loop", (6.5, 2))]
)
def test_movers_keep_to_their_route(repeat, place):
    mover = {"route": [(5, 0), (8, 0), (8, 0), (8, 4)], "speed": 1, "start": 0.51, "repeat": repeat}
    sim = Bench({"movers": [mover]}).sim
    sim.observe(10.01)
    assert (sim.world.movers[0].x, sim.world.movers[0].y) == pytest.approx(place)


def test_the_track_stays_bounded_and_whole():
    referee = Referee((0, 0))
    for step in range(100_000):
        referee.follow((step * 0.02, 0))
    assert 1000 < len(referee.track) <= 4000
    assert referee.track[0] == (0, 0) and referee.track[-1][0] > 1998
