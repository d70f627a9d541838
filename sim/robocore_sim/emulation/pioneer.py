"""The microcontroller of a Pioneer 3-AT."""

import asyncio
import math
import struct
from typing import Any

import numpy as np

from robocore.geometry import ORIGIN, STILL, Pose, Twist, wrap
from robocore.messages import BATTERY, BUMPER, ODOMETRY, SONAR, Bumper
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.ports import Port, Terminal

_OPEN, _CLOSE, _ENABLE, _SETA, _SETV, _SETRV, _VEL = 1, 2, 4, 5, 6, 10, 11
_CONFIG, _RVEL, _SETRA, _SONAR, _STOP = 18, 21, 23, 28, 29
_STEP, _STATUS_CYCLE, _SONAR_CYCLE, _STALL_AFTER = 0.02, 0.1, 0.04, 0.5
_BAUD, _NO_ECHO = 9600, 5000
_SONAR_DEGREES = (90, 50, 30, 10, -10, -30, -50, -90, -90, -130, -150, -170, 170, 150, 130, 90)


class _Axis:
    """Driving in mm, or turning in degrees."""

    def __init__(self, top: int, top_acceleration: int, acceleration: int) -> None:
        self.top, self.top_acceleration = top, top_acceleration
        self.limit, self.speeding, self.braking = top, acceleration, acceleration
        self.wanted, self.speed = 0, 0.0

    def set_acceleration(self, value: int) -> None:
        if value > 0:
            self.speeding = min(value, self.top_acceleration)
        elif value < 0:
            self.braking = min(-value, self.top_acceleration)

    def step(self, allowed: bool, seconds: float) -> float:
        change = allowed * max(-self.limit, min(self.limit, self.wanted)) - self.speed
        most = seconds * (self.braking if change * self.speed < 0 else self.speeding)
        self.speed += max(-most, min(most, change))
        return self.speed


