"""Visiting the boxes one by one, and what each press proves."""

import math
from typing import Any

import numpy as np

from robocore import MissionFailed, Pose, Robot
from robocore.controls import BaseControl
from robocore.messages import PROGRESS, ROUTE, Progress, Route
from robocore.messages.epuck import PROXIMITY
from robocore_missions.hunt.driving import Astray, Driver, Held
from robocore_missions.hunt.lookout import Lookout
from robocore_planners.hunt.contacts import WALL_MARGIN
from robocore_planners.hunt.roadmap import Mover
from robocore_planners.hunt.visits import Order, Visit, next_visit
from robocore_planners.hunt.watch import WINDOWS

_PRESS_SPEED = 0.045
_LEAST_GIVE = 0.012
"""Metres that a box must be free to slide, before standing fast shows it to be heavy."""
_BACK_OFF = 0.009
_TOUCHING = 0.004
"""Metres within which the estimates must put a box, for it to be what holds the robot."""
_NOSE, _CLOSE = (0, 1, 6, 7), 200
"""The front proximity sensors, and a level that one of them passes with even a corner at the nose."""
_SHARP = 0.0007
"""Metres of standard error in the boxes' places, with which the robot sets off."""
_FIRST_FRAMES, _MOST_FRAMES = 10, 100
_MOST_PRESSES, _MOST_MISHAPS = 8, 5
_FINE_AT_ONCE = 6


