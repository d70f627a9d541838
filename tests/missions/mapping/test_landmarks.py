from robocore.messages import POSE

# Down a hall whose walls are out of the camera's reach, past a pair of tags every 3 m.
TAGS = {f"{side}{x}": [x, y] for x in (3, 6, 9, 12) for side, y in (("left", 1), ("right", -1))}
HALL = {
    "sim.world.shapes": [{"wall": [[-5, -7], [16, -7], [16, 7], [-5, 7], [-5, -7]]}],
    "devices.tags.places": TAGS,
    "mapping.landmarks": TAGS,
}


async def worst_error(simulate, settings):
    sim = await simulate(config="builtin:depth.yaml", set=HALL | settings)
    await sim.run_for(0.5)
    trip, worst = sim.start("NAVIGATE(9, 0)"), 0.0
    while not trip.done():
        await sim.run_for(0.25)
        worst = max(worst, sim.board[POSE].distance(sim.truth.pose))
    assert (trip.result().outcome, sim.truth.collisions) == ("succeeded", 0)
    return worst


async def test_landmarks_bound_the_error_of_drifting_odometry(simulate):
    assert await worst_error(simulate, {}) < 0.15


async def test_without_them_it_grows(simulate):
    assert await worst_error(simulate, {"devices.tags": False}) > 1.0
