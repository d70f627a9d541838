"""The recorder: takes readings from the blackboard, and hands them to tapes off the loop."""

import asyncio
from datetime import timedelta
from pathlib import Path
from typing import Any

from robocore import MissionFailed, Robot, Settings
from robocore.messages.rail import RAIL_POSITION
from robocore.services import Host, Service
from robocore_missions.control.service import MissionControl
from robocore_missions.media.tape import Reading, Tape
from robocore_missions.media.tracks import Medium
from robocore_missions.site.cartographer import Cartographer

WRITE_EVERY = 0.5
"""Seconds: about what a killed process loses."""
MAX_WAITING = 128
"""Readings that may wait for a slow disk. Further ones are dropped, and leave a gap."""
_RECENT = 1.0
"""Seconds. A reading older than this when recording starts is left out."""


class Recorder(Service):
    settings: Settings

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.folder = (host.out or host.service(Cartographer).settings.folder or Path()) / "recordings"
        self._unfinished: list[Tape] = []

    async def record(self, robot: Robot, medium: Medium) -> None:
        """Record until cancelled."""
        tape = Tape(self.folder, medium)
        waiting: list[Reading] = []
        self._unfinished.append(tape)
        listener = robot.spawn(_listen(robot, medium, waiting))
        try:
            await robot.tick()
            while True:
                await self._write(robot, tape, waiting, last=False)
                await asyncio.sleep(WRITE_EVERY)
        finally:
            listener.cancel()
            if tape in self._unfinished:
                await self._write(robot, tape, waiting, last=True)

    def close(self) -> None:
        """For a recording whose own clean-up was cut short by the end of the run."""
        for tape in self._unfinished:
            try:
                tape.write(last=True)
            except OSError as error:
                raise _failure(tape, error) from None

    async def _write(self, robot: Robot, tape: Tape, waiting: list[Reading], last: bool) -> None:
        tape.queue += waiting
        waiting.clear()
        known = len(tape.paths)
        try:
            await robot.compute(tape.write, last)
        except OSError as error:
            self._unfinished.remove(tape)
            raise _failure(tape, error) from None
        finally:
            if last or len(tape.paths) > known:
                _report(robot.service(MissionControl), tape)
        if last:
            self._unfinished.remove(tape)
            if not tape.paths:
                robot.log.warning("nothing recorded", why="no reading came")


async def _listen(robot: Robot, medium: Medium, waiting: list[Reading]) -> None:
    board, since, dropping = robot.board, robot.now - _RECENT, False

    def take(value: Any) -> bool:
        nonlocal dropping
        sample, place = board.sample(medium.key), board.get(RAIL_POSITION)
        if len(waiting) >= MAX_WAITING:
            if not dropping:
                robot.log.warning("recording has a gap", of=medium.key.name, why="the disk is too slow")
            dropping = True
        elif sample and sample.stamp >= since:
            dropping, measured = False, robot.calendar - timedelta(seconds=robot.now - sample.stamp)
            waiting.append(Reading(value, sample.stamp, measured, place.metres if place else None))
        return False

    # A condition sees every reading, even several in one tick, of which `next` would give only the first.
    await board.until(medium.key, take)


def _report(control: MissionControl, tape: Tape) -> None:
    earlier = control.summary()["result"].get("recordings", [])
    control.report(recordings=list(dict.fromkeys([*earlier, *map(str, tape.paths)])))


def _failure(tape: Tape, error: OSError) -> MissionFailed:
    return MissionFailed(f"cannot record to {tape.folder}: {error.strerror or error}", by="RECORD")
