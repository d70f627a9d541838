"""The config of the robot that an emulation stands in for: the simulated one, with other devices."""

import json
from pathlib import Path
from typing import Any

from robocore.assembly import Assembly
from robocore.errors import InputError, Place
from robocore.files import save_atomically
from robocore.messages import MAP
from robocore_planners.formats.rosmap import ros_map_files

_HEADING = "# Written by `robocore emulate`, anew each time.\n"


def write_robot_config(assembly: Assembly, source: Path, emulated: dict[str, Any], folder: Path) -> Path:
    path = folder / "robot.yaml"
    if path.exists() and not path.read_bytes().startswith(_HEADING.encode()):
        raise InputError("this is not ours to overwrite: choose another --dir", Place(str(path)))
    devices: dict[str, Any] = dict.fromkeys(assembly.drivers, False) | emulated
    for name in assembly.publishers(MAP)[:1]:
        if grid := getattr(assembly.drivers[name], "grid", None):
            for file, content in ros_map_files(grid, "emulated_map").items():
                save_atomically(folder / file, content)
            devices[name] = {"driver": "map_file", "file": "emulated_map.yaml"}
    lines = [f"include: {json.dumps(str(source))}", f"start: {list(assembly.config.start)}", "devices:"]
    lines += [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in devices.items()]
    save_atomically(path, _HEADING + "\n".join(lines) + "\n")
    return path
