"""A known map, from a file."""

from robocore.config.settings import PathSetting, Settings
from robocore.devices import Device, Driver
from robocore.files import InputFile
from robocore.messages import MAP
from robocore_planners.formats.rosmap import read_ros_map


class MapFileSettings(Settings):
    file: PathSetting
    """A ROS map's YAML file."""


class MapFile(Driver):
    """Publishes a ROS map once."""

    settings: MapFileSettings
    publishes = (MAP,)
    simulated = True

    def __init__(self, settings: MapFileSettings, device: Device) -> None:
        super().__init__(settings, device)
        # Read now, so that `robocore check` finds a bad map.
        self._grid = read_ros_map(InputFile(settings.file))

    async def open(self) -> None:
        self.device.publish(MAP, self._grid)
