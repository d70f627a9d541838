"""The CANopen bases against the emulated drives, over slcan on a pseudo-terminal."""

import asyncio
import math
from contextlib import asynccontextmanager

import pytest

from robocore import ODOMETRY, DeviceError, Twist
from robocore.errors import InputError
from robocore.geometry import STILL
from robocore.messages import HEALTH
from robocore.messages.rail import MOTOR_CURRENT, WHEEL_RATIOS, WheelRatios
from robocore.probe import probe
from robocore_sim.emulation.epos import EposEmulator
from robocore_sim.emulation.ld06 import Ld06Emulator
from tests.cli import robocore
from tests.drivers.wiring import ROOM, WISH, assembled, driving, emulated, eventually, on_our_loop, steer

BASE = HEALTH.of("base")
FOUR = {"devices.base.driver": "sim.mecanum"}
RPM = 26 * 60 / (math.tau * 0.11)
"""Of the emulator's motors, at 1 m/s."""


@asynccontextmanager
async def moving(folder, twist=Twist(0.2), bench_set=None):  # noqa: B008
    async with (
        emulated(folder, EposEmulator, set=bench_set) as (bench, epos),
        driving({"base": epos.config()}, steer, set={"behaviours.steer": {}}) as sim,
    ):
        sim.board.write(WISH, twist, by="test")
        await sim.until(lambda: sim.board[ODOMETRY].twist == pytest.approx(twist, abs=0.02), timeout=15)
        yield bench, epos, sim


def standing(epos):
    return all(drive.demand == 0 and abs(drive.rpm) < 1 for drive in epos.drives)


def target(drive):
    return (drive.values[0x60FF, 0] + 2**31) % 2**32 - 2**31


@on_our_loop
async def test_navigate_goes_round_an_obstacle_through_the_wires(tmp_path):
    post = {"wall": [[0.9, -0.15], [0.9, 0.05]], "thickness": 0.1}
    async with emulated(tmp_path, EposEmulator, Ld06Emulator, set={"sim.world.shapes": [*ROOM, post]}) as rig:
        bench, epos, laser = rig
        devices = {"base": epos.config(), "lidar": laser.config()}
        async with driving(devices, set={"navigation": {}, "behaviours": {"localise": {}}}) as sim:
            ending = await sim.do("NAVIGATE(1.8, 0)", timeout=90)
        truth = bench.simulation.truth()
    assert (ending.outcome, truth.collisions) == ("succeeded", 0), ending
    assert math.dist(truth.pose.point, (1.8, 0)) < 0.25


@on_our_loop
async def test_the_drives_brake_by_themselves_when_ticks_cease(tmp_path, monkeypatch):
    async with moving(tmp_path) as (_, epos, sim):
        driver = sim.controller.assembly.drivers["base"]
        with monkeypatch.context() as patch:
            # The driver's own task runs on, and is kept from sending its stop, as if the host had died.
            patch.setattr(driver, "command", lambda _: None)
            patch.setattr(driver.link, "command", lambda *_: None)
            patch.setattr(driver, "connect", asyncio.Event().wait)
            await eventually(lambda: standing(epos))
            assert [(drive.state, drive.values[0x1001, 0]) for drive in epos.drives] == [("fault", 0x10)] * 2
            assert all(target(drive) for drive in epos.drives)
            assert "heartbeat was missed" in sim.board[BASE].detail


@on_our_loop
async def test_unplugging_stops_it_and_plugging_in_recovers_with_true_odometry(tmp_path):
    async with moving(tmp_path) as (bench, epos, sim):
        epos.port.unplug()
        await sim.until(lambda: standing(epos) and sim.drive.stop, timeout=15)
        assert epos.port.address in sim.drive.stop.reason
        sim.board.write(WISH, STILL, by="test")
        await epos.port.plug()
        await sim.until(lambda: not sim.controller.sensors.stale(sim.now), timeout=15)
        assert [(drive.state, target(drive)) for drive in epos.drives] == [("enabled", 0)] * 2
        assert sim.board[ODOMETRY].pose == pytest.approx(bench.board[ODOMETRY].pose, abs=0.005)


@on_our_loop
async def test_one_drive_in_trouble_stops_both_and_its_own_fault_is_not_forgiven(tmp_path):
    async with moving(tmp_path, Twist(0.1)) as (_, epos, sim):
        left, right = epos.drives

        async def stops(words):
            await sim.until(lambda: words in sim.board[BASE].detail, timeout=15)
            await sim.until(lambda: left.state != "enabled" and target(left) == 0, timeout=15)

        async def recovers():
            await sim.until(lambda: left.demand > 100 and right.demand < -100, timeout=15)

        right.power_on()
        await stops("drive 2 has restarted")
        await recovers()
        right.connected = False
        await stops("drive 2 is silent")
        right.connected = True
        await recovers()
        right.fail(0x2310, 0x02)
        await stops("overcurrent")
        last = sim.board.sample(ODOMETRY).stamp
        await stops("(overcurrent, code 2310): mend the cause")
        assert (right.state, sim.board.sample(ODOMETRY).stamp) == ("fault", last)


