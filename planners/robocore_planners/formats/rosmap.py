"""ROS map_server maps: a YAML file and the picture that it names."""

import json
import math
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from robocore.errors import InputError, nearest_name
from robocore.geometry import FREE, OCCUPIED, UNKNOWN, Floats, Grid, Pose
from robocore_planners.formats.picture import picture_bytes, read_picture
from robocore_planners.formats.source import Document, Source

_REQUIRED = ("image", "resolution", "origin")
_DEFAULTS = {"mode": "trinary", "negate": 0, "free_thresh": 0.196, "occupied_thresh": 0.65}
_MODES = ("trinary", "scale", "raw")
_TRUTH = {
    "0": False,
    "false": False,
    "no": False,
    "off": False,
    "1": True,
    "true": True,
    "yes": True,
    "on": True,
}
_FARTHEST = 1e7
_SAVED_UNKNOWN = 205
"""The grey in which map savers draw what was never seen."""


def read_ros_map(source: Source) -> Grid:
    fields = _Fields(source.read_yaml())
    resolution, origin = fields.resolution(), fields.origin()
    mode, negate, thresholds = fields.mode(), fields.negate(), fields.thresholds()
    picture = read_picture(source.beside(fields.image()))
    greys = np.arange(picture.white + 1) * 255 / picture.white
    cells = _occupancy(greys, mode, negate, *thresholds)[picture.levels]
    if mode != "raw" and picture.see_through is not None:
        cells[picture.see_through] = UNKNOWN
    return Grid(np.ascontiguousarray(cells[::-1]), resolution, origin)


def _occupancy(greys: Floats, mode: str, negate: bool, free: float, occupied: float) -> NDArray[np.int8]:
    """The cell for each grey from 0 to 255."""
    if mode == "raw":
        return np.where(np.rint(greys) <= OCCUPIED, np.rint(greys), UNKNOWN).astype(np.int8)
    darkness = greys if negate else 255 - greys
    chance = darkness / 255
    cells = np.full(len(greys), UNKNOWN, dtype=np.int8)
    if mode == "scale":
        between = (free < chance) & (chance < occupied)
        cells[between] = np.rint(100 * (chance[between] - free) / (occupied - free))
    cells[chance <= free] = FREE
    if mode == "trinary":
        # The common `free_thresh: 0.25` would open all the space that the mapping robot never saw.
        cells[np.rint(255 - darkness) == _SAVED_UNKNOWN] = UNKNOWN
    cells[chance >= occupied] = OCCUPIED
    return cells


class _Fields:
    """The YAML file's values, each checked as it is asked for."""

    def __init__(self, document: Document) -> None:
        self.document = document
        if not isinstance(document.data, dict):
            raise InputError(f"a ROS map needs the keys {', '.join(_REQUIRED)}", document.place())
        # Other tools add keys of their own, so only what looks like a slip for one of ours is refused.
        known = [*_REQUIRED, *_DEFAULTS]
        self.written: dict[str, str] = {}
        for key in document.data:
            if key.lower() in known and self.written.setdefault(key.lower(), key) != key:
                raise InputError("given twice", document.place(key), key)
        absent = [key for key in known if key not in self.written]
        for key in document.data:
            if key.lower() not in known and (
                close := get_close_matches(key.strip().lower(), absent, 1, 0.75)
            ):
                raise self.error(key, f"unknown key; did you mean '{close[0]}'?")
        for key in _REQUIRED:
            if key in absent:
                raise self.error(key, f"missing; a ROS map needs {', '.join(_REQUIRED)}")
        self.values: dict[str, Any] = _DEFAULTS | {
            key: document.data[as_is] for key, as_is in self.written.items()
        }

    def error(self, key: str, cause: str) -> InputError:
        return InputError(cause, self.document.place(self.written.get(key, key)), key)

    def number(self, key: str, value: Any) -> float:
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            found = "nothing" if value is None else f"'{str(value)[:40]}'"
            raise self.error(key, f"expected a number such as 0.25, but found {found}")
        return number

    def image(self) -> str:
        name = self.values["image"]
        if not isinstance(name, str) or not name.strip():
            raise self.error("image", "expected the name of a picture")
        return name.replace("\\", "/")

    def resolution(self) -> float:
        resolution = self.number("resolution", self.values["resolution"])
        if not 1e-4 <= resolution <= 1e3:
            raise self.error("resolution", f"must be from 0.0001 to 1000 metres a pixel, not {resolution:g}")
        return resolution

    def origin(self) -> Pose:
        origin = self.values["origin"]
        if not isinstance(origin, list) or len(origin) != 3:
            raise self.error("origin", "expected three numbers, [x, y, yaw]")
        pose = Pose(*(self.number("origin", value) for value in origin))
        if max(map(abs, pose)) > _FARTHEST:
            raise self.error("origin", f"must be within {_FARTHEST:,.0f} m of 0")
        return pose

    def mode(self) -> str:
        mode = str(self.values["mode"]).strip().lower()
        if mode not in _MODES:
            raise self.error("mode", f"unknown mode '{mode[:40]}'; {nearest_name(mode, _MODES)}")
        return mode

    def negate(self) -> bool:
        word = str(self.values["negate"]).strip().lower().removesuffix(".0")
        if word not in _TRUTH:
            raise self.error("negate", f"expected 0 or 1, but found '{word[:40]}'")
        return _TRUTH[word]

    def thresholds(self) -> tuple[float, float]:
        free, occupied = self.fraction("free_thresh"), self.fraction("occupied_thresh")
        if free > occupied:
            raise self.error("free_thresh", f"{free:g} is above occupied_thresh, {occupied:g}")
        return free, occupied

    def fraction(self, key: str) -> float:
        value = self.number(key, self.values[key])
        if not 0 <= value <= 1:
            raise self.error(key, f"must be from 0 to 1, not {value:g}")
        return value


def ros_map_files(grid: Grid, name: str, kind: str = "pgm") -> dict[str, bytes]:
    """A map's picture and YAML by file name, the picture first."""
    image = f"{name}.{kind}"
    return {image: ros_map_picture(grid, kind), f"{name}.yaml": ros_map_yaml(grid, image)}


def ros_map_picture(grid: Grid, kind: str) -> bytes:
    """A pgm, png or bmp in the greys of ROS's map savers. Cells passable at a price become free."""
    greys = np.full(grid.cells.shape, 254, np.uint8)
    greys[grid.cells == OCCUPIED], greys[grid.cells == UNKNOWN] = 0, _SAVED_UNKNOWN
    return picture_bytes(Image.fromarray(greys[::-1]), "ppm" if kind == "pgm" else kind)


def ros_map_yaml(grid: Grid, image: str) -> bytes:
    """With every key that ROS asks for, and a `free_thresh` that leaves the unknown grey unknown there."""
    fields = {"image": image, "resolution": float(grid.resolution), "origin": list(map(float, grid.origin))}
    lines = [f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in fields.items()]
    return "".join(lines + [f"{key}: {value}\n" for key, value in _DEFAULTS.items()]).encode()
