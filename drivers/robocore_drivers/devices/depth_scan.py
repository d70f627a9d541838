"""Another device's depth images as planar scans."""

from typing import Self

from pydantic import PositiveFloat, model_validator

from robocore.config import BadSetting, Settings
from robocore.devices import Device, Driver
from robocore.errors import nearest_name
from robocore.messages import SCAN
from robocore.messages.mapping import DEPTH
from robocore_drivers.blind_zone import BlindZone
from robocore_drivers.depth import planar_scan


class DepthScanSettings(Settings):
    source: str | None = None
    """The depth camera's name in the config. By default the first."""
    lowest: PositiveFloat = 0.05
    """Metres above the floor from which a point is an obstacle."""
    highest: PositiveFloat = 1.0
    """Metres above the floor up to which a point is an obstacle. Make it more than the robot's height."""
    range_max: PositiveFloat = 3.5
    """The scan's reach in metres. Keep it below the camera's, which must see the floor beyond it."""

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.highest <= self.lowest:
            raise BadSetting(f"must be more than lowest ({self.lowest:g})", "highest")
        return self


class DepthScan(Driver):
    """Turns a depth camera's images into planar scans."""

    settings: DepthScanSettings
    publishes = (SCAN,)
    simulated = True  # It needs no real time itself: the camera decides which clock runs.

    def __init__(self, settings: DepthScanSettings, device: Device) -> None:
        super().__init__(settings, device)
        cameras, source = device.host.publishers(DEPTH), settings.source
        if not cameras:
            raise BadSetting("needs a depth camera, which no device in this config is")
        if source is not None and source not in cameras:
            raise BadSetting(
                f"there is no depth camera '{source}'; {nearest_name(source, cameras)}", "source"
            )
        self._key = DEPTH.of(source or cameras[0])

    async def run(self) -> None:
        board, settings, blind_zone = self.device.board, self.settings, BlindZone()
        assert board
        while True:
            await board.next(self._key)
            sample = board.sample(self._key)  # The newest, if one tick brought several.
            assert sample
            scan = planar_scan(sample.value, settings.lowest, settings.highest, settings.range_max)
            self.device.publish(SCAN, blind_zone.mark(scan), sample.stamp)
