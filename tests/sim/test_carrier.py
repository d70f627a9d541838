import pytest

from robocore.errors import DeviceError

# A room, and beside it one with no door.
ROOMS = [{"wall": [[-1, -1], [6, -1], [6, 3], [-1, 3], [-1, -1]]}, {"wall": [[-1, 1], [6, 1]]}]


async def test_a_carried_robot_lands_where_it_could_drive_and_odometry_sees_nothing(simulate):
    sim = await simulate(shapes=ROOMS)
    headings = set()
    for _ in range(6):
        before = sim.truth.pose
        sim.inject("base:carried=2")
        await sim.run_for(0.2)
        assert sim.truth.pose.distance(before) == pytest.approx(2)
        assert abs(sim.truth.pose.y) < 0.5
        headings.add(sim.truth.pose.theta)
    assert len(headings) == 6
    assert sim.controller.trail.at(sim.now) == (0, 0, 0)
    assert (sim.truth.collisions, sim.truth.extra["distance_m"]) == (0, 0)


async def test_with_nowhere_to_be_carried_the_run_fails(simulate):
    sim = await simulate(shapes=ROOMS)
    sim.inject("base:carried=30")
    with pytest.raises(DeviceError, match="no free place 30 m away"):
        await sim.run_for(0.2)
