"""SURVEY and TRAVEL"""

from typing import Any

from robocore import POSE, PROGRESS, BadSetting, MissionFailed, Progress, Robot, mission
from robocore.services import Host
from robocore_missions.control.service import MissionControl
from robocore_missions.navigation.navigator import Navigator
from robocore_missions.survey.grids import seen_share
from robocore_missions.survey.journey import Journey
from robocore_missions.survey.surveyor import Surveyor
from robocore_missions.survey.visit import Visit
from robocore_planners.regions.graph import WALL

_NEEDS = ("base", POSE, Navigator, Surveyor)


def _check_survey(host: Host, *regions: int) -> None:
    surveyor = host.service(Surveyor)
    for number in regions:
        if number not in surveyor.graph.regions:
            known = ", ".join(map(str, surveyor.graph.regions))
            raise BadSetting(f"there is no region {number}; {surveyor.settings.regions.name} has {known}")


@mission(needs=_NEEDS, check=_check_survey)
async def survey(robot: Robot, *regions: int) -> None:
    """Look around in these regions, in this order; or in all of them, in the shortest order.

    Args:
        regions: Their ids in the region file.
    """
    surveyor = robot.service(Surveyor)
    graph, left = surveyor.graph, list(regions or surveyor.graph.regions)
    done: list[int] = []
    missed: list[tuple[int, MissionFailed]] = []
    await robot.board.until(POSE, lambda _: True)
    async with robot.base.claim(reason="surveying") as base:
        journey, count = Journey(robot, base, graph), len(left)
        with surveyor.surveying():
            while left:
                if not regions:  # Anew each time, since a shut door changes what is shortest.
                    left = await robot.compute(graph.visiting_order, journey.here, left, list(journey.shut))
                region = graph.regions[left[0]]
                robot.publish(PROGRESS, Progress(f"surveying {region}", 1 - len(left) / count))
                try:
                    await Visit(robot, base, journey, region).run()
                    done.append(region.id)
                except MissionFailed as failure:  # The others are still worth having.
                    robot.log.warning("region not surveyed", region=region.id, why=str(failure))
                    missed.append((region.id, failure))
                left = left[1:]
    shares = [await robot.compute(seen_share, graph.regions[each], surveyor.grids[each]) for each in done]
    robot.service(MissionControl).report(
        surveyed=done,
        missed=[number for number, _ in missed],
        seen={str(number): round(share, 3) for number, share in zip(done, shares, strict=True)},
        reused=surveyor.reused,
        **_findings(robot, journey),
    )
    if missed:
        reasons = "; ".join(f"region {number} was not surveyed: {why}" for number, why in missed)
        raise MissionFailed(reasons, passing=all(why.passing for _, why in missed))


def _check_travel(host: Host, x: float, y: float, theta: float | None = None) -> None:
    far = max(abs(x), abs(y)) > 1e9
    if far or -host.service(Surveyor).graph.nearest((x, y)).depth((x, y)) > WALL:
        raise BadSetting(f"({x:g}, {y:g}) is in no region; NAVIGATE goes to places outside them")


@mission(needs=_NEEDS, check=_check_travel)
async def travel(robot: Robot, x: float, y: float, theta: float | None = None) -> dict[str, Any]:
    """Drive to a point by the shortest way over the regions, and turn to a heading if one is given.

    Args:
        x: Metres, in the `map` frame.
        y: Metres, in the `map` frame.
        theta: The heading at the end, in radians.
    """
    graph = robot.service(Surveyor).graph
    goal = graph.spot((float(x), float(y)))
    activity = f"travelling to ({x:g}, {y:g}) in {graph.regions[goal.region]}"
    await robot.board.until(POSE, lambda _: True)
    async with robot.base.claim(reason=activity) as base:
        robot.publish(PROGRESS, Progress(activity))
        journey = Journey(robot, base, graph)
        await journey.to(goal, theta)
    return _findings(robot, journey)


def _findings(robot: Robot, journey: Journey) -> dict[str, Any]:
    return {"way": journey.regions, "shut": [door.between for door in journey.shut], "pose": robot.pose}
