"""Feeding a recording's inputs through the same behaviours, and comparing what they command."""

import asyncio
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import structlog

from robocore.assembly import Assembly
from robocore.config.layers import Override, apply_override
from robocore.controller import Controller
from robocore.errors import InputError, Place
from robocore.feed import LiveFeed, Tick
from robocore.files.shelf import Shelf
from robocore.files.yaml_document import Document
from robocore.messages import HEALTH
from robocore.missions import Ending
from robocore.recording.format import unpack_tick
from robocore.recording.reader import RecordedRun
from robocore.recording.recorder import digest
from robocore.recording.values import pack
from robocore.report import Reporter
from robocore.runner import carry_out, on_control_loop

_LONGEST_SILENCE = 3600.0
"""Seconds between ticks, beyond the clock's skips. Every timer in between has to be run."""


class Difference(NamedTuple):
    time_s: float
    actuator: str
    recorded: Any
    replayed: Any
    """None is a stop."""
    driver: str | None
    stopped_because: str | None


class RecordedFeed(LiveFeed):
    """Gives the recorded ticks. After the last, it ends the run and gives empty ones for the clean-up."""

    def __init__(self, controller: Controller, recording: RecordedRun, stop_at_difference: bool) -> None:
        super().__init__(controller)
        self._recording, self._ticks = recording, recording.ticks()
        self._keys = {HEALTH.name: HEALTH} | {
            key.name: key for driver in controller.assembly.drivers.values() for key in driver.publishes
        }
        self._stop_at_difference = stop_at_difference
        self._replaying = True
        self.commands = self.differences = 0
        self.time_s = 0.0
        self.first_difference: Difference | None = None
        self.recorded_ending: Ending | None = None
        self._over: asyncio.Future[None] = self.loop.create_future()
        self._ticking: asyncio.Task[Any] | None = None

    async def played_out(self) -> None:
        """Until the last recorded tick, or one that the control loop does not survive."""
        if self._ticking:
            await asyncio.wait([self._over, self._ticking], return_when=asyncio.FIRST_COMPLETED)
        if not self._over.done():
            self._unreadable(self.controller.error)

    async def next_tick(self) -> Tick:
        self._ticking = asyncio.current_task()
        tick = self._read() if self._replaying else None
        if tick is None:
            if self._replaying:
                self._replaying = False
                self._over.set_result(None)
            self.controller.end(Ending("aborted", "the replay is over"))
            return await super().next_tick()
        self._number = tick.number
        self.loop.skips_to_repeat.extend(tick.skips)
        self.recorded_ending = tick.ending
        return await self._arrive(tick)

    def _read(self) -> Tick | None:
        if (self.first_difference and self._stop_at_difference) or not (data := next(self._ticks, None)):
            return None
        try:
            tick = unpack_tick(data, self._keys)
            reached = max([self.loop.time(), *(to / 1e9 for _, to in tick.skips)])
            if tick.number * self.controller.config.period > reached + _LONGEST_SILENCE:
                raise ValueError("it lies hours ahead")
        except Exception as error:
            self._unreadable(error)
            return None
        return tick

    def _unreadable(self, why: object) -> None:
        self._recording.damage = f"the tick after {self.time_s:.2f} s cannot be read: {why}"

    def answer(self, index: int, result: Any) -> None:
        """Nobody is waiting."""

    def deliver_jobs(self, tick: Tick) -> None:
        if self._replaying:
            self.controller.jobs.deliver(tick.jobs)
        else:
            super().deliver_jobs(tick)

    def before_gate(self, tick: Tick) -> None:
        self.loop.skip_to(tick.gate_at)

    def finish(self, tick: Tick, commands: dict[str, Any]) -> None:
        if not self._replaying:
            return
        self.time_s = self.loop.time()
        for actuator in dict.fromkeys([*tick.commands, *commands]):
            recorded, replayed = tick.commands.get(actuator), commands.get(actuator)
            self.commands += 1
            if pack(recorded) != pack(replayed):
                self.differences += 1
                channel = self.controller.gate.channels.get(actuator)
                holder, stop = (channel.arbiter.holder, channel.stop) if channel else (None, None)
                who, why = holder.claimant.name if holder else None, stop.reason if stop else None
                self.first_difference = self.first_difference or Difference(
                    self.time_s, actuator, recorded, replayed, who, why
                )


def replay(
    path: Path,
    overrides: Iterable[Override] = (),
    *,
    stop_at_difference: bool = False,
    watch: Callable[[Reporter, float], None] | None = None,
) -> dict[str, Any]:
    """`watch` is called after each tick. No device is opened, and none of the robot's files is written."""
    recording = RecordedRun(path)
    with tempfile.TemporaryDirectory(prefix="robocore-replay-") as scratch:
        assembly = _assemble(recording, list(overrides), Path(scratch))
        return on_control_loop(_replay(assembly, recording, stop_at_difference, watch))


async def _replay(
    assembly: Assembly,
    recording: RecordedRun,
    stop_at_difference: bool,
    watch: Callable[[Reporter, float], None] | None,
) -> dict[str, Any]:
    controller = Controller(assembly)
    controller.epoch = recording.setup.epoch
    feed = controller.feed = RecordedFeed(controller, recording, stop_at_difference)
    reporter = Reporter(controller)
    if watch:
        controller.observers.append(partial(watch, reporter))
    async with controller:
        await carry_out(controller)
        # The recording goes on for as long as the robot took to come to rest.
        await feed.played_out()
    if not feed.commands and recording.damage:
        raise InputError(recording.damage, Place(str(recording.path)))
    difference, ending = feed.first_difference, feed.recorded_ending
    return {
        "identical": difference is None and not (recording.damage or "").startswith("the tick"),
        "commands": feed.commands,
        "differences": feed.differences,
        "first_difference": difference and difference._asdict(),
        "time_s": round(feed.time_s, 3),
        "recorded": ending and ending._asdict(),
        "replayed": controller.ended.result()._asdict(),
        "damage": recording.damage,
        "steps": reporter.findings()["steps"],
    }


def _assemble(recording: RecordedRun, overrides: list[Override], scratch: Path) -> Assembly:
    setup, source, log = recording.setup, str(recording.path), structlog.get_logger()
    if setup.robocore != version("robocore"):
        log.warning("another version", recorded_with=setup.robocore, replaying_with=version("robocore"))
    document = Document(setup.config, {(): Place(source)})
    if not any(override.key.partition(".")[0] == "plugins" for override in overrides):
        found = [_find_plugin(Path(path), sha256, recording.path) for path, sha256 in setup.plugins.items()]
        overrides.insert(0, Override("plugins", found, source))
    for override in overrides:
        apply_override(document, override)
    assembly = Assembly(document, out=scratch, replaying=Shelf(setup.files, setup.folders))
    if setup.plan is not None:
        assembly.load_plan(setup.plan, Place(f"{source}: its plan"))
    return assembly


def _find_plugin(recorded: Path, sha256: str, recording: Path) -> Path:
    """Code is never taken out of a recording: it is yours, where it was or close at hand."""
    for path in (recorded, Path(recorded.name), recording.with_name(recorded.name)):
        if path.is_file():
            if digest(path) != sha256:
                structlog.get_logger().warning("plugin changed since the recording", file=str(path))
            return path
    cause = (
        f"it was recorded with {recorded}: put that file in this folder, or name it with --set plugins=[...]"
    )
    raise InputError(cause, Place(str(recording)))
