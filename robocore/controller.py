"""The running robot: devices, behaviours and the control tick that joins them."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from datetime import UTC, datetime
from functools import partial
from typing import Any

import structlog

from robocore.arbiter import Arbiter
from robocore.assembly import Assembly
from robocore.behaviours import supervise
from robocore.blackboard import Blackboard
from robocore.controls import is_at_rest
from robocore.devices import Actuator, Driver
from robocore.errors import DeviceError, RobocoreError
from robocore.feed import LiveFeed, Tick
from robocore.jobs import Jobs
from robocore.loop import control_loop
from robocore.messages import BUMPER, ODOMETRY, SCAN
from robocore.missions import Ending, Plan
from robocore.odometry import OdometryTrail
from robocore.operations import Operations
from robocore.requests import Requests
from robocore.robot import Robot
from robocore.safety.gate import Channel, Gate
from robocore.safety.guard import Guard
from robocore.safety.limits import longest_braking
from robocore.safety.sensors import SensorWatch
from robocore.safety.stall import StallWatch
from robocore.safety.surroundings import Surroundings
from robocore.safety.watchdog import Watchdog
from robocore.scopes import GRACE, Scope, current_scope
from robocore.services import Service
from robocore.ticks import Beat, LoopStats
from robocore.tracebacks import describe, root_cause
from robocore.tunables import Tunables


class Controller:
    """Use as `async with Controller(assembly) as controller:`. However the block ends, the motors stop."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self.config = assembly, assembly.config
        self.loop = control_loop()
        self.board = Blackboard(self.loop.time)
        for name, driver in assembly.drivers.items():
            driver.device.board = self.board
            for key in driver.publishes:
                self.board.attach(key, name)
        self.trail, self._odometer = OdometryTrail(), next(iter(self.board.devices(ODOMETRY)), None)
        self.surroundings = Surroundings(self.config, self.board, self.trail)
        vital = [key.of(name) for key in (ODOMETRY, SCAN, BUMPER) for name in self.board.devices(key)]
        self.sensors = SensorWatch(assembly.required, self.trail, [*vital, *self.surroundings.keys])
        guard, stall = Guard(self.config, self.surroundings), StallWatch(self.config, self.trail)
        self.tunables, top = Tunables(), self.config.robot.limits.speed
        speed = self.tunables.declare("speed_limit", top, top / 20, top, "The top speed, in m/s.")
        self.gate = Gate(self.config, self.board, {}, self.sensors, guard, stall, speed, self._driver_failed)
        self.watchdog = Watchdog(self.loop, self.gate, self.config.period, self.config.safety.block_limit)
        self.beat, self.stats, self.jobs = Beat(self.loop), LoopStats(self.config.rate_hz), Jobs(self.loop)
        self.observers: list[Callable[[float], None]] = [each.observe for each in assembly.services.values()]
        """Called at the end of every tick."""
        self.ended: asyncio.Future[Ending] = self.loop.create_future()
        self.error: BaseException | None = None
        """The exception that ended the run, if one did."""
        self.armed_at: float | None = None
        self._opened: list[Driver] = []
        self._serving: list[Service] = []
        start = self.config.calendar_start
        self.epoch = start.timestamp() if start else time.time() - self.loop.time()
        """The Unix time at which the robot's clock read 0."""
        self.feed, self.requests, self.operations = LiveFeed(self), Requests(), Operations(self)
        self.tick_listeners: list[Callable[[Tick], None]] = []
        self._machinery, self._behaviours = Scope("kernel"), Scope("behaviours")
        self._log = structlog.get_logger()

    async def __aenter__(self) -> "Controller":
        self.loop.set_exception_handler(self._unhandled)
        starting: asyncio.Future[Any] = self._behaviours.start(self._guarded("start-up", self._start))
        try:
            await asyncio.wait([starting, self.ended], return_when=asyncio.FIRST_COMPLETED)
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self.end(Ending("aborted", "the controller was closed"))
        await self._behaviours.end()
        # The stop is repeated for as long as the robot may still be rolling.
        deadline = self.loop.time() + longest_braking(self.config.robot.limits)
        while self.armed_at is not None and self.loop.time() < deadline:
            # At least one whole tick, which records the ending.
            await asyncio.sleep(1.5 * self.config.period)
            if is_at_rest(self.trail.twist):
                break
        self.watchdog.close()
        await self._machinery.end()
        self.jobs.close()
        for driver in reversed(self._opened):
            await self._guarded(f"closing {driver.device.name}", partial(_close, driver))
        for name, service in self.assembly.services.items():
            try:
                service.close()
            except Exception as error:
                self.fault(f"closing {name}", error)
        self.loop.set_exception_handler(None)

    def end(self, ending: Ending) -> None:
        """Stop the motors for good, and then end the run. The first ending stands."""
        if not self.ended.done():
            self.ended.set_result(ending)
            self.gate.disarm(ending.reason)
            self._behaviours.close()

    def fault(self, who: str, error: BaseException) -> None:
        reason, first = describe(who, error), not self.ended.done()
        self.error = self.error or root_cause(error)
        self.end(Ending("failed", reason))
        if first or not who.startswith("device"):  # A broken driver fails again at every stop that is sent.
            deliberate = isinstance(root_cause(error), RobocoreError)
            self._log.error("fault", why=reason, exc_info=None if deliberate else error)

    def robot(self, name: str, layer: str) -> Robot:
        return Robot(self, name, layer)

    def calendar(self) -> datetime:
        """The date and time in UTC. On a robot it can step, so control never reads it."""
        return datetime.fromtimestamp(self.epoch + self.loop.time(), UTC)

    def start_plan(self, plan: Plan) -> asyncio.Task[Ending]:
        async def run() -> Ending:
            await self._start_services()  # A plan that is loaded late may have brought some.
            return await plan.run()

        return self._behaviours.start(run())

    async def _start_services(self) -> None:
        new = {name: each for name, each in self.assembly.services.items() if each not in self._serving}
        self._serving += new.values()
        for name, service in new.items():
            await service.prepare(self.robot(name, self.config.layers[-1]))
        for name, service in new.items():
            if service.observe not in self.observers:
                self.observers.append(service.observe)
            work = partial(service.run, self.robot(name, self.config.layers[-1]))
            self._behaviours.start(self._guarded(f"service {name}", work))

    async def _start(self) -> None:
        for name, driver in self.assembly.drivers.items():
            await self._guarded(f"device {name}", partial(self._open, driver))
        self._machinery.start(self._guarded("the control loop", self._keep_ticking))
        await self.beat.next()
        deadline = self.loop.time() + self.config.safety.sensor_wait
        while stale := self.sensors.stale(self.loop.time()):
            if self.loop.time() >= deadline:
                raise DeviceError(self.sensors.describe(stale, self.loop.time()))
            await self.beat.next()
        await self._start_services()
        for behaviour, layer, on_displaced, settings in self.assembly.behaviours:
            robot = self.robot(behaviour.name, layer)
            self._behaviours.start(
                supervise(partial(behaviour, robot, **settings), robot, on_displaced, robot.fault)
            )
        if not self.ended.done():
            self.watchdog.start()
            self.gate.arm()
            self.armed_at = self.loop.time()
            self._log.info("armed", robot=self.config.name, clock="real" if self.loop.real else "virtual")
        await self.loop.settled()

    async def _open(self, driver: Driver) -> None:
        if self.ended.done():
            return
        await self._machinery.start(driver.open())
        self._opened.append(driver)
        if isinstance(driver, Actuator):
            self.gate.channels[driver.actuator] = Channel(driver, Arbiter(driver.actuator, self.loop.time))
            driver.stop()
        self._machinery.start(self._guarded(f"device {driver.device.name}", driver.run))

    async def _keep_ticking(self) -> None:
        loop, feed = self.loop, self.feed
        while True:
            tick = await feed.next_tick()
            self._take_in(tick)
            await loop.settled()  # Whoever waits for a reading runs first, such as localisation.
            feed.deliver_jobs(tick)
            self.beat.strike()
            await loop.settled()  # Then whoever waits for the tick.
            feed.before_gate(tick)
            feed.finish(tick, self.gate.tick(loop.time()))
            self.watchdog.feed()
            for listen in self.tick_listeners:
                listen(tick)
            for observe in list(self.observers):
                try:
                    observe(loop.time())
                except Exception as error:  # The tick goes on, to keep sending the stop.
                    self.observers.remove(observe)
                    self.fault(getattr(observe, "__qualname__", "an observer"), error)
            self.stats.overruns += loop.lateness((tick.number + 1) * self.config.period) > 0

    def _take_in(self, tick: Tick) -> None:
        if tick.ending:
            self.end(tick.ending)
        if tick.epoch is not None:
            self.epoch = tick.epoch
        for name, key, sample in tick.readings:
            try:
                if self.sensors.admit(name, key, sample, self.loop.time()):
                    self.board.write(key.of(name), sample.value, by=name, stamp=sample.stamp)
                    if key.name == ODOMETRY.name and name == self._odometer:
                        self.trail.add(sample)
            except Exception as error:
                self._driver_failed(name, error)
        for index, (operation, by, arguments) in enumerate(tick.requests):
            try:
                result = getattr(self.operations, operation)(by, **arguments)
            except RobocoreError as refusal:
                result = refusal
            self.feed.answer(index, result)

    async def _guarded(self, who: str, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        try:
            await work()
        except (Exception, BaseExceptionGroup, SystemExit) as error:
            self.fault(who, error)

    def _driver_failed(self, name: str, error: Exception) -> None:
        self.fault(f"device {name}", error)

    def _unhandled(self, _: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """An exception in a callback, or in a task that nobody awaited."""
        if error := context.get("exception"):
            scope = current_scope()
            self.fault(f"a task or callback{f' of {scope.name}' if scope else ''}", error)


async def _close(driver: Driver) -> None:
    async with asyncio.timeout(GRACE):
        await driver.close()
