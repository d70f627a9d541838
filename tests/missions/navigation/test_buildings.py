"""A slice of `make sweep`, which drives many more trips, and in larger buildings too."""

import pytest

from benchmarks.common.maps import public_maps
from benchmarks.common.trips import trials
from benchmarks.navigation import drive
from tests.shared import needs_shared


@needs_shared
@pytest.mark.parametrize("building", ["willow", "depot"])
def test_crosses_a_real_building_round_boxes_that_its_map_lacks(building):
    (world,) = public_maps([building])
    chosen = list(trials(world, pairs=2, seed=7, boxes=3))
    assert any(trial.boxes for trial in chosen)
    for result in map(drive, chosen):
        assert result.passed, result
