"""Wheel-speed compensation in curves."""

from robocore_planners.rail.layout import Rail


def wheel_ratios(
    rail: Rail, place: float, wheelbase: float, gauge: float
) -> tuple[float, float, float, float]:
    """Each wheel's speed as a share of the robot's: front left, front right, rear left, rear right.

    Two gimbals ride `wheelbase` apart, so one is in a curve before the other. Each has two wheels,
    `gauge` apart, and the outer one has farther to go.
    """
    front, rear = rail.gimbal_paces(place, wheelbase)
    at_front = rail.section(place + wheelbase / 2).curvature * gauge / 2
    at_rear = rail.section(place - wheelbase / 2).curvature * gauge / 2
    return front * (1 - at_front), front * (1 + at_front), rear * (1 - at_rear), rear * (1 + at_rear)
