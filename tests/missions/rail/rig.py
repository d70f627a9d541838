"""A rail car for tests, on the example loop or on a rail of the test's own."""

from robocore import behaviour
from robocore.messages.rail import RAIL_VIEW, RailView
from robocore_sim.simulation import Simulation

CAR = "builtin:robots/rail_car.yaml"


def own_rail(folder, sections, markers, circular=True):
    """The settings that give both the robot and the simulator this rail."""
    (folder / "rail.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in sections))
    (folder / "markers.csv").write_text("".join(f"{number},{at}\n" for number, at in enumerate(markers)))
    keys = {
        "sections": str(folder / "rail.csv"),
        "markers": str(folder / "markers.csv"),
        "circular": circular,
    }
    return {f"{section}.{key}": value for section in ("rail", "sim.rail") for key, value in keys.items()}


def straight(folder, metres, circular=True):
    return own_rail(folder, [("straight", metres)], range(1, metres), circular)


def at(place):
    return {"rail.start": place, "sim.rail.start": place}


def car(sim):
    return sim.service(Simulation).rail


def moves(sim):
    """A list that fills with the true place and speed at every step of the simulator."""
    steps = []
    car(sim).on_move.append(
        lambda place, metres, seconds: seconds and steps.append((place, metres / seconds))
    )
    return steps


def off_by(sim, goal):
    return abs(car(sim).layout.offset(car(sim).metres, goal))


async def with_lookout(simulate, settings, sees=3.0, until=1e9):
    """A robot whose look-out is exact, twice a second, so that these tests are of the driving alone."""
    cars = []

    @behaviour(writes=(RAIL_VIEW,))
    async def lookout(robot):
        while robot.now < until:
            for each in cars:
                gaps = [each.gap(direction) for direction in (1, -1)]
                robot.publish(RAIL_VIEW, RailView(*(gap if gap <= sees else None for gap in gaps)))
            for _ in range(5):
                await robot.tick()

    sim = await simulate(lookout, config=CAR, set=settings)
    cars.append(car(sim))
    await sim.run_for(0.6)
    return sim
