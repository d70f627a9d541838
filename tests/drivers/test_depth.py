import math

import numpy as np
import pytest

from robocore import behaviour
from robocore.errors import InputError
from robocore.geometry import Pose
from robocore.messages import SCAN, Scan
from robocore.messages.mapping import DEPTH, DepthImage
from robocore_drivers.blind_zone import BlindZone
from robocore_drivers.depth import planar_scan

FOCAL, HEIGHT = 100.0, 0.5
AHEAD = slice(45, 56)


def image(*boards, pitch=0.0):
    """The floor, and boards across the way as (distance, bottom, top, whether it gives a reading)."""
    rows, _ = np.indices((121, 111))
    below_level = np.arctan((rows - 60) / FOCAL) + pitch
    depth_a_metre = np.cos(below_level - pitch) / np.cos(below_level)
    with np.errstate(divide="ignore"):
        depths = np.where(below_level > 0, HEIGHT / np.tan(below_level) * depth_a_metre, np.inf)
    for distance, bottom, top, reads in sorted(boards, reverse=True):
        above = HEIGHT - distance * np.tan(below_level)
        depths = np.where((above >= bottom) & (above <= top), reads * distance * depth_a_metre, depths)
    millimetres = np.rint(np.where((depths >= 0.65) & (depths <= 4), depths, 0) * 1000).astype(np.uint16)
    return DepthImage(millimetres, (FOCAL, FOCAL), (55, 60), 0.65, 4.0, Pose(0.1, 0, 0), HEIGHT, pitch)


def scan(picture):
    return planar_scan(picture, 0.05, 1.0, 3.5)


@pytest.mark.parametrize("pitch", [0.0, 0.3, -0.1])
def test_a_wall_is_a_straight_line_at_any_pitch(pitch):
    found = scan(image((2.0, 0, 3, True), pitch=pitch))
    assert np.isfinite(found.ranges[1:-1]).all()
    assert found.points[:, 0] == pytest.approx(2.1, abs=0.008)


def test_the_left_of_the_image_is_on_the_left():
    picture = image((2.0, 0, 3, True))
    picture.depths[60, 5] = 1000
    points = scan(picture).points
    assert points[points[:, 0].argmin()] == pytest.approx([1.1, 0.5], abs=0.006)


@pytest.mark.parametrize(
    ("boards", "expected"),
    [
        ([], math.inf),
        ([(3.8, 0, 3, True)], math.inf),
        ([(2.0, 1.1, 1.5, True)], math.inf),
        ([(2.0, 0, 0.03, True)], math.inf),
        ([(1.5, 0.7, 0.75, True), (3.0, 0, 3, True)], 1.5),
        ([(1.5, 0, 0.1, True), (3.0, 0, 3, True)], 1.5),
        ([(0.5, 0, 3, True)], math.nan),
        ([(3.2, 0, 3, False)], math.nan),
        ([(1.2, 0, 0.15, False)], math.nan),
    ],
    ids=["open", "far", "overhead", "a sill", "a table", "a kerb", "too near", "black wall", "black box"],
)
def test_what_a_bearing_says(boards, expected):
    assert scan(image(*boards)).ranges[AHEAD] == pytest.approx(expected, abs=0.01, nan_ok=True)


def test_a_drop_is_not_clear():
    picture = image()
    picture.depths[85:] += 400
    assert np.isnan(scan(picture).ranges).all()


CAMERA = {
    "devices.lidar": False,
    "devices.camera": {"driver": "sim.depth"},
    "devices.scan": {"driver": "depth_scan"},
}
WALL = [{"wall": [[3.05, -5], [3.05, 5]]}]


async def test_scans_bear_the_images_stamp_and_end_with_them(simulate):
    sim = await simulate(shapes=WALL, set=CAMERA)
    await sim.run_for(1.0)
    sim.inject("camera:silent")
    await sim.run_for(1.0)
    found = sim.board.sample(SCAN)
    assert found.stamp == sim.board.sample(DEPTH).stamp < sim.now - 0.9
    assert found.value.points[:, 0] == pytest.approx(2.97, abs=0.04)  # The nearest of many noisy pixels.
    assert "scan has been silent" in sim.drive.stop.reason


@pytest.mark.parametrize("shapes", [WALL, [{"circle": [3.03, 0.05, 0.03]}]], ids=["a wall", "a post"])
async def test_the_robot_halts_for_what_passes_into_the_blind_zone_and_can_turn_away(simulate, shapes):
    @behaviour(layer="idle")
    async def charge(robot):
        async with robot.base.claim(reason="charging") as base:
            await base.drive_for(5, 0.4)
            await base.turn(math.pi)
            await base.move(1.0, speed=0.5)

    sim = await simulate(charge, shapes=shapes, set=CAMERA | {"start": [1.5, 0, 0]})
    await sim.run_for(4.5)
    assert 0.4 < 3.0 - sim.truth.pose.x < 0.65
    assert "too near to measure" in sim.drive.stop.reason
    await sim.until(lambda: sim.truth.pose.x < 2.2, timeout=10)
    assert sim.truth.collisions == 0


def test_only_what_was_seen_coming_is_too_near():
    zone, nan, inf = BlindZone(), math.nan, math.inf

    def marked(first, middle, last):
        ranges = [nan, first, *[2] * 4, middle, *[2] * 4, last]  # The first beam is dead.
        return zone.mark(Scan(ranges, 0.65, 3.5, -0.05, 0.01)).ranges[[0, 1, 6, 11]]

    marked(0.7, 2, 0.7)
    np.testing.assert_equal(marked(nan, nan, nan), [nan, -inf, nan, -inf])
    np.testing.assert_equal(marked(nan, nan, 3), [nan, -inf, nan, 3])
    np.testing.assert_equal(marked(nan, nan, nan), [nan, -inf, nan, nan])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"devices.camera": {"driver": "sim.pose"}}, "needs a depth camera"),
        ({"devices.scan.source": "camra"}, "did you mean 'camera'"),
        ({"devices.scan.highest": 0.01}, "must be more than lowest"),
    ],
)
async def test_a_wrong_setting_is_refused(simulate, change, message):
    with pytest.raises(InputError, match=message):
        await simulate(shapes=WALL, set=CAMERA | change)
