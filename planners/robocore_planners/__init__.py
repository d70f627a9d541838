"""Algorithms for mobile robots: arrays in, arrays out. No asyncio, clock or device."""

import robocore.errors  # noqa: F401 (importing robocore has it look after the kernels' cache)
