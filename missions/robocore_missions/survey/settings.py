"""The config's `survey` section."""

import math
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from robocore import Settings
from robocore.config import PathSetting
from robocore_planners.grids.belief import Rule


class SurveySettings(Settings):
    """The regions over which `SURVEY` and `TRAVEL` go, and how each is mapped."""

    regions: PathSetting
    """The YAML file of the regions and the ways between them."""
    update: Rule = "log-odds"
    """How a scan changes a cell."""
    resolution: Annotated[float, Field(ge=0.005, le=1)] = 0.05
    """Metres a cell."""
    range: PositiveFloat = 10.0
    """Metres out to which scans are mapped."""
    look_angle: Annotated[float, Field(ge=0, le=math.tau + 0.01)] = math.tau
    """How far the robot turns to look around, in radians."""
    snapshot_every: Annotated[float, Field(ge=0.5)] | None = 2.0
    """Seconds between pictures of the grid in hand, during a survey. `null` takes none."""
    formats: tuple[Literal["pgm", "png", "bmp", "txt"], ...] = ("png",)
    """Those in which each region's grid is written under --out."""
