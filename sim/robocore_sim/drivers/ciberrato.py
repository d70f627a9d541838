"""The CiberRato contest's robot, in the maze that is the simulator's world."""

from typing import Literal

from robocore.config import BadSetting, Settings
from robocore.devices import Actuator, Base, Device
from robocore.geometry import Twist
from robocore.messages import ODOMETRY, Odometry
from robocore.messages.ciberrato import MEASURES, RULES, Measures, Signals
from robocore.messages.ciberrato_wheels import DeadReckoning, Wheels, check_contest_robot
from robocore_sim.ciberrato.contest import Contest, ContestSettings
from robocore_sim.drivers.sensor import SensorSettings, SimSensor
from robocore_sim.faults import FaultKind


class SimCiberratoSettings(ContestSettings, SensorSettings):
    rate_hz: Literal[20] = 20
    """Cycles a second."""


class SimCiberrato(SimSensor[tuple[Odometry, Measures]], Base):
    """The simulated robot of the CiberRato contest: two wheels, four infrared sensors and a compass."""

    settings: SimCiberratoSettings
    publishes = (ODOMETRY, MEASURES, RULES)
    own_faults = {"stalled": FaultKind(), "slip": FaultKind((0, 1))}  # noqa: RUF012

    def __init__(self, settings: SimCiberratoSettings, device: Device) -> None:
        super().__init__(settings, device)
        check_contest_robot(device.config)
        maze, world = self.simulation.world.maze, self.simulation.settings.world
        if maze is None or world.file is None:
            raise BadSetting(
                "needs a maze for its world: give --world a lab (.xml) or a micromouse maze (.txt)"
            )
        if world.shapes or world.movers:
            raise BadSetting("the contest's rules know only a maze's walls: leave out shapes and movers")
        if "start" in device.config.model_fields_set:
            raise BadSetting("starts on the maze's first target, and is not told where: leave out `start`")
        self.contest = Contest(maze, settings.rules(maze, world.file), self.random)
        self._reckoning, self._begun = DeadReckoning(), False
        self.simulation.reporters.append(self.contest.outcome)

    def command(self, value: Twist) -> None:
        self.contest.command = Wheels.for_twist(value)

    async def run(self) -> None:
        self.device.publish(RULES, self.contest.rules)
        await super().run()

    def measure(self) -> tuple[Odometry, Measures]:
        contest = self.contest
        moving = self._begun and contest.finished_at is None and not contest.time_is_up
        if moving:
            self._reckoning.advance(contest.command)
        if self._begun:
            self._step()
        self._begun = True
        return self._reckoning.odometry(moving), contest.measure()

    def publish(self, value: tuple[Odometry, Measures], stamp: float) -> None:
        self.device.publish(ODOMETRY, value[0], stamp)
        self.device.publish(MEASURES, value[1], stamp)

    def _step(self) -> None:
        contest, body, referee = self.contest, self.simulation.body, self.simulation.referee
        faults = self.faults.active
        contest.step(0.0 if "stalled" in faults else 1 - faults.get("slip", 0.0))
        body.distance += body.pose.distance(contest.pose)
        body.pose = contest.pose
        if contest.contact and contest.collisions > referee.collisions:
            referee.release(contest)
            referee.collide(contest, contest.contact)


class SimSignals(Actuator[Signals]):
    """The three LEDs of the simulated CiberRato robot."""

    actuator = "signals"
    simulated = True

    def __init__(self, settings: Settings, device: Device) -> None:
        super().__init__(settings, device)
        robots = [each for each in device.host.drivers.values() if isinstance(each, SimCiberrato)]
        if not robots:
            raise BadSetting("needs a device with the driver sim.ciberrato, listed before it")
        self._contest = robots[0].contest

    def command(self, value: Signals) -> None:
        self._contest.signal(value)

    def stop(self) -> None:
        self.command(Signals())
