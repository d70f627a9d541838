"""Services: the parts of a run that are neither devices nor behaviours, each with a section of the config."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar

from robocore.config import Config, Settings
from robocore.geometry import Pose
from robocore.keys import Key
from robocore.scene import Scene

if TYPE_CHECKING:
    from robocore.behaviours import Need
    from robocore.plugins import Plugins
    from robocore.robot import Robot

S = TypeVar("S", bound="Service")


class Host(Protocol):
    """The run that a service or device belongs to, as it stands while being put together."""

    config: Config
    plugins: "Plugins"
    folder: Path
    """That of the config file."""
    out: Path | None
    """The folder for this run's files, if it keeps any."""
    drivers: dict[str, Any]
    """Those made so far, by device name, in the config's order."""
    actuators: dict[str, str]
    """The device behind each actuator."""
    required: dict[str, float]
    """The devices whose silence stops the robot, with their time-outs."""

    @property
    def simulated(self) -> bool:
        """True if no device is real."""

    @property
    def replaying(self) -> bool:
        """True in a replay, where a service must reach nothing outside. What it requested comes by itself."""

    def storage(self, path: Path) -> Path:
        """Where to write what belongs at `path`: there, or in a replay somewhere that does no harm."""

    def service(self, kind: type[S]) -> S:
        """The run's one service of this kind, made on first use."""

    def require(self, needs: Iterable["Need"]) -> None:
        """Start the services among `needs`, and raise `BadSetting` for whatever else this robot lacks."""

    def publishers(self, key: Key[Any]) -> list[str]:
        """The devices that publish a key."""

    def provides(self, key: Key[Any]) -> bool:
        """True if a device publishes a key, or a behaviour writes it."""

    def driver_types(self) -> dict[str, type[Any]]:
        """The class of each device's driver, by device name."""


class Service:
    """One object a run, made from the config section named like its entry point.

    Annotate `settings` with your own model. The constructor reads and checks files but changes nothing, since
    `robocore check` calls it too. It may raise `BadSetting` or `InputError`.
    """

    settings: Settings
    on_demand: ClassVar[bool] = False
    """True if its section alone does not start it: a driver or mission must ask for it."""
    keeps_running: ClassVar[bool] = False
    """True if it brings work of its own, as a schedule does, so that the run goes on after its plan."""

    def __init__(self, settings: Settings, host: Host) -> None:
        self.settings = settings
        self.host = host

    def check(self) -> None:
        """Called once every device and service is made, for checks that need them all."""

    async def prepare(self, robot: "Robot") -> None:
        """Called once the devices have first reported, before the motors are armed."""

    async def run(self, robot: "Robot") -> None:
        """Runs from arming to the end of the run, like a behaviour on the lowest layer."""

    def observe(self, now: float) -> None:
        """Called at the end of every control tick."""

    def draw(self, scene: Scene) -> None:
        """Add to the picture of the run. It must change nothing else: watching must not alter a run."""

    def summary(self) -> dict[str, Any]:
        """Fields for the run's summary."""
        return {}

    def remote_calls(self) -> dict[str, Callable[..., Awaitable[Any]]]:
        """Operations that it adds to the remote interface. They take and give plain data."""
        return {}

    def close(self) -> None:
        """Called after the motors are stopped, to finish files."""


@dataclass(frozen=True)
class Truth:
    """What really happened in a simulation."""

    pose: Pose
    collisions: int
    extra: dict[str, Any] = field(default_factory=dict)


class Simulator(Service):
    """The service behind simulated devices. Tests can reach it; behaviours and missions cannot."""

    on_demand = True

    def truth(self) -> Truth:
        raise NotImplementedError

    def inject(self, fault: str) -> None:
        """Start a fault written as for `--fault`. Without `@SECONDS` it starts now."""
        raise NotImplementedError
