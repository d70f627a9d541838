"""BUILD."""

from pathlib import Path
from typing import Any

from robocore import POSE, BadSetting, MissionFailed, Robot, mission
from robocore.messages.builder import HAND
from robocore.services import Host
from robocore_missions.building.builder import Builder
from robocore_missions.building.mason import Mason
from robocore_missions.building.rig import Rig
from robocore_missions.navigation.navigator import Navigator

_NEEDS = ("base", "builder_arm", "magnet", POSE, HAND, Navigator, Builder)


def _check(host: Host, model: Path, supports: bool = False, checked: bool = False) -> None:
    host.require(_NEEDS)
    if not host.driver_types()[host.actuators["base"]].holonomic:
        raise BadSetting("needs a base that can move sideways")
    host.service(Builder).accept(model, supports)


@mission(needs=_NEEDS, check=_check)
async def build(robot: Robot, model: Path, supports: bool = False, checked: bool = False) -> dict[str, Any]:
    """Build a voxel model from blocks, or go on with it.

    Args:
        model: A MagicaVoxel .vox, or layers as text.
        supports: Prop up overhangs.
        checked: Says that someone has tidied up after a mishap.
    """
    design, journal = robot.service(Builder).begin(model, supports, checked)
    await robot.board.until(POSE, lambda _: True)
    await robot.board.until(HAND, lambda _: True)
    async with (
        robot.base.claim(reason="building") as base,
        robot.actuator("builder_arm").claim(reason="building") as servos,
        robot.actuator("magnet").claim(reason="building") as magnet,
    ):
        mason = Mason(robot, Rig(robot, design.yard.arm, base, servos, magnet), design, journal)
        try:
            await mason.build()
        except MissionFailed as failure:
            found = mason.findings()
            reason = f"{failure} ({found['placed']} of {found['blocks']} blocks are placed)"
            raise MissionFailed(reason, result=found) from None
    return mason.findings()
