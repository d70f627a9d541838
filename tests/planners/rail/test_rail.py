import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from robocore.config.settings import resolve_path
from robocore.errors import InputError
from robocore.files import InputFile
from robocore_planners.formats.rail import read_markers, read_rail
from robocore_planners.rail.energy import EnergyModel
from robocore_planners.rail.layout import Rail, Section
from robocore_planners.rail.locating import Locator, Noise
from robocore_planners.rail.speeds import SHARES, choose_way, plan_speeds
from robocore_planners.rail.wheels import wheel_ratios

LOOP = read_rail(InputFile(resolve_path("builtin:worlds/rail_loop.csv")), circular=True)
BEND = Rail(
    [Section("straight", 2), Section("curve", math.pi / 2, math.pi / 2), Section("straight", 2)], False
)


def table(folder, text):
    (folder / "table.csv").write_text(text)
    return InputFile(folder / "table.csv")


def test_the_example_loop_is_140_m_and_closes():
    assert LOOP.length == 140
    assert LOOP.pose(140 - 1e-6) == pytest.approx((0, 0, 0), abs=0.001)


@pytest.mark.parametrize("place", [0, 3, 6.8, 66.5, 139])
def test_a_point_of_the_plan_view_names_its_place(place):
    assert LOOP.place_at(LOOP.pose(place).point) == pytest.approx(place)


def test_kinds_go_by_several_names(tmp_path):
    text = "kind,length,degrees\nCurve,1\nright curve,1,45\ncurve,1,-30\nSlope_Down,2\nslope,1\nstraight,1,0"
    sections = read_rail(table(tmp_path, text), True).sections
    assert [each.kind for each in sections] == ["curve", "curve", "curve", "down", "up", "straight"]
    assert [math.degrees(each.turn) for each in sections] == pytest.approx([90, -45, -30, 0, 0, 0])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("strait,1", "kind: unknown kind 'strait'; did you mean 'straight'"),
        ("straight,0", "length: must be from"),
        ("slope,1,30", "degrees: only a curve turns"),
        ("left,1,-90", "degrees: a negative angle turns right"),
    ],
)
def test_a_bad_section_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"table.csv:3: {cause}"):
        read_rail(table(tmp_path, f"kind,length,degrees\nstraight,1\n{row}\n"), True)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,5", "listed twice"),
        ("2.5,5", "whole number"),
        ("2,141", "off the rail"),
        ("2,140", "within 0.1 m"),
    ],
)
def test_a_bad_marker_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=rf"table.csv:\d: .*{cause}"):
        read_markers(table(tmp_path, f"id,place\n1,0\n{row}\n"), LOOP)


@pytest.mark.parametrize(
    ("start", "goal", "direction", "laps", "way"),
    [
        (30, 80, None, 0, (80, 50)),
        (30, 130, None, 0, (130, -40)),
        (30, 130, 1, 0, (130, 100)),
        (0, 200, None, 0, (60, 200)),
        (0, 140, None, 0, (0, 140)),
        (100, 140, None, 0, (0, 40)),
        (70, 0, None, 0, (0, 70)),
        (10.005, 10, 1, 0, (10, -0.005)),
        (25, None, -1, 2, (25, -280)),
    ],
)
def test_the_way(start, goal, direction, laps, way):
    assert choose_way(LOOP, start, goal, direction, laps)[:2] == pytest.approx(way)


sections = st.builds(Section, st.sampled_from(list(SHARES)), st.floats(0.03, 3), st.just(0.0))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(sections, min_size=2, max_size=10), st.floats(0, 0.99), st.sampled_from([1, -1]))
def test_following_the_rows_keeps_every_limit_and_brakes_no_sooner_than_needed(sections, share, direction):
    rail, step, acceleration = Rail(sections, circular=True), 0.001, 1 / 9
    start = share * rail.length
    way = choose_way(rail, start, None, direction, 1)._replace(metres=direction * (rail.length - 0.01))
    rows = plan_speeds(rail, start, way, 0.6, acceleration)
    metres = np.arange(step / 2, abs(way.metres), step)
    index = np.searchsorted(
        np.cumsum([each.length for each in sections]), (start + direction * metres) % rail.length
    )
    limits = 0.6 * np.array([SHARES[each.kind] for each in sections])[np.minimum(index, len(sections) - 1)]
    switches = [rail.ahead(start, row.switch_point, direction) for row in rows]
    tops = np.array([row.top_speed for row in rows])[np.searchsorted(switches, metres) - 1]
    climb = 2 * acceleration * metres
    envelope = np.sqrt(np.minimum.accumulate((limits**2 + climb)[::-1])[::-1] - climb)
    speed, speeds = 0.0, []
    for top in tops.tolist():
        speed = math.sqrt(
            min(max(top**2, speed**2 - 2 * acceleration * step), speed**2 + 2 * acceleration * step)
        )
        speeds.append(speed)
    assert (np.array(speeds) <= limits + 0.002).all()
    # A top speed is below the section's limit only where braking is due, give or take a step at each switch.
    assert np.count_nonzero((tops < limits - 1e-9) & (envelope > limits - 1e-9)) <= 2 * len(rows)


def test_wheels_in_a_curve():
    assert wheel_ratios(BEND, 1, 0.5, 0.1) == pytest.approx((1, 1, 1, 1))
    assert wheel_ratios(BEND, 2.8, 0.5, 0.1) == pytest.approx((0.95, 1.05, 0.95, 1.05))
    front_left, front_right, rear_left, rear_right = wheel_ratios(BEND, 2, 0.5, 0.1)
    assert (front_right / front_left, rear_left) == (pytest.approx(1.05 / 0.95), rear_right)

    def front(rear):  # Of a rigid body, by search.
        return brentq(lambda at: BEND.pose(at).distance(BEND.pose(rear)) - 0.5, rear, rear + 1)

    pace = (front(1.751) - front(1.749)) / 0.002
    assert pace > 1.01
    assert (front_left + front_right) / 2 / rear_left == pytest.approx(pace, abs=0.001)


def test_confidence_falls_with_distance_and_with_markers_that_fail_to_come():
    noise = Noise(0.003, 0.0025, 0.02)
    bare, marked = Locator(LOOP, {1: 70, 2: 80}, 0, noise), Locator(LOOP, {1: 139, 2: 138, 3: 70}, 0, noise)
    bare.roll(5)
    assert bare.confidence == pytest.approx(0.68, abs=0.01)  # One standard deviation is 0.1 m.
    marked.roll(-2.5)
    assert marked.confidence == pytest.approx(0.85**2 * 0.953, abs=0.01)


def test_one_marker_is_not_enough_to_be_sure():
    locator = Locator(LOOP, {1: 50, 2: 52}, None, Noise(0.003, 0.0025, 0.02))
    for _ in range(3):
        locator.sight(1, 0.0)
    assert locator.confidence == pytest.approx(0.5)
    locator.roll(2.05)
    locator.sight(2, 0.01)
    assert (locator.track.place, locator.confidence) == pytest.approx((52.01, 0.95), abs=0.002)


def test_the_costs_of_time_and_distance_are_learned_apart():
    model, random, joules = EnergyModel(900_000, 20, 60), np.random.default_rng(0), 890_000.0
    for step in range(3000):
        metres = 1.2 * (step // 300 % 2)
        joules -= 35 * 2 + 130 * metres + 50_000 * (step == 1000)  # The gauge jumps once.
        model.learn(joules / 900_000 + random.normal(0, 0.002), 2, metres)
    assert (model.watts, model.joules_per_metre) == pytest.approx((35, 130), rel=0.12)
