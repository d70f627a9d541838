"""The LDROBOT LD06 and LD19 lasers."""

import math

from pydantic import Field, PositiveInt

from robocore import SCAN
from robocore_drivers.codecs.ld06 import LIMITS, Arc, Ld06Decoder, Ld06Turns
from robocore_drivers.codecs.turns import FIRST_BEAM
from robocore_drivers.lasers import LaserSettings, mounted_scan
from robocore_drivers.streaming import Line, StreamDriver


class Ld06Settings(LaserSettings):
    baud: PositiveInt = 230400
    beams: int = Field(default=360, ge=36, le=3600)
    """How many a scan has. Keep it below the points of a turn (450 at 10 Hz), or some stay empty."""


class Ld06(StreamDriver[Arc]):
    """An LDROBOT LD06 or LD19 all-round laser."""

    settings: Ld06Settings
    publishes = (SCAN,)

    def decoder(self) -> Ld06Decoder:
        return Ld06Decoder()

    async def greet(self, link: Line[Arc]) -> str:
        await link.next()
        return "LD06 or LD19"

    async def serve(self, link: Line[Arc]) -> None:
        settings, turns = self.settings, Ld06Turns(self.settings.beams)
        link.restart(self.decoder())  # What piled up while other devices were opened is old.
        while True:
            # Only a whole turn is a sign of life: a jammed head may go on sending frames.
            for turn in turns.feed(link.decoder.feed(await link.stream.read()))[-1:]:
                scan = mounted_scan(settings, turn.ranges, LIMITS, FIRST_BEAM, math.tau / settings.beams)
                self.device.publish(SCAN, scan, self.device.now - (turns.clock - turn.middle))
                self.heard()
