"""An slcan adapter, and behind it the EPOS drives of the bench's base."""

import asyncio
import math
import re
from typing import Any

import numpy as np

from robocore.geometry import ORIGIN, Twist
from robocore.messages import ODOMETRY
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.epos_drive import EposDrive
from robocore_sim.emulation.ports import Port

_RADIUS, _GEAR, _COUNTS, _TRACK, _WHEELBASE = 0.11, 26, 2000, 0.4, 0.3
_TURNS_PER_METRE = _GEAR / (math.tau * _RADIUS)
_PERIOD = 0.01
_FRAME = re.compile(rb"t([0-7][0-9A-F]{2})([0-8])((?:[0-9A-F]{2})*)")


class EposEmulator(Emulator):
    """maxon drives behind slcan: two, or four on a mecanum base. Odd nodes are EPOS2, even EPOS4."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        self._mecanum = getattr(bench.device(ODOMETRY), "holonomic", False)
        arm = (_TRACK + _WHEELBASE) / 2 if self._mecanum else _TRACK / 2
        # Motor turns for a metre ahead, a metre to the left and a radian. The right side is mirrored.
        rows = [(1, -1, -arm), (-1, -1, -arm), (1, 1, -arm), (-1, 1, -arm)]
        self._to_motors = _TURNS_PER_METRE * np.array(
            rows if self._mecanum else [(1, 0, -arm), (-1, 0, -arm)]
        )
        self._to_body = np.linalg.pinv(self._to_motors)
        self._open, self._bitrate, self._text = False, b"", b""
        self._pose, self._turns = ORIGIN, np.zeros(len(self._to_motors))
        self.drives = [EposDrive(n + 1, 4 if n % 2 else 2, self._send) for n in range(len(self._to_motors))]

    def config(self) -> dict[str, Any]:
        shared = {"port": self.port.address, "wheel_radius": _RADIUS, "gear_ratio": _GEAR}
        shared |= {"encoder_counts": _COUNTS, "track": _TRACK}
        if self._mecanum:
            wheels = {"nodes": [1, 2, 3, 4], "reversed": [2, 4], "wheelbase": _WHEELBASE}
            return {"driver": "canopen.mecanum"} | shared | wheels
        return {"driver": "canopen.differential"} | shared | {"left": [1], "right": [2], "reversed": [2]}

    def received(self, data: bytes) -> None:
        *lines, rest = (self._text + data).split(b"\r")
        self._text = rest[-64:]
        for line in lines:
            frame = _FRAME.fullmatch(line)
            if frame and self._open and len(frame[3]) == 2 * int(frame[2]):
                self.port.write(b"z\r")
                self._follow_the_wheels()
                for drive in self.drives if self._bitrate == b"S8" else ():
                    drive.hear(int(frame[1], 16), bytes.fromhex(frame[3].decode()))
            else:
                self.port.write(b"\r" if self._obey(line) else b"\a")

    async def run(self) -> None:
        then = self.bench.loop.time()
        while True:
            await asyncio.sleep(_PERIOD)
            now = self.bench.loop.time()
            self._follow_the_wheels()
            for drive in self.drives:
                drive.step(now - then)
            vx, vy, omega = (self._to_body @ [drive.demand / 60 for drive in self.drives]).tolist()
            self.bench.drive(Twist(vx, vy if self._mecanum else 0.0, omega))
            then = now

    def _obey(self, line: bytes) -> bool:
        if line == (b"C" if self._open else b"O"):
            self._open = not self._open
        elif re.fullmatch(rb"S[0-8]", line) and not self._open:
            self._bitrate = line
        else:
            return not line
        return True

    def _send(self, can_id: int, data: bytes) -> None:
        if self._open and self._bitrate == b"S8":
            self.port.write(f"t{can_id:03X}{len(data)}{data.hex().upper()}\r".encode())

    def _follow_the_wheels(self) -> None:
        """The encoders count what the simulated odometry does, with its errors."""
        sample = self.bench.board.sample(ODOMETRY)
        if not sample or not math.isfinite(sum(sample.value.pose)):
            return
        x, y, turn = self._pose.relative(sample.value.pose)
        cos, sin = math.cos(turn / 2), math.sin(turn / 2)  # An arc's chord points halfway round it.
        self._turns += self._to_motors @ (cos * x + sin * y, cos * y - sin * x, turn)
        self._pose = sample.value.pose
        speeds, age = self._to_motors @ sample.value.twist, min(0.1, self.bench.loop.time() - sample.stamp)
        for drive, turns, speed in zip(self.drives, self._turns.tolist(), speeds.tolist(), strict=True):
            drive.counts, drive.rpm = (turns + speed * age) * _COUNTS, speed * 60
