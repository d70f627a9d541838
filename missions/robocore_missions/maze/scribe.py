"""The service that writes the maze's files, and draws what the robot believes."""

import asyncio
import threading
from pathlib import Path

import numpy as np
import structlog

from robocore import Robot
from robocore.config import Settings
from robocore.errors import InputError
from robocore.files import save_atomically
from robocore.recording.folder import default_folder
from robocore.scene import Scene
from robocore.services import Host, Service
from robocore_planners.maze.answers import closed_tour, map_text, path_text
from robocore_planners.maze.chart import WALL, Cell, Chart, Sheet

_EVERY = 2.0
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def _own_folder() -> Path:
    try:
        return default_folder() / "maze"
    except OSError:  # There is no home to write in. The summary names the files.
        return Path("maze").absolute()


class Scribe(Service):
    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        folder = host.out or _own_folder()
        self.map_file, self.path_file = folder / "maze.map", folder / "maze.path"
        self.chart: Chart | None = None
        self._busy = threading.Lock()
        self._drafts = self._written = 0
        self._on_disk: dict[Path, str] = {}

    async def keep_saving(self, robot: Robot) -> None:
        warned = False
        while True:
            try:
                await self.save(robot)
            except InputError as error:
                if not warned:
                    robot.log.warning("maze not saved", why=str(error))
                warned = True
            await asyncio.sleep(_EVERY)

    async def save(self, robot: Robot) -> list[Cell]:
        """Write both files as the chart stands, and give the tour."""
        assert self.chart
        self._drafts += 1
        return await robot.compute(self._write, self.chart.sheet(), self._drafts, takes=robot.config.period)

    def draw(self, scene: Scene) -> None:
        if self.chart and not self.host.simulated:  # The simulator draws the true maze, in its own frame.
            borders, start, _ = self.chart.sheet()
            for x, y in np.argwhere(borders == WALL) - start:
                scene.obstacles.append((x, y) + _CORNERS * ((0.1, 1.0) if x % 2 else (1.0, 0.1)))

    def close(self) -> None:
        """A run that was cut short leaves all that it knew."""
        if self.chart:
            try:
                self._write(self.chart.sheet(), self._drafts + 1)
            except InputError as error:
                structlog.get_logger().warning("maze not saved", why=str(error))

    def _write(self, sheet: Sheet, draft: int) -> list[Cell]:
        tour = closed_tour(sheet)
        with self._busy:
            if draft > self._written:  # Another thread may have overtaken this one.
                self._written = draft
                for path, text in ((self.map_file, map_text(sheet)), (self.path_file, path_text(tour))):
                    if text != self._on_disk.get(path):
                        save_atomically(path, text)
                        self._on_disk[path] = text
        return tour
