"""From latitude and longitude on WGS 84 to a flat local map."""

import math

from robocore.geometry import Point

_EQUATORIAL_RADIUS = 6378137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


def east_north_up(origin: Point, place: Point) -> tuple[float, float, float]:
    """Metres from the plane that touches the ellipsoid at `origin`. Both are degrees north and east."""
    latitude, turn = math.radians(origin[0]), math.radians(place[1] - origin[1])
    origin_out, origin_z = _in_meridian(latitude)
    out, z = _in_meridian(math.radians(place[0]))
    dx, dz = out * math.cos(turn) - origin_out, z - origin_z
    sin, cos = math.sin(latitude), math.cos(latitude)
    return out * math.sin(turn), cos * dz - sin * dx, cos * dx + sin * dz


def _in_meridian(latitude: float) -> Point:
    """How far a place is from the earth's axis, and from the plane of the equator."""
    normal = _EQUATORIAL_RADIUS / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
    return normal * math.cos(latitude), normal * (1 - _ECCENTRICITY_SQUARED) * math.sin(latitude)
