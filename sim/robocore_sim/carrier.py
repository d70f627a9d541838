"""The fault of being picked up and put down somewhere else."""

import math

import numpy as np

from robocore.errors import DeviceError
from robocore.geometry import STILL, Footprint, Point, Pose
from robocore_planners.grids.clearance import clearance_map
from robocore_sim.faults import DeviceFaults, FaultKind
from robocore_sim.motors import Motors
from robocore_sim.simulation import Simulation

CARRIED_FAULT = {"carried": FaultKind((0, 1000), lasts=False)}
_ROOM = 0.15
"""Metres that are left clear round the robot's turning circle."""
_DIRECTIONS = 3600


class Carrier:
    def __init__(
        self, simulation: Simulation, motors: Motors, faults: DeviceFaults, random: np.random.Generator
    ) -> None:
        self._motors = motors
        self._simulation, self._faults, self._random = simulation, faults, random
        self._radius = simulation.host.config.robot.outline.outer_radius + _ROOM

    def update(self, now: float) -> float:
        if (metres := self._faults.take("carried")) is not None:
            place = self._place(metres)
            self._simulation.body.put_down(Pose(*place, self._random.uniform(-math.pi, math.pi)))
            self._motors.twist = STILL  # Whoever carried it took its momentum.
        return math.inf

    def step(self, now: float, seconds: float) -> None:
        """It takes no time."""

    def _place(self, metres: float) -> Point:
        world, here = self._simulation.world, self._simulation.body.pose
        angles = self._random.permutation(_DIRECTIONS) * math.tau / _DIRECTIONS
        places: list[Point] = [here.compose(Pose(theta=each)).compose(Pose(metres)).point for each in angles]
        if (grid := world.known_map) and grid.contains(here.point):
            # Not outside the building, nor in a pocket of the map that no robot could get to.
            from scipy import ndimage  # Slow to import, and most runs carry no robot.

            regions = ndimage.label(clearance_map(grid) > self._radius - _ROOM)[0]
            roomy = np.argwhere(regions)
            if len(roomy):
                ours = regions[tuple(roomy[np.abs(roomy - grid.cell(here.point)).sum(axis=1).argmin()])]
                places = [each for each in places if grid.contains(each) and regions[grid.cell(each)] == ours]
        disc = Footprint.circle(self._radius)
        for place in places:
            if not world.overlap(disc, Pose(*place)):
                return place
        raise DeviceError(
            f"there is no free place {metres:g} m away to carry the robot to (an injected fault)"
        )
