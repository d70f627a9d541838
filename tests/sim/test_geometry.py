import math

import numpy as np
import pytest

from robocore.config.model import RobotSettings
from robocore.geometry import FREE, OCCUPIED, Footprint, Grid, Pose, Twist
from robocore_sim.body import Body
from robocore_sim.referee import Referee
from robocore_sim.world.floor import Floor
from robocore_sim.world.rays import Fan
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.world import World
from tests.sim.bench import FORKED, OBLONG, ROUND
from tests.sim.reference import Clutter


def free_pose(clutter, world, footprint):
    while world.overlap(footprint, pose := clutter.pose()):
        pass
    return pose


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("fan", [Fan(-math.pi, math.tau / 90, 90), Fan(-2.3, 0.1, 47), Fan(-0.1, 0.01, 21)])
def test_rays_agree_with_brute_force(seed, fan, tmp_path):
    clutter = Clutter(seed, tmp_path)
    world = World(WorldSettings(**clutter.settings), (0, 0))
    for _ in range(5):
        x, y, theta = pose = free_pose(clutter, world, Footprint.circle(0.001))
        angles = theta + fan.first + fan.step * np.arange(len(fan.directions))
        expected = np.array([clutter.ray(x, y, angle) for angle in angles])
        assert world.cast(pose, fan, 4.0) == pytest.approx(np.where(expected > 4, np.inf, expected), abs=1e-8)


def cast(cells, pose, fan):
    ranges = np.full(len(fan.directions), np.inf)
    Floor(Grid(cells.astype(np.int8), 1.0)).cast(pose, fan, 1000.0, ranges)
    return ranges


def test_a_ray_does_not_slip_between_cells_that_meet_at_a_corner():
    wall = np.where(np.eye(8)[::-1], OCCUPIED, FREE)
    assert cast(wall, Pose(1, 1, math.pi / 4), Fan(0, 1, 1)) == pytest.approx([3 * math.sqrt(2)])


def test_rays_along_cell_edges_cross_a_hall_wider_than_one_leap():
    ranges = cast(np.zeros((600, 700)), Pose(100, 200, 0), Fan(0, math.pi / 2, 4))
    assert ranges == pytest.approx([600, 400, 100, 200])


def test_a_sensor_off_the_map_sees_solid():
    assert cast(np.zeros((4, 4)), Pose(-9, 2, 0), Fan(0, 1, 3)).tolist() == [0, 0, 0]


def test_a_ray_does_not_slip_through_the_corner_of_a_box():
    world = World(WorldSettings(shapes=[{"box": (2, 2, 2, 2)}]), (0, 0))
    assert world.cast(Pose(), Fan(0, math.pi / 4, 8), 10.0)[1] == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("robot", [ROUND, OBLONG, FORKED])
def test_a_sweep_ends_at_the_first_contact_and_not_before(seed, robot, tmp_path):
    clutter, footprint = Clutter(seed, tmp_path), RobotSettings(**robot).outline
    world = World(WorldSettings(**clutter.settings), (0, 0))
    contacts = 0
    for _ in range(6):
        start = free_pose(clutter, world, footprint)
        referee = Referee(start.point)
        body = Body(footprint, start, world, referee)
        twist = Twist(*clutter.random.uniform(-2, 2, 3).tolist())
        share = body.move(twist, 1.0)
        assert body.pose == pytest.approx(start.advanced(twist, share))
        for along in np.linspace(0, share, 2 + int(60 * share)):
            assert clutter.gap(footprint, start.advanced(twist, along)) > 0
            assert world.overlap(footprint, start.advanced(twist, along)) is None
        assert referee.collisions == (share < 1)
        if share < 1:
            contacts += 1
            assert clutter.gap(footprint, body.pose) < 0.002
            assert body.move(twist.scaled(-share), 1.0) == 1
            assert body.pose == pytest.approx(start)
    assert contacts >= 3


@pytest.mark.parametrize("robot", [ROUND, OBLONG, FORKED])
def test_a_long_random_drive_never_enters_anything(robot, tmp_path):
    clutter, footprint = Clutter(7, tmp_path), RobotSettings(**robot).outline
    world = World(WorldSettings(**clutter.settings), (0, 0))
    referee = Referee((0, 0))
    body = Body(footprint, free_pose(clutter, world, footprint), world, referee)
    for _ in range(100):
        twist = Twist(*clutter.random.uniform(-1.5, 1.5, 3).tolist())
        for _ in range(30):
            body.move(twist, 0.025)
        assert clutter.gap(footprint, body.pose) > 0
        assert world.overlap(footprint, body.pose) is None
    assert referee.collisions > 10 and body.distance > 10


@pytest.mark.parametrize("speed", [1.0, 100.0, 10_000.0])
@pytest.mark.parametrize(("robot", "nose"), [(ROUND, 0.25), (OBLONG, 0.4), (FORKED, 0.5)])
def test_no_speed_carries_it_through_a_thin_wall(speed, robot, nose):
    world = World(WorldSettings(shapes=[{"wall": [(3, -5), (3, 5)], "thickness": 1e-4}]), (0, 0))
    body = Body(RobotSettings(**robot).outline, Pose(), world, Referee((0, 0)))
    for _ in range(200):
        body.move(Twist(speed), 0.025)
    assert 0 < 3 - nose - body.pose.x < 0.0011


def test_a_post_fits_between_the_forks_of_a_concave_robot_until_it_turns():
    world = World(WorldSettings(shapes=[{"circle": (1, 0, 0.05)}]), (0, 0))
    body = Body(RobotSettings(**FORKED).outline, Pose(), world, referee := Referee((0, 0)))
    assert body.move(Twist(0.7), 1.0) == 1
    body.move(Twist(omega=math.tau), 1.0)
    assert body.pose.theta == pytest.approx(math.asin(0.15 / 0.3), abs=0.005)
    assert referee.collisions == 1
