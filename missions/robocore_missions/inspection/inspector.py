"""The inspector: gathers what missions find into rounds, and leaves a report of each."""

import asyncio
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PositiveFloat, PositiveInt

from robocore import InputError, MissionFailed, Robot, Settings
from robocore.config import PathSetting
from robocore.files import save_atomically
from robocore.services import Host, Service
from robocore_missions.control.service import MissionControl
from robocore_missions.inspection.findings import STATES, Coverage, Finding, Round, Visit
from robocore_missions.inspection.report import render
from robocore_missions.rail.line import RailLine
from robocore_missions.site.cartographer import Cartographer

_DATED = "report-????????T??????Z*.html"


class InspectionSettings(Settings):
    """How a rail robot looks for anomalies, and where its reports go."""

    reports: PathSetting | None = None
    """Where dated reports go. Without it, `reports` in the site's folder."""
    keep_reports: PositiveInt = 100
    """Beyond this many dated reports, the oldest are deleted."""
    min_confidence: Annotated[float, Field(ge=0, le=1)] = 0.6
    """Readings are not used while the robot is less sure of its place than this, from 0 to 1."""
    max_speed: PositiveFloat = 0.15
    """Above this many m/s readings are not used: motors drown the plant, and the gas sensor lags."""
    view_width: PositiveFloat = 3.0
    """Metres of the plant across a frame."""
    mirrored: bool = False
    """True if places further along the rail are to the left in a frame."""


class Inspector(Service):
    settings: InspectionSettings

    def __init__(self, settings: InspectionSettings, host: Host) -> None:
        super().__init__(settings, host)
        self.line, self.site = host.service(RailLine), host.service(Cartographer)
        reports = settings.reports and host.storage(settings.reports)
        self._folder = reports or (self.site.folder and self.site.folder / "reports")
        self._robot: Robot | None = None
        self._round: Round | None = None
        self._members = 0
        self._visited: tuple[object, Round | None] = None, None
        self._unwritten: deque[Round] = deque()
        self._due = asyncio.Event()
        self._writing = threading.Lock()

    async def prepare(self, robot: Robot) -> None:
        self._robot = robot

    @contextmanager
    def inspecting(self) -> Iterator[None]:
        """Blocks that overlap make one round. Its report is written when the last ends, however it ends."""
        robot = self._robot
        assert robot
        inspected = self._round = self._round or Round(robot.calendar, robot.calendar)
        self._members += 1
        steps = robot.service(MissionControl).summary()["steps"]
        own = [step for step in steps if step["outcome"] == "running"][-1:]
        try:
            yield
        except MissionFailed as error:
            inspected.cut_short = inspected.cut_short or str(error)
            raise
        finally:
            # STOP_ and an abort both cancel a mission. Only an abort has given its step a reason by now.
            reasons = [step["reason"] for step in own if step["outcome"] in ("failed", "aborted")]
            inspected.cut_short = inspected.cut_short or "".join(reasons) or robot.ended_because or ""
            self._members -= 1
            if not self._members:
                self._conclude(robot, inspected)

    def add(self, finding: Finding) -> None:
        """Outside `inspecting`, this and the next two each make a round of their own."""
        with self.inspecting():
            assert self._round and self._robot
            self._round.findings.append(finding)
            self._robot.log.warning("finding", **finding.plain())
            self._extend_result(self._robot, findings=[finding.plain()])

    def note(self, sensor: str, equipment: str, metres: float, *, learned: bool) -> None:
        """A piece of equipment was compared with its baseline, or else the baseline was learned."""
        with self.inspecting():
            assert self._round
            self._round.visits.append(Visit(sensor, equipment, metres, learned))

    def cover(self, coverage: Coverage) -> None:
        with self.inspecting():
            assert self._round
            self._round.coverage.append(coverage)

    async def run(self, robot: Robot) -> None:
        while True:
            await self._due.wait()
            self._due.clear()
            try:
                await robot.compute(self._write)
            except InputError as error:  # Tried again after the next round, and at the end of the run.
                robot.log.warning("report not saved", why=str(error))

    def close(self) -> None:
        self._write()

    def _conclude(self, robot: Robot, inspected: Round) -> None:
        self._round, inspected.ended = None, robot.calendar
        inspected.coverage.sort(key=lambda each: each.sensor)
        coverage = {
            each.sensor: {f"{state}_m": each.metres(state) for state in STATES} for each in inspected.coverage
        }
        entry = {"verdict": inspected.verdict(), "coverage": coverage}
        robot.log.info("inspection ended", verdict=entry["verdict"])
        self._extend_result(robot, findings=[], inspections=[entry])
        if not (self._folder or self.host.out):
            robot.log.info("no report is kept", why="give --out, or set inspection.reports or site.folder")
        elif len(self._unwritten) < self.settings.keep_reports:  # Memory stays flat while the disk is full.
            self._unwritten.append(self._with_earlier_visits(robot, inspected))
            self._due.set()

    def _with_earlier_visits(self, robot: Robot, inspected: Round) -> Round:
        """The machines that one plan visits share a report, though each visit is a round of its own."""
        plan = robot.service(MissionControl).summary()["result"]
        earlier_plan, earlier = self._visited
        if earlier and earlier_plan is plan and not inspected.coverage:
            findings, visits = earlier.findings + inspected.findings, earlier.visits + inspected.visits
            inspected = replace(inspected, started=earlier.started, findings=findings, visits=visits)
        self._visited = plan, None if inspected.coverage else inspected
        return inspected

    def _extend_result(self, robot: Robot, **lists: list[Any]) -> None:
        control = robot.service(MissionControl)
        result = control.summary()["result"]
        control.report(**{name: [*result.get(name, []), *more] for name, more in lists.items()})

    def _write(self) -> None:
        with self._writing:
            while self._unwritten:
                inspected = self._unwritten[0]
                page = render(inspected, self.host.config.name, self.line.length, self.line.circular)
                if self.host.out:
                    save_atomically(self.host.out / "report.html", page)
                if self._folder:
                    _keep(self._folder, f"{inspected.ended:%Y%m%dT%H%M%SZ}", page, self.settings.keep_reports)
                self._unwritten.popleft()


def _keep(folder: Path, stamp: str, page: str, most: int) -> None:
    earlier = sorted(folder.glob(_DATED))
    names = (f"report-{stamp}{f'_{copy:03}' if copy else ''}.html" for copy in range(len(earlier) + 1))
    save_atomically(next(folder / name for name in names if folder / name not in earlier), page)
    for old in earlier[: max(0, len(earlier) + 1 - most)]:
        try:
            old.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{old} cannot be deleted: {error.strerror}") from None
