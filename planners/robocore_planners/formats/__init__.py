"""Readers and writers of maps, logs and models. Hand a reader an `InputFile`."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.formats.arena import ArenaBox, read_arena
    from robocore_planners.formats.carmen import CarmenLog, Lines
    from robocore_planners.formats.export import map_files
    from robocore_planners.formats.layers import layers_text, read_layers
    from robocore_planners.formats.maze import Maze, Target, read_lab, read_micromouse
    from robocore_planners.formats.movingai import Problem, read_movingai_map, read_scenario
    from robocore_planners.formats.obstacles import read_obstacles
    from robocore_planners.formats.rail import read_markers, read_rail
    from robocore_planners.formats.regions import read_regions
    from robocore_planners.formats.rosmap import read_ros_map
    from robocore_planners.formats.source import Source
    from robocore_planners.formats.textmap import read_text_map
    from robocore_planners.formats.trajectory import tum_text
    from robocore_planners.formats.vox import parse_vox, vox_bytes
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "ArenaBox",
    "CarmenLog",
    "Lines",
    "Maze",
    "Problem",
    "Source",
    "Target",
    "layers_text",
    "map_files",
    "parse_vox",
    "read_arena",
    "read_lab",
    "read_layers",
    "read_markers",
    "read_micromouse",
    "read_movingai_map",
    "read_obstacles",
    "read_rail",
    "read_regions",
    "read_ros_map",
    "read_scenario",
    "read_text_map",
    "tum_text",
    "vox_bytes",
]
