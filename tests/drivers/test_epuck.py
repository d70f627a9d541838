import asyncio
import math

import pytest
from structlog.testing import capture_logs

from robocore import Twist, behaviour
from robocore.messages import HEALTH, ODOMETRY
from robocore.messages.epuck import PROXIMITY, Leds
from robocore_drivers.codecs.epuck import EpuckDecoder, set_lights
from robocore_sim.emulation.epuck import EpuckEmulator
from tests.cli import robocore
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, on_our_loop

SMALL = {"robot.footprint": None, "robot.radius": 0.037}
STEP = math.pi * 0.041 / 1000


def commanding(actuator, wanted):
    """A behaviour that commands `wanted[0]`, while there is one."""

    async def hold(robot):
        async with robot.actuator(actuator).claim(reason="test") as claim:
            while True:
                claim.command(wanted[0]) if wanted else claim.stop()
                await claim.tick()

    hold.__name__ = f"hold_{actuator}"
    return behaviour(layer="mission")(hold)


def test_answers_decode_and_damaged_ones_do_not():
    good = b"d\r\nq,-32768,12\r\nn,0,1,2,3,4,5,6,4095,8,9\r\ne,5,-5\r\nl\r\nv,Version 1\r\nHW version: F\r\n"
    bad = b"q,32768,0\r\nq,1\r\nq,1,2x\r\nq,1,2\nn,1,2,3,4,5,6,7\r\nn,1,2,3,4,5,6,7,4096\r\n\xff\r\n"
    decoder = EpuckDecoder()
    assert [repr(each) for each in decoder.feed(bad + good)] == [
        "SpeedsSet()",
        "Steps(left=-32768, right=12)",
        "Proximity(levels=(0, 1, 2, 3, 4, 5, 6, 4095))",
        "Speeds(left=5, right=-5)",
        "LightSet()",
        "Version(text='Version 1')",
        "Remark(text='HW version: F')",
    ]
    assert decoder.bad == 7
    check_any_split(EpuckDecoder, bad + b"x" * 300 + good)
    check_recovery(EpuckDecoder, [b"q,%d,%d\r\n" % (n, -7 * n) for n in range(20)], lost=1)


@pytest.mark.parametrize(
    ("wanted", "shown", "requests"),
    [
        (Leds((3, 1, 99), front=True), Leds((1, 2), body=True), [b"B,0\r", b"F,1\r", b"L,2,0\r", b"L,3,1\r"]),
        (Leds(tuple(range(8))), Leds((5,)), [b"L,8,1\r"]),
        (Leds(), Leds((1, 2)), [b"L,8,0\r"]),
    ],
)
def test_only_the_lights_that_differ_are_set(wanted, shown, requests):
    sent = []
    while change := set_lights(wanted, shown):
        sent.append(change[0])
        shown = change[1]
    assert sent == requests


@on_our_loop
async def test_it_drives_across_the_roll_over_lights_up_and_is_left_dark_and_still(tmp_path):
    twist, leds = [Twist(0.1, 0, 0)], [Leds((0, 5), body=True)]
    async with emulated(tmp_path, EpuckEmulator, set=SMALL) as (bench, puck):
        puck.steps = [32600.0, 32650.0]
        devices = {"base": puck.config(), "leds": {"driver": "epuck.leds"}}
        async with driving(devices, commanding("base", twist), commanding("leds", leds), set=SMALL) as sim:
            await sim.until(lambda: puck.steps[0] > 33200 and puck.lit == {0, 5, "body"}, timeout=20)
            twist.clear()
            leds[0] = Leds((5,), front=True)
            await sim.until(lambda: puck.speeds == [0, 0] and puck.lit == {5, "front"}, timeout=10)
            stopped = sim.now
            await sim.until(lambda: sim.board.sample(ODOMETRY).stamp > stopped + 0.2, timeout=10)
            travelled = (puck.steps[0] - 32600) * STEP
            assert sim.board[ODOMETRY].pose == pytest.approx((travelled, 0, 0), abs=0.006)
            assert bench.simulation.truth().pose.x == pytest.approx(travelled, abs=0.02)
            twist.append(Twist(0, 0, 1))
            await sim.until(lambda: abs(puck.speeds[1] - 0.053 / 2 / STEP) < 1, timeout=10)
            assert puck.speeds[0] == pytest.approx(-puck.speeds[1], abs=1)
        await asyncio.sleep(0.1)
        assert (puck.speeds, puck.lit) == ([0, 0], set())


@on_our_loop
async def test_a_wall_on_the_left_shows_there_and_the_lack_of_a_watchdog_is_announced(tmp_path):
    wall = {"sim.world.shapes": [{"wall": [[-1, 0.1], [1, 0.1]], "thickness": 0.1}]}
    async with emulated(tmp_path, EpuckEmulator, set=SMALL | wall) as (_, puck):
        with capture_logs() as logs:
            async with driving({"base": puck.config()}, set=SMALL) as sim:
                await sim.until(lambda: sim.board.get(PROXIMITY), timeout=10)
                levels = sim.board[PROXIMITY].levels
    assert (levels.index(max(levels)), levels[:4]) == (5, (0, 0, 0, 0))
    assert [each["log_level"] for each in logs if "no watchdog" in each["event"]] == ["warning"]


@on_our_loop
async def test_it_drives_on_when_the_link_drops_and_gets_zero_first_when_it_is_back(tmp_path):
    async with (
        emulated(tmp_path, EpuckEmulator, set=SMALL) as (_, puck),
        driving({"base": puck.config()}, commanding("base", [Twist(0.05, 0, 0)]), set=SMALL) as sim,
    ):
        await sim.until(lambda: puck.speeds[0] > 300, timeout=10)
        puck.port.unplug()
        await sim.until(lambda: sim.controller.sensors.stale(sim.now), timeout=10)
        assert puck.speeds[0] > 300
        before, requests, answer = sim.board.sample(ODOMETRY), [], puck.answer
        puck.answer = lambda request: requests.append(request) or answer(request)
        await puck.port.plug()
        assert (await asyncio.wait_for(sim.board.next(ODOMETRY), 10)).pose == pytest.approx(
            before.value.pose, abs=0.01
        )
        assert requests[0] == "D,0,0"
        assert sim.board[HEALTH.of("base")].reconnections >= 1


def test_the_example_passes_and_lights_need_their_robot():
    flags = "check", "--config", "builtin:hardware/epuck.yaml"
    assert robocore(*flags).status == 0
    run = robocore(*flags, "--set", "devices.leds.via=bass")
    assert (run.status, "no Epuck named 'bass'" in run.stderr) == (2, True)
