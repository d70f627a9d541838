"""The shared parts, under a driver for a device that only says its name and counts."""

import asyncio
import errno
import os
import socket

import numpy as np
import pytest

from robocore import DeviceError, Key, Twist
from robocore.files import InputFile
from robocore.geometry import Grid, Pose
from robocore.messages import HEALTH
from robocore.probe import probe
from robocore.remote.telemetry import Telemetry
from robocore_drivers.codecs.framing import Decoder, Frame, skip_to
from robocore_drivers.lasers import LaserSettings, mounted_scan
from robocore_drivers.streaming import StreamDriver
from robocore_drivers.transports.serial import advice, open_serial
from robocore_drivers.wheels import Differential, Mecanum, WheelOdometry
from robocore_planners.formats.rosmap import read_ros_map, ros_map_files
from robocore_sim.emulation.bench import Emulator
from tests.cli import robocore, robocore_process
from tests.drivers.wiring import assembled, check_any_split, check_recovery, driving, emulated, on_our_loop

COUNT = Key("count", int)


class Counts(Decoder):
    longest = 3

    def front(self, data):
        return skip_to(b"\xaa\x55", data) or (Frame(3, data[2]) if len(data) >= 3 else None)


class Counter(StreamDriver):
    publishes = (COUNT,)
    greeting_time = 0.5

    def decoder(self):
        return Counts()

    async def greet(self, link):
        link.write(b"?")
        await link.next()
        return "counter 1"

    async def serve(self, link):
        while True:
            self.device.publish(COUNT, await link.next())
            self.heard()


class CounterEmulator(Emulator):
    talking = False
    says = b"\xaa\x55\x07"

    def received(self, data):
        self.talking = True

    async def run(self):
        while True:
            await asyncio.sleep(0.02)
            if self.talking:
                self.port.write(self.says)


def entry(port, **more):
    return {"counter": {"driver": "Counter", "port": str(port), "silence": 0.4, **more}}


REQUIRED = {"safety.required": {"counter": 0.3}}


@on_our_loop
@pytest.mark.parametrize("tcp", [False, True])
async def test_a_device_that_is_unplugged_is_named_and_comes_back(tmp_path, tcp):
    async with (
        emulated(tmp_path, CounterEmulator, tcp=tcp) as (_, device),
        driving(entry(device.port.address), Counter, set=REQUIRED) as sim,
    ):
        sensors, health = sim.controller.sensors, HEALTH.of("counter")
        assert sim.board[health] == (True, "", "counter 1", 0)
        device.port.unplug()
        await sim.until(lambda: sensors.stale(sim.now), timeout=10)
        assert not sim.board[health].ok
        assert sim.board[health].detail in sensors.describe("counter", sim.now)
        await device.port.plug()
        await sim.until(lambda: not sensors.stale(sim.now), timeout=10)
        assert sim.board[health].ok and sim.board[health].reconnections >= 1


@on_our_loop
async def test_a_port_that_falls_silent_is_opened_again(tmp_path):
    async with (
        emulated(tmp_path, CounterEmulator) as (_, device),
        driving(entry(device.port.address), Counter, set=REQUIRED) as sim,
    ):
        device.talking = False
        await sim.until(lambda: "nothing was heard" in sim.board[HEALTH.of("counter")].detail, timeout=10)
        await sim.until(lambda: sim.board[HEALTH.of("counter")].ok, timeout=10)


@on_our_loop
@pytest.mark.parametrize(("says", "advised"), [(b"", "check the device's power"), (b"junk", "baud rate")])
async def test_a_wrong_or_dead_device_gets_advice(tmp_path, says, advised):
    async with emulated(tmp_path, CounterEmulator) as (_, device):
        device.says = says
        with pytest.raises(DeviceError, match=advised):
            async with driving(entry(device.port.address), Counter):
                pass
        await (await open_serial(device.port.address, 9600)).close()  # It was let go.


@on_our_loop
async def test_ports_that_cannot_be_opened_say_what_to_do(tmp_path):
    (tmp_path / "file").touch()
    async with emulated(tmp_path, CounterEmulator) as (_, device):
        held = await open_serial(device.port.address, 9600)
        for port, advised in [
            (tmp_path / "absent", "check the cable"),
            (tmp_path / "file", "not a serial port"),
            (device.port.address, "in use"),
        ]:
            with pytest.raises(DeviceError, match=advised):
                await open_serial(str(port), 9600)
        await held.close()
    assert "usermod -aG" in advice(str(tmp_path / "file"), OSError(errno.EACCES, "Permission denied"))


@on_our_loop
async def test_an_optional_device_may_be_absent_at_the_start(tmp_path):
    async with driving(entry(tmp_path / "absent", optional=True), Counter) as sim:
        assert "there is no" in sim.board[HEALTH.of("counter")].detail
        assert "there is no" in Telemetry(sim.controller).devices()["devices"][0]["trouble"]


