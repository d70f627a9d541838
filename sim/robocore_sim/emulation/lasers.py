"""What emulated lasers share: the simulated scan, seen along their own beams."""

import asyncio
import math
from collections.abc import AsyncIterator
from typing import Any

import numpy as np

from robocore import SCAN, Scan
from robocore.geometry import Floats
from robocore.keys import Sample
from robocore_sim.emulation.bench import Bench, Emulator


async def new_scans(bench: Bench) -> AsyncIterator[Sample[Scan]]:
    """Each simulated scan once: repeating it at the sensor's own rate would make stale data."""
    sent = None
    while True:
        await asyncio.sleep(0.005)
        sample = bench.board.sample(SCAN)
        if sample and sample.stamp != sent:
            sent = sample.stamp
            yield sample


def resampled(scan: Scan, angles: Floats) -> Floats:
    """The nearest simulated beam to each angle, or NaN where the simulated laser does not look."""
    turned = (angles - scan.angle_min + scan.angle_step / 2) % math.tau
    index = (turned // scan.angle_step).astype(int)
    return np.where(index < len(scan.ranges), scan.ranges.take(index, mode="clip"), np.nan)


def laser_entry(emulator: Emulator, driver: str) -> dict[str, Any]:
    """The simulated laser shows clear space only as far as its own range, so the driver is told of that."""
    simulated: Any = emulator.bench.device(SCAN).settings
    where = {"driver": driver, "port": emulator.port.address, "mount": list(simulated.mount)}
    return where | {"range_max": simulated.range_max}
