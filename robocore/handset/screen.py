"""The teleop screen: the live view, rebuilt from telemetry, over the state of control and the keys."""

import base64
import zlib

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from robocore.geometry import Floats, Footprint, Grid, Pose, Twist
from robocore.handset.pilot import Pilot
from robocore.handset.readout import numbers
from robocore.remote.client import Fields
from robocore.scene import RailDrawing, Scene
from robocore.status import Status
from robocore.view.live import live_frame
from robocore.view.text import plain

_ALARM = "bold bright_white on red3"
_MAX_CELLS = 64_000_000


class Screen:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot = pilot
        self._packed: Fields | None = None
        self._grid: Grid | None = None

    def frame(self, height: int) -> RenderableType:
        pilot, topics = self._pilot, self._pilot.topics.copy()
        lines = [_control(pilot), plain(pilot.notice, _ALARM if pilot.alarming else ""), *_help(pilot)]
        for line in lines:
            line.no_wrap, line.overflow = True, "ellipsis"
        if "status" not in topics or height <= len(lines):
            return Group(*lines[:height])
        if (packed := topics.get("map")) and packed is not self._packed:
            self._packed, self._grid = packed, grid_of(packed)
        scene = scene_of(topics.get("scene", {}), pilot.about["footprint"], self._grid)
        return Group(live_frame(scene, status_of(topics["status"]), height - len(lines)), *lines)


def grid_of(packed: Fields) -> Grid | None:
    """None for a map that is damaged or too large, which is no reason to take the controls away."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(packed["cells"]), _MAX_CELLS + 1)
        cells = np.frombuffer(data, np.int8).reshape(packed["rows"], packed["columns"])
        return Grid(cells, float(packed["resolution"]), Pose(*map(float, packed["origin"])))
    except (ValueError, KeyError, TypeError, OverflowError, zlib.error):
        return None


def scene_of(data: Fields, footprint: list[tuple[float, float]], grid: Grid | None) -> Scene:
    rail, route = data.get("rail"), data.get("route")
    return Scene(
        Footprint.polygon(footprint),
        grid,
        obstacles=[_points(each) for each in data.get("obstacles", [])],
        movers=[_points(each) for each in data.get("movers", [])],
        keep_out=[_points(each) for each in data.get("keep_out", [])],
        routes=[_points(route)] if route else [],
        track=[(x, y) for x, y in data.get("track", [])],
        pose=_pose(data.get("pose")),
        scan=_points(data.get("scan", [])),
        rail=RailDrawing(_points(rail["line"]), rail["markers"], rail["dock"]) if rail else None,
    )


def status_of(data: Fields) -> Status:
    same = ("name", "time_s", "driver", "stopped_because", "activity", "fraction", "battery")
    velocity = Twist(*numbers(data["velocity"]))
    return Status(pose=_pose(data["pose"]), velocity=velocity, **{name: data[name] for name in same})


def _points(points: list[list[float]]) -> Floats:
    return np.array(points, dtype=np.float64).reshape(-1, 2)


def _pose(values: list[float | None] | None) -> Pose | None:
    return Pose(*numbers(values)) if values else None


def _control(pilot: Pilot) -> Text:
    if pilot.link_lost:
        return Text(" LINK LOST: the picture is old. When it is back, press t to take control. ", _ALARM)
    limits, share = pilot.about["limits"], pilot.tenths / 10
    speed = (
        f"   speed {share:.0%}: {share * limits['speed']:.2f} m/s, {share * limits['turn_rate']:.2f} rad/s"
    )
    if pilot.in_control:
        return Text.assemble((" YOU HAVE CONTROL ", "bold grey0 on green3"), (speed, "dim"))
    holder = pilot.topics.get("status", {}).get("control")
    advice = f" {holder} has control" if holder else " press t to take control"
    return Text.assemble((" WATCHING ", "bold reverse"), plain(advice), (speed, "dim"))


def _help(pilot: Pilot) -> list[Text]:
    driving = {"wasd/arrows": "drive", "u o": "curve"}
    driving |= {"j l": "sideways"} if pilot.about["holonomic"] else {}
    rows = [
        {"SPACE": "e-stop", "t": "take", "g": "release", "r": "reset", "m": "resume", "q": "quit"},
        driving | {"+ -": "speed"},
    ]
    if pilot.gamepad:
        rows.append({"hold LB": "drive with the sticks", "B": "e-stop", "Start": "take"})
    return [
        Text("   ").join(Text.assemble((key, "bold"), (f" {does}", "dim")) for key, does in row.items())
        for row in rows
    ]
