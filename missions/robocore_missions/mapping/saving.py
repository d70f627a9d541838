"""Saving a ROS map so that a kill at any moment leaves a whole one: the old or the new."""

import contextlib
import glob
import hashlib
from pathlib import Path

from robocore.errors import InputError, Place
from robocore.files import save_atomically
from robocore.geometry import Grid
from robocore_planners.formats.rosmap import ros_map_picture, ros_map_yaml

_DIGITS = 16


def save_grid(path: Path, grid: Grid, kind: str = "pgm") -> None:
    """Write the YAML file at `path`, and beside it a picture (`pgm` or `png`) of the same name.

    A new picture under an old YAML file would be a wrong map, and two files cannot be swapped at once.
    So while the picture is replaced, the YAML file names a copy of the new one.
    """
    if any("\ud800" <= each <= "\udfff" for each in path.name):
        raise InputError("a map's name must be valid UTF-8, since its YAML file holds it", Place(str(path)))
    picture = ros_map_picture(grid, kind)
    names = [f"{path.stem}.{kind}"]
    if any(path.parent.glob(glob.escape(path.name))):  # Unlike `exists`, this never raises.
        # Named by its content, since the copy that a killed save left may be the map that stands.
        names.insert(0, f"{path.stem}.saving-{hashlib.sha256(picture).hexdigest()[:_DIGITS]}.{kind}")
    for name in names:
        save_atomically(path.with_name(name), picture)
        save_atomically(path, ros_map_yaml(grid, name))
    for copy in path.parent.glob(f"{glob.escape(path.stem)}.saving-{'[0-9a-f]' * _DIGITS}.*"):
        with contextlib.suppress(OSError):  # The map is saved; the next save will try again.
            copy.unlink()
