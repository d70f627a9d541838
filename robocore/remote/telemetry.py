"""What the robot tells its clients, topic by topic, as plain data. Looking changes nothing."""

import base64
import io
import zlib
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
from PIL import Image

from robocore.controller import Controller
from robocore.devices import Base
from robocore.geometry import Floats, Grid
from robocore.messages import HEALTH, MAP
from robocore.messages.mapping import LOCALISATION
from robocore.messages.media import Frame
from robocore.messages.rail import RAIL_POSITION
from robocore.plain_data import to_plain
from robocore.remote.lease import ControlRight
from robocore.report import Reporter
from robocore.safety.state import DRIVE
from robocore.teleop import OPERATOR

_MAX_POINTS, _MAX_CHILDREN, _CAMERA_SIDE = 360, 200, 480


class Telemetry:
    def __init__(self, controller: Controller, right: ControlRight | None = None) -> None:
        self._right = right
        self._controller, self._board = controller, controller.board
        self._reporter = Reporter(controller)
        self._version = version("robocore")

    def about(self) -> dict[str, Any]:
        config, base = self._controller.config, self._controller.gate.channels.get("base")
        return {
            "robot": config.name,
            "robocore": self._version,
            "simulated": self._controller.assembly.simulated,
            "footprint": _points(config.robot.outline.outline()),
            "limits": dict(config.robot.limits),
            "holonomic": bool(base and isinstance(base.driver, Base) and base.driver.holonomic),
            "missions": self._controller.assembly.plugins.missions.names(),
        }

    def status(self) -> dict[str, Any]:
        controller, board = self._controller, self._board
        drive, operator, rail = board.get(DRIVE), board.get(OPERATOR), board.get(RAIL_POSITION)
        executive, fix = controller.assembly.executive, board.get(LOCALISATION)
        lease = self._right and self._right.lease  # It is granted a tick before the blackboard shows it.
        return asdict(self._reporter.status()) | {
            "command": drive and drive.twist,
            "stop_kind": drive and drive.stop and drive.stop.kind,
            "estop": controller.gate.estopped,
            "control": lease.operator if lease else operator and operator.name,
            "plan_running": bool(executive and executive.busy),
            "paused": (executive and executive.paused_because) or (operator and operator.holding),
            "rail": rail and rail._asdict(),
            "localisation": fix and {"confidence": fix.confidence, "trusted": fix.trusted},
            "loop": controller.stats.summary(),
        }

    def scene(self) -> dict[str, Any]:
        scene = self._reporter.scene()
        outlines = {
            name: [_points(each) for each in getattr(scene, name)]
            for name in ("obstacles", "movers", "keep_out")
        }
        return {
            "pose": to_plain(scene.pose),
            "scan": _points(scene.scan) if scene.scan is not None else [],
            "route": _points(scene.routes[-1]) if scene.routes else [],
            "track": _points(np.array(scene.track[-3000:]).reshape(-1, 2)),
            "rail": scene.rail
            and {"line": _points(scene.rail.line), "markers": scene.rail.markers, "dock": scene.rail.dock},
            **outlines,
        }

    def grid(self) -> Grid | None:
        return self._board.get(MAP)

    def behaviours(self) -> dict[str, Any]:
        config = self._controller.config
        return {
            "layers": config.layers,
            "behaviours": [
                {"name": entry.behaviour.name, "layer": entry.layer}
                for entry in self._controller.assembly.behaviours
            ],
            "claims": {
                actuator: [
                    {
                        "by": claim.claimant.name,
                        "layer": config.layers[round(claim.claimant.rank + 0.1)],
                        "reason": claim.reason,
                    }
                    for claim in channel.arbiter.claims
                ]
                for actuator, channel in self._controller.gate.channels.items()
            },
        }

    def plan(self) -> dict[str, Any]:
        executive = self._controller.assembly.executive
        outline = executive.outline() if executive else None
        return {"tree": outline and _around_the_present(outline)}

    def devices(self) -> dict[str, Any]:
        controller, now = self._controller, self._controller.loop.time()
        sensors, found = controller.sensors, []
        for name, driver in controller.assembly.drivers.items():
            silence = sensors.silence(name, now)
            reports = any(not key.lasting for key in driver.publishes)
            limit = sensors.timeouts.get(name, controller.config.safety.sensor_wait)
            silent, health = reports and silence >= limit, self._board.get(HEALTH.of(name))
            found.append(
                {
                    "name": name,
                    "driver": controller.assembly.document.data["devices"][name]["driver"],
                    "required": name in sensors.timeouts,
                    "age_s": silence if reports else None,
                    "trouble": sensors.describe(name, now) if silent else (health and health.detail) or None,
                }
            )
        return {"devices": found}

    def parameters(self) -> dict[str, Any]:
        return {"parameters": {name: asdict(tunable) for name, tunable in self._controller.tunables.items()}}

    def frames(self) -> dict[str, Frame]:
        """The latest picture from each camera."""
        return {
            name: frame
            for name, driver in self._controller.assembly.drivers.items()
            for key in driver.publishes
            if key.type is Frame and (frame := self._board.get(key.of(name)))
        }


def packed_grid(grid: Grid) -> dict[str, Any]:
    rows, columns = grid.cells.shape
    cells = base64.b64encode(zlib.compress(grid.cells.astype(np.int8).tobytes(), 1)).decode()
    return {
        "rows": rows,
        "columns": columns,
        "resolution": grid.resolution,
        "origin": to_plain(grid.origin),
        "cells": cells,
    }


def packed_frames(frames: dict[str, Frame]) -> dict[str, Any]:
    pictures = {}
    for name, frame in frames.items():
        picture, jpeg = Image.fromarray(frame.pixels), io.BytesIO()
        picture.thumbnail((_CAMERA_SIDE, _CAMERA_SIDE))
        picture.save(jpeg, "JPEG", quality=80)
        pictures[name] = base64.b64encode(jpeg.getvalue()).decode()
    return {"jpeg": pictures}


def _points(points: Floats) -> list[list[float]]:
    """Thinned evenly, with the last one kept, and rounded to the millimetre."""
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) > _MAX_POINTS:
        points = points[np.linspace(0, len(points) - 1, _MAX_POINTS).astype(np.intp)]
    rounded: list[list[float]] = points.round(3).tolist()
    return rounded


def _around_the_present(step: dict[str, Any]) -> dict[str, Any]:
    """A long list of steps is cut to those near the one that runs."""
    children = step["children"]
    begun = sum(child["state"] != "waiting" for child in children)
    first = max(0, min(begun - _MAX_CHILDREN // 2, len(children) - _MAX_CHILDREN))
    shown = [_around_the_present(child) for child in children[first : first + _MAX_CHILDREN]]
    return step | {"children": shown, "left_out": len(children) - len(shown)}
