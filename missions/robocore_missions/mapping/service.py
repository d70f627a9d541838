"""The mapping service: it holds the SLAM map, works on it off the loop, and keeps it on disk."""

import threading
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore import SCAN, BadSetting, Pose, Settings
from robocore.config import PathSetting
from robocore.errors import nearest_name
from robocore.files.shelf import list_folder
from robocore.geometry import Grid, Point
from robocore.services import Host, Service
from robocore_missions.mapping.saving import save_grid
from robocore_missions.mapping.session import load_session, save_session
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.mapper import Sighting, Slam, SlamOptions


class MappingSettings(Settings):
    """How the behaviour `slam` builds and keeps its map."""

    folder: PathSetting | None = None
    """Where the map is kept from run to run. One that is already there is extended."""
    resolution: Annotated[float, Field(ge=0.005, le=1)] = 0.05
    """The size of a cell, in metres."""
    range: PositiveFloat = 20.0
    """Metres out to which readings are drawn."""
    laser: str | None = None
    """The device to map by. By default the first that scans."""
    landmarks: dict[str, Point] = Field(default_factory=dict)
    """Where each surveyed landmark stands, in metres in the `map` frame."""
    save_every: PositiveFloat = 60.0
    """Seconds between saves to `folder`, while the map grows."""
    patience: NonNegativeFloat = 10.0
    """Seconds for which the robot stands and waits when its laser contradicts the map. Then the run fails."""
    matching_time: NonNegativeFloat = 0.05
    """Seconds that a sweep is taken to need in virtual time."""


class Update(NamedTuple):
    pose: Pose
    fit: float
    grid: Grid | None
    """Set if it was asked for, and has changed."""


class Mapper(Service):
    settings: MappingSettings
    on_demand = True

    def __init__(self, settings: MappingSettings, host: Host) -> None:
        super().__init__(settings, host)
        body = host.config.robot.outline.half_width
        options = SlamOptions(
            settings.resolution, settings.range, body, refuse_misfits=True, keep_trajectory=False
        )
        saved = settings.folder and settings.folder / "map.npz"
        if saved and saved in list_folder(saved.parent):
            self._slam = load_session(saved, options, host.config.start)
        else:
            self._slam = Slam(options, host.config.start)
        self.folder = host.storage(settings.folder) if settings.folder else None
        self.station: Pose | None = None
        """A surveyed pose at which the robot stands now, until the next sweep takes it up."""
        self._busy = threading.Lock()
        self._drawn, self._saved = 0, self._slam.keyframes
        self._began = False

    @property
    def laser(self) -> str:
        return self.settings.laser or self.host.publishers(SCAN)[0]

    def check(self) -> None:
        lasers, named = self.host.publishers(SCAN), self.settings.laser
        if named and named not in lasers:
            raise BadSetting(f"'{named}' is no device that scans; {nearest_name(named, lasers)}", "laser")

    def update(self, sweep: Sweep, sightings: list[Sighting], draw: bool) -> Update:
        """For a worker thread."""
        with self._busy:
            pose, grid = self._slam.add(sweep, sightings), None
            self._began = True
            if draw and (sightings or self._drawn != self._slam.keyframes):
                self._drawn, grid = self._slam.keyframes, self._slam.grid()
            return Update(pose, self._slam.fit, grid)

    def save(self) -> None:
        """For a worker thread. It changes nothing that the run decides by."""
        with self._busy:
            if self.folder and self._saved != self._slam.keyframes:
                save_session(self.folder / "map.npz", self._slam)
                self._saved = self._slam.keyframes

    def summary(self) -> dict[str, Any]:
        with self._busy:
            return {"mapping": {"keyframes": self._slam.keyframes, "loops": self._slam.loops}}

    def close(self) -> None:
        folders: list[Path] = [each for each in dict.fromkeys([self.folder, self.host.out]) if each]
        with self._busy:  # The end of the run may have overtaken a job.
            if self._began and folders:
                self._slam.finish()
                for folder in folders:
                    save_session(folder / "map.npz", self._slam)
                    save_grid(folder / "map.yaml", self._slam.grid())
