"""What every base on CANopen drives shares: bringing them up together, and stopping them together."""

import math
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from robocore import ODOMETRY, BadSetting, Device, DeviceError, Twist
from robocore.devices import Base
from robocore_drivers.codecs import canopen
from robocore_drivers.codecs.cia402 import Control, State, blames_the_drive
from robocore_drivers.devices.canopen_network import Drive, Feedback, Network
from robocore_drivers.supervision import Supervised, SupervisedSettings
from robocore_drivers.transports.can import open_can
from robocore_drivers.wheels import Layout, WheelOdometry, rolled, within

Node = Annotated[int, Field(ge=1, le=127)]

_AT_REST = 0.01
"""m/s at the rim."""
_LONGEST_UNSEEN = 2.0
"""Metres that a wheel may have rolled while we were away. More is taken for a counter that started again."""


class CanSettings(SupervisedSettings):
    port: str = Field(pattern=r"^[^\x00]+$")
    """A SocketCAN interface such as can0, or the path of an slcan adapter's serial port."""
    bitrate: Literal[20000, 50000, 125000, 250000, 500000, 1000000] = 1000000
    """Of the bus, in bit/s. An slcan adapter is set to it; a SocketCAN interface is set with `ip link`."""
    baud: PositiveInt = 115200
    """Of an slcan adapter's serial port, in bits a second."""
    adapter_wait: NonNegativeFloat = Field(default=0.0, le=10)
    """Seconds to wait for an slcan adapter that restarts when its port is opened, as Arduinos do."""
    wheel_radius: float = Field(ge=0.001, le=10)
    """Of each wheel, in metres."""
    gear_ratio: float = Field(ge=0.01, le=10000)
    """Turns of the motor in one of the wheel."""
    encoder_counts: int = Field(ge=1, le=2**31)
    """In one turn of the motor: four for each line of the encoder."""
    reversed: tuple[Node, ...] = ()
    """The drives whose positive direction rolls the robot backwards."""
    acceleration: PositiveFloat = Field(default=2.0, le=1000)
    """The drives' own ramp at the rim, in m/s². They brake by it at a stop, and when the host dies."""
    watchdog: float = Field(default=0.3, ge=0.02, le=2)
    """Seconds without the host's heartbeat after which a drive brakes; and without a drive's answer, all."""
    host_node: Node = 127
    """The node id under which the host sends its heartbeat."""
    rate_hz: float = Field(default=20.0, ge=5, le=200)
    """Odometry readings a second."""


