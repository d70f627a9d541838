"""The real drivers, in the real controller, against the real firmware on a simulated chip."""

import math
import signal
from contextlib import asynccontextmanager

import numpy as np
import pytest

from robocore import ODOMETRY, Twist, behaviour
from robocore.config.layers import read_config
from robocore.geometry import STILL
from robocore.messages import HEALTH
from robocore.messages.builder import JOINTS, MAGNET, Joints, Magnet
from robocore.probe import probe
from tests.cli import PATIENCE, started
from tests.drivers.mega_chip import AXES, powered
from tests.drivers.wiring import assembled, driving, on_our_loop
from tests.shared import ROOT

pytestmark = on_our_loop

RADIUS, LX, LY, MICROSTEPS, DEGREES_A_STEP = 0.05, 0.1, 0.13, 16, 1.8
MOUNTED = 1, -1, 1, -1
PATIENT = {
    "safety.sensor_timeout": PATIENCE,
    "safety.command_timeout": PATIENCE,
    "safety.sensor_wait": PATIENCE,
}
"""The simulated chip may be far slower than real time."""


def thesis_rates(twist):
    """Equations 3.2 and 3.9 of Dantas (2017), as the pins of motors mounted in mirror image show them."""
    vx, vy, turn = twist.vx, twist.vy, (LX + LY) * twist.omega
    spins = [rim / RADIUS for rim in (vx - vy - turn, vx + vy + turn, vx + vy - turn, vx - vy + turn)]
    return [
        sign * w * MICROSTEPS * 360 / DEGREES_A_STEP / math.tau
        for sign, w in zip(MOUNTED, spins, strict=True)
    ]


def devices(chip):
    entries = read_config(ROOT / "configs/hardware/builder.yaml", []).data["devices"]
    return entries | {"base": entries["base"] | {"port": chip.port, "silence": PATIENCE}}


@asynccontextmanager
async def builder(tmp_path):
    """Gives the chip, the robot, and a dictionary of what to keep telling each actuator."""
    orders = {}

    @behaviour(layer="mission")
    async def obey(robot):
        async with (
            robot.base.claim("test") as base,
            robot.actuator("builder_arm").claim("test") as arm,
            robot.actuator("magnet").claim("test") as magnet,
        ):
            while True:
                for name, claim in {"base": base, "arm": arm, "magnet": magnet}.items():
                    if name in orders:
                        claim.command(orders[name])
                await robot.tick()

    limits = {"speed": 1.5, "turn_rate": 3, "acceleration": 10, "turn_acceleration": 30}
    async with (
        powered(tmp_path) as chip,
        driving(devices(chip), obey, set=PATIENT | {"robot.limits": limits}) as sim,
    ):
        chip.order("w")
        yield chip, sim, orders


async def reach(chip, sim, orders, twist):
    orders["base"] = twist
    await sim.until(lambda: sim.drive.twist == twist, PATIENCE)
    await chip.run_for(0.1)


async def test_step_rates_are_those_of_the_thesis(tmp_path):
    fast = [Twist(0.6, 0, 0), Twist(0, -0.6, 0), Twist(0, 0, 2.5), Twist(-0.4, 0.25, -1.2)]
    async with builder(tmp_path) as (chip, sim, orders):
        for twist in [*fast, *(each.scaled(-0.02) for each in fast)]:
            await reach(chip, sim, orders, twist)
            window = await chip.run_for(0.25)
            assert [chip.rate(axis, *window) for axis in AXES] == pytest.approx(thesis_rates(twist), rel=0.01)
        too_fast = Twist(1.0, 0.5, 0)
        await reach(chip, sim, orders, too_fast)
        window = await chip.run_for(0.1)
        capped = [10_000 / 3, -10_000, 10_000, -10_000 / 3]
        assert [chip.rate(axis, *window) for axis in AXES] == pytest.approx(capped, rel=0.01)


