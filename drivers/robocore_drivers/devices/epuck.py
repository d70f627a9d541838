"""The e-puck, version 1, over Bluetooth."""

import math

from pydantic import PositiveFloat

from robocore import Device, Settings
from robocore.devices import Actuator
from robocore.messages import ODOMETRY
from robocore.messages.epuck import PROXIMITY, Leds, Proximity
from robocore_drivers.codecs import epuck
from robocore_drivers.codecs.epuck import Answer
from robocore_drivers.polled_base import Drivetrain, PolledBase, PolledSettings
from robocore_drivers.streaming import Line
from robocore_drivers.supervision import sibling

_LIGHTS_PER_POLL = 2
"""Each takes a round trip, for which odometry must wait."""


class EpuckSettings(PolledSettings):
    wheel_diameter: PositiveFloat = 0.041
    """Metres. Both 0.040 and 0.041 are quoted: measure yours."""
    track: PositiveFloat = 0.053
    """Metres between the wheels."""


class Epuck(PolledBase[Answer]):
    """An e-puck's wheels and proximity sensors. It has no watchdog: it drives on if the host or link dies."""

    settings: EpuckSettings
    publishes = (ODOMETRY, PROXIMITY)
    acknowledgement = epuck.SpeedsSet
    marker = epuck.ASK_SPEEDS, epuck.Speeds

    def __init__(self, settings: EpuckSettings, device: Device) -> None:
        step = math.pi * settings.wheel_diameter / epuck.STEPS_PER_TURN
        top = step * epuck.TOP_STEPS_PER_SECOND
        super().__init__(settings, device, Drivetrain(settings.track, step, 16, step, top))
        self.leds = self._shown = Leds()
        self._unconfirmed: tuple[bytes, Leds] | None = None

    async def open(self) -> None:
        self.device.log.warning(
            "this robot has no watchdog",
            why="an e-puck keeps its last speed if this program is killed or Bluetooth drops",
            advice="run it on the floor or inside walls, never on an open table",
        )
        await super().open()

    def decoder(self) -> epuck.EpuckDecoder:
        return epuck.EpuckDecoder()

    def speeds(self, left: int, right: int) -> bytes:
        return epuck.set_speeds(left, right)

    def halt(self, link: Line[Answer]) -> None:
        super().halt(link)
        link.write(epuck.ALL_OFF)
        self.leds, self._shown, self._unconfirmed = Leds(), Leds(), None

    def why_mute(self, link: Line[Answer]) -> str:
        return f"{super().why_mute(link)}; the e-puck's selector must be at 3"

    async def greet(self, link: Line[Answer]) -> str:
        while True:
            self.halt(link)
            if version := await self.exchange(link, epuck.ASK_VERSION, epuck.Version):
                return f"e-puck, {version.text}"

    async def poll(self, link: Line[Answer]) -> None:
        if steps := await self.ask(link, epuck.ASK_STEPS, epuck.Steps):
            self.counted(steps)
        asked = self.device.now
        if proximity := await self.ask(link, epuck.ASK_PROXIMITY, Proximity):
            self.device.publish(PROXIMITY, proximity, (asked + self.device.now) / 2)
        for _ in range(_LIGHTS_PER_POLL):
            # A request whose answer is lost may have been obeyed, so it is repeated even if no longer wanted.
            change = self._unconfirmed = self._unconfirmed or epuck.set_lights(self.leds, self._shown)
            if not change or await self.ask(link, change[0], epuck.LightSet) is None:
                break
            self._shown, self._unconfirmed = change[1], None


class LedSettings(Settings):
    via: str = "base"
    """The `epuck` device whose connection it shares."""


class EpuckLeds(Actuator[Leds]):
    """An e-puck's lights. They are dark unless a behaviour commands them."""

    settings: LedSettings
    actuator = "leds"

    def __init__(self, settings: LedSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._robot = sibling(device, settings.via, Epuck)

    def command(self, value: Leds) -> None:
        if self._robot.link:
            self._robot.leds = value

    def stop(self) -> None:
        self.command(Leds())
