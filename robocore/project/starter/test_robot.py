"""Run with `pytest`. Time is simulated, and passes only while a test awaits."""

from pathlib import Path

from robocore.testing import Simulate

CONFIG = Path(__file__).with_name("robot.yaml")


async def test_it_looks_around_on_its_way(simulate: Simulate) -> None:
    sim = await simulate(config=CONFIG, set={"behaviours.look_around.every": 2.0})
    start, trip = sim.truth.pose, sim.start("NAVIGATE(7, 2)")

    await sim.until(lambda: sim.drive.driver == "look_around")
    assert 2.0 <= sim.truth.pose.distance(start) + 0.1 < 2.5

    before = sim.truth.pose  # It faces the other way, and then the same way again.
    await sim.until(lambda: abs(before.relative(sim.truth.pose).theta) > 3.0, timeout=10)
    await sim.until(lambda: sim.drive.driver != "look_around", timeout=10)
    assert abs(before.relative(sim.truth.pose).theta) < 0.3

    await sim.until(trip.done, timeout=120)
    assert trip.result().outcome == "succeeded"
    assert sim.truth.collisions == 0
