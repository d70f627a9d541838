import asyncio
import ctypes
import os
import socket

import pytest

from robocore import ODOMETRY, Twist
from robocore.geometry import STILL
from robocore_drivers.transports.deadman import Deadman
from robocore_sim.emulation.arduino_bridge import BridgeEmulator
from robocore_sim.emulation.epuck import EpuckEmulator
from robocore_sim.emulation.pioneer import PioneerEmulator
from tests.cli import PATIENCE
from tests.drivers.wiring import assembled, emulated, on_our_loop

HOLDING_THE_GIL = ctypes.PyDLL(None)


def test_the_stop_is_written_while_no_python_can_run():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        theirs.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, (20).to_bytes(16, "little"))
        deadman, heard = Deadman(ours.fileno(), b"halt", 0.1), ctypes.create_string_buffer(4)
        deadman.feed(moving=True)
        HOLDING_THE_GIL.read(theirs.fileno(), heard, 4)
        deadman.close()
    assert heard.raw == b"halt"


def test_it_writes_nothing_to_a_base_at_rest_and_lets_go_of_the_port():
    reading, writing = os.pipe()
    deadman = Deadman(writing, b"halt", 0.02)
    deadman.feed(moving=False)
    HOLDING_THE_GIL.usleep(100_000)
    deadman.close()
    os.close(writing)
    assert os.read(reading, 10) == b""
    os.close(reading)


@on_our_loop
@pytest.mark.parametrize("kind", [PioneerEmulator, EpuckEmulator, BridgeEmulator])
async def test_a_base_is_sent_its_stop_when_commands_cease(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("robocore_sim.emulation.arduino_bridge._AUTO_STOP", 1e9)
    small = {"robot.footprint": None, "robot.radius": 0.037} if kind is EpuckEmulator else {}
    async with emulated(tmp_path, kind, set=small) as (bench, robot):
        own = {"devices": {"base": robot.config()}, "behaviours": {}, "safety.guard.sensors": []}
        driver = assembled(own | small).drivers["base"]
        await driver.open()
        serving = asyncio.create_task(driver.run())
        async with asyncio.timeout(PATIENCE):
            while bench.board[ODOMETRY].twist.vx < 0.05:
                driver.command(Twist(0.1))
                await asyncio.sleep(0.05)
            robot.watchdog = 1e9  # The devices' own watchdogs must not be what stops them.
            while bench.board[ODOMETRY].twist != STILL:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        serving.cancel()
        await driver.close()
