"""The guard at speeds at which the wheels lag well behind the command."""

import numpy as np
import pytest

from robocore import Twist, behaviour


@pytest.mark.parametrize("seed", range(12))
async def test_swerving_flat_out_among_posts_touches_none(simulate, seed):
    random = np.random.default_rng(seed)
    places = random.uniform(-5, 5, (70, 2))
    shapes = [{"circle": [x, y, 0.075]} for x, y in places.tolist() if np.hypot(x, y) > 0.6]
    shapes.append({"wall": [[-5, -5], [5, -5], [5, 5], [-5, 5], [-5, -5]]})

    @behaviour(layer="mission")
    async def swerve(robot):
        async with robot.base.claim() as base:
            while True:
                twist = Twist(random.choice([-2.0, 2.0]), 0, random.uniform(-4, 4))
                for turn in (1, -1, 1, -1):
                    for _ in range(random.integers(4, 12)):
                        base.command(twist._replace(omega=turn * twist.omega))
                        await base.tick()

    settings = {"start": [0, 0, 0], "devices.lidar.fov": 6.283, "devices.lidar.rate_hz": 20}
    sim = await simulate(swerve, config="builtin:barn.yaml", shapes=shapes, set=settings)
    await sim.run_for(40)
    assert sim.truth.collisions == 0
    assert sim.truth.extra["distance_m"] > 5