async def test_odometry_follows_the_steps_and_goes_on_after_a_reset_that_is_reported(tmp_path):
    async with builder(tmp_path) as (chip, sim, orders):
        await reach(chip, sim, orders, Twist(0.2, -0.1, 0))
        await sim.until(
            lambda: sim.board[ODOMETRY].twist == pytest.approx((0.2, -0.1, 0), abs=0.01), PATIENCE
        )
        await reach(chip, sim, orders, STILL)
        await sim.until(lambda: sim.board[ODOMETRY].twist == STILL, PATIENCE)
        a, b, c, d = (
            s * chip.steps(axis) * math.tau * RADIUS / 3200 for s, axis in zip(MOUNTED, AXES, strict=True)
        )
        before = sim.board[ODOMETRY].pose
        assert before.point == pytest.approx(((a + b + c + d) / 4, (b + c - a - d) / 4), abs=2e-4)
        assert before.x > 0.02

        for letter in "fr":
            chip.order(letter)
        health = HEALTH.of("base")
        await sim.until(lambda: "the board restarted" in sim.board[health].detail, PATIENCE)
        await sim.until(lambda: sim.board[health].ok, PATIENCE)
        back = sim.now
        await sim.until(lambda: sim.board.sample(ODOMETRY).stamp > back, PATIENCE)
        assert sim.board[ODOMETRY].pose == before
        orders["base"] = Twist(0.2, 0, 0)
        await sim.until(lambda: sim.board[ODOMETRY].pose.x > before.x + 0.01, PATIENCE)


async def test_the_board_may_be_unplugged_while_driving(tmp_path):
    async with builder(tmp_path) as (chip, sim, orders):
        await reach(chip, sim, orders, Twist(0.2, 0, 0))
        chip.order("f")
        (tmp_path / "mega").rename(tmp_path / "away")
        base = sim.controller.assembly.drivers["base"]
        base.link.stream.connection_lost(None)
        await sim.until(lambda: "check the cable" in sim.board[HEALTH.of("base")].detail, PATIENCE)
        await chip.run_for(0.35)
        assert not chip.rises("X_STEP", chip.now - 0.02)
        chip.events["rx"].clear()
        (tmp_path / "away").rename(tmp_path / "mega")
        await chip.until(lambda: chip.rises("X_STEP", chip.now - 0.02))
        first = bytes(byte for _, byte in chip.events["rx"][:21])
        assert first == b"\xa5\x5a\x01\x02\x14" + bytes(16)  # Zero speed.


async def test_the_arm_and_the_magnet(tmp_path):
    async with builder(tmp_path) as (chip, sim, orders):
        await chip.run_for(0.1)
        assert not any(map(chip.rises, ("D10", "D6", "D5"))) and sim.board.get(JOINTS) is None

        orders.update(arm=Joints(-0.3, 0.4), magnet=Magnet(True))
        await sim.until(lambda: sim.board.get(JOINTS) == pytest.approx((-0.3, 0.4), abs=0.001), PATIENCE)
        await chip.run_for(0.07)
        per_radian = 0.0011 / 1.7
        for pin, rest, goal in [
            ("D6", 0.001, 0.001 + 0.2 * per_radian),
            ("D5", 0.0009, 0.0009 + 0.1 * per_radian),
        ]:
            starts, widths = zip(*chip.pulses(pin), strict=True)
            assert (widths[0], widths[-1]) == pytest.approx((rest, goal), abs=2e-6)
            assert np.diff(starts[1:]) == pytest.approx(0.02, abs=1e-5)
            assert np.abs(np.diff(widths)).max() == pytest.approx(0.5 * per_radian * 0.02, abs=1.5e-6)
        assert chip.level("D10") and sim.board[MAGNET].on

        orders.update(arm=Joints(1.3, 0.0), magnet="off")
        await sim.until(
            lambda: sim.board.get(HEALTH.of("arm")) and sim.board.get(HEALTH.of("magnet")), PATIENCE
        )
        assert "the shoulder cannot go to 1.300" in sim.board[HEALTH.of("arm")].detail
        await chip.run_for(0.1)
        assert sim.board[JOINTS] == pytest.approx((-0.3, 0.4), abs=0.001) and chip.level("D10")

        orders.update(arm=Joints(1.2, 0.4), magnet=Magnet(True))
        await sim.until(lambda: sim.board[JOINTS].shoulder > -0.28, PATIENCE)
        sim.estop()
        start, _ = await chip.run_for(0.15)
        held = [width for _, width in chip.pulses("D6", start + 0.03)]
        assert len(held) >= 4 and max(held) - min(held) < 1e-6 and chip.level("D10")

        orders.update(magnet=Magnet(False))
        sim.reset()
        await sim.until(lambda: not sim.board[MAGNET].on, PATIENCE)
        await chip.caught_up()
        assert [level for _, level in chip.events["D10"]] == [1, 0]


