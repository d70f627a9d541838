"""A slice of `make sweep`."""

import pytest

from benchmarks.navigation import BUILDINGS, drive, trials
from tests.shared import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("building", BUILDINGS)
def test_crosses_a_real_building_round_boxes_that_its_map_lacks(building):
    (world,) = (SHARED / "data/rosmaps" / building).glob("*.yaml")
    chosen = list(trials(world, pairs=2, seed=7, boxes=3))
    assert any(trial.boxes for trial in chosen)
    for result in map(drive, chosen):
        assert result.passed, result