class PioneerEmulator(Emulator):
    """A Pioneer 3-AT that speaks ARCOS."""

    subtype, millimetres_per_count, turn_factor = "p3at-sh", 1.0, 0.0034
    watchdog = 2.0
    """Seconds, as the robot is delivered."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        bench.device(ODOMETRY)
        self.opened = self.motors_on = self.stop_button = self.sonar_on = False
        self.ahead, self.around = _Axis(1200, 2000, 300), _Axis(360, 300, 100)
        self._input = bytearray()
        self._synced = 0
        """Steps of the handshake that are done."""
        self._origin = ORIGIN
        self._heard = self._free_at = self._fired_at = bench.loop.time()
        self._turn = 0

    def config(self) -> dict[str, Any]:
        ring = bool(self.bench.board.devices(SONAR))
        return {"driver": "pioneer", "port": self.port.address, "sonar": ring}

    def received(self, data: bytes) -> None:
        waiting = self._input
        waiting += data
        while len(waiting) >= 3:
            end = 3 + waiting[2]
            framed = waiting[:2] == b"\xfa\xfb" and 6 <= end <= 252
            if framed and len(waiting) < end:
                return
            if framed and _packet(payload := bytes(waiting[3 : end - 2])) == waiting[:end]:
                del waiting[:end]
                value = int.from_bytes(payload[2:4], "little")
                self._obey(payload[0], -value if payload[1:2] == b"\x1b" else value)
            else:
                del waiting[0]

    async def run(self) -> None:
        loop = self.bench.loop
        before = due = loop.time()
        while True:
            await asyncio.sleep(_STEP)
            now = loop.time()
            self._drive(now, now - before)
            before = now
            if now >= due - 1e-6:
                due = max(due + _STATUS_CYCLE, now)
                if self.opened:
                    packet = _packet(self._status(now))
                    on_the_wire = 10 * len(packet) / _BAUD if isinstance(self.port, Terminal) else 0
                    loop.call_later(on_the_wire, self.port.write, packet)

    def _obey(self, number: int, value: int) -> None:
        self._heard = self.bench.loop.time()
        if self._synced < 3:
            self._shake_hands(number)
        elif number == _CLOSE:
            self._synced, self.opened, self.motors_on = 0, False, False
        elif number == _OPEN and not self.opened:
            self.opened = self.sonar_on = True
            self._origin, self._fired_at = self._wheels(self._heard)[0], self._heard
        elif number == _CONFIG:
            self.port.write(_packet(self._configuration()))
        elif number == _ENABLE:
            self.motors_on = bool(value)
        elif number == _SONAR:
            self.sonar_on = bool(value)
        elif number == _STOP:
            self.ahead.wanted = self.around.wanted = 0
        elif number in (_VEL, _RVEL):
            (self.ahead if number == _VEL else self.around).wanted = value
        elif number in (_SETA, _SETRA):
            (self.ahead if number == _SETA else self.around).set_acceleration(value)
        elif number in (_SETV, _SETRV):
            axis = self.ahead if number == _SETV else self.around
            axis.limit = min(abs(value), axis.top)

    def _shake_hands(self, number: int) -> None:
        if number in (0, self._synced):
            self._synced = number + 1
            names = f"emulated\0Pioneer\0{self.subtype}\0" if number == 2 else ""
            self.port.write(_packet(bytes([number]) + names.encode()))
        else:
            self._synced = 0

    def _drive(self, now: float, seconds: float) -> None:
        self.motors_on &= not self.stop_button
        # The watchdog keeps the set speeds: they return with the next packet of any kind.
        allowed = self.opened and self.motors_on and now - self._heard < self.watchdog
        ahead, around = self.ahead.step(allowed, seconds), self.around.step(allowed, seconds)
        self.bench.drive(Twist(ahead / 1000, 0.0, math.radians(around)))
        if not (ahead or around) or self._wheels(now)[1] != STILL:
            self._free_at = now

    def _wheels(self, now: float) -> tuple[Pose, Twist]:
        if not (sample := self.bench.board.sample(ODOMETRY)):
            return ORIGIN, STILL
        pose, twist = sample.value
        if not math.isfinite(sum(pose) + sum(twist)):
            return self._origin, STILL
        return pose.advanced(twist, min(now - sample.stamp, _STATUS_CYCLE)), twist

    def _status(self, now: float) -> bytes:
        pose, twist = self._wheels(now)
        x, y, theta = self._origin.relative(pose)
        counts = [round(1000 * each / self.millimetres_per_count) % 0x8000 for each in (x, y)]
        speeds = [round(1000 * twist.vx + side * twist.omega / self.turn_factor) for side in (-1, 1)]
        bumper, battery = self.bench.board.get(BUMPER) or Bumper(), self.bench.board.get(BATTERY)
        decivolts = round(10 * battery.volts) if battery else 128
        contact = 0x0101 * (now - self._free_at > _STALL_AFTER) | bumper.front << 11 | bumper.rear << 3
        flags = self.motors_on | 0b110 * self.sonar_on | self.stop_button << 5
        heading, echoes = round(theta * 4096 / math.tau), self._echoes(now)
        fields = 0x32 + any(speeds), *counts, heading, *speeds, min(decivolts, 255), contact, heading, flags
        tail = decivolts, bool(battery and battery.charging), round(10 * math.degrees(twist.omega))
        return b"".join(
            [struct.pack("<BHHhhhBHhHxB", *fields, len(echoes)), *echoes, struct.pack("<5xHBh2x", *tail)]
        )

    def _echoes(self, now: float) -> list[bytes]:
        """Each of the two arrays fires its next transducer in every sonar cycle."""
        cycles = int((now - self._fired_at) / _SONAR_CYCLE)
        self._fired_at += cycles * _SONAR_CYCLE
        turns = range(self._turn, self._turn + min(cycles, 8) * self.sonar_on)
        self._turn = turns.stop % 8
        numbers = [first + turn % 8 for turn in turns for first in (0, 8)]
        return [struct.pack("<BH", number, self._range(number)) for number in numbers]

    def _range(self, number: int) -> int:
        """From the simulated transducer that looks the same way, from the same end of the robot."""
        if sonar := self.bench.board.get(SONAR):
            for (x, _, theta), distance in zip(sonar.mounts, sonar.ranges, strict=True):
                if (x >= 0) == (number < 8) and abs(wrap(theta - math.radians(_SONAR_DEGREES[number]))) < 0.1:
                    return 0 if math.isnan(distance) else round(np.clip(1000 * distance, 1, _NO_ECHO))
        return _NO_ECHO

    def _configuration(self) -> bytes:
        ahead, around = self.ahead, self.around
        return b"".join(
            [
                f"\x20Pioneer\0{self.subtype}\0EMU0001\0".encode(),
                struct.pack(
                    "<B5H", 1, around.top, ahead.top, around.top_acceleration, ahead.top_acceleration, 1000
                ),
                b"emulated\0",
                struct.pack(
                    "<B4xHBH2xH", round(1000 * _STATUS_CYCLE), 1, 1, 115, round(1000 * self.watchdog)
                ),
            ]
        )


def _packet(payload: bytes) -> bytes:
    total = 0
    for high, low in zip(payload[::2], payload[1::2], strict=False):
        total = (total + 256 * high + low) % 65536
    if len(payload) % 2:
        total ^= payload[-1]
    return bytes([0xFA, 0xFB, len(payload) + 2, *payload, total // 256, total % 256])