@on_our_loop
async def test_operators_see_the_trouble_of_a_device_that_still_answers(tmp_path):
    async with (
        emulated(tmp_path, CounterEmulator) as (_, device),
        driving(entry(device.port.address, silence=5), Counter) as sim,
    ):
        sim.controller.assembly.drivers["counter"].report("it runs hot")
        await sim.until(
            lambda: Telemetry(sim.controller).devices()["devices"][0]["trouble"] == "it runs hot", 10
        )


@on_our_loop
async def test_output_that_nobody_takes_breaks_the_link_and_is_not_queued():
    asyncio.get_running_loop().pace(1.0, real=True)
    near, far = os.openpty()
    stream = await open_serial(os.ttyname(far), 115200)
    for _ in range(1000):
        stream.write(b"x" * 1000)
    with pytest.raises(DeviceError, match="is not taking data"):
        await stream.read()
    await stream.close()
    os.close(near)
    os.close(far)


@on_our_loop
async def test_a_probe_reports_each_device_whatever_the_others_do(tmp_path):
    async with emulated(tmp_path, CounterEmulator) as (_, device):
        devices = {"absent": entry(tmp_path / "absent")["counter"]} | entry(device.port.address)
        absent, counter = await probe(assembled({"devices": devices, "behaviours": {}}, Counter), 0.5)
    assert (absent["ok"], "check the cable" in absent["trouble"]) == (False, True)
    assert (counter["ok"], counter["identity"]) == (True, "counter 1")
    assert 0 < counter["rates_hz"]["count"] <= 60


def test_the_probe_command_gives_rates():
    run = robocore("check", "--config", "builtin:navigate.yaml", "--probe", "--json")
    assert {each["name"]: each["rates_hz"] for each in run.json["probe"]}["lidar"] == {"scan": 10}
    silent = robocore("check", "-c", "builtin:navigate.yaml", "--probe", "--set", "sim.faults=[lidar:silent]")
    assert (run.status, silent.status, "no valid reading" in silent.stdout) == (0, 1, True)


def test_systemd_is_told_of_arming_life_and_the_end(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        flags = "--config", "builtin:robots/pioneer.yaml", "--do", "WAIT(1)"
        assert robocore_process("run", *flags, env={"NOTIFY_SOCKET": str(tmp_path / "notify")}).status == 0
        systemd.settimeout(5)
        said = list(iter(lambda: systemd.recv(999), b"STOPPING=1"))
    assert said.count(b"READY=1") == 1
    assert any(each.startswith(b"WATCHDOG=1\nSTATUS=") for each in said)


def test_framing():
    frames = [b"\xaa\x55" + bytes([count]) for count in range(20)]
    check_any_split(Counts, b"\x00\xaa" + b"".join(frames))
    check_recovery(Counts, frames, lost=1)


@pytest.mark.parametrize(("no_echo", "last"), [("unknown", np.nan), ("clear", np.inf)])
def test_a_scan_is_flipped_masked_and_cut_to_its_trusted_range(no_echo, last):
    settings = LaserSettings(port="x", upside_down=True, masked=[(-0.1, 0.1)], range_max=4, no_echo=no_echo)
    scan = mounted_scan(settings, np.array([np.inf, 9, 1, -np.inf, np.nan, 2]), (0.1, 30), -1.0, 0.5)
    np.testing.assert_array_equal(scan.ranges, [2, np.nan, -np.inf, np.nan, np.inf, last])
    assert (scan.angle_min, scan.angle_step, scan.range_max) == (-1.5, 0.5, 4)


def test_wheels_and_twists():
    assert Differential(0.4).wheels(Twist(1, 0, 1)) == pytest.approx((0.8, 1.2))
    mecanum = Mecanum(0.3, 0.2)
    assert mecanum.wheels(Twist(0, 1, 0)) == (-1, 1, 1, -1)
    assert mecanum.twist(mecanum.wheels(Twist(0.1, -0.2, 0.3))) == pytest.approx((0.1, -0.2, 0.3))


def test_odometry_is_continuous_across_a_roll_over_and_a_restart():
    odometry = WheelOdometry(Differential(0.4), 0.001, bits=16)
    odometry.update((32700, 32700), 0.0)
    assert odometry.update((-32736, -32736), 0.5).twist.vx == pytest.approx(0.2)
    odometry.restart()
    odometry.update((0, 0), 9.0)
    assert odometry.update((50, 50), 9.1).pose.x == pytest.approx(0.15)


def test_a_written_map_reads_back_the_same(tmp_path):
    grid = Grid(np.array([[0, 100, -1], [100, 0, 0]], np.int8), 0.05, Pose(-1.5, 2, 0.3))
    for name, content in ros_map_files(grid, "Büro 1").items():
        (tmp_path / name).write_bytes(content)
    back = read_ros_map(InputFile(tmp_path / "Büro 1.yaml"))
    assert (back.cells.tolist(), back.resolution, back.origin) == (grid.cells.tolist(), 0.05, grid.origin)
