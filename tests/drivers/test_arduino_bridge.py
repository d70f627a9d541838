import asyncio
import json
import math

import pytest

from robocore import DeviceError, behaviour
from robocore.messages import HEALTH, ODOMETRY
from robocore_drivers.codecs.arduino_bridge import BridgeDecoder, set_gains, set_speeds
from robocore_drivers.polled_base import CheckedOdometry, Drivetrain, Reading
from robocore_sim.emulation.arduino_bridge import BridgeEmulator
from tests.cli import robocore
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, on_our_loop
from tests.shared import SHARED, needs_shared

COUNT = math.pi * 0.2 / 2000


class Tapped(BridgeEmulator):
    """Keeps its requests. Its next answers to `e` can be replaced, or with None be held back."""

    def __init__(self, bench, port):
        super().__init__(bench, port)
        self.requests, self.instead, self.unknown = [], [], ()
        self.awake_at, self.held = 0.0, None
        write = port.write
        port.write = lambda data: write(data) if self.held is None else self.held.append(data)

    def answer(self, request):
        self.requests.append(request)
        if request == "e" and self.instead:
            if (text := self.instead.pop(0)) is not None:
                return text
            self.held = []
        return "Invalid Command" if request[:1] in self.unknown else super().answer(request)


def at(speed):
    @behaviour(layer="mission")
    async def cruise(robot):
        async with robot.base.claim(reason="test") as base:
            await base.drive_for(1000, speed)

    return cruise


def exchange():
    lines = (SHARED / "devices/ros_arduino_bridge/simulated_exchange.jsonl").read_text().splitlines()
    return [(each["tx"].encode(), each["rx"].encode()) for each in map(json.loads, lines)]


@needs_shared
def test_the_firmwares_answers_decode_and_our_requests_are_those_it_took():
    data, decoder = b"".join(rx for _, rx in exchange()), BridgeDecoder()
    done, refused, zero, low = ("Done",), ("Refused",), ("Counts", 0, 0), ("Number", 0)
    assert [(type(each).__name__, *each) for each in decoder.feed(data)] == [
        *[("Number", 57600), ("Counts", 100, 0), done, zero],
        *[done] * 5,
        *[refused] * 3,
        *[zero, zero, low, low, refused],
    ]
    assert decoder.bad == 0
    check_any_split(BridgeDecoder, data)
    assert {set_speeds(10, -10), set_gains(20, 12, 0, 50)} <= {tx for tx, _ in exchange()}


@needs_shared
@on_our_loop
async def test_the_emulator_answers_as_the_firmware_did(tmp_path):
    async with emulated(tmp_path, Tapped) as (_, board):
        board.counts = [100.0, 0.0]
        for tx, rx in exchange():
            board.held = []
            board.received(tx)
            assert b"".join(board.held) == rx


def test_damaged_answers_do_not_decode():
    decoder = BridgeDecoder()
    assert decoder.feed(b"1  2\r\n1 2 3\r\n2147483648 0\r\n1 2\nOk\r\n\r\n-2147483648 7\r\n") == [
        (-(2**31), 7)
    ]
    assert decoder.bad == 6
    frames = [b"%d %d\r\n" % (n, -7 * n) for n in range(20)]
    check_any_split(BridgeDecoder, b"9" * 99 + b"".join(frames))
    check_recovery(BridgeDecoder, frames, lost=1)


@pytest.mark.parametrize(
    ("counts", "millimetres"),
    [
        ([1000, 1050, 9100, 1150], [0, 50, None, 150]),  # A wrong digit.
        ([1000, 1050, 1250, 1100], [0, 50, None, 100]),  # One that is only just out of reach.
        ([9000, 9050, 0, 50, 100], [0, 50, None, 100, 150]),  # The board was reset.
        ([77, 1000, 1050], [0, None, 50]),  # The first was wrong.
        ([2**31 - 20, -(2**31) + 30], [0, 50]),
    ],
)
def test_a_jump_in_the_counts_does_not_reach_the_odometry(counts, millimetres):
    odometry, seen = CheckedOdometry(Drivetrain(0.4, 0.001, 32, 0.03, top_speed=1.0)), []
    for turn, count in enumerate(counts):
        good = odometry.admit(Reading((count, count), turn / 10, turn / 10))
        seen.append(round(1000 * odometry.wheels.update((count, count), turn / 10).pose.x) if good else None)
    assert seen == millimetres


@on_our_loop
async def test_a_speed_of_less_than_one_count_a_frame_is_right_on_average(tmp_path):
    async with (
        emulated(tmp_path, Tapped) as (_, board),
        driving({"base": board.config() | {"gains": {"kp": 30}}}, at(0.25 * COUNT / 0.033)) as sim,
    ):
        await sim.until(lambda: board.requests.count("m 1 1") > 4, timeout=20)
        speeds = [each for each in board.requests if each.startswith("m")]
        assert sorted(speeds[speeds.index("m 1 1") :][:16]) == ["m 0 0"] * 12 + ["m 1 1"] * 4
        assert board.gains == "30:12:0:50"


