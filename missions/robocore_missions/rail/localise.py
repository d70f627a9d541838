"""Where the robot is on its rail, and what follows from that: its pose and its wheels' speeds."""

import math

from robocore import ODOMETRY, POSE, Robot, behaviour
from robocore.messages.rail import (
    RAIL_ESTIMATE,
    RAIL_MARKER,
    RAIL_POSITION,
    WHEEL_RATIOS,
    RailEstimate,
    RailPosition,
    WheelRatios,
)
from robocore_missions.rail.line import RailLine
from robocore_planners.rail.locating import Locator, Noise
from robocore_planners.rail.wheels import wheel_ratios


@behaviour(needs=(ODOMETRY, RAIL_MARKER, RailLine), writes=(RAIL_POSITION, RAIL_ESTIMATE, POSE, WHEEL_RATIOS))
async def rail_localise(robot: Robot) -> None:
    """Follow the place on the rail by odometry, corrected at each marker."""
    line, board, odometry = robot.service(RailLine), robot.board, robot.odometry
    rail, settings = line.rail, line.settings
    noise = Noise(settings.marker_noise, settings.drift, settings.scale_spread)
    locator = Locator(rail, line.markers, line.start, noise)
    counted, used, first = odometry.at(robot.now).x, board.sample(RAIL_MARKER), True
    while True:
        odometer, marker = odometry.at(robot.now).x, board.sample(RAIL_MARKER)
        if first or odometer != counted or marker is not used:  # A parked robot has nothing to work out.
            locator.roll(odometer - counted)
            if marker and marker is not used:
                believed = round(rail.wrap(locator.track.place), 2)
                if not locator.sight(marker.value, odometer - odometry.at(marker.stamp).x):
                    robot.log.warning("unexpected marker", marker=marker.value, believed=believed)
            counted, used, first = odometer, marker, False
            estimate = _estimate(line, locator, odometer)
            position, pose = RailPosition(estimate.metres, estimate.confidence), rail.pose(estimate.metres)
            # For the middle of the coming tick, through which they hold.
            soon = estimate.metres + odometry.twist.vx * robot.config.period / 2
            ratios = WheelRatios(*wheel_ratios(rail, soon, settings.wheelbase, settings.gauge))
            if estimate.confidence < settings.min_confidence:
                ratios = WheelRatios()
            else:
                line.obstacles.drive_through(estimate.metres)
        robot.publish(RAIL_ESTIMATE, estimate)
        robot.publish(RAIL_POSITION, position)
        robot.publish(POSE, pose)
        robot.publish(WHEEL_RATIOS, ratios)
        await board.next(ODOMETRY)


def _estimate(line: RailLine, locator: Locator, odometer: float) -> RailEstimate:
    track = locator.track
    spread, scale_spread = math.sqrt(track.variance), math.sqrt(track.scale_variance)
    place = line.rail.wrap(track.place)
    return RailEstimate(place, locator.confidence, spread, odometer, track.scale, scale_spread)
