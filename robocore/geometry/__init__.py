"""Planar geometry. Metres and radians; x forward, y left, counter-clockwise positive."""

from robocore.geometry.footprint import Footprint
from robocore.geometry.grid import FREE, OCCUPIED, UNKNOWN, Grid
from robocore.geometry.pose import ORIGIN, STILL, Floats, Point, Pose, Twist, wrap

__all__ = [
    "FREE",
    "OCCUPIED",
    "ORIGIN",
    "STILL",
    "UNKNOWN",
    "Floats",
    "Footprint",
    "Grid",
    "Point",
    "Pose",
    "Twist",
    "wrap",
]
