"""The service that the simulated devices share: one world, one robot in it, and the time."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from pydantic import Field

from robocore.config import BadSetting, Settings
from robocore.errors import InputError
from robocore.geometry import Floats, Pose, wrap
from robocore.scene import RegionDrawing, Scene
from robocore.services import Host, Simulator, Truth
from robocore_sim.body import Body
from robocore_sim.coverage import Coverage
from robocore_sim.faults import INSTANT, BadFault, FaultPlan, parse_fault
from robocore_sim.rail.car import RailCar
from robocore_sim.rail.settings import RailSettings
from robocore_sim.referee import Referee
from robocore_sim.truth_file import TruthFile
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.shapes import disc_outline
from robocore_sim.world.world import World

if TYPE_CHECKING:
    from robocore.robot import Robot

MAX_STEP = 0.025
"""Seconds."""


class SimulationSettings(Settings):
    """The simulated world and its faults, behind the `sim.*` drivers."""

    world: WorldSettings = WorldSettings()
    """What stands and moves on the floor."""
    rail: RailSettings | None = None
    """The rail that the robot rides, if it does."""
    faults: list[str] = Field(default_factory=list)
    """Each is `DEVICE:FAULT[=VALUE][@SECONDS[..UNTIL]]`."""
    coverage: bool = False
    """Whether to report the share of the reachable free space that range sensors have seen."""


class Part(Protocol):
    """Something of a device's that changes with time, such as motors or a charge."""

    def update(self, now: float) -> float:
        """Take up what is due now. Returns the next time at which a step must end, or inf."""

    def step(self, now: float, seconds: float) -> None:
        """Let time pass, from `now`."""


class Simulation(Simulator):
    """Physics is lazy: whoever reads or changes anything first calls `advance`."""

    settings: SimulationSettings

    def __init__(self, settings: SimulationSettings, host: Host) -> None:
        super().__init__(settings, host)
        footprint, (x, y, theta) = host.config.robot.outline, host.config.start
        start = Pose(float(x), float(y), wrap(theta))
        self.world = World(settings.world, start.point)
        if self.world.maze and "start" not in host.config.model_fields_set:
            start = self.world.maze.start
        if solid := self.world.overlap(footprint, start):
            raise InputError(
                f"at ({start.x:g}, {start.y:g}) the robot would start inside {solid}", key="start"
            )
        self.referee = Referee(start.point, min(0.05, footprint.half_width / 4))
        self.rail: RailCar | None = None
        if settings.rail:
            self.rail = RailCar(settings.rail, footprint, start, self.world, self.referee)
        self.body: Body = self.rail or Body(footprint, start, self.world, self.referee)
        self.body.feel(0.0)
        self.faults = FaultPlan()
        self.parts: list[Part] = []
        self.reporters: list[Callable[[], dict[str, Any]]] = [self.rail.report] if self.rail else []
        """Each adds fields to the summary's `truth`."""
        self.outlines: list[Callable[[], list[Floats]]] = []
        """Each adds things to the picture."""
        self.coverage: Coverage | None = None
        if settings.coverage and (floor := self.world.true_map()):
            self.coverage = Coverage(floor, start.point, footprint.half_width)
        self.time = 0.0
        self.powered = True
        """False while the battery is empty."""
        self.driven = 0.0
        """Metres that motors have driven, turns included: what a battery pays for."""
        self._loop: asyncio.AbstractEventLoop | None = None
        self._truth_file: TruthFile | None = None

    def check(self) -> None:
        """The config's faults are taken up here, once every device has said which it can have."""
        for index, text in enumerate(self.settings.faults):
            try:
                self._add_fault(text, 0.0)
            except BadFault as error:
                raise BadSetting(str(error), "faults", index) from None

    async def prepare(self, robot: "Robot") -> None:
        self._loop = asyncio.get_running_loop()
        if self.host.out:
            self._truth_file = TruthFile(self.host.out / "truth.csv")

    def advance(self, now: float) -> None:
        """Bring everything up to `now`, in steps that end wherever a command arrives or a fault changes."""
        change = self.faults.update(self.time)
        while (start := self.time) < now - INSTANT:
            end = min(now, change)
            for part in self.parts:
                if (due := part.update(start)) < end:
                    end = due
            if end > start + MAX_STEP + INSTANT and not self._parked():
                end = start + MAX_STEP
            for part in self.parts:
                part.step(start, end - start)
            for mover in self.world.movers:
                if end > mover.start:
                    self.body.meet(mover, mover.speed * (end - max(start, mover.start)))
            self.body.feel(end)
            self.time = end
            if change <= end + INSTANT:
                change = self.faults.update(end)

    def observe(self, now: float) -> None:
        self.advance(now)
        self.referee.follow(self.body.pose.point)
        if self._truth_file:
            self._truth_file.add(now, self.body.pose)

    def inject(self, fault: str) -> None:
        try:
            self._add_fault(fault, self._loop.time() if self._loop else self.time)
        except BadFault as error:
            raise InputError(str(error)) from None

    def truth(self) -> Truth:
        extra = {"distance_m": self.body.distance, "struck": self.referee.struck}
        for report in self.reporters:
            extra |= report()
        return Truth(self.body.pose, self.referee.collisions, extra)

    def summary(self) -> dict[str, Any]:
        truth = self.truth()
        places = [list(place) for place in self.referee.places]
        fields: dict[str, Any] = {
            "collisions": truth.collisions,
            "pose": list(truth.pose),
            "collision_points": places,
        }
        if self.settings.coverage:
            fields["coverage"] = self.coverage.share() if self.coverage else None
        return {"truth": fields | truth.extra}

    def draw(self, scene: Scene) -> None:
        scene.pose = self.body.pose
        scene.track = [*self.referee.track, self.body.pose.point]
        scene.collisions = list(self.referee.places)
        scene.movers = [disc_outline(mover.x, mover.y, mover.radius) for mover in self.world.movers]
        scene.obstacles = [*scene.obstacles, *self.world.unmapped.outlines()]
        for outlines in self.outlines:
            scene.obstacles += outlines()
        if self.world.arena:
            self.world.arena.draw(scene)
        if self.rail:
            self.rail.draw(scene)
        for number, (x, y, radius) in enumerate(self.world.maze.targets if self.world.maze else ()):
            scene.regions.append(RegionDrawing(str(number), disc_outline(x, y, radius), (x, y)))
        if scene.grid is None:
            scene.grid = self.world.known_map

    def close(self) -> None:
        if self._truth_file:
            self._truth_file.close()

    def _parked(self) -> bool:
        """A rail car spends most of its life at rest, where small steps gain nothing."""
        return self.rail is not None and not (self.rail.speed or self.rail.pushing or self.world.movers)

    def _add_fault(self, text: str, now: float) -> None:
        fault = parse_fault(text, now)
        self.faults.check(fault, self.host.driver_types())
        self.faults.add(fault)
