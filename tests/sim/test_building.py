"""The blocks, arm and magnet, moved by hand with no mission."""

import math

import numpy as np
import pytest

from robocore import InputError, Pose, Twist
from robocore.messages.builder import Joints, Magnet
from robocore.testing import assemble_for_test
from robocore_sim.building.solids import Brick
from robocore_sim.simulation import Simulation
from robocore_sim.world.rays import Fan

DEPOT_FACE = (2.0 - 0.035, 1.3)
"""Of a block of three, which is taken heading along x."""


class Yard:
    def __init__(self, **settings):
        assembly = assemble_for_test((), "builtin:build.yaml", None, settings)
        self.drivers, self.simulation = assembly.drivers, assembly.service(Simulation)
        self.crane = self.drivers["arm"].crane

    def put(self, x, y, z, theta=0.0, tilt=0.0):
        """The magnet's face."""
        angle = math.asin((z - 0.04) / 0.55)
        self.crane.joints = self.crane.target = Joints(angle, tilt - angle)
        self.simulation.body.put_down(Pose(x, y, theta).compose(Pose(-0.12 - 0.55 * math.cos(angle))))
        self.crane.step(0.0, 0.025)

    def grip(self, gap=0.002, aside=0.0, z=0.04, **turns):
        self.put(DEPOT_FACE[0] - 0.1, DEPOT_FACE[1], 0.3)
        self.put(1.0, 0.0, 0.5)
        self.crane.on = True
        self.put(DEPOT_FACE[0] - gap, DEPOT_FACE[1] + aside, z, **turns)
        return self.crane.grip is not None

    def hold_over(self, column, row, level, dx=0.0, dy=0.0, dz=0.0):
        """A block of three along y, with its middle in this cell."""
        self.put(-0.76 + 0.08 * column - 0.035 + dx, -0.76 + 0.08 * row + dy, 0.04 + 0.08 * level + dz)

    def lay(self, *cell, aside=0.0, **offsets):
        assert self.grip(aside=aside)
        self.hold_over(*cell, **offsets)
        self.crane.on = False
        self.crane.let_go()

    @property
    def score(self):
        truth = self.simulation.truth()
        return truth.extra["placed"], truth.extra["misplaced"], truth.collisions


@pytest.mark.parametrize(
    ("how", "holds"),
    [
        ({}, True),
        ({"aside": 0.018}, True),
        ({"aside": 0.022}, False),
        ({"z": 0.06}, False),
        ({"gap": 0.005}, False),
        ({"theta": 0.15}, False),
        ({"tilt": 0.11, "gap": 0.012}, False),
    ],
)
def test_a_grip_needs_the_magnet_flat_on_the_strip(how, holds):
    assert Yard().grip(**how) == holds


def test_a_block_within_the_capture_distance_is_pulled_into_place_and_the_depot_refills():
    yard = Yard()
    yard.lay(5, 5, 0, dx=0.008, dy=-0.011)
    yard.lay(5, 6, 1, dz=0.004)
    assert yard.score == (2, 0, 0)
    assert yard.crane.pile.laid[0].pose == pytest.approx((-0.36, -0.36, 0))
    assert yard.simulation.truth().extra["blocks"][1] == [[5, 5, 1], [5, 6, 1], [5, 7, 1]]


@pytest.mark.parametrize(
    "how",
    [{"dy": 0.017}, {"aside": -0.01, "dy": 0.01}, {"dz": 0.02}],
    ids=["beyond capture", "the grip's offset adds", "dropped"],
)
def test_a_badly_laid_block_is_misplaced(how):
    yard = Yard()
    yard.lay(5, 5, 0, **how)
    assert yard.score == (0, 1, 0)


def test_an_unsupported_block_falls():
    yard = Yard()
    yard.lay(5, 5, 1)
    assert yard.score == (0, 1, 0)
    assert yard.crane.pile.laid[0].z == 0.04


def test_a_block_with_one_cell_of_three_supported_falls_on_what_is_beneath():
    yard = Yard()
    yard.lay(5, 5, 0)
    yard.lay(5, 7, 1, dy=-0.005)
    assert yard.score == (0, 2, 0)


