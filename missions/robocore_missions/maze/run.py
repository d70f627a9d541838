"""One run through a maze: the agent, kept in step with the contest's cycles."""

import math

from robocore import POSE, MissionFailed, Robot
from robocore.controls import BaseControl, Control
from robocore.keys import Sample
from robocore.messages import PROGRESS, Progress
from robocore.messages.ciberrato import MEASURES, RULES, Measures, Signals
from robocore.messages.ciberrato_wheels import Wheels
from robocore.safety.state import DRIVE
from robocore_planners.maze.mouse import Mouse
from robocore_planners.maze.tracker import Noise

_END_TICKS = 10
"""Nothing acknowledges the end LED, so it is repeated."""


class Run:
    def __init__(self, robot: Robot, base: BaseControl, signals: Control[Signals], first: Measures) -> None:
        if first.compass is None:
            raise MissionFailed("the maze needs a compass: turn CompassSensor on in the contest's parameters")
        self._robot, self._base, self._signals = robot, base, signals
        self._rules = rules = robot.board[RULES]
        noise = Noise(rules.motor_noise, rules.compass_noise, rules.infrared_noise)
        self.mouse = Mouse(rules.bearings, noise, rules.targets, first.compass)
        self.report = first
        self.collisions = 0
        self._sent: list[Sample[Wheels]] = []
        """What the gate let through at each tick whose effect has not been reported yet."""
        self._blind_ticks = 0
        self._command = Wheels()

    async def drive(self) -> None:
        """Until the robot is home, or lost, or out of time."""
        robot, mouse = self._robot, self.mouse
        self._take(self.report, [])
        while mouse.phase in ("exploring", "returning") and self._cycles_left > 0:
            self._act()
            heard = robot.board.sample(MEASURES)
            await robot.tick()  # Not the claim's tick: the pose is tracked whoever drives.
            if drive := robot.board.sample(DRIVE):
                self._sent.append(Sample(Wheels.for_twist(drive.value.twist), drive.stamp))
            if (news := robot.board.sample(MEASURES)) and news != heard:
                self._hear(*news)
            self._mind_the_link()
        self._base.stop("the run is over")

    async def finish(self) -> None:
        lit = 0
        while lit < _END_TICKS:
            self._signals.command(Signals(end=True))
            await self._signals.tick()
            lit += not self._robot.board[DRIVE].halted

    @property
    def _cycles_left(self) -> float:
        return math.inf if self._rules.cycles is None else self._rules.cycles - self.report.cycle

    def _mind_the_link(self) -> None:
        """A silent device is mission control's business. This is for one that lags, or repeats itself."""
        config = self._robot.config
        self._blind_ticks = self._blind_ticks + 1 if self._sent else 0
        if self._blind_ticks * config.period > config.safety.sensor_wait + 2 * config.safety.sensor_timeout:
            behind = len(self._sent) * config.period
            raise MissionFailed(
                f"the contest's reports are missing, frozen or late: {behind:.2f} s behind the commands"
            )

    def _hear(self, report: Measures, stamp: float) -> None:
        if report.cycle == self.report.cycle and report.running and self.report.running:
            return  # A repeat is no news.
        sent = [each.value for each in self._sent if each.stamp < stamp] or [Wheels()]
        self._sent = [each for each in self._sent if each.stamp >= stamp]
        if report.cycle < self.report.cycle:
            raise MissionFailed(f"the contest went back from cycle {self.report.cycle} to {report.cycle}")
        # A command stays in force through the cycles whose reports were lost.
        self._take(report, [sent[min(k, len(sent) - 1)] for k in range(report.cycle - self.report.cycle)])

    def _take(self, report: Measures, commands: list[Wheels]) -> None:
        self.collisions += report.collision and not self.report.collision
        self.report = report
        if commands:  # Readings repeated through a pause would make a doubtful wall seem certain.
            self.mouse.observe(commands, report.infrared, report.compass, report.ground, report.collision)
        if report.running and self._base.held and not self._robot.board[DRIVE].halted:
            self._command = Wheels(*self.mouse.decide(self._cycles_left))
        else:
            self._command = Wheels()
        self._robot.publish(POSE, self.mouse.tracker.pose)

    def _act(self) -> None:
        mouse, robot, report = self.mouse, self._robot, self.report
        found = f"{len(mouse.chart.targets)} of {self._rules.targets} targets"
        activity = f"{mouse.phase}: {mouse.cells} cells, {found}" if report.running else "waiting for Start"
        self._base.reason = activity
        if self._sent:  # At top speed a wall is three cycles away.
            self._base.stop("no fresh report from the contest")
        else:
            self._base.command(self._command.twist)
        self._signals.command(
            Signals(visiting=report.ground is not None, returning=mouse.phase == "returning")
        )
        if (progress := Progress(activity, min(mouse.cells_done / mouse.cells, 1.0))) != robot.board.get(
            PROGRESS
        ):
            robot.publish(PROGRESS, progress)
