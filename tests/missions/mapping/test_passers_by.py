import numpy as np
import pytest

from robocore.geometry import Pose
from robocore.keys import Sample
from robocore.messages import Scan
from robocore.safety.walkers import MotionDetector
from robocore_missions.mapping.passers_by import still_ranges

ANGLES, REACH = np.linspace(-0.1, 0.1, 41), 3.5


def facing(distance, stamp):
    """A scan of something flat that fills the view."""
    ranges = distance / np.cos(ANGLES)
    ranges[ranges > REACH] = np.inf
    return Sample(Scan(ranges, 0.1, REACH, angle_min=-0.1, angle_step=0.005), stamp)


@pytest.mark.parametrize(("distance", "moved"), [(3.4, False), (3.0, True)])
def test_a_wall_that_comes_into_range_stays_and_someone_who_steps_in_does_not(distance, moved):
    motion = MotionDetector()
    still_ranges(motion, facing(3.52, 0.0), Pose())
    ranges = still_ranges(motion, facing(distance, 0.3), Pose(0.12))
    assert np.isnan(ranges).tolist() == [moved] * len(ANGLES)
