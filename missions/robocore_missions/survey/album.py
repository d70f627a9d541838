"""What a survey leaves under --out: each region's grid, the snapshots, and their animation."""

import threading
from collections.abc import Sequence
from pathlib import Path

from robocore.errors import InputError, Place
from robocore.files import save_atomically
from robocore.geometry import Grid
from robocore.view.lettering import spelt
from robocore_missions.mapping.saving import save_grid
from robocore_missions.survey.grids import overview
from robocore_planners.formats.export import ROS_KINDS, map_animation, map_files
from robocore_planners.formats.rosmap import ros_map_picture
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.regions.graph import Region

MOST_FRAMES = 120


class Album:
    """Its methods write to disk, so they belong on a worker thread or after the run."""

    def __init__(self, out: Path, regions: Sequence[Region], formats: Sequence[str]) -> None:
        self._out, self._regions, self._formats = out, regions, formats
        self._snapshots = out / "snapshots"
        self._frames: list[tuple[Grid, str]] = []
        self._taken, self._stride = 0, 1
        self._busy = threading.Lock()  # The end of the run can overtake a worker.

    def export(self, region: Region, belief: BeliefGrid) -> None:
        grid, name, folder = belief.to_grid(), f"region-{region.id}", self._out / "regions"
        with self._busy:
            for kind in self._formats:
                if kind in ROS_KINDS:
                    save_grid(folder / f"{name}.yaml", grid, kind)
                else:
                    for file, content in map_files(grid, name, kind).items():
                        save_atomically(folder / file, content)

    def snapshot(self, now: float, region: Region, grids: dict[int, BeliefGrid]) -> None:
        """A picture of the grid in hand, and a frame that shows them all."""
        with self._busy:
            if not self._taken:
                self._clear_snapshots()
            if self._taken % self._stride == 0:
                caption = spelt(f"{now:.0f} s: {region}")
                self._frames.append((overview(self._regions, list(grids.values())), caption))
            if len(self._frames) > MOST_FRAMES:  # However long the survey, evenly spaced frames remain.
                self._frames, self._stride = self._frames[::2], 2 * self._stride
            self._taken += 1
            picture = ros_map_picture(grids[region.id].to_grid(), "png")
            save_atomically(self._snapshots / f"{now:08.1f}s-region-{region.id}.png", picture)

    def animate(self, grids: dict[int, BeliefGrid]) -> None:
        """Write the frames, with the grids as they stand now for the last."""
        with self._busy:
            if self._frames:
                frames = [*self._frames, (overview(self._regions, list(grids.values())), "at the end")]
                floors, captions = zip(*frames, strict=True)
                save_atomically(self._out / "survey.gif", map_animation(floors, captions))

    def _clear_snapshots(self) -> None:
        """Those of an earlier run would pass for this one's."""
        try:
            for old in self._snapshots.glob("[0-9]*.[0-9]s-region-[0-9]*.png"):
                old.unlink()
        except OSError as error:
            raise InputError(f"cannot be cleared: {error.strerror}", Place(str(self._snapshots))) from None
