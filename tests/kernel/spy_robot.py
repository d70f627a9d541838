"""A plugin for the tests of real processes: a base that is not simulated, and notes what it is told."""

import asyncio
import contextlib
import time
from pathlib import Path

from robocore import ODOMETRY, Base, Odometry, Pose, Settings, Twist, mission


def note(event):
    with Path("events.txt").open("a") as events:
        print(event, file=events)


def block():
    note("blocked")
    try:
        while True:
            with contextlib.suppress(Exception):  # As a retry loop would.
                time.sleep(1000)
    finally:
        note("unblocked")


class SpySettings(Settings):
    hang_in: str = ""


class Spy(Base):
    settings: SpySettings

    def __init__(self, settings, device):
        super().__init__(settings, device)
        if settings.hang_in == "loading":
            block()

    async def open(self):
        if self.settings.hang_in == "open":
            block()

    async def run(self):
        async for _ in self.device.every(0.05):
            self.device.publish(ODOMETRY, Odometry(Pose(0, 0, 0), Twist(0, 0, 0)))

    def command(self, value):
        note("move" if value.vx else "stop")

    async def close(self):
        note("close")


@mission()
async def go(robot, then: str = ""):
    async with robot.base.claim(reason="testing") as base:
        try:
            for tick in range(100_000):
                base.command(Twist(0.1, 0, 0))
                await robot.tick()
                if tick == 3 and then == "block":
                    block()
                if tick == 3 and then == "raise":
                    raise ValueError("a bug")
                if tick == 3 and then == "flood":
                    for _ in range(500):
                        robot.log.info("x" * 1000)
                    await asyncio.sleep(0.1)
                    note("flooded")
        finally:
            note("clean-up")