async def test_a_probe_powers_nothing(tmp_path):
    async with powered(tmp_path) as chip:
        base, *_ = await probe(
            assembled({"devices": devices(chip), "behaviours": {}, "navigation": False}), 0.1
        )
        await chip.run_for(0.01)
    assert base["identity"] == "robocore firmware, protocol 1"
    assert all(chip.level(f"{axis}_ENABLE") for axis in AXES)
    assert not any(map(chip.rises, ("D10", "D6", "D5")))


CARRY = """
from robocore import behaviour
from robocore.messages.builder import Joints, Magnet

@behaviour(layer="mission")
async def carry(robot):
    async with robot.base.claim("a") as base, robot.actuator("magnet").claim("b") as magnet:
        async with robot.actuator("builder_arm").claim("c") as arm:
            while True:
                base.drive(0.2)
                arm.command(Joints(1.2, -1.2))
                magnet.command(Magnet(True))
                await robot.tick()
"""


async def test_steps_cease_when_the_controller_is_killed_and_the_block_is_held(tmp_path):
    (tmp_path / "carry.py").write_text(CARRY)
    full = thesis_rates(Twist(0.2, 0, 0))[0]
    ramp = 0.2 / (0.5 * math.sqrt(2) + 1.5 * (LX + LY))
    async with powered(tmp_path) as chip:
        settings = PATIENT | {"devices.base.port": chip.port, "devices.base.silence": PATIENCE}
        settings |= {
            "plugins": f"[{tmp_path / 'carry.py'}]",
            "behaviours.carry": "{}",
            "record.enabled": "false",
        }
        flags = [f"--set={key}={value}" for key, value in settings.items()]
        with started("run", "--config", "builtin:hardware/builder.yaml", *flags) as controller:
            await chip.until(lambda: chip.level("D10") or controller.poll() is not None)
            assert controller.poll() is None, controller.stderr.read()
            chip.order("w")
            await chip.until(lambda: len(chip.rises("X_STEP", chip.now - 0.1)) >= 0.099 * full)
            controller.send_signal(signal.SIGKILL)
            assert controller.wait() == -signal.SIGKILL
        chip.order("f")
        await chip.run_for(0.3 + ramp + 0.2)
    received = chip.events["rx"]
    last_drive = bytes(byte for _, byte in received).rindex(b"\xa5\x5a\x01\x02\x14")
    commanded = received[last_drive + 26][0]
    for axis in AXES:
        assert abs(chip.rate(axis, commanded + 0.2, commanded + 0.295)) == pytest.approx(full, rel=0.01)
        assert 0.3 + ramp - 0.03 < chip.rises(f"{axis}_STEP")[-1] - commanded <= 0.3 + ramp + 0.002
    held = [width for _, width in chip.pulses("D6", commanded + 0.35)]
    assert len(held) > 10 and max(held) - min(held) < 1e-6
    assert chip.level("D10")
