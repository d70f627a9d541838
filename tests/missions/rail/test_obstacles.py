import re

import pytest
from structlog.testing import capture_logs

from robocore import InputError
from robocore_missions.rail.line import RailLine
from robocore_missions.rail.obstacles import OBSTACLES
from robocore_missions.site.cartographer import Cartographer
from tests.missions.rail.rig import CAR, car, moves, off_by, straight, with_lookout


def blocked(folder, *obstacles, circular=True):
    entries = [each if isinstance(each, dict) else {"at": each} for each in obstacles]
    return straight(folder, 16, circular) | {"sim.rail.obstacles": entries}


def noted(sim):
    return [each.metres for each in sim.service(Cartographer).get(OBSTACLES)]


async def test_over_current_is_noted_and_it_goes_round_the_other_way(simulate, tmp_path):
    sim = await simulate(config=CAR, set=blocked(tmp_path, 3.5))
    with capture_logs() as logs:
        assert (await sim.do("GOTO(7)")).outcome == "succeeded"
    (warning,) = (line for line in logs if line["event"] == "going the other way")
    assert (warning["by"], warning["why"]) == ("obstacle", "the motor current is at or above 8 A")
    assert float(warning["reading"].removesuffix(" A")) >= 8
    assert noted(sim) == [pytest.approx(3.5, abs=0.02)]
    assert off_by(sim, 7) < 0.02
    assert sim.truth.collisions == 1  # With no camera, it found the obstacle by running into it.
    before = sim.truth.extra["distance_m"]
    await sim.do("GOTO(1)")
    assert sim.truth.extra["distance_m"] - before == pytest.approx(10, abs=0.05)
    assert sim.truth.collisions == 1


async def test_it_stops_short_of_what_the_camera_sees(simulate, tmp_path):
    sim = await with_lookout(simulate, blocked(tmp_path, 6))
    steps = moves(sim)
    assert (await sim.do("GOTO(7.5)")).outcome == "succeeded"
    assert max(place for place, _ in steps if place < 6) == pytest.approx(6 - 0.4 - 0.5, abs=0.05)
    assert noted(sim) == [pytest.approx(6, abs=0.03)]
    assert sim.truth.collisions == 0


async def test_it_brakes_hard_for_what_appears_close_and_goes_on_when_that_leaves(simulate, tmp_path):
    sim = await with_lookout(simulate, blocked(tmp_path, {"at": 4.6, "appears": 7.9, "vanishes": 10.5}))
    trip = sim.start("GOTO(7.5)")
    await sim.until(lambda: sim.now > 8)
    assert car(sim).gap(1) < 1.4  # Gentle braking takes 1.6 m.
    await trip
    assert (sim.truth.collisions, sim.truth.extra["distance_m"]) == (0, pytest.approx(7.5, abs=0.03))


@pytest.mark.parametrize(("until", "top"), [(1e9, 0.28), (1.0, 0.1)])
async def test_short_sight_slows_it_and_a_stale_view_makes_it_creep(simulate, tmp_path, until, top):
    sim = await with_lookout(simulate, blocked(tmp_path) | {"rail.sight": 1.1}, sees=1.1, until=until)
    steps = moves(sim)
    await sim.do("GOTO(5)")
    assert max(speed for _, speed in steps) == pytest.approx(top, abs=0.03)


@pytest.mark.parametrize(
    ("circular", "obstacles", "words"),
    [
        (True, (2, 14), "both ways are blocked"),
        (True, (6.39,), "both ways are blocked"),
        (False, (2,), "an open rail has no other way"),
    ],
)
async def test_with_no_way_round_it_is_aborted(simulate, tmp_path, circular, obstacles, words):
    sim = await simulate(config=CAR, set=blocked(tmp_path, *obstacles, circular=circular))
    ending = await sim.do("GOTO(6)")
    assert re.match(
        rf"aborted by obstacle: the motor current is at or above 8 A at .*{words} \(reading [\d.]+ A\)",
        ending.reason,
    )
    assert noted(sim) == pytest.approx(obstacles, abs=0.03)


@pytest.mark.parametrize(("obstacles", "covered"), [((3,), 14.6), ((3, 12), 6.2)])
async def test_a_blocked_lap_is_covered_from_both_sides(simulate, tmp_path, obstacles, covered):
    sim = await simulate(config=CAR, set=blocked(tmp_path, *obstacles))
    assert (await sim.do("GOTO(None, direction=1, laps=1)")).outcome == "succeeded"
    result = sim.summary()["result"]
    assert result["covered_m"] == pytest.approx(covered, abs=0.1)
    assert result["lap"].startswith("cut short")
    assert sim.truth.extra["distance_m"] == pytest.approx(2 * result["covered_m"], abs=0.2)
    assert off_by(sim, 0) < 0.02


async def test_a_note_is_approached_at_a_creep_and_dropped_once_driven_through(simulate, tmp_path):
    sim = await simulate(config=CAR, set=blocked(tmp_path, {"at": 3, "vanishes": 45}, circular=False))
    for _ in range(2):
        assert (await sim.do("GOTO(0); GOTO(5)")).outcome == "aborted"
    assert (sim.truth.collisions, len(noted(sim))) == (1, 1)
    await sim.until(lambda: sim.now > 45)
    assert (await sim.do("GOTO(5)")).outcome == "succeeded"
    assert noted(sim) == []


async def test_a_note_expires(simulate, tmp_path):
    sim = await simulate(
        config=CAR, set=blocked(tmp_path, 1.5, circular=False) | {"rail.obstacle_memory": 20}
    )
    await sim.do("GOTO(5)")
    await sim.run_for(17)
    assert len(noted(sim)) == 1
    await sim.run_for(6)
    assert noted(sim) == []


async def test_the_site_keeps_rail_markers_and_obstacles_for_the_next_run(simulate, tmp_path):
    settings = blocked(tmp_path, 1.5, circular=False) | {"site.folder": str(tmp_path / "site")}
    unnamed = settings | {"rail.sections": None, "rail.markers": None, "rail.circular": None}
    with pytest.raises(InputError, match="the site has no map 'rail'"):
        await simulate(config=CAR, set=unnamed)
    first = await simulate(config=CAR, set=settings)
    await first.do("GOTO(5)")
    await first.run_for(1)
    line = (await simulate(config=CAR, set=unnamed)).service(RailLine)
    assert (line.length, line.circular, line.markers[3]) == (16, False, 4)
    assert line.obstacles.distance(0, 1) == pytest.approx(1.5, abs=0.03)
