"""The survey service: it holds the region graph, and maps whichever region the robot is in."""

import asyncio
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from robocore import POSE, SCAN, BadSetting, InputError, Pose, Robot
from robocore.files import InputFile
from robocore.geometry import wrap
from robocore.messages.mapping import LOCALISATION
from robocore.scene import RegionDrawing, Scene
from robocore.services import Host, Service
from robocore_missions.site.cartographer import Cartographer, SiteMap
from robocore_missions.survey.album import Album
from robocore_missions.survey.grids import blank_grid, site_map
from robocore_missions.survey.settings import SurveySettings
from robocore_planners.formats.regions import read_regions
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.grids.sweep import Sweep
from robocore_planners.regions.graph import Region

_SCAN_EVERY = 0.15
_SCANS_AT_REST, _MOVED, _TURNED = 5, 0.05, 0.05
"""A robot that stands still learns nothing more, so after some scans it waits for these metres or radians."""
_LEFT = 0.2
"""Metres outside a region at which it counts as left, so that a stop in a doorway does not flicker."""
_MOST_CELLS = 50_000_000


class Surveyor(Service):
    settings: SurveySettings

    def __init__(self, settings: SurveySettings, host: Host) -> None:
        super().__init__(settings, host)
        self.graph = read_regions(InputFile(settings.regions))
        self.grids: dict[int, BeliefGrid] = {}
        self.reused: list[int] = []
        """The regions whose grids come from an earlier run."""
        self.region: Region | None = None
        """The one that the robot is in."""
        self._site = host.service(Cartographer)
        self._kept: dict[int, SiteMap[BeliefGrid]] = {}
        for number, region in self.graph.regions.items():
            blank = blank_grid(region, settings.resolution)
            if blank.chance.size + sum(grid.chance.size for grid in self.grids.values()) > _MOST_CELLS:
                raise BadSetting(f"the regions would need more than {_MOST_CELLS:,} cells", "resolution")
            self._kept[number] = site_map(region, blank)
            if earlier := self._site.get(self._kept[number]):
                self.reused.append(number)
            self.grids[number] = earlier or blank
        regions = list(self.graph.regions.values())
        self._album = Album(host.out, regions, settings.formats) if host.out else None
        self._unexported: dict[int, Region] = {}
        self._surveying, self._next_snapshot, self._disk_trouble = False, 0.0, False

    def check(self) -> None:
        self.host.require((SCAN, POSE))

    @contextmanager
    def surveying(self) -> Iterator[None]:
        """Snapshots are taken meanwhile."""
        self._surveying = True
        try:
            yield
        finally:
            self._surveying = False
            self._keep()

    async def run(self, robot: Robot) -> None:
        anchor, scans = await robot.board.until(POSE, lambda _: True), 0
        try:
            while True:
                await asyncio.sleep(_SCAN_EVERY)
                await robot.board.next(SCAN)
                await robot.tick()  # By now the pose is up to date.
                if (state := robot.board.get(LOCALISATION)) and not state.trusted:
                    continue
                pose, sweep = self._latest_scan(robot)
                if pose.distance(anchor) > _MOVED or abs(wrap(pose.theta - anchor.theta)) > _TURNED:
                    anchor, scans = pose, 0
                if scans < _SCANS_AT_REST or self._surveying:
                    scans += 1
                    await self._map(robot, pose, sweep)
        finally:
            self._keep()

    def draw(self, scene: Scene) -> None:
        scene.regions = [
            RegionDrawing(f"{region.id} {region.name}".strip(), region.corners, region.looks[0])
            for region in self.graph.regions.values()
        ]

    def close(self) -> None:
        if self._album:
            for number, region in self._unexported.items():
                self._album.export(region, self.grids[number])
            self._album.animate(self.grids)

    def _latest_scan(self, robot: Robot) -> tuple[Pose, Sweep]:
        sample, odometry = robot.board.sample(SCAN), robot.odometry
        assert sample
        scan, then = sample.value, odometry.at(sample.stamp)
        reach = min(scan.range_max, self.settings.range)
        sweep = Sweep(sample.stamp, then, scan.mount, scan.angle_min, scan.angle_step, scan.ranges, reach)
        return robot.pose.compose(odometry.at(robot.now).relative(then)), sweep

    async def _map(self, robot: Robot, pose: Pose, sweep: Sweep) -> None:
        if (left := self.region) and left.depth(pose.point) < -_LEFT:
            self._keep()
            self.region = None
            robot.log.info("region left", region=left.id)
            if await self._write(robot, Album.export, left, self.grids[left.id]):
                self._unexported.pop(left.id, None)
        if self.region is None:
            nearest = self.graph.nearest(pose.point)
            if nearest.depth(pose.point) < -_LEFT / 2:
                return
            self.region = nearest
            robot.log.info("region entered", region=nearest.id, name=nearest.name)
        region, every = self.region, self.settings.snapshot_every
        update = self.grids[region.id].updated
        self.grids[region.id] = await robot.compute(update, pose, sweep, self.settings.update, takes=0.0)
        self._unexported[region.id] = region
        if self._surveying and every and robot.now >= self._next_snapshot:
            self._next_snapshot = (math.floor(robot.now / every) + 1) * every
            await self._write(robot, Album.snapshot, robot.now, region, dict(self.grids))

    def _keep(self) -> None:
        if self.region:
            self._site.put(self._kept[self.region.id], self.grids[self.region.id])

    async def _write(self, robot: Robot, write: Callable[..., None], *args: Any) -> bool:
        # The job runs without --out too, or a run's timing would depend on whether it keeps files.
        try:
            await robot.compute(lambda: write(self._album, *args) if self._album else None, takes=0.0)
        except InputError as error:
            if not self._disk_trouble:
                robot.log.warning("survey files not written", why=str(error))
            self._disk_trouble = True
        else:
            self._disk_trouble = False
        return not self._disk_trouble
