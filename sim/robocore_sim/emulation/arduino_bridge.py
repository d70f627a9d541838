"""An Arduino with the ros_arduino_bridge firmware. Its speed control is taken to be perfect."""

import asyncio
import math
import re
from typing import Any

from robocore.geometry import Pose, Twist
from robocore.messages import ODOMETRY
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.ports import Port

_WHEEL, _TRACK, _COUNTS_PER_TURN, _TOP_SPEED = 0.2, 0.4, 2000, 1.0
_COUNT = math.pi * _WHEEL / _COUNTS_PER_TURN
_FRAME, _AUTO_STOP, _BOOT = 0.033, 2.0, 0.3


class BridgeEmulator(Emulator):
    """A differential base with the ros_arduino_bridge firmware, which stops 2 s after its last command."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        self._encoders = ODOMETRY.of(bench.device(ODOMETRY).device.name)
        self._pose: Pose | None = None
        self.reset()

    def reset(self) -> None:
        """As at power-up. Opening a real port does this too, but a pseudo-terminal has no line for it."""
        self.counts = [0.0, 0.0]
        self.gains = "20:12:0:50"
        self.awake_at = self.bench.loop.time() + _BOOT
        self._request = b""
        self._drive(0.0, 0.0)

    def config(self) -> dict[str, Any]:
        return {
            "driver": "arduino_bridge",
            "port": self.port.address,
            "wheel_diameter": _WHEEL,
            "track": _TRACK,
            "counts_per_turn": _COUNTS_PER_TURN,
            "top_speed": _TOP_SPEED,
            "boot_time": _BOOT,
        }

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_FRAME)
            self._count()
            if self.bench.loop.time() - self.commanded_at > _AUTO_STOP and any(self.speeds):
                self._drive(0.0, 0.0)

    def received(self, data: bytes) -> None:
        if self.bench.loop.time() >= self.awake_at:
            *requests, rest = (self._request + data).split(b"\r")
            self._request = rest[-256:]
            for request in requests:
                self.port.write(self.answer(request.decode("latin-1")).encode() + b"\r\n")

    def answer(self, request: str) -> str:
        word, first, second, *_ = [*request.split(" "), "", ""]
        match word[-1:]:  # Each character before the first space replaces the one before, even an LF.
            case "b":
                return "57600"
            case "e":
                self._count()
                return " ".join(str(_signed(round(each), 32)) for each in self.counts)
            case "a" | "d" | "p":
                return "0"
            case "r":
                self.counts = [0.0, 0.0]
            case "m":
                self._drive(_argument(first) * _COUNT / _FRAME, _argument(second) * _COUNT / _FRAME)
            case "o":
                self._drive(_argument(first) * _TOP_SPEED / 255, _argument(second) * _TOP_SPEED / 255)
            case "u":
                self.gains = first
            case "c" | "w" | "x":
                pass
            case _:
                return "Invalid Command"
        return "OK"

    def _drive(self, left: float, right: float) -> None:
        left, right = self.speeds = [max(-_TOP_SPEED, min(_TOP_SPEED, each)) for each in (left, right)]
        self.commanded_at = self.bench.loop.time()
        self.bench.drive(Twist((left + right) / 2, 0.0, (right - left) / _TRACK))

    def _count(self) -> None:
        if odometry := self.bench.board.get(self._encoders):
            moved = (self._pose or odometry.pose).relative(odometry.pose)
            self._pose = odometry.pose
            ahead, turn = math.copysign(math.hypot(moved.x, moved.y), moved.x), moved.theta * _TRACK / 2
            self.counts = [self.counts[0] + (ahead - turn) / _COUNT, self.counts[1] + (ahead + turn) / _COUNT]


def _argument(text: str) -> int:
    number = re.match(r"-?[0-9]{1,15}", text)
    return _signed(int(number[0]), 16) if number else 0


def _signed(number: int, bits: int) -> int:
    return (number + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)