def test_hitting_a_neighbour_counts_once_and_spoils_what_it_bears():
    yard = Yard()
    yard.lay(5, 5, 0)
    yard.lay(5, 5, 1)
    assert yard.grip()
    yard.hold_over(4, 5, 0, dx=0.009)
    assert yard.score == (2, 0, 0)
    yard.hold_over(4, 5, 0, dx=0.018)
    yard.hold_over(4, 5, 0, dx=0.019)
    assert yard.score == (0, 2, 1)
    assert yard.drivers["magnet"].measure() == (True, True)


def test_a_block_off_its_magnets_comes_to_rest_lower():
    yard = Yard()
    assert yard.grip()
    for dy, dz, touching in [
        (0, 0.001, False),
        (0, -0.001, True),
        (0.02, -0.004, False),
        (0.02, -0.006, True),
    ]:
        yard.hold_over(5, 5, 0, dy=dy, dz=dz)
        assert yard.crane.touching == touching
    assert yard.score == (0, 0, 0)
    yard.hold_over(5, 5, 0, dz=-0.02)
    assert yard.score == (0, 0, 1)


@pytest.mark.parametrize(("depth", "collisions"), [(0.01, 0), (0.02, 1)])
def test_the_empty_hand_yields_only_so_far(depth, collisions):
    yard = Yard()
    yard.put(DEPOT_FACE[0] + depth, DEPOT_FACE[1], 0.04)
    assert yard.crane.touching
    assert yard.score == (0, 0, collisions)


def test_the_link_hits_what_it_comes_down_on():
    yard = Yard()
    yard.crane.pile.laid = [Brick(1, Pose(-0.36, -0.36), z) for z in (0.04, 0.12)]
    yard.crane.rearranged()
    yard.put(-0.1, -0.36, 0.12)
    assert yard.score == (2, 0, 0)
    yard.put(-0.1, -0.36, 0.04)
    assert yard.score == (1, 1, 1)


def test_blocks_are_seen_by_a_laser_and_solid_for_the_body():
    yard = Yard()
    yard.lay(5, 5, 0)
    yard.put(-0.8, -0.36, 0.58)
    assert yard.simulation.world.cast(Pose(-1, -0.36), Fan(0.0, 0.1, 1), 5.0) == pytest.approx([0.605])
    assert yard.simulation.body.move(Twist(1.0), 1.0) < 1
    yard.crane.step(0.0, 0.025)
    assert yard.score == (0, 1, 1)


def test_a_damaged_yard_file_is_refused(write):
    with pytest.raises(InputError, match=r"yard\.json: not a simulated yard"):
        Yard(**{"devices.arm.keep": str(write("yard.json", '{"version": 1}'))})


async def test_servos_take_time_and_a_stop_holds_them(simulate):
    sim = await simulate(config="builtin:build.yaml")
    arm = sim.controller.assembly.drivers["arm"]
    arm.command(Joints(0.0, 0.0))
    sim.controller.assembly.drivers["magnet"].command(Magnet(True))
    await sim.run_for(1.0)  # The gate stops it at its next tick, since nothing claims it.
    assert 1.5 - 0.0501 <= arm.crane.joints.shoulder <= 1.5
    assert arm.crane.on
    arm.crane.joints, arm.crane.target = Joints(1.0, -1.0), Joints(0.0, 0.0)
    arm.crane.step(0.0, 0.25)
    assert arm.crane.joints == (0.75, -0.75)


def test_the_position_error_is_bounded_and_does_not_average_away():
    yard, errors = Yard(), []
    for tick in range(6000):
        yard.simulation.time = tick / 20
        errors.append(np.subtract(yard.drivers["tracker"].measure(), yard.simulation.body.pose)[:2])
    assert 0.007 < np.abs(errors).max() <= 0.008
    assert np.abs(np.reshape(errors, (-1, 100, 2)).mean(axis=1)).max() > 0.005
