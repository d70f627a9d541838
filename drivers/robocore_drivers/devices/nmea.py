"""Satellite receivers that speak NMEA 0183."""

from pydantic import Field, PositiveFloat, PositiveInt

from robocore import ODOMETRY, POSE_FIX, BadSetting, Device, Twist
from robocore.errors import InputError
from robocore_drivers.codecs.nmea import Message, NmeaDecoder
from robocore_drivers.fixes import Fixes, FixSettings
from robocore_drivers.streaming import Line, PortSettings, StreamDriver

_ODOMETRY_STALE_AFTER = 0.5


class NmeaSettings(FixSettings, PortSettings):
    baud: PositiveInt = 9600
    silence: PositiveFloat = 3.0
    """Seconds without a good sentence after which the connection is closed and opened again."""
    latency: float = Field(default=0.1, ge=0, le=2)
    """Seconds from the measuring of a position to the end of its sentence."""


class Nmea(StreamDriver[Message]):
    """A satellite receiver that gives position and heading in NMEA 0183."""

    settings: NmeaSettings
    publishes = (POSE_FIX,)

    def __init__(self, settings: NmeaSettings, device: Device) -> None:
        super().__init__(settings, device)
        try:
            self.decoder()  # So that `robocore check` tells of a missing extra.
        except InputError as error:
            raise BadSetting(str(error), "driver") from None

    def decoder(self) -> NmeaDecoder:
        return NmeaDecoder()

    async def greet(self, link: Line[Message]) -> str:
        await link.next()
        return "NMEA 0183 receiver"

    async def serve(self, link: Line[Message]) -> None:
        fixes = Fixes(self.settings, self.device.now)
        link.restart(self.decoder())  # What piled up while other devices were opened is old.
        while True:
            message = await link.next()
            self.heard()
            if fix := fixes.feed(message, self.device.now, self._twist()):
                self.device.publish(POSE_FIX, fix.value, fix.stamp - self.settings.latency)
            self.report(fixes.trouble(self.device.now))

    def _twist(self) -> Twist | None:
        odometry = self.device.latest(ODOMETRY)
        fresh = odometry and self.device.now - odometry.stamp < _ODOMETRY_STALE_AFTER
        return odometry.value.twist if odometry and fresh else None
