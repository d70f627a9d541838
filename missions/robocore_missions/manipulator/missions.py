"""MANIPULATOR_INSPECTION, and the two simple missions that it is made of."""

import math
from typing import Any

from robocore import PROGRESS, BadSetting, MissionFailed, Progress, Robot, complex_mission, mission
from robocore.messages.arm import ARM
from robocore.messages.media import VIBRATION
from robocore.messages.rail import RAIL_POSITION
from robocore.services import Host
from robocore_missions.control.service import MissionControl
from robocore_missions.inspection.inspector import Inspector
from robocore_missions.manipulator import vibration
from robocore_missions.manipulator.service import Manipulator
from robocore_missions.manipulator.settings import Point
from robocore_missions.rail.line import RailLine
from robocore_missions.site.cartographer import Cartographer

_ARM = ("arm", "base", ARM, Manipulator)
"""The base too, since it must stand still."""
_THERE = 0.05


@complex_mission()
def manipulator_inspection(host: Host, equipment: str) -> str:
    """Go to a piece of equipment, touch it with the arm, and compare its vibration with its baseline.

    Args:
        equipment: A name in `manipulator.equipment`.
    """
    manipulator = host.service(Manipulator)
    found = manipulator.find(equipment)
    return (
        f"GOTO({found.rail_m:.10g}); "
        f"MANIPULATOR_POSITION_CONTROL({list(manipulator.settings.standoff(found.touch))}); "
        f"MANIPULATOR_FORCE_CONTROL('{equipment}')"
    )


def _within_reach(host: Host, point: Point) -> None:
    reach = host.service(Manipulator).settings.reach
    if (distance := math.hypot(*point)) > reach:
        raise BadSetting(f"the point is out of reach: {distance:.2f} m away, and the arm reaches {reach:g} m")


@mission(needs=_ARM, check=_within_reach)
async def manipulator_position_control(robot: Robot, point: Point) -> None:
    """Move the arm's tip to [x, y, z]. It is stowed again unless the next step uses it.

    Args:
        point: In metres, in the arm's frame.
    """
    robot.publish(PROGRESS, Progress("positioning the arm"))
    async with robot.service(Manipulator).hand(robot, "being positioned") as hand:
        await hand.move_to(point)


def _known(host: Host, equipment: str) -> None:
    host.service(Manipulator).find(equipment)
    host.service(Cartographer).get(vibration.BASELINES)  # A damaged map is refused before anything moves.


@mission(needs=(*_ARM, VIBRATION, RAIL_POSITION, RailLine, Inspector), check=_known)
async def manipulator_force_control(robot: Robot, equipment: str) -> dict[str, Any]:
    """Press the arm's tip on the equipment at which the robot stands, measure its vibration, and stow.

    Args:
        equipment: A name in `manipulator.equipment`.
    """
    manipulator, line = robot.service(Manipulator), robot.service(RailLine)
    found, settings = manipulator.find(equipment), manipulator.settings
    with robot.service(Inspector).inspecting():
        async with manipulator.hand(robot, f"touching {equipment}") as hand:
            place = await robot.board.until(RAIL_POSITION, lambda _: True)
            if place.confidence < line.settings.min_confidence:
                why = f"the robot is not sure that it stands at '{equipment}'"
                raise MissionFailed(why, by="localisation", reading=f"{place.confidence:.0%}")
            if abs(line.rail.offset(place.metres, found.rail_m)) > _THERE:
                raise MissionFailed(
                    f"'{equipment}' is at {found.rail_m:g} m, and the robot at {place.metres:.2f}"
                )
            robot.publish(PROGRESS, Progress(f"touching {equipment}"))
            await hand.move_to(settings.standoff(found.touch))
            await hand.find_surface(found.touch)
            signal = await vibration.measure(robot, hand, found, settings)
            await hand.stow()
        verdict = await vibration.judge(robot, equipment, found, signal)
    robot.log.info("vibration measured", equipment=equipment, verdict=verdict)
    earlier = robot.service(MissionControl).summary()["result"].get("vibration", {})
    return {"vibration": earlier | {equipment: verdict}}
