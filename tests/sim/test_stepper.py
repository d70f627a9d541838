import numpy as np
import pytest

from robocore import SCAN, InputError, Twist
from robocore_sim.stepper import Stepper

CONFIG = "builtin:robots/pioneer.yaml"
WALL = [{"box": [2.5, 0, 1, 8]}]


def test_a_stepped_robot_scans_a_wall_and_stops_at_it():
    stepper = Stepper(CONFIG, {"sim.world.shapes": WALL, "devices.lidar.noise": 0})
    assert stepper.read("lidar").ranges[360] == pytest.approx(2.0)
    truths = [stepper.step(Twist(0.5)) for _ in range(100)]
    assert stepper.now == pytest.approx(5.0)
    assert truths[0].pose.x == 0  # The command is still on its way.
    assert (truths[50].collisions, truths[-1].collisions) == (0, 1)
    assert truths[-1].pose.x == pytest.approx(2.0 - 0.254, abs=0.002)
    assert stepper.read("bumper").front


async def test_it_reads_what_a_run_reads(simulate):
    sim = await simulate(config=CONFIG, shapes=WALL)
    scan = Stepper(CONFIG, {"sim.world.shapes": WALL}).read("lidar")
    np.testing.assert_array_equal(scan.ranges, sim.board[SCAN].ranges)


def test_mistakes_are_named():
    stepper = Stepper(CONFIG)
    with pytest.raises(InputError, match="lidar"):
        stepper.read("lidr")
    for seconds in (0, float("inf"), float("nan")):
        with pytest.raises(InputError, match="a step must last"):
            stepper.step(Twist(), seconds)
    with pytest.raises(InputError, match="wheeled base"):
        Stepper("builtin:rail.yaml")