class CanBase(Supervised[Network], Base):
    """The layout has one wheel for each node, in their order."""

    settings: CanSettings
    greeting_time = 15.0

    def __init__(self, settings: CanSettings, device: Device, layout: Layout, nodes: tuple[int, ...]) -> None:
        super().__init__(settings, device)
        _check(settings, device, nodes)
        self._layout, self._nodes = layout, nodes
        self._signs = [-1 if node in settings.reversed else 1 for node in nodes]
        motor_turn = math.tau * settings.wheel_radius / settings.gear_ratio
        self._speed_per_rpm, self._count_length = motor_turn / 60, motor_turn / settings.encoder_counts
        self._odometry = WheelOdometry(layout, self._count_length, bits=32)
        self._counts = [0] * len(nodes)
        self._beats = 0
        self._enabled = self._has_run = False
        self._kept_faults: dict[int, str] = {}
        self._to_reset: set[int] = set()

    def wheel_speeds(self, twist: Twist) -> tuple[float, ...]:
        return self._layout.wheels(twist)

    def publish_more(self, feedback: list[Feedback], stamp: float) -> None:
        """Whatever goes with each odometry reading."""

    def command(self, value: Twist) -> None:
        if not (network := self.link):
            return
        if self._enabled:
            top = min(drive.top_rpm for drive in network.drives.values())
            rpms = within([speed / self._speed_per_rpm for speed in self.wheel_speeds(value)], top)
            network.command(Control.ENABLE, [sign * rpm for sign, rpm in zip(self._signs, rpms, strict=True)])
        network.link.send(canopen.heartbeat(self.settings.host_node))
        self._beats += 1

    async def connect(self) -> Network:
        settings = self.settings
        link = await open_can(settings.port, settings.bitrate, settings.baud, settings.adapter_wait)
        return Network(link, self._nodes, self.heard)

    async def greet(self, link: Network) -> str:
        await link.halt()
        names = [await link.identify(drive) for drive in link.drives.values()]
        self._to_reset = {node for node, drive in link.drives.items() if await self._needs_reset(link, drive)}
        for node, drive in link.drives.items():
            if await link.has_restarted(node):
                self._odometry.restart()
            if (
                counts := 4 * await link.read(node, drive.model.encoder_lines)
            ) != self.settings.encoder_counts:
                self.device.log.warning("encoder_counts is not the drive's", node=node, drive_has=counts)
            await link.configure(drive, self.settings.acceleration / self._speed_per_rpm)
        return ", ".join(names)

    async def serve(self, link: Network) -> None:
        if not self.device.probing:
            await self._bring_up(link)
        first = True
        while True:
            stamp = self.device.now
            feedback = await self._sample(link)
            for drive, each in zip(link.drives.values(), feedback, strict=True):
                if self._enabled and each.state != State.ENABLED:
                    raise DeviceError(drive.describe(each.state))
                if self.device.probing and each.state.faulty:
                    self.report(f"{drive.describe(each.state)}; a run resets it if it can")
            self._publish(feedback, stamp, first)
            first = False
            await link.listen(stamp + 1 / self.settings.rate_hz - self.device.now)

    async def part(self, link: Network) -> None:
        # The drives' watchdogs stay armed, and so cover a stop that does not arrive.
        was_enabled, self._enabled = self._enabled, False
        if was_enabled:
            link.command(Control.QUICK_STOP, [0.0] * len(self._nodes))
        for node, drive in link.drives.items():
            if drive.emergency and blames_the_drive(drive.emergency.register):
                self._kept_faults[node] = drive.describe(State.FAULT)

    async def _needs_reset(self, link: Network, drive: Drive) -> bool:
        """Starting the controller resets any fault. After that only a lost connection is forgiven."""
        if not (await link.state(drive.node)).faulty:
            self._kept_faults.pop(drive.node, None)
            return False
        if self._has_run:
            if blames_the_drive(await link.read(drive.node, canopen.ERROR_REGISTER)):
                self._kept_faults.setdefault(drive.node, drive.describe(State.FAULT))
            if fault := self._kept_faults.get(drive.node):
                raise DeviceError(f"{fault}: mend the cause, then restart that drive or the controller")
        return True

    async def _bring_up(self, link: Network) -> None:
        """Ticks may begin long after the greeting, and only they send heartbeats. So this waits for them."""
        while any(abs(each.rpm) * self._speed_per_rpm > _AT_REST for each in await self._sample(link)):
            self.report("waiting for the wheels to stand still")
            await link.listen(1 / self.settings.rate_hz)
        self.report()
        await self._next_beat(link)
        await link.arm(self.settings.host_node, self.settings.watchdog)
        await self._next_beat(link)  # A drive's watch begins with the first heartbeat that it hears.
        self._has_run = True
        for node, drive in link.drives.items():
            await link.enable(drive, reset_fault=node in self._to_reset)
        self._kept_faults.clear()
        self._enabled = True

    async def _next_beat(self, link: Network) -> None:
        beats = self._beats
        while beats == self._beats:
            await link.listen(1 / self.settings.rate_hz)
            await self._sample(link)

    async def _sample(self, link: Network) -> list[Feedback]:
        return await link.sample(self.settings.watchdog)

    def _publish(self, feedback: list[Feedback], stamp: float, after_gap: bool) -> None:
        signed = list(zip(self._signs, feedback, strict=True))
        before, self._counts = self._counts, [sign * each.counts for sign, each in signed]
        furthest = max(abs(rolled(now, old, 32)) for now, old in zip(self._counts, before, strict=True))
        if after_gap and furthest * self._count_length > _LONGEST_UNSEEN:
            self._odometry.restart()
        twist = self._layout.twist([sign * each.rpm * self._speed_per_rpm for sign, each in signed])
        self.device.publish(ODOMETRY, self._odometry.update(self._counts, stamp)._replace(twist=twist), stamp)
        self.publish_more(feedback, stamp)


def _check(settings: CanSettings, device: Device, nodes: tuple[int, ...]) -> None:
    if twice := sorted({node for node in nodes if nodes.count(node) > 1}):
        raise BadSetting(f"node {twice[0]} is given to two wheels")
    if settings.host_node in nodes:
        raise BadSetting(f"{settings.host_node} is a drive's id: choose a free one", "host_node")
    if strangers := [node for node in settings.reversed if node not in nodes]:
        raise BadSetting(f"node {strangers[0]} is not one of this base's drives", "reversed")
    if settings.watchdog < (least := 2 * device.config.period):
        raise BadSetting(f"must be at least two control ticks, {least:g} s", "watchdog")
    if settings.silence <= (least := settings.watchdog + 1 / settings.rate_hz):
        raise BadSetting(f"must be longer than the watchdog and one reading, {least:g} s", "silence")
    if settings.acceleration < (least := device.config.robot.limits.acceleration):
        raise BadSetting(f"must be at least the {least:g} m/s² that the gate counts on", "acceleration")
