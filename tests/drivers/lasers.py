"""What the tests of the lasers share."""

import numpy as np
import pytest

from robocore import SCAN
from robocore.messages import HEALTH

LIDAR = HEALTH.of("lidar")
MOUNTED = {"devices.lidar.mount": [0.2, 0.1, 0.5]}


async def next_scan(sim):
    since = sim.now
    await sim.until(lambda: (sample := sim.board.sample(SCAN)) and sample.stamp > since, timeout=20)
    return sim.board[SCAN]


def check_shows_the_room(scan):
    """Its walls are at four different distances, so a mirrored or turned scan misses them."""
    x, y = scan.points.T
    assert len(x) > 0.8 * len(scan.ranges)
    gaps = np.abs([x + 1.95, x - 2.95, y + 1.45, y - 2.45]).min(axis=0)
    assert gaps.max() < 0.15
    assert np.median(gaps) == pytest.approx(0, abs=0.02)
