"""A small file for every text reader, and what it means."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robocore.config.layers import read_config
from robocore.files import InputFile
from robocore.geometry import Grid
from robocore_missions.building.models import read_model
from robocore_missions.control.syntax import parse_plan
from robocore_planners.formats.maze import Maze, Target
from robocore_planners.formats.movingai import read_movingai_map, read_scenario
from robocore_planners.formats.rail import read_markers, read_rail
from robocore_planners.formats.regions import read_regions
from robocore_planners.formats.textmap import read_text_map
from robocore_planners.formats.trajectory import read_relations
from robocore_planners.rail.layout import Rail, Section
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.world import read_world

PICTURE = "étage 1.pgm", b"P2 2 1 255 0 254\n"
"""It belongs beside every sample."""


class Sample(NamedTuple):
    family: str
    suffix: str
    text: str
    read: Callable
    meaning: object


def config(path):
    data = read_config(path).data
    return data | {"plan": [str(call) for call in parse_plan(str(data.get("plan")), "plan")]}


def plan(path):
    return [str(call) for call in parse_plan(InputFile(path).read_plan(), "plan")]


def grid(found):
    return found.cells.tolist(), found.resolution, tuple(found.origin)


def world(path):
    """As `--world` reads it, which must first tell its kind."""
    found = read_world(WorldSettings(file=path))
    if isinstance(found, Grid | Maze):
        return grid(found) if isinstance(found, Grid) else found
    return [box[:4] for box in found] if isinstance(found, list) else found.discs.tolist()


def regions(path):
    found = read_regions(InputFile(path)).regions.values()
    return [(region.id, region.name, region.corners[::2].tolist()) for region in found]


MAZE = Maze(2, 2, frozenset({(2, 3), (3, 2)}), (Target(1, 1), Target(3, 3)))
SAMPLES = {
    "config": Sample(
        "yaml",
        ".yaml",
        "name: 'Zoé'\nrobot:\n  radius: 0.25\nstart: [-1.5, 2, 0.5]\n"
        "plan: |\n  GOTO(-2.5, 'fast')\n  WAIT(3)\n",
        config,
        {
            "name": "Zoé",
            "robot": {"radius": 0.25},
            "start": [-1.5, 2, 0.5],
            "plan": ["GOTO(-2.5, 'fast')", "WAIT(3)"],
        },
    ),
    "regions": Sample(
        "yaml",
        ".yaml",
        "version: 1\nregions:\n  1:\n    name: 'Café'\n    corners: [[-1.5, 0], [2, 2.5]]\n"
        "    neighbours: [2]\n  2:\n    corners: [[2, 0], [4, 2.5]]\n",
        regions,
        [(1, "Café", [[-1.5, 0], [2, 2.5]]), (2, "", [[2, 0], [4, 2.5]])],
    ),
    "ros map": Sample(
        "yaml",
        ".yaml",
        f"image: '{PICTURE[0]}'\nresolution: 0.05\norigin: [-1.5, 2.25, 0]\nnegate: 1\n",
        world,
        ([[0, 100]], 0.05, (-1.5, 2.25, 0)),
    ),
    "plan": Sample(
        "plan",
        ".txt",
        "NAVIGATE(-1.5, 2, 0.25)  # to the café\nRETRY(2, BUILD('Tür 1.vox'), wait=0.5)\n",
        plan,
        ["NAVIGATE(-1.5, 2, 0.25)", "RETRY(2, BUILD('Tür 1.vox'), wait=0.5)"],
    ),
    "obstacles": Sample(
        "table", ".csv", "x,y,radius\n-1.5,2,0.075\n3,1.125,1\n", world, [[-1.5, 2, 0.075], [3, 1.125, 1]]
    ),
    "arena": Sample(
        "table",
        ".csv",
        "id,name,x_m,y_m,size_x_m,size_y_m,mass_kg\n0,Caixão,-0.25,0,0.1,0.2,\n4,b,0,0.3,0.1,0.1,1.5\n",
        world,
        [(0, (-0.25, 0, 0), (0.1, 0.2), math.inf), (4, (0, 0.3, 0), (0.1, 0.1), 1.5)],
    ),
    "rail": Sample(
        "table",
        ".csv",
        "kind,length,degrees\nstraight,2.733,\ncurve,1.5,-45\nslope up,0.75,\n",
        lambda path: list(read_rail(InputFile(path), False).sections),
        [Section("straight", 2.733, 0), Section("curve", 1.5, -math.pi / 4), Section("up", 0.75, 0)],
    ),
    "markers": Sample(
        "table",
        ".csv",
        "id,place\n1,0.5\n7,10\n",
        lambda path: read_markers(InputFile(path), Rail([Section("straight", 20, 0)], False)),
        {1: 0.5, 7: 10},
    ),
    "lab": Sample(
        "xml",
        ".xml",
        '<?xml version="1.0" encoding="UTF-8"?>\n<Lab Name="Praça" Height="4" Width="4">\n'
        '<Target X="1" Y="1" Radius="1.0"/>\n<Target X="3" Y="3" Radius="1"/>\n'
        '<Row Pos="2" Pattern="  |  "/>\n<Row Pos="1" Pattern="  +--"/>\n</Lab>\n',
        world,
        MAZE,
    ),
    "micromouse": Sample(
        "lines", ".txt", "o---o---o\n|   | G |\no   o---o\n| S     |\no---o---o\n", world, MAZE
    ),
    "moving ai map": Sample(
        "lines",
        ".map",
        "type octile\nheight 2\nwidth 3\nmap\n.@G\nST.\n",
        lambda path: grid(read_movingai_map(InputFile(path))),
        ([[0, 100, 0], [0, 100, 0]], 1, (-0.5, -0.5, 0)),
    ),
    "scenario": Sample(
        "lines",
        ".scen",
        "version 1\n0\tm.map\t3\t2\t2\t0\t0\t1\t2.5\n",
        lambda path: [each[:3] for each in read_scenario(InputFile(path), Grid(np.zeros((2, 3), "i1"), 1))],
        [((0, 2), (1, 0), 2.5)],
    ),
    "text map": Sample(
        "lines",
        ".txt",
        "# robocore map 1\n# resolution 0.05\n# origin -1.25 0 0\n# size 2 2\n-1 0\n100 40\n",
        lambda path: grid(read_text_map(InputFile(path))),
        ([[100, 40], [-1, 0]], 0.05, (-1.25, 0, 0)),
    ),
    "model": Sample(
        "lines",
        ".txt",
        "robocore layers 1\nlevel 0 ; fundação\n#.\n##\nlevel 1\n..\n.#\n",
        lambda path: read_model(InputFile(path)).tolist(),
        [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 0, 1]],
    ),
    "relations": Sample(
        "lines",
        ".relations",
        "1.5 2.5 -0.25 0.5 0 0 0 0.1\n2.5 4 1 0 0 0 0 -0.1\n",
        lambda path: read_relations(InputFile(path)),
        [(1.5, 2.5, (-0.25, 0.5, 0.1)), (2.5, 4, (1, 0, -0.1))],
    ),
}
