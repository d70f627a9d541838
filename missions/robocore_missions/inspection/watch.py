"""One sensor's watch along the rail: readings are given places on the loop, and judged off it."""

import asyncio
import threading
from collections import deque
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from robocore import InputError, MissionFailed, Robot
from robocore.messages.rail import RAIL_POSITION, RailPosition
from robocore_missions.inspection.detectors import DETECTORS
from robocore_missions.inspection.findings import Coverage, Finding, State, Stretch
from robocore_missions.inspection.inspector import Inspector
from robocore_planners.detection.survey import Baseline, BaselineMismatch, Cells

_JUDGE_EVERY, _ALERT_EVERY = 4.0, 30.0
"""Seconds."""
_MAX_WAITING = 256
_MEMORY = 5.0
"""Seconds of places, for readings that come late."""
_FRESH = 1.0
"""Seconds by which a place may be older or newer than its reading."""
_PASSED = 3.0
"""Metres behind the robot, from where a detection no longer moves."""


class _Moment(NamedTuple):
    stamp: float
    metres: float
    unfit: str | None
    """Why a reading of this moment cannot be used."""


class Watch:
    def __init__(self, robot: Robot, sensor: str, relearn: bool) -> None:
        self._robot, self._sensor, self._detector = robot, sensor, DETECTORS[sensor]
        self._inspector = robot.service(Inspector)
        self._cells = Cells(self._inspector.line.length, self._inspector.line.circular)
        baseline = None if relearn else self._kept()
        self._survey = self._detector.start(self._cells, baseline, self._inspector.settings)
        self._moments: deque[_Moment] = deque()
        self._waiting: deque[tuple[float, Any]] = deque(maxlen=_MAX_WAITING)
        self._previous: Any = None
        self._passed = np.zeros(self._cells.total, dtype=bool)
        self._unfit: dict[int, str] = {}
        self._refused: dict[int, str] = {}
        self._alerted: list[float] = []
        self._judging = threading.RLock()

    async def run(self) -> None:
        """Until cancelled. What it has found and learned by then is kept."""
        robot = self._robot
        # A condition sees every value, even several in one tick, of which `next` would give only the first.
        listeners = [
            robot.spawn(robot.board.until(RAIL_POSITION, self._moved)),
            robot.spawn(robot.board.until(self._detector.key, self._heard)),
        ]
        try:
            alerted = robot.now
            while True:
                await asyncio.sleep(_JUDGE_EVERY)
                await robot.compute(self._judge)
                if robot.now - alerted >= _ALERT_EVERY:
                    alerted = robot.now
                    await self._alert()
        finally:
            for listener in listeners:
                listener.cancel()
            findings, learned, coverage = await robot.compute(self._conclude)
            for finding in findings:
                self._inspector.add(finding)
            if learned:
                self._inspector.site.put(self._detector.baseline, learned.over(self._kept()))
            self._inspector.cover(coverage)

    def _kept(self) -> Baseline | None:
        try:
            return self._inspector.site.get(self._detector.baseline)
        except InputError:  # Only a plan that relearns gets past its check with a damaged baseline.
            return None

    def _moved(self, position: RailPosition) -> bool:
        robot, settings, unfit = self._robot, self._inspector.settings, None
        if position.confidence < settings.min_confidence:
            unfit = "the robot was unsure of its place"
        elif abs(robot.odometry.twist.vx) > settings.max_speed:
            unfit = "the robot was too fast"
        cell = self._cells.at(position.metres)
        self._passed[cell] = True
        if unfit:
            self._unfit[cell] = unfit
        now = robot.now
        self._moments.append(_Moment(now - robot.board.age(RAIL_POSITION), position.metres, unfit))
        while self._moments and self._moments[0].stamp < now - _MEMORY:
            self._moments.popleft()
        return False

    def _heard(self, message: Any) -> bool:
        sample = self._robot.board.sample(self._detector.key)
        if sample and self._moments:
            then = min(self._moments, key=lambda moment: abs(moment.stamp - sample.stamp))
            if abs(then.stamp - sample.stamp) <= _FRESH and not then.unfit:
                self._waiting.append((then.metres, self._detector.unwrap(message)))
        return False

    def _judge(self) -> None:
        with self._judging:
            while self._waiting:
                metres, reading = self._waiting.popleft()
                why = (
                    "the sensor was frozen" if self._repeats(reading) else self._survey.take(metres, reading)
                )
                if why:
                    self._refused[self._cells.at(metres)] = why

    def _repeats(self, reading: Any) -> bool:
        """No two real pictures or sounds are the same. Two levels may well be."""
        values = reading[0] if isinstance(reading, tuple) else reading
        previous, self._previous = self._previous, values
        return isinstance(values, np.ndarray) and bool(values.any()) and np.array_equal(values, previous)

    async def _alert(self) -> None:
        """A leak should not wait for the end of the lap to be heard of."""
        for found in await self._robot.compute(self._so_far):
            known = [*self._alerted, *(moment.metres for moment in list(self._moments)[-1:])]
            if (np.abs(self._cells.apart(known, found[0])) > _PASSED).all():
                self._alerted.append(found[0])
                self._robot.log.warning(
                    "anomaly", sensor=self._sensor, metres=round(found[0], 1), what=found[1]
                )

    def _so_far(self) -> list[tuple[float, str]]:
        with self._judging:
            return [(found.metres, found.description) for found in self._survey.detections()]

    def _conclude(self) -> tuple[list[Finding], Baseline | None, Coverage]:
        with self._judging:
            self._judge()
            findings = [
                Finding(self._sensor, metres, description, score, self._detector.draw(shown, self._cells))
                for metres, score, description, shown in sorted(
                    self._survey.detections(), key=lambda d: d.metres
                )
            ]
            learned = self._survey.learned()
            return findings, learned, self._coverage(learned)

    def _coverage(self, learned: Baseline | None) -> Coverage:
        cells = self._cells
        states: dict[int, State] = dict.fromkeys(
            np.flatnonzero(cells.bridged(self._passed)).tolist(), "skipped"
        )
        if learned:
            states |= dict.fromkeys(np.flatnonzero(cells.bridged(learned.known)).tolist(), "learned")
        states |= dict.fromkeys(np.flatnonzero(self._survey.checked()).tolist(), "checked")
        stretches = []
        for state, group in groupby(range(cells.total), states.get):
            run = list(group)
            if state:
                stretches.append(Stretch(run[0] * cells.size, (run[-1] + 1) * cells.size, state))
        reasons = {*(self._why_skipped(cell) for cell, state in states.items() if state == "skipped")}
        return Coverage(self._sensor, stretches, sorted(reasons))

    def _why_skipped(self, cell: int) -> str:
        unknown = "too few readings" if self._survey.known[cell] else "too few clean readings to learn from"
        return self._refused.get(cell) or self._unfit.get(cell) or unknown


async def watch(robot: Robot, sensor: str, relearn: bool) -> None:
    with robot.service(Inspector).inspecting():
        try:
            await Watch(robot, sensor, relearn).run()
        except BaselineMismatch as error:
            why = f"the {sensor} baseline does not fit: {error}; learn=true replaces it"
            raise MissionFailed(why, by="DETECTING_ANOMALIES") from None
