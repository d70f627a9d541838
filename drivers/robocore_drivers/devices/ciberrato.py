"""A robot in the CiberRato contest's simulator, over UDP."""

import asyncio
import math
import threading
import time
from collections import Counter

from pydantic import Field, NonNegativeInt, PositiveFloat

from robocore import Device, DeviceError, Settings
from robocore.devices import Actuator, Base
from robocore.geometry import Twist
from robocore.messages import HEALTH, ODOMETRY, Health
from robocore.messages.ciberrato import MEASURES, RULES, Rules, Signals
from robocore.messages.ciberrato_wheels import (
    CYCLE,
    USUAL_ANGLES,
    DeadReckoning,
    SensorAngles,
    Wheels,
    check_contest_robot,
)
from robocore_drivers.codecs.ciberrato import Accepted, Refused, Report, actions, decode, registration
from robocore_drivers.supervision import sibling
from robocore_drivers.transports.udp import UdpLink, open_udp

_ASK_AGAIN = 1.0
"""Seconds. Not sooner, since each registration that arrives takes a start position."""
_REPORTS_WITHOUT_REPLY = 5
_ASSUMED = Accepted(0.05, None, 0, 0.015, math.radians(2), 0.1)
"""The challenge C4, with no word of the limit or the targets."""
_FAREWELLS, _MOST_FAREWELLS = 3, 15
_LONGEST_GAP = 10_000
"""Cycles. A report from further ahead than this is taken for garbage."""


class CiberratoSettings(Settings):
    host: str = Field(default="127.0.0.1", min_length=1)
    """The name or address of the simulator's machine."""
    port: int = Field(default=6000, ge=1, le=65535)
    """The simulator's UDP port."""
    name: str = Field(default="robocore", pattern=r"^[A-Za-z0-9_.-]{1,19}$")
    """What the simulator calls the robot."""
    position: NonNegativeInt = 0
    """The start position, from 1. With 0 it is the first that is free."""
    angles: SensorAngles = USUAL_ANGLES
    """Where the four infrared sensors look, in degrees to the left of forward."""
    answer_time: PositiveFloat = 10.0
    """Seconds for which registration is tried."""
    silence: PositiveFloat = 5.0
    """Seconds without a report after which the run fails."""


