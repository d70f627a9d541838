"""The config of the robot that an emulation stands in for: the simulated one, with other devices."""

import json
from pathlib import Path
from typing import Any

from robocore.assembly import Assembly
from robocore.config.layers import Override
from robocore.errors import InputError, Place
from robocore.files import save_atomically
from robocore.messages import MAP
from robocore_planners.formats.rosmap import ros_map_files

_HEADING = "# Written by `robocore emulate`, anew each time.\n"


def inherited_config(assembly: Assembly, source: Path, overrides: list[Override]) -> dict[str, Any]:
    """The simulated robot's config file, and what `--set` changed in it outside the simulation."""
    config: dict[str, Any] = {"include": str(source), "start": list(assembly.config.start)}
    for override in overrides:
        name, *inner = override.key.split(".")
        if name not in ("sim", "devices", "start"):
            ours, theirs = config, assembly.document.data
            while inner and isinstance(theirs[name], dict):  # A list is copied whole.
                ours, theirs, name = ours.setdefault(name, {}), theirs[name], inner.pop(0)
            ours[name] = theirs[name]
    return config


def write_robot_config(
    assembly: Assembly, inherited: dict[str, Any], emulated: dict[str, Any], folder: Path
) -> Path:
    path = folder / "robot.yaml"
    if path.exists() and not path.read_bytes().startswith(_HEADING.encode()):
        raise InputError("this is not ours to overwrite: choose another --dir", Place(str(path)))
    devices: dict[str, Any] = dict.fromkeys(assembly.drivers, False) | emulated
    for name in assembly.publishers(MAP)[:1]:
        if grid := getattr(assembly.drivers[name], "grid", None):
            for file, content in ros_map_files(grid, "emulated_map").items():
                save_atomically(folder / file, content)
            devices[name] = {"driver": "map_file", "file": "emulated_map.yaml"}
    lines = [*(f"{key}: {json.dumps(value, default=str)}" for key, value in inherited.items()), "devices:"]
    lines += [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in devices.items()]
    save_atomically(path, _HEADING + "\n".join(lines) + "\n")
    return path
