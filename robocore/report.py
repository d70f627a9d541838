"""What a run looks like from outside: its scene, its status and its summary."""

from collections import deque
from typing import Any

from robocore.controller import Controller
from robocore.geometry import Floats, Point, Pose
from robocore.messages import BATTERY, MAP, POSE, PROGRESS, ROUTE, Progress
from robocore.plain_data import to_plain
from robocore.safety.state import DRIVE
from robocore.scene import Scene
from robocore.status import Status

_MAX_TRACK, _MAX_ROUTES = 10_000, 20


class Reporter:
    def __init__(self, controller: Controller) -> None:
        self._controller, self._board = controller, controller.board
        self._track: list[Point] = []
        self._spacing = 0.05
        self._routes: deque[Floats] = deque(maxlen=_MAX_ROUTES)
        controller.observers.append(self._observe)

    def _observe(self, now: float) -> None:
        pose, route = self._pose(), self._board.get(ROUTE)
        if not self._track or pose.distance(self._track[-1]) >= self._spacing:
            self._track.append(pose.point)
            if len(self._track) > _MAX_TRACK:
                self._track, self._spacing = self._track[::2], 2 * self._spacing
        if route and not (self._routes and self._routes[-1] is route.points):
            self._routes.append(route.points)

    def _pose(self) -> Pose:
        controller = self._controller
        return self._board.get(POSE) or controller.config.start.compose(
            controller.trail.at(controller.loop.time())
        )

    def scene(self) -> Scene:
        controller = self._controller
        scene = Scene(controller.config.robot.outline, self._board.get(MAP), pose=self._pose())
        scene.routes, scene.track = list(self._routes), list(self._track)
        for service in controller.assembly.services.values():
            service.draw(scene)
        for key in controller.surroundings.keys[:1]:
            if scene.pose and (reading := self._board.get(key)):
                scene.scan = scene.pose.transform(reading.points)
        return scene

    def status(self) -> Status:
        drive, battery = self._board.get(DRIVE), self._board.get(BATTERY)
        progress = self._board.get(PROGRESS) or Progress("")
        return Status(
            name=self._controller.config.name,
            time_s=self._controller.loop.time(),
            pose=self._pose(),
            velocity=self._controller.trail.twist,
            driver=drive.driver if drive else None,
            stopped_because=drive.stop.reason if drive and drive.stop else None,
            activity=progress.activity,
            fraction=progress.fraction,
            battery=battery.level if battery else None,
        )

    def findings(self) -> dict[str, Any]:
        """What the services have to say: steps, results and the simulator's truth."""
        fields: dict[str, Any] = {"steps": [], "result": {}}
        for service in self._controller.assembly.services.values():
            fields |= to_plain(service.summary())
        return fields

    def summary(self, time_s: float, wall_s: float) -> dict[str, Any]:
        controller = self._controller
        return {
            "version": 1,
            **controller.ended.result()._asdict(),
            "time_s": round(time_s, 3),
            "wall_s": round(wall_s, 4),
            "distance_m": round(controller.trail.distance, 3),
            "loop": controller.stats.summary(),
            **self.findings(),
        }
