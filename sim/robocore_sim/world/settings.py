"""The config's `sim.world`."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from robocore.config import BadSetting, PathSetting, Settings

_MOST = 10_000

Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
Length = Annotated[float, Field(gt=0, le=1e7)]
Side = Annotated[float, Field(gt=0, le=100)]
Corner = tuple[Coordinate, Coordinate]


class ShapeSettings(Settings):
    """One solid thing: a box, a circle, a polygon or a wall."""

    box: tuple[Coordinate, Coordinate, Length, Length] | None = None
    """[x, y, width, height]: its centre and size, in metres."""
    theta: float = 0.0
    """Radians by which a box is turned about its centre."""
    circle: tuple[Coordinate, Coordinate, Length] | None = None
    """[x, y, radius], in metres."""
    polygon: Annotated[list[Corner], Field(min_length=3, max_length=_MOST)] | None = None
    """Its corners, in metres and in order. It need not be convex."""
    wall: Annotated[list[Corner], Field(min_length=2, max_length=_MOST)] | None = None
    """The points along a wall's middle line, in metres."""
    thickness: Length = 0.1
    """Of a wall, in metres."""
    mapped: bool = True
    """False for something that the robot's map lacks."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.box, self.circle, self.polygon, self.wall)) != 1:
            raise ValueError("give exactly one of box, circle, polygon and wall")
        for key, kind in (("theta", "box"), ("thickness", "wall")):
            if key in self.model_fields_set and getattr(self, kind) is None:
                raise BadSetting(f"only a {kind} has this", key)
        for kind, corners, least in (("wall", self.wall, 2), ("polygon", self.polygon, 3)):
            if corners and len(set(corners)) < least:
                raise BadSetting(f"needs at least {least} different points", kind)
        return self


class MoverSettings(Settings):
    """A solid disc that walks a route."""

    route: Annotated[list[Corner], Field(min_length=2, max_length=_MOST)]
    """The points that its centre passes, in metres."""
    radius: Length = 0.25
    """Of the disc, in metres."""
    speed: Annotated[float, Field(gt=0, le=100)] = 0.5
    """Along its route, in m/s."""
    repeat: Literal["back-and-forth", "loop", "once"] = "back-and-forth"
    """What it does at the last point: turn back, go on to the first, or stay."""
    start: NonNegativeFloat = 0.0
    """The second at which it sets off. Until then it stands at the first point."""

    @model_validator(mode="after")
    def _leads_somewhere(self) -> Self:
        if len(set(self.route)) < 2:
            raise BadSetting("needs at least 2 different points", "route")
        return self


class WorldSettings(Settings):
    file: PathSetting | None = None
    """A ROS map's YAML, a CSV of x,y,radius or of boxes, a lab (.xml) or a micromouse maze (.txt)."""
    floor: tuple[Side, Side] | None = None
    """Width and depth of a box arena, about the origin. By default 1 x 1 m, or more if its boxes need it."""
    shapes: list[ShapeSettings] = Field(default_factory=list)
    """Solid things, each a box, a circle, a polygon or a wall."""
    movers: list[MoverSettings] = Field(default_factory=list, max_length=1000)
    """Solid discs that walk routes, as people do."""
    resolution: Annotated[float, Field(ge=0.001, le=10)] = 0.05
    """Metres a cell, in the map of a world that has no ROS map."""
    margin: Annotated[float, Field(ge=0, le=1000)] | None = None
    """Metres of free space that such a map has round the shapes and the start: by default 5, or 15 for an
    obstacle file, whose goals often lie in the open beyond it."""
