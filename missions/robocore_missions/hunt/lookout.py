"""Following the tracker, and showing each light box on the LED."""

import asyncio

import numpy as np

from robocore import MissionFailed, Robot
from robocore.messages.boxes import BOXES, TrackedBoxes
from robocore.messages.epuck import Leds
from robocore_planners.hunt.clearance import Layout
from robocore_planners.hunt.watch import BoxWatch

_LIT, _DARK = 0.6, 0.15
"""Seconds of one flash, and before the next."""


class Lookout:
    def __init__(self, robot: Robot, first: TrackedBoxes) -> None:
        self._robot, self._floor = robot, first.floor
        self.ids = first.ids
        self.watch = BoxWatch(first.poses, first.sizes)
        self._shown = 0

    def layout(self) -> Layout:
        return Layout(self.watch.boxes(), self._floor)

    async def follow(self) -> None:
        while True:
            frame = await self._robot.board.next(BOXES)
            if sorted(frame.ids) != sorted(self.ids):
                changed = ", ".join(map(str, sorted(set(frame.ids) ^ set(self.ids))))
                raise MissionFailed(f"the tracker has lost or gained box {changed}")
            rows = [frame.ids.index(number) for number in self.ids]
            self.watch.add(frame.poses[rows], frame.sizes[rows])

    async def look(self, frames: int) -> None:
        """Wait for more frames."""
        robot, wanted = self._robot, self.watch.frames + frames
        patience = robot.config.safety.sensor_wait + 1.0
        while (seen := self.watch.frames) < wanted:
            since = robot.now
            while self.watch.frames == seen:
                if robot.now - since > patience:
                    raise MissionFailed(f"the tracker has shown nothing new for {patience:g} s")
                await robot.tick()

    async def signal(self) -> None:
        """One flash of LED 0 for each box that is found to be light."""
        robot = self._robot
        async with robot.actuator("leds").claim(reason="showing light boxes") as leds:
            while True:
                if self._owed():
                    for _ in range(max(1, round(_LIT * robot.config.rate_hz))):
                        leds.command(Leds(ring=(0,)))
                        await leds.tick()
                    leds.stop()
                    self._shown += 1
                    await asyncio.sleep(_DARK)
                await leds.tick()

    async def finish(self) -> None:
        while self._owed():
            await self._robot.tick()

    def _owed(self) -> bool:
        return self._shown < int(np.count_nonzero(self.watch.shifts))