@on_our_loop
async def test_odometry_is_right_in_spite_of_lost_garbled_and_extra_answers(tmp_path):
    async with (
        emulated(tmp_path, Tapped) as (bench, board),
        driving({"base": board.config()}, at(0.3)) as sim,
    ):
        for wrong in ("", "999999 5", "1x 2", "OK\r\n57600"):
            board.instead.append(wrong)
            await sim.until(lambda: not board.instead, timeout=10)
            assert abs((await asyncio.wait_for(sim.board.next(ODOMETRY), 10)).pose.theta) < 0.05
        await sim.until(lambda: sim.board[ODOMETRY].pose.x > 0.15, timeout=20)
        sim.estop()
        await sim.until(lambda: sim.board[ODOMETRY].twist.vx == 0 == bench.board[ODOMETRY].twist.vx, 10)
        assert sim.board[ODOMETRY].pose.x == pytest.approx(board.counts[0] * COUNT, abs=0.01)
        assert sim.board[ODOMETRY].pose.x == pytest.approx(bench.simulation.truth().pose.x, abs=0.03)
        assert sim.board[HEALTH.of("base")].reconnections == 0


@on_our_loop
async def test_a_stop_overtakes_a_poll_and_a_late_answer_is_not_taken_for_a_fresh_one(tmp_path):
    async with emulated(tmp_path, Tapped) as (_, board):
        patient = {"base": board.config() | {"answer_time": 1, "silence": 30}}
        async with driving(patient, at(0.3), set={"safety.sensor_timeout": 30}) as sim:
            await sim.until(lambda: board.speeds[0] > 0.1, timeout=10)
            board.instead.append(None)
            await sim.until(lambda: board.held, timeout=10)
            await sim.run_for(0.15)
            assert board.requests[-1] == "e"  # Commands wait their turn.
            asked = len(board.requests)
            sim.estop()
            await sim.until(lambda: board.speeds == [0, 0], timeout=10)
            assert set(board.requests[asked:]) == {"m 0 0"}
            late, board.held = board.held[0], None
            board.unknown = ("b",)
            await sim.until(lambda: "b" in board.requests[asked:], timeout=10)
            before = sim.board.sample(ODOMETRY)
            board.port.write(late)
            await sim.run_for(0.15)
            assert sim.board.sample(ODOMETRY) == before
            board.unknown = ()
            assert (await asyncio.wait_for(sim.board.next(ODOMETRY), 10)).pose.x > before.value.pose.x


@on_our_loop
async def test_only_the_auto_stop_is_left_when_unplugged_and_a_reset_board_comes_back(tmp_path):
    async with emulated(tmp_path, Tapped) as (_, board), driving({"base": board.config()}, at(0.3)) as sim:
        await sim.until(lambda: sim.board[ODOMETRY].pose.x > 0.03 and board.speeds[0] > 0.1, timeout=10)
        board.port.unplug()
        last = board.commanded_at
        await sim.until(lambda: board.speeds == [0, 0], timeout=10)
        assert board.commanded_at - last > 2
        assert sim.controller.sensors.stale(sim.now) == "base"
        before = sim.board[ODOMETRY].pose
        board.reset()
        board.requests.clear()
        await board.port.plug()
        assert (await asyncio.wait_for(sim.board.next(ODOMETRY), 15)).pose == pytest.approx(before, abs=0.01)
        assert board.requests[:3] == ["", "m 0 0", "b"]
        await sim.until(lambda: board.speeds[0] > 0.1, timeout=10)


@on_our_loop
async def test_a_board_that_counts_but_takes_no_speeds_is_in_trouble(tmp_path):
    async with emulated(tmp_path, Tapped) as (_, board):
        board.unknown = ("m",)
        async with driving({"base": board.config() | {"answer_time": 0.05, "silence": 30}}) as sim:
            await sim.until(lambda: "does not acknowledge" in sim.board[HEALTH.of("base")].detail, timeout=20)


@on_our_loop
async def test_a_booting_board_is_waited_for_and_firmware_without_a_base_is_named(tmp_path):
    async with emulated(tmp_path, Tapped) as (_, board):
        board.reset()
        board.unknown = ("e", "m")
        with pytest.raises(DeviceError, match="USE_BASE"):
            async with driving({"base": board.config()}):
                pass


@pytest.mark.parametrize(
    ("setting", "status", "said"),
    [
        ("track=0.3", 0, ""),
        ("gains={kp: 10000, kd: 10000, ki: 10000}", 2, "12 digits"),
        ("counts_per_turn=1000000", 2, "16-bit"),
    ],
)
def test_the_example_passes_and_what_the_firmware_cannot_hold_is_refused(setting, status, said):
    run = robocore("check", "-c", "builtin:hardware/arduino_bridge.yaml", "--set", f"devices.base.{setting}")
    assert (run.status, said in run.stderr) == (status, True)
