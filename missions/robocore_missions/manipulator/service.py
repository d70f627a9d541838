"""The manipulator: knows the equipment, and sees to it that the robot never drives with the arm out."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from robocore import DRIVE, BadSetting, MissionFailed, Robot
from robocore.controls import is_at_rest
from robocore.errors import nearest_name
from robocore.messages.arm import ARM
from robocore.safety.limits import longest_braking
from robocore.services import Host, Service
from robocore_missions.manipulator.hand import Hand
from robocore_missions.manipulator.settings import EQUIPMENT, Equipment, ManipulatorSettings
from robocore_missions.site.cartographer import Cartographer

_NAME = "manipulator"
_RETRY_AFTER = 5.0


class Manipulator(Service):
    settings: ManipulatorSettings

    def __init__(self, settings: ManipulatorSettings, host: Host) -> None:
        super().__init__(settings, host)
        self._site = host.service(Cartographer)
        self.equipment = settings.equipment or self._site.get(EQUIPMENT) or {}
        self._interlock: Robot | None = None

    def find(self, name: str) -> Equipment:
        """Raises `BadSetting` for equipment that is unknown or out of reach."""
        if name not in self.equipment:
            raise BadSetting(f"there is no equipment '{name}'; {nearest_name(name, self.equipment)}")
        if cause := self.settings.untouchable(self.equipment[name].touch):
            raise BadSetting(f"'{name}' {cause}")
        return self.equipment[name]

    async def prepare(self, robot: Robot) -> None:
        self._interlock = robot.on_layer(_NAME, robot.config.layers[0])
        if self.equipment and self.equipment != self._site.get(EQUIPMENT):
            self._site.put(EQUIPMENT, self.equipment)

    async def run(self, robot: Robot) -> None:
        """While the arm is out, hold the base from the highest layer, and stow the arm from the lowest."""
        assert self._interlock
        if not ("arm" in self.host.actuators and "base" in self.host.actuators):
            return
        board = robot.board
        while True:
            if board.get(ARM):  # An arm that has never reported may be anywhere.
                await board.until(ARM, lambda arm: not arm.stowed)
            async with self._interlock.base.claim("the arm is not known to be stowed") as base:
                while not ((state := board.get(ARM)) and state.stowed):
                    if state is None:
                        await board.next(ARM)
                        continue
                    base.reason = "the arm is out"
                    if failure := await self._stow(robot):
                        base.reason = f"the arm is out and cannot be stowed: {failure}"
                        robot.log.warning("base held", why=base.reason)
                        await asyncio.sleep(_RETRY_AFTER)
                        await board.until(ARM, lambda arm: arm.stowed or arm.force < self.settings.max_force)

    @asynccontextmanager
    async def hand(self, robot: Robot, reason: str) -> AsyncIterator[Hand]:
        """The arm, once the base is held and at rest. After a failure it is stowed, if it can be."""
        assert self._interlock
        async with (
            self._interlock.base.claim(f"the arm is {reason}"),
            robot.actuator("arm").claim(reason) as arm,
        ):
            deadline = robot.now + longest_braking(robot.config.robot.limits)
            await arm.tick()
            while not (robot.board[DRIVE].stop and is_at_rest(robot.odometry.twist)):
                if robot.now > deadline:
                    raise MissionFailed("the arm stays in, because the robot does not stand still", by="arm")
                await arm.tick()
            hand = Hand(robot, arm, self.settings)
            try:
                yield hand
            except MissionFailed:
                with suppress(MissionFailed):  # `run` tries again, and says why the base is held.
                    await hand.stow()
                raise

    async def _stow(self, robot: Robot) -> MissionFailed | None:
        """Waits until no mission uses the arm."""
        async with robot.actuator("arm").claim("stowing the arm") as arm:
            try:
                await Hand(robot, arm, self.settings).stow()
            except MissionFailed as failure:
                return failure
        return None
