"""The map that a simulated robot is given."""

from robocore.config import PathSetting, Settings
from robocore.devices import Device, Driver
from robocore.files import InputFile
from robocore.messages import MAP
from robocore_planners.formats.rosmap import read_ros_map
from robocore_sim.simulation import Simulation


class MapSettings(Settings):
    file: PathSetting | None = None
    """A ROS map to give the robot instead of the world's own."""


class SimMap(Driver):
    """The simulated world's map: its file and its mapped shapes."""

    settings: MapSettings
    publishes = (MAP,)
    simulated = True

    def __init__(self, settings: MapSettings, device: Device) -> None:
        super().__init__(settings, device)
        world = device.host.service(Simulation).world
        self.grid = read_ros_map(InputFile(settings.file)) if settings.file else world.known_map

    async def open(self) -> None:
        if self.grid is not None:
            self.device.publish(MAP, self.grid)
