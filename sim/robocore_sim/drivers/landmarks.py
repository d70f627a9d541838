"""A simulated detector of landmarks."""

import math

from pydantic import Field, FiniteFloat, NonNegativeFloat, PositiveFloat

from robocore.config import PoseSetting
from robocore.geometry import ORIGIN, Point, Pose
from robocore.messages.mapping import LANDMARKS, Landmark, Landmarks
from robocore_sim.drivers.ranging import RangeSettings
from robocore_sim.drivers.sensor import Chance, Rate, SimSensor
from robocore_sim.world.rays import Fan

_ONE_RAY = Fan(0.0, 1.0, 1)
_ON_THE_WALL = 0.03
"""A landmark this far behind a surface counts as fixed to it."""


class LandmarkSettings(RangeSettings):
    places: dict[str, tuple[FiniteFloat, FiniteFloat]]
    """Where each truly is, as `name: [x, y]` in metres."""
    rate_hz: Rate = 5.0
    fov: float = Field(default=1.012, gt=0, le=6.3)
    """Radians across its view."""
    mount: PoseSetting = ORIGIN
    """Where it sits on the robot, in metres and radians."""
    range_min: NonNegativeFloat = 0.65
    """The least that it can measure, in metres."""
    range_max: PositiveFloat = 4.0
    """The most that it can measure, in metres."""
    noise: PositiveFloat = 0.01
    """The standard deviation of x and of y, in metres for each metre of distance, and at least for one."""
    dropout: Chance = 0.05
    """The chance that a landmark in view is missed."""


class SimLandmarks(SimSensor[Landmarks]):
    """A simulated detector of named landmarks, such as a camera that reads tags."""

    settings: LandmarkSettings
    publishes = (LANDMARKS,)

    def measure(self) -> Landmarks:
        settings, body = self.settings, self.simulation.body.pose
        eye, seen = body.compose(settings.mount), []
        for name, place in settings.places.items():
            if self._in_view(eye, place) and self.random.random() >= settings.dropout:
                (x, y, _), sigma = body.relative(Pose(*place)), settings.noise * max(1.0, eye.distance(place))
                dx, dy = self.random.normal(0.0, sigma, 2).tolist()
                seen.append(Landmark(name, (x + dx, y + dy), sigma))
        return Landmarks(tuple(seen))

    def _in_view(self, eye: Pose, place: Point) -> bool:
        settings, (x, y, _) = self.settings, eye.relative(Pose(*place))
        distance, bearing = math.hypot(x, y), math.atan2(y, x)
        if not settings.range_min <= distance <= settings.range_max or abs(bearing) > settings.fov / 2:
            return False
        free = self.simulation.world.cast(eye.compose(Pose(theta=bearing)), _ONE_RAY, distance)
        return bool(free[0] >= distance - _ON_THE_WALL)
