import asyncio
import math
import time
from itertools import pairwise

import numpy as np
import pytest

from robocore import BATTERY, BUMPER, SCAN, Battery, Bumper, DeviceError, Driver, Scan, Twist, behaviour
from tests.kernel.rig import TICK, holding, logs, rig, run, wall

pytestmark = pytest.mark.virtual_time
CRUISE, DRILL = holding("base", Twist(0.5)), holding("tool", 1.0, name="drill")
ROOM = [{"wall": [[-9, -2], [9, -2], [9, 2], [-9, 2], [-9, -2]]}]


async def test_an_idle_robot_is_told_to_stop_at_every_tick_and_says_why():
    async with rig() as sim:
        await sim.run_for(1.01)
        assert sim.wheels.calls[-20:] == [(round(n * TICK, 6), None) for n in range(1, 21)]
        assert sim.drive.stop == ("idle", "nothing has claimed the base")


async def test_an_estop_acts_at_once_is_latched_and_keeps_its_first_reason():
    async with rig(CRUISE, DRILL) as sim:
        await sim.run_for(1.02)
        sim.estop("a child")
        assert sim.wheels.calls[-1] == sim.tool.calls[-1] == (1.02, None)
        sim.estop("again")
        await sim.run_for(5)
        assert not sim.wheels.moves(1.02) + sim.tool.moves(1.02)
        assert sim.drive.stop == ("estop", "e-stop: a child")
        sim.reset()
        await sim.run_for(TICK)
        assert sim.wheels.moves(1.02) == [(6.05, pytest.approx(Twist(0.8 * TICK)))]


async def test_a_command_given_before_the_reset_is_void():
    @behaviour()
    async def once(robot):
        async with robot.actuator("tool").claim() as tool:
            robot.estop("jammed")
            await asyncio.sleep(1)
            tool.command(1.0)
            await asyncio.sleep(9)

    async with rig(once) as sim:
        await sim.run_for(1.02)
        assert sim.drive.stop.reason == "e-stop: jammed (by once)"
        sim.reset()
        await sim.run_for(1)
        assert not sim.tool.moves()


@pytest.mark.parametrize("device", ["lidar", "base"])
@pytest.mark.parametrize(
    ("fault", "trouble"),
    [
        ("silent", "has been silent"),
        ("nan", "has given no valid reading"),
        ("late=0.6", "gives its readings 0.60 s late"),
    ],
)
async def test_a_dead_sensor_stops_everything_after_half_a_second_until_it_returns(device, fault, trouble):
    async with rig(CRUISE, DRILL, shapes=ROOM) as sim:
        await sim.run_for(2.01)  # The last good reading is the one at 2.0.
        sim.inject(f"{device}:{fault}")
        with logs() as events:
            await sim.run_for(3)
            assert sim.wheels.first_stop(2) == sim.tool.first_stop(2) == 2.5
            assert not sim.wheels.moves(2.5) + sim.tool.moves(2.5)
            assert sim.drive.halted
            assert sim.drive.stop.reason.startswith(f"{device} {trouble}")
            sim.inject(f"{device}:ok")
            await sim.until(lambda: sim.drive.twist == Twist(0.5), timeout=1)
        said = [(event["event"], event.get("why")) for event in events if event.get("actuator") == "base"]
        at_first = "has been silent" if "late" in fault else trouble  # No late reading has arrived by then.
        assert said == [("stopped", f"{device} {at_first} for 0.50 s"), ("sensors are back", None)]


@pytest.mark.parametrize(("rate_hz", "laser_hz"), [(7, 10), (30, 13), (100, 5.5)])
async def test_the_stop_comes_within_one_tick_at_any_rates(rate_hz, laser_hz):
    async with rig(CRUISE, set={"rate_hz": rate_hz, "devices.lidar.rate_hz": laser_hz}) as sim:
        await sim.run_for(1.01)
        sim.inject("lidar:silent")
        await sim.run_for(1)
        silence = sim.wheels.first_stop(1) - sim.board.sample(SCAN).stamp
        assert 0.5 - 1e-6 <= silence < 0.5 + 1 / rate_hz


@pytest.mark.parametrize("twist", [Twist(0.5), Twist(omega=1.0)])
async def test_a_frozen_laser_counts_as_silent_once_the_robot_has_moved(twist):
    async with rig(holding("base", twist), shapes=ROOM) as sim:
        await sim.run_for(2.01)
        sim.inject("lidar:frozen")
        await sim.run_for(3)
        assert 2.5 <= sim.wheels.first_stop(2) <= 2.6
        assert not sim.wheels.moves(2.6)
        assert "lidar has repeated one scan" in sim.drive.stop.reason
        sim.inject("lidar:ok")
        await sim.until(lambda: sim.drive.twist == twist, timeout=1)


async def test_identical_scans_of_open_space_are_not_frozen():
    async with rig(CRUISE, set={"devices.lidar.dropout": 0}) as sim:
        await sim.run_for(3)
        assert sim.drive.twist == Twist(0.5)


async def test_a_device_is_not_kept_alive_by_its_other_readings():
    class Combined(Driver):
        publishes, simulated = (SCAN, BATTERY), True

        async def run(self):
            async for now in self.device.every(0.1):
                self.device.publish(BATTERY, Battery(1.0, 12.0))
                if now < 1.05:
                    self.device.publish(SCAN, Scan(np.full(90, np.inf), 0.1, 9, -math.pi, math.tau / 90))

    async with rig(Combined, CRUISE, set={"devices.lidar": False, "devices.head.driver": "Combined"}) as sim:
        await sim.run_for(2.01)
        assert not sim.wheels.moves(1.5)
        assert sim.drive.stop == ("sensor", "head has been silent for 1.00 s")


