"""A plugin: a base that is not simulated, and notes each call with the robot's clock and the machine's."""

import time
from pathlib import Path

from robocore import ODOMETRY, Base, Odometry, Pose, Twist, mission

PERIOD = 0.05


class SpyBase(Base):
    _twist = Twist(0, 0, 0)

    async def open(self):
        self._notes = Path("calls.txt").open("w", buffering=1)  # noqa: ASYNC230, SIM115

    async def run(self):
        pose = Pose(0, 0, 0)
        async for _ in self.device.every(PERIOD):
            pose = pose.advanced(self._twist, PERIOD)  # Or the gate would take it for stalled.
            self.device.publish(ODOMETRY, Odometry(pose, self._twist))

    def command(self, value):
        self._twist = value
        print(self.device.now, time.monotonic(), value.vx, file=self._notes)

    async def close(self):
        self._notes.close()


@mission(needs=("base",))
async def creep(robot):
    async with robot.base.claim(reason="testing") as base:
        await base.drive_for(3600, 0.1)
