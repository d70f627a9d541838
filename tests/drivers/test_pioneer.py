"""The Pioneer's driver against its emulator, in real time."""

import asyncio
from contextlib import asynccontextmanager

import numpy as np
import pytest

from robocore import BATTERY, BUMPER, ODOMETRY, SONAR, DeviceError, Robot, Twist, behaviour
from robocore.errors import InputError
from robocore.geometry import STILL
from robocore.messages import HEALTH
from robocore_drivers.codecs.arcos import Command, encode
from robocore_drivers.codecs.pioneer_models import MODELS
from robocore_sim.emulation.pioneer import PioneerEmulator
from tests.cli import robocore
from tests.drivers.wiring import assembled, driving, emulated, eventually, on_our_loop

BASE = HEALTH.of("base")
RING = {"devices.sonar": {"driver": "sim.sonar", "mounts": [list(each) for each in MODELS["p3at"].sonars]}}
UNGUARDED = {"safety.guard.sensors": []}


class Older(PioneerEmulator):
    subtype, millimetres_per_count, watchdog = "p3at", 0.465, 0.6


@behaviour(layer="mission", needs=("base",))
async def forward(robot: Robot) -> None:
    async with robot.base.claim(reason="testing") as base:
        while True:
            base.command(Twist(0.2, 0, 0))
            await robot.tick()


def wheels(bench):
    return bench.board[ODOMETRY].twist


@asynccontextmanager
async def under_way(folder, ring=False):
    async with (
        emulated(folder, Older, set=RING if ring else {}) as (bench, robot),
        driving({"base": robot.config()}, forward, set={} if ring else UNGUARDED) as sim,
    ):
        await sim.until(lambda: wheels(bench).vx > 0.19, timeout=20)
        yield bench, robot, sim


@on_our_loop
async def test_it_reports_the_ring_the_battery_and_the_bumpers(tmp_path):
    half = RING | {"devices.battery.level": 0.5}
    async with emulated(tmp_path, PioneerEmulator, tcp=True, set=half) as (bench, robot):
        async with driving({"base": robot.config()}) as sim:
            await sim.until(
                lambda: (ring := sim.board.get(SONAR)) and np.isfinite(ring.ranges).all(), timeout=20
            )
            np.testing.assert_allclose(sim.board[SONAR].ranges, bench.board[SONAR].ranges, atol=0.15)
            assert sim.board[BATTERY] == pytest.approx((0.5, 11.9, False), abs=0.01)
            assert sim.board[BUMPER] == (False, False)
            assert sim.board[BASE].identity == "p3at-sh 'emulated', serial EMU0001, watchdog 2 s"
            assert (robot.ahead.speeding, robot.ahead.braking, robot.around.braking) == (1200, 1200, 215)
        await eventually(lambda: not robot.opened)


@on_our_loop
async def test_unplugged_it_stops_by_its_watchdog_and_the_way_meanwhile_is_counted(tmp_path):
    async with under_way(tmp_path) as (bench, robot, sim):
        robot.port.unplug()
        await sim.until(lambda: wheels(bench) == STILL and sim.drive.stop, timeout=20)
        assert sim.drive.stop.reason.startswith("base has been silent")
        assert bench.board[ODOMETRY].pose.x > sim.board[ODOMETRY].pose.x + 0.05
        await robot.port.plug()
        await sim.until(lambda: wheels(bench).vx > 0.19, timeout=20)
        sim.estop()
        await sim.until(lambda: wheels(bench) == STILL == sim.board[ODOMETRY].twist, timeout=20)
        assert sim.board[ODOMETRY].pose == pytest.approx(bench.board[ODOMETRY].pose, abs=0.02)


