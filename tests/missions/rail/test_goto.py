import asyncio
import math

import numpy as np
import pytest

from robocore import InputError, mission
from robocore.messages.rail import MOTOR_CURRENT, RAIL_ESTIMATE
from robocore_missions.control.service import MissionControl
from tests.missions.rail.rig import CAR, at, car, moves, off_by, own_rail, straight

SHARES = {"straight": 1, "left": 0.85, "right": 0.85, "transition": 0.7, "up": 0.5, "down": 0.5}


async def random_trips(simulate, folder, seed):
    """The most that the true speed is of its limit, and the worst stop, over three trips on a random rail."""
    random = np.random.default_rng(seed)
    kinds = ["straight", *random.choice([*SHARES, "straight", "straight"], 11)]
    lengths = [4.0, *np.exp(random.uniform(math.log(0.05), math.log(4), 11)).round(3)]
    turns = [
        round(min(90, 85 * n), 1) if k in ("left", "right") else ""
        for k, n in zip(kinds, lengths, strict=True)
    ]
    ends, circular = np.cumsum(lengths), bool(random.integers(2))
    markers = np.arange(random.uniform(0.1, 1), ends[-1] - 0.2, random.uniform(1, 2)).round(3)
    settings = own_rail(folder, zip(kinds, lengths, turns, strict=True), markers, circular)
    settings |= at(round(random.uniform(0, ends[-1]), 3)) | {
        "seed": seed,
        "devices.base.scale_error": random.uniform(-0.03, 0.03),
        "devices.base.latency": random.uniform(0, 0.15),
    }
    sim = await simulate(config=CAR, set=settings)
    steps, shares, errors = moves(sim), [], []
    for name, top in (("fast", 0.6), ("fast", 0.6), ("normal", 0.3)):
        goal = round(random.uniform(0, ends[-1]), 3)
        direction = random.choice([1, -1]) if circular else None
        ending = await sim.do(f"GOTO({goal}, '{name}', {direction})")
        assert ending.outcome == "succeeded", ending
        await sim.run_for(1)
        assert car(sim).speed == 0
        errors.append(off_by(sim, goal))
        for place, speed in steps:
            shares.append(abs(speed) / top / SHARES[kinds[min(np.searchsorted(ends, place), 11)]])
        steps.clear()
    assert sim.truth.collisions == 0
    return max(shares), max(errors)


@pytest.mark.parametrize("seed", range(10))
async def test_on_random_rails_it_keeps_every_limit_and_stops_within_2_cm(simulate, tmp_path, seed):
    share, error = await random_trips(simulate, tmp_path, seed)
    assert 0.9 < share <= 1.02
    assert error <= 0.02


async def test_markers_teach_it_the_scale_of_its_odometry(simulate):
    sim = await simulate(config=CAR, set={"devices.base.scale_error": 0.03})
    await sim.do("GOTO(125)")
    assert sim.board[RAIL_ESTIMATE].scale == pytest.approx(0.99 / 1.03, abs=0.002)
    assert sim.summary()["truth"]["rail_m"] == pytest.approx(125, abs=0.02)
    assert sim.truth.extra["distance_m"] == pytest.approx(15, abs=0.05)  # The shorter way.


async def test_a_first_short_trip_fetches_a_marker_to_be_exact(simulate):
    sim = await simulate(config=CAR, set=at(20.1) | {"devices.base.scale_error": 0.03})
    steps = moves(sim)
    await sim.do("GOTO(21.5)")
    assert 22 < max(place for place, _ in steps) < 22.3
    assert off_by(sim, 21.5) < 0.02


@pytest.mark.parametrize(
    ("plan", "goal", "metres"),
    [
        ("GOTO(3, direction=-1)", 3, -9),
        ("GOTO(15)", 3, 15),
        ("GOTO(12)", 0, 12),
        ("GOTO(None, direction=1, laps=1)", 0, 12),
        ("GOTO(1, 'Fast', -1, 1)", 1, -23),
        ("GOTO(0)", 0, 0),
    ],
)
async def test_direction_and_laps(simulate, tmp_path, plan, goal, metres):
    sim = await simulate(config=CAR, set=straight(tmp_path, 12))
    travelled = []
    car(sim).on_move.append(lambda place, step, seconds: travelled.append(step))
    assert (await sim.do(plan)).outcome == "succeeded"
    assert off_by(sim, goal) < 0.02
    assert sum(travelled) == pytest.approx(metres, abs=0.02)


