import asyncio
import math

import pytest

from robocore import BUMPER, Robot, Twist, behaviour
from robocore.geometry import wrap
from tests.kernel.rig import holding, logs, rig, wall

pytestmark = pytest.mark.virtual_time
EXACT = {f"devices.base.{error}": 0 for error in ("slip", "drift", "scale_error", "noise", "heading_noise")}


def doing(action):
    """A behaviour that does one thing with the base, and a list that receives the result."""
    results = []

    @behaviour("mission")
    async def act(robot):
        async with robot.base.claim() as base:
            results.append(await action(base))

    return act, results


@pytest.mark.parametrize("rate_hz", [10, 50])
@pytest.mark.parametrize(("distance", "speed"), [(0.02, 0.2), (1, 0.2), (2, 5), (-0.5, 0.7), (0, 0.2)])
async def test_move_ends_at_rest_within_a_centimetre(distance, speed, rate_hz):
    act, results = doing(lambda base: base.move(distance, speed))
    async with rig(act, set=EXACT | {"rate_hz": rate_hz}) as sim:
        await sim.until(lambda: results)
        assert results == [True]
        assert sim.truth.pose == pytest.approx((distance, 0, 0), abs=0.01)
        assert sim.controller.trail.twist.speed < 0.005


@pytest.mark.parametrize(("angle", "rate"), [(0.05, 0.8), (-math.pi / 2, 0.8), (3 * math.pi, 9)])
async def test_turn_ends_within_a_degree_even_past_a_full_circle(angle, rate):
    act, results = doing(lambda base: base.turn(angle, rate))
    async with rig(act, set=EXACT) as sim:
        await sim.until(lambda: results)
        assert results == [True]
        assert abs(wrap(sim.truth.pose.theta - angle)) < math.radians(1)
        assert sum(twist.omega for _, twist in sim.wheels.moves()) * 0.05 == pytest.approx(angle, abs=0.02)


@pytest.mark.parametrize("wait", [0, 1, 1.02])
async def test_drive_for_covers_speed_times_time_whenever_it_starts(wait):
    async def action(base):
        await asyncio.sleep(wait)
        await base.drive_for(2, 0.4)

    act, results = doing(action)
    async with rig(act, set=EXACT) as sim:
        await sim.until(lambda: results)
        assert sim.truth.pose.x == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize(
    ("world", "why"),
    [
        ({"shapes": [wall(1)]}, "obstacle ahead"),
        ({"set": {"sim.faults": ["base:stalled"]}}, "the base does not"),
    ],
)
async def test_a_blocked_move_gives_up_and_says_why(world, why):
    act, results = doing(lambda base: base.move(2, 0.5))
    with logs() as events:
        async with rig(act, **world) as sim:
            await sim.until(lambda: results, timeout=10)
    assert results == [False]
    assert sim.truth.collisions == 0
    assert next(event for event in events if event["event"] == "move given up")["why"].startswith(why)


async def test_a_move_by_no_number_is_an_error_and_not_a_success():
    act, _ = doing(lambda base: base.move(math.nan))
    with pytest.raises(ValueError, match="nan"), logs():
        async with rig(act) as sim:
            await sim.run_for(1)


async def test_a_move_waits_out_an_estop():
    act, results = doing(lambda base: base.move(1, 0.4))
    async with rig(act, set=EXACT) as sim:
        await sim.run_for(1)
        sim.estop()
        await sim.run_for(10)
        sim.reset()
        await sim.until(lambda: results)
        assert results == [True]
        assert sim.truth.pose.x == pytest.approx(1, abs=0.01)


async def test_what_another_behaviour_drives_does_not_count_towards_a_move():
    act, results = doing(lambda base: base.move(1, 0.2))
    other = holding("base", Twist(0.2), layer="reflex", start=2, seconds=5)
    async with rig(act, other, set=EXACT) as sim:
        await sim.until(lambda: results)
        assert results == [True]
        assert sim.truth.pose.x == pytest.approx(2, abs=0.03)


async def test_a_claim_entered_again_does_not_revive_its_old_command():
    @behaviour()
    async def twice(robot):
        tool = robot.actuator("tool").claim()
        async with tool:
            tool.command(1.0)
            await tool.tick()
        async with tool:
            await asyncio.sleep(1)

    async with rig(twice) as sim:
        await sim.run_for(1)
        assert sim.tool.moves() == [(0, 1.0)]


@behaviour(layer="reflex")
async def back_off(robot: Robot) -> None:
    while True:
        await robot.board.until(BUMPER, lambda bumper: bumper.pressed)
        async with robot.base.claim(reason="bumped") as base:
            await base.move(-0.1)


async def test_back_off_takes_the_base_backs_away_and_hands_it_back(simulate):
    sim = await simulate(
        back_off, holding("base", Twist(0.2)), shapes=[wall(1)], set={"safety.guard.sensors": []}
    )
    for bumps in (1, 2):
        await sim.until(lambda: sim.drive.driver == "back_off")
        touched = sim.truth.pose.x
        await sim.until(lambda: sim.drive.driver == "steady")
        assert touched - sim.truth.pose.x == pytest.approx(0.1, abs=0.015)
        assert sim.truth.collisions == bumps