class Ciberrato(Base):
    """A robot in the CiberRato contest's simulator. The control tick follows the simulator's cycles."""

    settings: CiberratoSettings
    publishes = (ODOMETRY, MEASURES, RULES)
    _link: UdpLink
    _port: int
    """The one that the simulator keeps for this robot."""
    _terms: Accepted
    _loop_thread: int

    def __init__(self, settings: CiberratoSettings, device: Device) -> None:
        super().__init__(settings, device)
        check_contest_robot(device.config)
        self._simulator = f"the CiberRato simulator at {settings.host}:{settings.port}"
        self._wheels, self._signals, self._reckoning = Wheels(), Signals(), DeadReckoning()
        self._newest: Report | None = None
        self._published: Report | None = None
        self._sending: asyncio.Handle | None = None

    async def open(self) -> None:
        self._loop_thread = threading.get_ident()
        self._link = await open_udp(self.settings.host)
        try:
            await self._register()
            self._announce(self._terms)
        except BaseException:
            self._link.close()
            raise

    async def run(self) -> None:
        # One lost report brings no tick of its own.
        patience = max(2.5 * self._terms.cycle_time, 0.1)
        silence, heard = max(self.settings.silence, 2 * patience), time.monotonic()
        while True:
            self._keep_newest(self._link.take())
            if self._newest is not self._published:
                await self.device.next_cycle(patience)
                self._keep_newest(self._link.take())
                self._publish()
                heard = time.monotonic()
            elif time.monotonic() - heard > silence:
                await self.device.next_cycle(CYCLE)  # The run winds down in real time.
                since = f"cycle {self._newest.measures.cycle}" if self._newest else "it took the robot"
                raise DeviceError(
                    f"{self._simulator} has been silent for {silence:g} s, since {since}: "
                    "was it closed or reset?"
                )
            await self._link.wait(CYCLE)

    async def close(self) -> None:
        """The simulator has no watchdog and a datagram may be lost, so the last word is repeated."""
        self._wheels = Wheels()
        try:
            for said in range(1, _MOST_FAREWELLS + 1):
                self._send()
                unconfirmed = self._signals.end and not (self._newest and self._newest.ended)
                if said >= _FAREWELLS and not unconfirmed:
                    return
                await self._link.wait(CYCLE)
                self._keep_newest(self._link.take())
            self.device.log.warning("the simulator has not confirmed the end LED")
        finally:
            self._link.close()

    def command(self, value: Twist) -> None:
        self._wheels = Wheels.for_twist(value)
        self._send_soon()

    def stop(self) -> None:
        self._wheels = Wheels()
        if self._published and threading.get_ident() != self._loop_thread:
            self._send()  # At once, since the loop is blocked. Otherwise a cycle has one answer.
        else:
            self._send_soon()

    def signal(self, value: Signals) -> None:
        """The end LED stays lit, so that it is repeated until it arrives."""
        self._signals = value._replace(end=value.end or self._signals.end)
        self._send_soon()

    async def _register(self) -> None:
        settings, link = self.settings, self._link
        deadline, ask_at = self.device.now + settings.answer_time, self.device.now
        reports: Counter[int] = Counter()
        while (now := self.device.now) < deadline:
            if now >= ask_at:
                ask_at = now + _ASK_AGAIN
                if not reports:
                    link.send(registration(settings.name, settings.position, settings.angles), settings.port)
            await link.wait(min(ask_at, deadline) - now)
            refused, datagrams = False, link.take()
            for data, port in datagrams:
                message = decode(data)
                if isinstance(message, Accepted):
                    self._terms, self._port = message, port
                    self._keep_newest(datagrams)
                    return
                if isinstance(message, Report):
                    reports[port] += 1
                refused |= isinstance(message, Refused)
            if refused and not reports:
                which = (
                    f"start position {settings.position} is"
                    if settings.position
                    else "every start position is"
                )
                raise DeviceError(
                    f"{self._simulator} refused the robot: {which} taken, or not in its grid. "
                    "A robot keeps its place after its program ends, so restart the simulator"
                )
            for port, count in reports.items():
                if count >= _REPORTS_WITHOUT_REPLY:  # We are in, and to ask again would be refused.
                    self.device.log.warning(
                        "the simulator's reply was lost", assuming="the noise of challenge C4"
                    )
                    self._terms, self._port = _ASSUMED, port
                    return
        advice = link.trouble or "start it first, and check host and port"
        raise DeviceError(f"{self._simulator} did not answer in {settings.answer_time:g} s: {advice}")

    def _announce(self, terms: Accepted) -> None:
        if terms.on_request:
            raise DeviceError(
                f"{self._simulator} reports some sensors only on request ({', '.join(terms.on_request)}), "
                "which this driver does not do: turn Requestable off in its parameter file"
            )
        if terms.delayed:
            self.device.log.warning("the simulator delays some readings", sensors=", ".join(terms.delayed))
        bearings = tuple(math.radians(angle) for angle in self.settings.angles)
        noise = terms.motor_noise, terms.compass_noise, terms.infrared_noise
        self.device.publish(RULES, Rules(bearings, terms.targets, terms.cycles, *noise))
        self.device.publish(
            HEALTH, Health(True, identity=f"CiberRato, {terms.cycle_time * 1000:g} ms a cycle")
        )

    def _keep_newest(self, datagrams: list[tuple[bytes, int]]) -> None:
        for data, port in datagrams:
            if port == self._port and isinstance(report := decode(data), Report) and self._is_news(report):
                self._newest = report

    def _is_news(self, report: Report) -> bool:
        cycle, last = report.measures.cycle, self._newest
        if cycle > (self._terms.cycles or math.inf):
            return False
        return last is None or (report.follows(last) and cycle <= last.measures.cycle + _LONGEST_GAP)

    def _publish(self) -> None:
        report, last = self._newest, self._published
        assert report
        # Through cycles that we missed, the simulator kept to our last command.
        cycles = report.measures.cycle - last.measures.cycle if last and not last.ended else 0
        for _ in range(cycles):
            self._reckoning.advance(self._wheels)
        self.device.publish(ODOMETRY, self._reckoning.odometry(moving=cycles > 0))
        self.device.publish(MEASURES, report.measures)
        self._published = report

    def _send_soon(self) -> None:
        """Wheels and LEDs are commanded one after the other, and leave in one datagram."""
        if self._published and not self._sending:
            self._sending = asyncio.get_running_loop().call_soon(self._send)

    def _send(self) -> None:
        self._sending = None
        self._link.send(actions(self._wheels, self._signals), self._port)


class SignalSettings(Settings):
    via: str = "base"
    """The `ciberrato` device whose connection it shares."""


class CiberratoSignals(Actuator[Signals]):
    """The three LEDs of a robot in the CiberRato contest's simulator."""

    settings: SignalSettings
    actuator = "signals"

    def __init__(self, settings: SignalSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._robot = sibling(device, settings.via, Ciberrato)

    def command(self, value: Signals) -> None:
        self._robot.signal(value)

    def stop(self) -> None:
        self.command(Signals())