@on_our_loop
async def test_trouble_is_named_and_motors_that_were_switched_off_stay_off(tmp_path):
    def stopped_by(words):
        return sim.until(lambda: sim.drive.stop and words in sim.drive.stop.reason, timeout=20)

    async with under_way(tmp_path, ring=True) as (bench, robot, sim):
        bench.simulation.inject("base:stalled")
        await sim.until(lambda: "stalled on the left and right" in sim.board[BASE].detail, timeout=20)
        bench.simulation.inject("base:ok")
        robot.sonar_on = False
        await stopped_by("sonars give no readings")
        robot.stop_button = True
        await stopped_by("stop button is pressed")
        robot.stop_button, robot.sonar_on = False, True
        await stopped_by("motors are off")
        assert robot.ahead.wanted == 0
        robot.motors_on = True
        await sim.until(lambda: robot.ahead.wanted > 0, timeout=20)
        robot.port.unplug()
        robot.motors_on = False
        await robot.port.plug()
        await stopped_by("motors are off")
        assert (sim.board[BASE].reconnections, robot.motors_on, robot.ahead.wanted) == (1, False, 0)


@on_our_loop
async def test_the_speed_that_a_dead_host_left_is_never_woken(tmp_path):
    async with emulated(tmp_path, Older) as (bench, robot):
        handshake = b"".join(map(encode, (Command.SYNC0, Command.SYNC1, Command.SYNC2, Command.OPEN)))
        robot.received(handshake + encode(Command.ENABLE, 1) + encode(Command.VEL, 100))
        await eventually(lambda: wheels(bench).vx > 0)
        await eventually(lambda: wheels(bench) == STILL)
        before = bench.simulation.truth().pose
        async with driving({"base": robot.config()}, set=UNGUARDED) as sim:
            await sim.until(lambda: sim.board.get(BUMPER), timeout=20)
            assert (robot.motors_on, bench.simulation.truth().pose) == (True, before)


@on_our_loop
async def test_only_commands_feed_the_watchdog_and_zero_comes_first_after_a_gap(tmp_path):
    async with emulated(tmp_path, Older) as (bench, robot):
        driver = assembled({"devices": {"base": robot.config()}, "behaviours": {}} | UNGUARDED).drivers[
            "base"
        ]
        await driver.open()
        driver.link.deadman.close()  # As if the host had died.
        serving = asyncio.create_task(driver.run())
        await eventually(lambda: driver.command(Twist(0.1, 0, -0.2)) or wheels(bench).vx > 0.09)
        await eventually(lambda: wheels(bench) == STILL)
        assert (robot.ahead.wanted, robot.around.wanted) == (100, -11)
        driver.command(Twist(0.3, 0, 0))
        await eventually(lambda: (robot.ahead.wanted, robot.around.wanted) == (0, 0))
        serving.cancel()
        await asyncio.wait([serving])
        await driver.close()


@on_our_loop
@pytest.mark.parametrize(
    ("stored", "config", "advised"),
    [
        ({"watchdog": 0}, {}, "watchdog is off"),
        ({"watchdog": 5}, {}, "at most 2000 ms"),
        ({"subtype": "powerbot"}, {}, "it is a 'powerbot'"),
        ({}, {"robot.limits.acceleration": 3}, "acceleration: lower that to 2"),
    ],
)
async def test_a_robot_that_cannot_be_driven_safely_is_refused(tmp_path, stored, config, advised):
    async with emulated(tmp_path, type("Odd", (PioneerEmulator,), stored)) as (_, robot):
        with pytest.raises(DeviceError, match=advised):
            async with driving({"base": robot.config()}, set=config | UNGUARDED):
                pass
        assert not robot.motors_on


def test_a_control_rate_that_the_wire_cannot_carry_is_refused():
    with pytest.raises(InputError, match="too slow for 50 commands a second"):
        assembled({"devices.base": {"driver": "pioneer", "port": "/dev/ttyS0"}, "rate_hz": 50})


def test_the_sonars_cannot_be_off_when_they_are_all_that_the_guard_has():
    base = {"driver": "pioneer", "port": "/dev/ttyS0", "sonar": False}
    with pytest.raises(InputError, match="the guard needs the sonars"):
        assembled({"devices.base": base, "devices.lidar": False})


def test_the_example_config_is_sound():
    assert robocore("check", "--config", "builtin:hardware/pioneer.yaml").status == 0
