"""An emulated satellite receiver."""

import asyncio
import math
from typing import Any

from robocore.geometry import Pose
from robocore.messages import POSE_FIX
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.ports import Port

_ORIGIN = -22.86, -43.23
_ANTENNA = Pose(-0.15, 0.1, 0.0)
_PERIOD = 0.01


class NmeaEmulator(Emulator):
    """A satellite receiver with two antennas and an RTK fix, speaking NMEA 0183."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        self.quality = 4
        """As in GGA, where 0 is no fix."""
        self.has_heading = True
        self._key = POSE_FIX.of(bench.device(POSE_FIX).device.name)

    def config(self) -> dict[str, Any]:
        place = {"origin": list(_ORIGIN), "mount": list(_ANTENNA)}
        return {"driver": "nmea", "port": self.port.address, **place, "latency": _PERIOD}

    async def run(self) -> None:
        told = None
        while True:
            await asyncio.sleep(_PERIOD)
            if (fix := self.bench.board.sample(self._key)) and fix is not told:
                told = fix
                self.port.write(b"".join(map(sentence, self._epoch(fix.value, fix.stamp))))

    def _epoch(self, pose: Pose, stamp: float) -> list[str]:
        minutes, hundredths = divmod(round(stamp * 100), 6000)
        utc = f"{minutes // 60 % 24:02}{minutes % 60:02}{hundredths / 100:05.2f}"
        if not self.quality or math.isnan(pose.x):
            return [f"GNRMC,{utc},V,,,,,,,010126,,,N", f"GNGGA,{utc},,,,,0,00,99.99,,,,,,", "GNHDT,,T"]
        antenna = pose.compose(_ANTENNA)
        heading = f"{(90 - math.degrees(antenna.theta)) % 360:.3f}" if self.has_heading else ""
        place = _place(antenna.x, antenna.y)
        return [
            f"GNRMC,{utc},A,{place},,,010126,,,A",
            f"GNGGA,{utc},{place},{self.quality},14,0.8,5.0,M,-5.0,M,,",
            f"GNHDT,{heading},T",
        ]


def _place(east: float, north: float) -> str:
    """By the series for the length of a degree on WGS 84, which is good to a millimetre near the origin."""
    phi = math.radians(_ORIGIN[0])
    of_latitude = 111132.954 - 559.822 * math.cos(2 * phi) + 1.175 * math.cos(4 * phi)
    of_longitude = 111412.84 * math.cos(phi) - 93.5 * math.cos(3 * phi) + 0.118 * math.cos(5 * phi)
    latitude, longitude = _ORIGIN[0] + north / of_latitude, _ORIGIN[1] + east / of_longitude
    return f"{_angle(latitude, 2, 'NS')},{_angle(longitude, 3, 'EW')}"


def _angle(degrees: float, width: int, sides: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 7), 60)
    return f"{int(whole):0{width}}{minutes:010.7f},{sides[degrees < 0]}"


def sentence(body: str) -> bytes:
    checksum = 0
    for byte in body.encode():
        checksum ^= byte
    return f"${body}*{checksum:02X}\r\n".encode()