@pytest.mark.parametrize(("required", "moving"), [({}, True), ({"cell": 1.0}, False)])
async def test_other_sensors_stop_the_robot_only_if_required(required, moving):
    async with rig(CRUISE, set={"devices.cell.driver": "sim.battery", "safety.required": required}) as sim:
        await sim.run_for(1.01)
        sim.inject("cell:silent")
        await sim.run_for(1)
        assert (sim.drive.stop is None) == moving


async def test_a_robot_whose_laser_never_reports_is_never_armed():
    with pytest.raises(DeviceError, match="lidar has been silent since the start"):
        async with rig(CRUISE, set={"sim.faults": ["lidar:silent"]}):
            pass


@pytest.mark.parametrize("resend", [False, True])
async def test_a_heartbeat_does_not_keep_a_velocity_alive(resend):
    @behaviour("operator")
    async def teleop(robot):
        async with robot.base.claim() as base:
            base.drive(0.5)
            while True:
                await base.tick()
                if resend:
                    base.command(Twist(0.5), stamp=0.0)

    async with rig(teleop) as sim:
        await sim.run_for(1.01)
        assert sim.wheels.moves()[-1][0] == 0.25
        assert sim.drive.stop == ("expired", "the last command from teleop is 1.00 s old")


@pytest.mark.parametrize(("stamp", "last_move"), [(1e9, [0.25]), (math.nan, []), (-5.0, [])])
async def test_a_strange_stamp_does_not_lengthen_a_command(stamp, last_move):
    @behaviour()
    async def once(robot):
        async with robot.actuator("tool").claim() as tool:
            tool.command(1.0, stamp=stamp)
            await asyncio.sleep(9)

    async with rig(once) as sim:
        await sim.run_for(1)
        assert [time for time, _ in sim.tool.moves()[-1:]] == last_move


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (Twist(math.nan), "not finite"),
        (Twist(0.1, 0, -math.inf), "not finite"),
        (Twist(np.float32("nan")), "not finite"),
        ((0.1, 0.0, 0.0), "a tuple, not a Twist"),
        (None, "a NoneType, not a Twist"),
        (Twist(0.1, 0.1), "sideways"),
    ],
)
async def test_an_invalid_command_stops_the_base(value, reason):
    async with rig(holding("base", lambda now: Twist(0.3) if now < 1 else value)) as sim:
        await sim.run_for(1.5)
        assert sim.wheels.moves()[-1][0] == 0.95
        assert sim.drive.stop.kind == "invalid"
        assert reason in sim.drive.stop.reason


@pytest.mark.parametrize(
    "value", [math.inf, [1.0, math.nan], np.array([math.nan]), {"lift": math.nan}, Battery(math.nan, 1.0)]
)
async def test_a_non_finite_number_never_reaches_a_tool(value):
    async with rig(holding("tool", value)) as sim:
        await sim.run_for(0.2)
        assert not sim.tool.moves()


@pytest.mark.parametrize(
    ("wanted", "allowed"),
    [
        (Twist(7, 0, 5), Twist(0.7, 0, 0.5)),
        (Twist(1, 0, -6), Twist(0.25, 0, -1.5)),
        (Twist(1e308), Twist(0.7)),
    ],
)
async def test_limits_hold_and_keep_the_arc(wanted, allowed):
    async with rig(holding("base", lambda now: wanted if now < 2 else Twist())) as sim:
        await sim.run_for(4)
        sent = [value or Twist() for _, value in sim.wheels.calls]
        assert dict(sim.wheels.calls)[1.95] == pytest.approx(allowed)
        assert sent[-1] == Twist()
        for before, after in pairwise(sent):
            assert abs(after.vx - before.vx) <= 0.8 * TICK + 1e-9
            assert abs(after.omega - before.omega) <= 2.5 * TICK + 1e-9
            assert after.vx * allowed.omega == pytest.approx(after.omega * allowed.vx)


@pytest.mark.parametrize(
    ("side", "twist", "allowed"),
    [
        ("front", Twist(0.1), False),
        ("front", Twist(omega=0.5), False),
        ("front", Twist(-0.1), True),
        ("rear", Twist(-0.1), False),
        ("rear", Twist(0.1), True),
    ],
)
async def test_a_pressed_bumper_allows_only_moving_away(side, twist, allowed):
    class Stuck(Driver):
        publishes, simulated = (BUMPER,), True

        async def run(self):
            async for _ in self.device.every(TICK):
                self.device.publish(BUMPER, Bumper(**{side: True}))

    async with rig(Stuck, holding("base", twist), set={"devices.bumper.driver": "Stuck"}) as sim:
        await sim.run_for(1)
        assert bool(sim.wheels.moves()) == allowed
        assert sim.drive.stop == (None if allowed else ("bumper", f"the {side} bumper is pressed"))


async def test_an_operator_passes_through_the_same_gate():
    async with rig(holding("base", Twist(9), layer="operator"), shapes=[wall(2)]) as sim:
        await sim.until(lambda: sim.drive.stop and sim.drive.stop.kind == "obstacle")
        assert max(twist.vx for _, twist in sim.wheels.moves()) == pytest.approx(0.7)
        assert sim.truth.collisions == 0


async def test_a_step_of_the_wall_clock_changes_nothing(monkeypatch):
    async def commands(step):
        async with rig(CRUISE, shapes=[wall(1.5)]) as sim:
            await sim.run_for(1)
            stepped = time.time() + step
            monkeypatch.setattr(time, "time", lambda: stepped)
            await sim.run_for(2)
            return sim.wheels.moves()

    steady, *stepped = [await asyncio.to_thread(run, commands(step)) for step in (0, 86400, -172800)]
    assert len(steady) > 40
    assert stepped == [steady, steady]