class Hunter:
    def __init__(self, robot: Robot, base: BaseControl, lookout: Lookout) -> None:
        self._robot, self._lookout, self._watch = robot, lookout, lookout.watch
        self._driver = Driver(robot, base, lookout.layout().floor)
        body = robot.config.robot
        self._mover = Mover(body.outline.outer_radius, body.limits.speed, body.limits.turn_rate)
        self._touched: list[int] = []
        self._stood_fast: set[int] = set()
        self._tried: list[list[Pose]] = [[] for _ in lookout.ids]
        self._mishaps = [0] * len(lookout.ids)
        self._ended = False

    async def hunt(self, order: Order) -> None:
        await self._lookout.look(_FIRST_FRAMES)
        while wanted := self._wanted():
            visit = await self._plan(wanted, order, fine=False) or await self._search_finely(wanted, order)
            if not visit:
                break
            await self._visit(visit)
        await self._lookout.look(min(WINDOWS))
        await self._lookout.finish()
        self._ended = True
        if missed := [box for box in self._untouched() if self._tried[box] or self._mishaps[box]]:
            names = ", ".join(str(self._lookout.ids[box]) for box in missed)
            raise MissionFailed(f"could not make sure of touching box {names}")

    def findings(self) -> dict[str, Any]:
        ids, light = self._lookout.ids, set(np.flatnonzero(self._watch.shifts).tolist())
        undecided = set(self._touched) - light - self._stood_fast
        unreachable = self._untouched() if self._ended else []
        why = dict.fromkeys(undecided, "it stood fast, but had no room to give on any side that was pressed")
        for box in unreachable:
            tried = self._tried[box] or self._mishaps[box]
            why[box] = "no try ended in a sure contact" if tried else "walled in: no gap to it is wide enough"
        kinds = {"light": light, "heavy": self._stood_fast - light, "undecided": undecided}
        return {
            **{kind: sorted(ids[box] for box in boxes) for kind, boxes in kinds.items()},
            "unreachable": sorted(ids[box] for box in unreachable),
            "why": {str(ids[box]): why[box] for box in sorted(why)},
            "visited": [ids[box] for box in self._touched],
        }

    def _untouched(self) -> list[int]:
        return [box for box in range(len(self._tried)) if box not in self._touched]

    def _settled(self, box: int) -> bool:
        return box in self._touched and bool(box in self._stood_fast or self._watch.shifts[box])

    def _wanted(self) -> dict[int, list[Pose]]:
        return {
            box: tried
            for box, tried in enumerate(self._tried)
            if not self._settled(box) and len(tried) < _MOST_PRESSES and self._mishaps[box] < _MOST_MISHAPS
        }

    @property
    def _give(self) -> float:
        """A slide that the tracker's short window cannot miss."""
        return max(_LEAST_GIVE, 5.5 * float(self._watch.noise[:2].max()))

    async def _plan(self, wanted: dict[int, list[Pose]], order: Order, fine: bool) -> Visit | None:
        robot, began = self._robot, self._watch.frames
        while self._watch.blur > _SHARP and self._watch.frames - began < _MOST_FRAMES:
            await self._lookout.look(1)
        layout = self._lookout.layout()
        arguments = layout, self._mover, robot.pose, wanted, self._give, order, fine
        return await robot.compute(next_visit, *arguments, takes=0.5 if fine else 0.1)

    async def _search_finely(self, wanted: dict[int, list[Pose]], order: Order) -> Visit | None:
        """A narrow way may show once the boxes' places are better known, and more contacts are tried."""
        await self._lookout.look(max(WINDOWS))
        boxes = list(wanted.items())
        for first in range(0, len(boxes), _FINE_AT_ONCE):
            if visit := await self._plan(dict(boxes[first : first + _FINE_AT_ONCE]), order, fine=True):
                return visit
        return None

    async def _visit(self, visit: Visit) -> None:
        robot, box, count = self._robot, visit.box, len(self._tried)
        robot.publish(ROUTE, Route(np.array([*visit.way, visit.touch.point])))
        robot.publish(
            PROGRESS, Progress(f"going to box {self._lookout.ids[box]}", len(self._touched) / count)
        )
        layout, radius = self._lookout.layout(), self._mover.radius

        def tight() -> bool:
            here = [robot.pose.point]
            return bool(
                min(layout.to_boxes(here).min(), layout.to_walls(here)[0] - WALL_MARGIN) < radius + 0.005
            )

        try:
            await self._driver.follow(visit.way, visit.touch.theta, tight)
            await self._press(visit)
        except Astray:
            self._mishaps[box] += 1
            await self._driver.halt()
        except Held:
            self._mishaps[box] += 1
            robot.log.warning("held up on the way", box=self._lookout.ids[box])
            await self._driver.halt()
            if self._lookout.layout().to_boxes([robot.pose.point]).min() > radius + 2 * _TOUCHING:
                raise MissionFailed("the wheels do not get on, and no box is in their way") from None
            await self._driver.back_off(_BACK_OFF / 2)

    async def _press(self, visit: Visit) -> None:
        """Drive into the box until it is seen to move or it stops the robot. Either proves the contact."""
        robot, driver, watch, box = self._robot, self._driver, self._watch, visit.box
        before, held = watch.shifts.copy(), False
        try:
            while (
                watch.shifts[box] == before[box]
                and driver.on(visit.touch).x < 2 * self._give
                and self._wall_clear()
            ):
                await driver.along(visit.touch, _PRESS_SPEED)
        except Held:
            held = self._at_the_nose(box) and max(robot.board[PROXIMITY].levels[k] for k in _NOSE) > _CLOSE
        await driver.halt()
        depth = driver.on(visit.touch).x
        # Held well beyond where it met the box, the robot has pushed it up against something.
        stood_fast = held and visit.telling and depth < self._give / 2
        if not stood_fast and watch.shifts[box] == before[box]:
            await self._lookout.look(max(WINDOWS))
        moved = bool(watch.shifts[box] > before[box]) and depth > 0
        watch.forget(watch.shifts > before)
        if (held or moved) and box not in self._touched:
            self._touched.append(box)
        if stood_fast:
            self._stood_fast.add(box)
        self._tried[box].append(visit.touch)
        robot.log.info("pressed a box", box=self._lookout.ids[box], moved=moved, held=held)
        run_up = visit.touch.distance(visit.way[-1])
        # From a heavy box in the open it can turn and leave at once: brushing that does no harm.
        if not stood_fast or run_up < _BACK_OFF:
            await driver.back_off(min(_BACK_OFF, depth + run_up))

    def _wall_clear(self) -> bool:
        pose = self._robot.pose
        now, soon = self._lookout.layout().to_walls([pose.point, pose.compose(Pose(0.006)).point])
        return bool(soon > min(now - 0.001, self._mover.radius + WALL_MARGIN / 2))

    def _at_the_nose(self, box: int) -> bool:
        """Whether this box, and no other, is where it would stop the robot."""
        pose = self._robot.pose
        ahead = pose.compose(Pose(0.001)).point
        gaps, next_gaps = self._lookout.layout().to_boxes([pose.point, ahead]) - self._mover.radius
        facing = gaps - next_gaps > 0.001 * math.cos(1.2)
        return bool(facing[box] and gaps[box] < _TOUCHING and gaps[box] <= gaps[facing].min())
