"""The speed planner: which way to go, each section's limit, and where to brake for it."""

import math
from typing import NamedTuple

from robocore_planners.rail.layout import Kind, Rail

SPEEDS = {"fast": 0.6, "normal": 0.3, "slow": 0.1}
SHARES: dict[Kind, float] = {"straight": 1.0, "curve": 0.85, "transition": 0.7, "up": 0.5, "down": 0.5}
"""Each kind's limit, as a share of the trip's top speed."""
MOST_LAPS = 1000
THERE = 0.02
"""Metres. A goal this near is not worth a lap, whichever side of the robot it lies on."""


class Way(NamedTuple):
    goal: float
    metres: float
    """Signed, laps included."""
    laps: int

    @property
    def direction(self) -> int:
        return 1 if self.metres >= 0 else -1


class SpeedRow(NamedTuple):
    switch_point: float
    top_speed: float
    set_point: float


def check_goal(rail: Rail, goal: float | None, laps: int) -> None:
    """Raises `ValueError` for what cannot work from any start."""
    if not rail.circular and laps:
        raise ValueError("this rail is open, so it has no laps")
    if goal is None and not laps:
        raise ValueError("give a place to go to, or a number of laps")
    if goal is not None and not (goal >= 0 and (rail.circular or goal <= rail.length)):
        raise ValueError(f"{goal:g} is off the rail, which runs from 0 to {rail.length:g} m")
    if not 0 <= laps <= laps + (goal or 0.0) / rail.length <= MOST_LAPS:
        raise ValueError(f"a trip has from 0 to {MOST_LAPS} laps")


def choose_way(rail: Rail, start: float, goal: float | None, direction: int | None, laps: int) -> Way:
    """Without a direction, the shorter way. A goal beyond a circular rail's length adds laps."""
    check_goal(rail, goal, laps)
    place = start if goal is None else rail.wrap(goal)
    offset = rail.offset(start, place)
    there = abs(offset) <= THERE
    if rail.circular and goal:
        # The rail's length names the end of a lap: the coming one, or from its start a whole one.
        laps += int(goal // rail.length) - (place == 0 and not there)
    direction = direction or (1 if there or offset > 0 or -offset == rail.length / 2 else -1)
    if not there and direction * offset < 0:
        if not rail.circular:
            raise ValueError(f"direction {direction} leads from {start:.2f} m away from {place:g} m")
        offset += direction * rail.length
    return Way(place, offset + direction * laps * rail.length, laps)


def plan_speeds(rail: Rail, start: float, way: Way, top: float, acceleration: float) -> list[SpeedRow]:
    """Where the top speed changes: early enough to enter every section within its limit.

    The last stop has no row, since it is the position controller's.
    """
    changes: list[tuple[float, float]] = []
    # Braking curves are parallel lines in v² over distance, so only the lowest one ahead matters.
    lowest, target = math.inf, top
    for begin, end, section in reversed(list(rail.stretches(start, way.direction, abs(way.metres)))):
        if end - begin < 1e-9 < abs(way.metres):  # Rounding, at a section's edge.
            continue
        limit = top * SHARES[section.kind]
        switch = (lowest - limit**2) / (2 * acceleration)
        if switch < end - 1e-9:
            changes.append((max(switch, begin), target))
        if switch > begin:
            changes.append((begin, limit))
            lowest, target = limit**2 + 2 * acceleration * begin, limit
    rows: list[SpeedRow] = []
    for metres, speed in reversed(changes):
        if not rows or speed != rows[-1].top_speed:
            rows.append(SpeedRow(rail.wrap(start + way.direction * metres), speed, way.goal))
    return rows


def travel_time(rail: Rail, start: float, metres: float, top: float) -> float:
    """Seconds for a signed way at the sections' limits, without those lost in changing speed."""
    laps, rest = divmod(abs(metres), rail.length)
    lap = sum(each.length / SHARES[each.kind] for each in rail.sections) if laps else 0.0
    stretches = rail.stretches(start, 1 if metres >= 0 else -1, rest)
    return (laps * lap + sum((end - begin) / SHARES[each.kind] for begin, end, each in stretches)) / top


class Brakes(NamedTuple):
    deceleration: float
    delay: float
    """Seconds from a measurement until the wheels obey what was made of it."""

    def distance(self, speed: float) -> float:
        return speed * self.delay + speed**2 / (2 * self.deceleration)

    def speed(self, metres: float, then: float = 0.0) -> float:
        """The highest speed from which the robot is down to `then` within a distance."""
        lag = self.deceleration * self.delay
        return max(then, math.sqrt(lag**2 + then**2 + 2 * self.deceleration * max(metres, 0.0)) - lag)


def section_speed(rail: Rail, place: float, metres: float, top: float, brakes: Brakes, doubt: float) -> float:
    """The speed that keeps every limit on a signed way, for a robot anywhere within `doubt` of `place`."""
    direction = 1 if metres >= 0 else -1
    reach = min(abs(metres), brakes.distance(top)) + 2 * doubt
    return min(
        brakes.speed(begin - 2 * doubt, top * SHARES[section.kind])
        for begin, _, section in rail.stretches(place - direction * doubt, direction, reach)
    )
