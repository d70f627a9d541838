"""What there is to draw of a run. Everything is in the `map` frame."""

from dataclasses import dataclass, field
from typing import NamedTuple

from robocore.geometry import Floats, Footprint, Grid, Point, Pose


class RailDrawing(NamedTuple):
    line: Floats
    """(n, 2)"""
    markers: list[Point]
    dock: Point


class RegionDrawing(NamedTuple):
    label: str
    outline: Floats
    """(n, 2)"""
    label_at: Point


@dataclass
class Scene:
    """What `Service.draw` adds to, in the `map` frame."""

    footprint: Footprint
    grid: Grid | None = None
    """The robot's map; or, where it has none, the simulator's world."""
    obstacles: list[Floats] = field(default_factory=list)
    """Outlines (n, 2) of things that the grid lacks."""
    movers: list[Floats] = field(default_factory=list)
    """Outlines (n, 2) of moving obstacles, where they are now."""
    keep_out: list[Floats] = field(default_factory=list)
    """Outlines (n, 2) of zones that the robot must not enter."""
    routes: list[Floats] = field(default_factory=list)
    """Planned ways (n, 2), oldest first. The last is the current one."""
    track: list[Point] = field(default_factory=list)
    """Where the robot has been: in the simulator truly, otherwise by its own belief."""
    pose: Pose | None = None
    scan: Floats | None = None
    """The latest range readings (n, 2)."""
    collisions: list[Point] = field(default_factory=list)
    rail: RailDrawing | None = None
    regions: list[RegionDrawing] = field(default_factory=list)
    labels: list[tuple[str, Point]] = field(default_factory=list)
    """Names of things, such as the ids of boxes."""
    obstacles_are: str = "not on the map"
    movers_are: str = "moving"
    """What a legend calls the two."""
