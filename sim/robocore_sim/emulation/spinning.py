"""What an emulated spinning laser sees."""

import numpy as np

from robocore.geometry import Floats
from robocore.messages import SCAN
from robocore_sim.drivers.laser import SimLaser
from robocore_sim.emulation.bench import Bench
from robocore_sim.emulation.lasers import resampled

_STALE_AFTER = 0.5
_FURTHEST = 12.0


class Head:
    def __init__(self, bench: Bench) -> None:
        laser = bench.device(SCAN)
        assert isinstance(laser, SimLaser)
        self._bench, self._key = bench, SCAN.of(laser.device.name)
        self.mount = list(laser.settings.mount)

    def millimetres(self, clockwise_degrees: Floats) -> Floats | None:
        """By the nearest simulated beam, and 0 for no echo. None while the simulated laser is silent."""
        sample = self._bench.board.sample(self._key)
        if not sample or self._bench.loop.time() - sample.stamp > _STALE_AFTER:
            return None
        scan = sample.value
        metres = resampled(scan, -np.radians(clockwise_degrees))
        metres[metres == -np.inf] = scan.range_min
        return np.where(metres <= _FURTHEST, metres * 1000, 0.0)
