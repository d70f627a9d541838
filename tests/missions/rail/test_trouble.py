"""Lost devices, doubt about the place, and too little energy."""

import pytest

from robocore import BATTERY
from robocore.messages.rail import RAIL_POSITION
from robocore_missions.rail.line import RailLine
from tests.missions.rail.rig import CAR, at, car, moves, off_by, straight


@pytest.mark.parametrize(
    ("fault", "outcome", "by", "words"),
    [
        ("battery:level=0.04", "aborted", "charge", "at or below 5%"),
        ("climate:temperature=65", "aborted", "temperature", "reading 6"),
        ("climate:humidity=0.99", "aborted", "humidity", "above 95%"),
        ("base:silent", "failed", "resource", "a needed device is gone: base"),
        ("base:stalled", "failed", "drive", "the drive does not move"),
        ("base:frozen", "failed", "resource", "base has repeated one reading"),
        ("base:current=9", "aborted", "drive", "stays high at rest"),
        ("battery:level=0.11", "aborted", "energy", "too little energy"),
    ],
)
async def test_trouble_on_the_way_stops_it_and_says_who_and_why(simulate, fault, outcome, by, words):
    sim = await simulate(config=CAR, set={"sim.faults": [f"{fault}@6"]})
    ending = await sim.do("GOTO(80, 'fast')")
    assert (ending.outcome, sim.summary()["steps"][0]["by"]) == (outcome, by)
    assert words in ending.reason
    await sim.run_for(2)
    assert car(sim).speed == 0
    assert 1 < sim.truth.extra["distance_m"] < 5


@pytest.mark.parametrize("told", ["unknown", 60])
async def test_unsure_of_its_place_it_creeps_until_sure_and_plans_again(simulate, told):
    sim = await simulate(config=CAR, set={"rail.start": told, "sim.rail.start": 31.7})
    trip = sim.start("GOTO(27)")
    await sim.until(lambda: sim.board[RAIL_POSITION].confidence < 0.6)
    await sim.run_for(4)
    steps = moves(sim)
    await sim.until(lambda: sim.board[RAIL_POSITION].confidence >= 0.6)
    assert max(abs(speed) for _, speed in steps) == pytest.approx(0.1, abs=0.006)
    assert off_by(sim, sim.board[RAIL_POSITION].metres) < 0.02
    assert (await trip).outcome == "succeeded"
    assert off_by(sim, 27) < 0.02
    assert sim.truth.extra["distance_m"] < 15


async def test_a_misread_marker_costs_a_creep_but_not_the_lap(simulate, tmp_path):
    sim = await simulate(config=CAR, set=straight(tmp_path, 12) | {"sim.faults": ["markers:misread=1@14"]})
    trip = sim.start("GOTO(None, laps=1)")
    await sim.until(lambda: sim.board[RAIL_POSITION].confidence < 0.6)
    assert (await trip).outcome == "succeeded"
    assert sim.truth.extra["distance_m"] == pytest.approx(12, abs=0.05)


async def test_without_markers_it_slows_and_then_gives_up(simulate):
    sim = await simulate(config=CAR, set={"rail.search": 2, "sim.faults": ["markers:silent"]})
    ending = await sim.do("GOTO(40)")
    assert ending.outcome == "failed"
    assert "still unsure of the place after creeping 2.0 m" in ending.reason
    assert car(sim).metres == pytest.approx(4.2, abs=0.1)  # The third marker that fails to come is at 2 m.


@pytest.mark.parametrize(("told", "true"), [("unknown", 7.5), ("unknown", 6.5), (0.5, 5.2)])
async def test_a_lost_robot_does_not_run_into_an_open_end(simulate, tmp_path, told, true):
    settings = straight(tmp_path, 8, circular=False) | {"rail.start": told, "sim.rail.start": true}
    sim = await simulate(config=CAR, set=settings)
    assert (await sim.do("GOTO(5)")).outcome == "succeeded"
    assert (off_by(sim, 5) < 0.02, sim.truth.collisions) == (True, 0)


async def test_it_refuses_a_trip_that_would_strand_it_but_never_the_way_home(simulate):
    sim = await simulate(config=CAR, set=at(4) | {"devices.battery.level": 0.08})
    for plan in ("GOTO(60)", "GOTO(0, laps=1)"):
        ending = await sim.do(plan)
        assert ending.reason.startswith("aborted by energy: too little energy to finish and get home")
    assert sim.truth.extra["distance_m"] == 0
    assert (await sim.do("GOTO_BASE()")).outcome == "succeeded"
    assert sim.summary()["steps"][-1]["mission"] == "GOTO(0)"


async def test_a_new_load_is_learned_in_time_to_get_home(simulate):
    settings = {"devices.battery.level": 0.3, "sim.faults": ["battery:drain=500"]}
    sim = await simulate(config=CAR, set=settings)
    assert (await sim.do("GOTO(60, 'normal')")).reason.startswith("aborted by energy")
    assert sim.service(RailLine).energy.cost(1, 0.3) * 900_000 > 250
    assert (await sim.do("GOTO_BASE()")).outcome == "succeeded"
    assert sim.board[BATTERY].level > 0.1  # The reserve.


async def test_the_dock_charges_and_nowhere_else_does(simulate):
    sim = await simulate(config=CAR, set=at(1.2) | {"devices.battery.level": 0.5, "devices.battery.noise": 0})
    assert "not charging" in (await sim.do("CHARGE()")).reason
    await sim.do("GOTO_BASE()")
    began, level = sim.now, sim.board[BATTERY].level
    assert (await sim.do("CHARGE(0.51)")).outcome == "succeeded"
    assert sim.board[BATTERY].charging
    assert sim.now - began == pytest.approx((0.51 - level) * 900_000 / (250 - 20), abs=3)
