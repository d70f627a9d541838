import math

import numpy as np
import pytest

from robocore_sim.drivers.depth import SimDepth
from robocore_sim.drivers.landmarks import SimLandmarks
from tests.sim.bench import Bench, base


def wall(x):
    return {"wall": [[x + 0.05, -9], [x + 0.05, 9]]}


def depths(*shapes, faults=(), **settings):
    bench = Bench({"shapes": shapes}, faults=faults, base=base(), camera=(SimDepth, settings))
    return bench.run(0.05).values("camera")[0].depths / 1000


def test_the_camera_sees_the_wall_the_floor_and_a_post_on_its_left():
    seen = depths(wall(3), {"circle": [2, 0.8, 0.1]}, noise=0, dropout=0)
    focal = 80 / math.tan(1.012 / 2)
    assert seen[:60, 80:] == pytest.approx(3, abs=0.003)
    assert seen[119] == pytest.approx(0.4 * focal / 59.5, abs=0.001)
    assert seen[30, round(79.5 - 0.4 * focal)] == pytest.approx(1.907, abs=0.005)


def test_a_pitched_camera_meets_the_floor_on_its_axis():
    assert depths(noise=0, dropout=0, pitch=0.3, rows=121)[60] == pytest.approx(
        0.4 / math.sin(0.3), abs=0.001
    )


@pytest.mark.parametrize("distance", [1.0, 3.0])
def test_noise_grows_with_the_square_of_the_distance(distance):
    assert depths(wall(distance), dropout=0)[:60].std() == pytest.approx(0.0015 * distance**2, rel=0.06)


def test_there_is_no_reading_too_near_too_far_or_under_a_fault():
    assert not depths(wall(0.6)).any()
    assert not depths(wall(4.2))[:60].any()
    assert not depths(wall(2), faults=["camera:nan"]).any()


def test_landmarks_are_seen_within_range_view_and_sight():
    places = {"on the wall": (3, 0.5), "behind it": (3.2, 0), "hidden": (3, -1), "aside": (1, 2)}
    places |= {"near": (0.5, 0), "astern": (-2, 0)}
    world = {"shapes": [wall(3), {"circle": [1.5, -0.5, 0.1]}]}
    tags = SimLandmarks, {"places": places, "rate_hz": 200, "mount": (0.1, 0, 0)}
    readings = Bench(world, start=(0, 0, 0.1), base=base(), tags=tags).run(2).values("tags")
    seen = [each for reading in readings for each in reading.seen]
    assert {each.name for each in seen} == {"on the wall"}
    assert len(seen) / len(readings) == pytest.approx(0.95, abs=0.03)
    points = np.array([each.point for each in seen])
    assert points.mean(axis=0) == pytest.approx([3.035, 0.198], abs=0.005)
    assert points.std(axis=0) == pytest.approx(seen[0].sigma, rel=0.12)
    far = SimLandmarks, {"places": {"far": (4.1, 0)}}
    assert not any(each.seen for each in Bench(base=base(), tags=far).run(1).values("tags"))
