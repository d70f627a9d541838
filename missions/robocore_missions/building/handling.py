"""Taking a block and laying it, as in section 4.4 of the thesis, and checking both by touch."""

from collections import Counter

from robocore import MissionFailed, Pose, Robot
from robocore.messages.builder import Hand
from robocore_missions.building.design import HEADROOM
from robocore_missions.building.rig import Mishap, Rig, Spot
from robocore_missions.building.settings import BuildingSettings
from robocore_planners.construction.yard import Depot, Yard

_APPROACH, _LOWER, _FEEL = 0.1, 0.06, 0.02
"""m/s"""
_UNSURE = 0.04
"""Metres before a depot's block from which the hand feels for it."""
_BACK_OFF = 0.015
_LET_GO, _BEFORE_RETRY = 0.3, 3.0
"""Seconds."""


class Handler:
    def __init__(self, robot: Robot, rig: Rig, yard: Yard, settings: BuildingSettings) -> None:
        self._robot, self._rig, self._yard, self._settings = robot, rig, yard, settings
        self.misses: Counter[str] = Counter(grips=0, seatings=0)
        self.worst_error = 0.0
        """The most by which a touch has shown the robot's position to be wrong."""

    async def grip(self, depot: Depot, stand: Pose) -> None:
        """From near the beginning of the approach to `stand`, until the block is on the magnet."""
        rig, yard, tolerance = self._rig, self._yard, self._settings.tolerance
        mark, height = depot.pose.compose(Pose(-yard.depth / 2)), yard.cell / 2
        before = stand.compose(Pose(-yard.run_in))
        await rig.position(before, within=_BACK_OFF, settle=0.0)
        if await rig.swing(rig.angle_for(height), before):
            raise Mishap(f"the hand met something on its way down to the depot at {_named(depot.pose)}")
        for attempt in range(self._settings.attempts):
            await rig.stroke(mark, Spot(-_UNSURE, height), _APPROACH, any)
            # No further than would be of use: with failed switches, the hand presses all that way.
            felt = await rig.stroke(mark, Spot(tolerance, height), _FEEL, any)
            error = abs(mark.relative(rig.face).x)
            if not felt:
                await self.withdraw()
                raise MissionFailed(
                    f"the hand felt no block within {100 * tolerance:g} cm of the depot at "
                    f"{_named(depot.pose)}: it is empty, the position is too uncertain to build by, "
                    f"or the hand's switches have failed"
                )
            self.worst_error = max(self.worst_error, error)
            if error > tolerance:
                await self.withdraw()
                raise MissionFailed(
                    f"the position is too uncertain to build by: the hand met the depot's block "
                    f"{100 * error:.1f} cm out of place, and {100 * tolerance:g} cm is allowed"
                )
            await rig.switch(True)
            await rig.wait(_LET_GO)
            if rig.hand.holding:
                return
            self.misses["grips"] += 1
            self._robot.log.warning("grip missed", attempt=attempt + 1)
            await rig.switch(False)
        await self.withdraw()
        raise MissionFailed(
            f"the grip missed {self._settings.attempts} times at the depot at {_named(depot.pose)}"
        )

    async def seat(self, stand: Pose, height: float) -> None:
        """From near the beginning of the approach, until the block lies on its magnets.

        The height of the touch tells: too high is a neighbour, too low is off the magnets.
        """
        rig, stud = self._rig, self._settings.stud
        mark = stand.compose(Pose(self._yard.arm.reach_at(rig.angle_for(height))))
        await rig.position(stand.compose(Pose(-self._yard.run_in)), within=_BACK_OFF, settle=0.0)
        await rig.position(stand)
        for attempt in range(self._settings.attempts):
            # The arc is what was planned as clear. Only its end is straight down.
            felt = (
                await rig.swing(rig.angle_for(height + self._yard.cell + HEADROOM), stand)
                or await rig.swing(rig.angle_for(height + HEADROOM), stand, _LOWER / self._yard.arm.length)
                or await rig.stroke(mark, Spot(0.0, height + stud), _FEEL, _touching)
                or await rig.stroke(mark, Spot(0.0, height - 2 * stud), _FEEL / 2, _touching)
            )
            high = rig.height - height
            await rig.wait(_LET_GO)
            self.check_load()
            # What bears the block goes on pressing. A neighbour that it has brushed gives way.
            if felt and (high > stud / 2 or not rig.hand.touching):
                raise Mishap(f"a block hit something {100 * max(high, 0):.1f} cm above its place")
            if felt and high > -stud * 0.6:
                return
            self.misses["seatings"] += 1
            self._robot.log.warning("block not seated", attempt=attempt + 1)
            await rig.stroke(mark, Spot(0.0, height + stud), _FEEL)
            await self._lift(rig.angle_for(height + self._yard.cell + HEADROOM), stand)
            await rig.wait(_BEFORE_RETRY)
        await self.withdraw()
        raise MissionFailed(f"the block missed its alignment magnets {self._settings.attempts} times")

    def check_load(self) -> None:
        if not self._rig.hand.holding:
            raise Mishap("a block fell from the hand")

    async def release(self) -> None:
        await self._rig.switch(False)
        await self._rig.wait(_LET_GO)
        if self._rig.hand.holding:
            raise MissionFailed("the block sticks to the magnet")

    async def withdraw(self) -> None:
        """Lift and retreat, from wherever the hand is."""
        rig, stand = self._rig, self._robot.pose
        if not (rig.hand.holding or rig.raised):
            await rig.stroke(rig.face, Spot(-_BACK_OFF, rig.height), _LOWER)
        await self._lift(self._yard.arm.highest)
        await rig.position(stand.compose(Pose(-self._yard.run_in)), within=_BACK_OFF, settle=0.0)

    async def _lift(self, angle: float, stand: Pose | None = None) -> None:
        if await self._rig.swing(angle, stand):
            raise Mishap("the hand met something on its way up")


def _touching(hand: Hand) -> bool:
    return hand.touching


def _named(pose: Pose) -> str:
    return f"({pose.x:g}, {pose.y:g})"