@on_our_loop
async def test_a_mecanum_base_moves_sideways_and_is_left_stopped(tmp_path):
    async with moving(tmp_path, Twist(0.1, 0.2, 0.0), FOUR) as (bench, epos, _):
        wanted = [-0.1 * RPM, -0.3 * RPM, 0.3 * RPM, 0.1 * RPM]
        await eventually(lambda: list(map(target, epos.drives)) == pytest.approx(wanted, abs=1))
        assert bench.simulation.truth().pose.y > 0.005
    assert list(map(target, epos.drives)) == [0] * 4


@on_our_loop
async def test_a_rail_car_applies_bounded_ratios_while_they_are_fresh(tmp_path):
    async with emulated(tmp_path, EposEmulator, set=FOUR) as (_, epos):
        entry = {key: value for key, value in epos.config().items() if key not in ("track", "wheelbase")}
        rail = {"base": entry | {"driver": "canopen.rail"}}
        async with driving(rail, steer, set={"behaviours.steer": {}}) as sim:

            def turning_at(*ratios):
                wanted = [0.2 * RPM * ratio for ratio in ratios]
                return list(map(target, epos.drives)) == pytest.approx(wanted, abs=1)

            def compensated():
                sim.board.write(WHEEL_RATIOS, WheelRatios(0.9, 1.1, 0.0, 5.0), by="test")
                return turning_at(0.9, -1.1, 0.7, -1.3)

            sim.board.write(WISH, Twist(0.2), by="test")
            await sim.until(compensated, timeout=15)
            await sim.until(lambda: turning_at(1, -1, 1, -1), timeout=15)
            amperes = pytest.approx(0.2 * RPM / 1000, abs=0.005)
            await sim.until(lambda: sim.board[MOTOR_CURRENT] == amperes, timeout=15)
            x, y, theta = sim.board[ODOMETRY].pose
            assert x > 0.02 and y == theta == 0


@on_our_loop
async def test_nothing_is_enabled_by_a_probe_or_before_the_first_tick(tmp_path):
    async with emulated(tmp_path, EposEmulator) as (_, epos):
        bare = {"devices": {"base": epos.config()}, "behaviours": {}, "navigation": False}
        (report,) = await probe(assembled(bare), 0.3)
        assert (report["ok"], report["identity"][:8]) == (True, "1: EPOS2")
        assert [drive.state for drive in epos.drives] == ["disabled"] * 2

        epos.drives[0].fail(0x2310, 0x02)  # Starting the controller is the deliberate act that resets it.
        driver = assembled(bare).drivers["base"]
        await driver.open()
        driver.stop()
        running = asyncio.create_task(driver.run())
        await asyncio.sleep(0.7)
        assert [drive.state for drive in epos.drives] == ["fault", "disabled"]
        assert ODOMETRY not in dict(driver.device.inbox)
        await eventually(lambda: driver.stop() or ODOMETRY in dict(driver.device.inbox))
        assert [(each.state, each.values[0x1016, 1]) for each in epos.drives] == [("enabled", 0x7F012C)] * 2
        running.cancel()
        await driver.close()


@on_our_loop
async def test_a_wrong_bit_rate_gets_advice(tmp_path):
    async with emulated(tmp_path, EposEmulator) as (_, epos):
        with pytest.raises(DeviceError, match=r"drive 1 does not answer.*bit rate"):
            async with driving({"base": epos.config() | {"bitrate": 500000}}):
                pass


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"right": [1]}, "two wheels"),
        ({"host_node": 2}, "choose a free one"),
        ({"reversed": [3]}, "not one of"),
        ({"watchdog": 0.05}, "two control ticks"),
        ({"silence": 0.3}, "longer than the watchdog"),
        ({"acceleration": 0.1}, "gate counts on"),
    ],
)
def test_settings_that_cannot_work_are_refused(wrong, words):
    base = {"driver": "canopen.differential", "port": "unused", "left": [1], "right": [2], "track": 0.4}
    base |= {"wheel_radius": 0.1, "gear_ratio": 26, "encoder_counts": 2000}
    with pytest.raises(InputError, match=words):
        assembled({"devices": {"base": base | wrong}, "behaviours": {}, "navigation": False})


@pytest.mark.parametrize("name", ["epos_ld06", "epos_mecanum", "epos_rail"])
def test_the_example_configs_pass_the_check(name):
    run = robocore("check", "--config", f"builtin:hardware/{name}.yaml")
    assert run.status == 0, run