@pytest.mark.parametrize(("speed", "top"), [("", 0.1), (", 'NORMAL'", 0.3)])
async def test_it_is_slow_while_detecting_unless_told_otherwise(simulate, speed, top):
    @mission("DETECTING_ANOMALIES", background=True)
    async def detecting(robot):
        await asyncio.Event().wait()

    sim = await simulate(detecting, config=CAR)
    steps = moves(sim)
    await sim.do(f"DETECTING_ANOMALIES(); GOTO(2.2{speed})")
    assert max(speed for _, speed in steps) == pytest.approx(top, rel=0.02)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("GOTO(13)", "13 is off the rail, which runs from 0 to 12 m"),
        ("GOTO(-1)", "off the rail"),
        ("GOTO(3, laps=1)", "this rail is open"),
        ("GOTO(None)", "give a place"),
        ("GOTO(3, 'quick')", "speed"),
        ("GOTO(3, direction=2)", "direction"),
    ],
)
async def test_bad_arguments_are_found_before_anything_moves(simulate, tmp_path, plan, cause):
    sim = await simulate(config=CAR, set=straight(tmp_path, 12, circular=False))
    with pytest.raises(InputError, match=f"plan:2:.*{cause}"):
        sim.start(f"GOTO(1)\n{plan}")


async def test_it_reaches_both_ends_of_an_open_rail(simulate, tmp_path):
    sim = await simulate(config=CAR, set=straight(tmp_path, 6, circular=False))
    for goal in (6, 0):
        assert (await sim.do(f"GOTO({goal})")).outcome == "succeeded"
        assert off_by(sim, goal) < 0.02
    assert "leads from 0.00 m away from 3 m" in (await sim.do("GOTO(3, direction=-1)")).reason.replace(
        "-0.", "0."
    )


async def test_it_carries_on_after_a_pause_and_an_estop(simulate):
    sim = await simulate(config=CAR)
    trip, control = sim.start("GOTO(130)"), sim.service(MissionControl)
    for hold, release in ((lambda: control.pause("test"), control.resume), (sim.estop, sim.reset)):
        await sim.run_for(6)
        hold()
        await sim.run_for(15)
        assert car(sim).speed == 0
        release()
    assert (await trip).outcome == "succeeded"
    assert off_by(sim, 130) < 0.02


async def test_wrong_wheel_speeds_in_a_curve_cost_current_and_slip(simulate, tmp_path):
    rail = own_rail(tmp_path, [("straight", 1), ("left", 4, 360), ("straight", 9)], [0.3, 0.6, 8])
    costs = []
    for gauge in (0.1, 1e-9):  # With no gauge, the robot gives inner and outer wheels one speed.
        sim = await simulate(config=CAR, set=rail | {"rail.gauge": gauge, "rail.min_confidence": 0.1})
        sim.start("GOTO(6.9, 'normal')")
        await sim.until(lambda sim=sim: car(sim).metres > 1.5)
        place, odometer = car(sim).metres, sim.board[RAIL_ESTIMATE].odometer
        await sim.until(lambda sim=sim: car(sim).metres > 4.5)
        slip = 1 - (car(sim).metres - place) / (sim.board[RAIL_ESTIMATE].odometer - odometer)
        costs.append((sim.board[MOTOR_CURRENT], slip))
    (amperes, slip), (more_amperes, more_slip) = costs
    assert (amperes, slip) == (pytest.approx(1.26, abs=0.2), pytest.approx(0.02, abs=0.005))
    assert (more_amperes, more_slip) == (pytest.approx(3.6, abs=0.2), pytest.approx(0.058, abs=0.005))
