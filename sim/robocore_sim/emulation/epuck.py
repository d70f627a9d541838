"""An e-puck in the text mode of its sercom protocol."""

import math
import re
from typing import Any

from robocore.geometry import Pose, Twist
from robocore.messages.epuck import PROXIMITY_BEARINGS, PROXIMITY_FULL_SCALE
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.ports import Port
from robocore_sim.world.rays import Fan

_WHEEL, _TRACK, _RIM = 0.041, 0.053, 0.035
_STEP = math.pi * _WHEEL / 1000
_REACH, _FADE = 0.07, 0.012
"""Metres. A plausible curve for a pale wall, not a measured one."""
_AHEAD = Fan(0.0, 0.1, 1)


class EpuckEmulator(Emulator):
    """An e-puck. Like the real one, it drives on for ever when its host falls silent."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        self.speeds = [0, 0]
        self.steps = [0.0, 0.0]
        """As commanded: a stepper knows nothing of slip."""
        self.lit: set[int | str] = set()
        self._counted_at = bench.loop.time()
        self._request = b""

    def config(self) -> dict[str, Any]:
        return {"driver": "epuck", "port": self.port.address, "wheel_diameter": _WHEEL, "track": _TRACK}

    async def run(self) -> None:
        self.port.write(b"\f\aWELCOME to the SerCom protocol on e-Puck\r\n")

    def received(self, data: bytes) -> None:
        *requests, rest = re.split(rb"[\r\n]", self._request + data)
        self._request = rest[:256]
        for request in filter(None, requests):
            self.port.write(self.answer(request.decode("latin-1")).encode() + b"\r\n")

    def answer(self, request: str) -> str:
        now = self.bench.loop.time()
        elapsed, self._counted_at = now - self._counted_at, now
        self.steps = [steps + speed * elapsed for steps, speed in zip(self.steps, self.speeds, strict=True)]
        letter = request[0] if request[0] in "bg" else request[0].upper()
        match letter, [_int16(int(each)) for each in re.findall(r",(-?[0-9]+)", request)]:
            case "D", [left, right]:
                self._drive(left, right)
            case "S", _:
                self._drive(0, 0)
                self._light(8, 0)
            case "P", [left, right]:
                self.steps = [left, right]
            case "L", [number, action]:
                self._light(number, action)
            case "B" | "F", [action]:
                self._light("body" if letter == "B" else "front", action)
            case "E", _:
                return f"e,{self.speeds[0]},{self.speeds[1]}"
            case "Q", _:
                return "q," + ",".join(str(_int16(round(each))) for each in self.steps)
            case "N", _:
                return "n," + ",".join(str(self._reflected(each)) for each in PROXIMITY_BEARINGS)
            case "V", _:
                return "v,Version 1.2.2 emulated\r\nHW version: 0"
            case _:
                return "z,Command not found"
        return letter.lower()

    def _drive(self, left: int, right: int) -> None:
        left, right = self.speeds = [max(-1000, min(1000, each)) for each in (left, right)]
        self.bench.drive(Twist(_STEP * (left + right) / 2, 0.0, _STEP * (right - left) / _TRACK))

    def _light(self, which: int | str, action: int) -> None:
        for light in range(8) if isinstance(which, int) and which not in range(8) else [which]:
            on = light not in self.lit if action == 2 else action == 1
            (self.lit.add if on else self.lit.discard)(light)

    def _reflected(self, bearing: float) -> int:
        simulation = self.bench.simulation
        mount = Pose(_RIM * math.cos(bearing), _RIM * math.sin(bearing), bearing)
        distance = simulation.world.cast(simulation.body.pose.compose(mount), _AHEAD, _REACH)[0]
        return round(PROXIMITY_FULL_SCALE * math.exp(-distance / _FADE))


def _int16(number: int) -> int:
    return (number + 0x8000) % 0x10000 - 0x8000
