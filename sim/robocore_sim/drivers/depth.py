"""A simulated depth camera."""

import math

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import PoseSetting
from robocore.devices import Device
from robocore.geometry import ORIGIN
from robocore.messages.mapping import DEPTH, DepthImage
from robocore_sim.drivers.ranging import RangeSettings
from robocore_sim.drivers.sensor import NAN_FAULT, SimSensor
from robocore_sim.world.rays import Fan

_RAYS_A_COLUMN = 4


class DepthSettings(RangeSettings):
    columns: int = Field(default=160, ge=2, le=2000)
    """The image's width, in pixels."""
    rows: int = Field(default=120, ge=2, le=2000)
    """The image's height, in pixels."""
    fov: float = Field(default=1.012, ge=0.01, le=2.5)
    """Radians across the image. Pixels are square."""
    range_min: NonNegativeFloat = 0.65
    """The least that it can measure, in metres."""
    range_max: float = Field(default=4.0, gt=0, le=65)
    """The most that it can measure, in metres."""
    noise: NonNegativeFloat = 0.0015
    """The standard deviation, in metres, of a depth of one metre. It grows with the square of the depth."""
    mount: PoseSetting = ORIGIN
    """Where it sits on the robot, in metres and radians."""
    height: PositiveFloat = 0.4
    """Metres from the floor up to the lens."""
    pitch: float = Field(default=0.0, ge=-1.5, le=1.5)
    """Radians by which it looks down."""


class SimDepth(SimSensor[DepthImage]):
    """A simulated depth camera like the Xtion. It sees the floor, and all else as walls of endless height."""

    settings: DepthSettings
    publishes = (DEPTH,)
    own_faults = NAN_FAULT

    def __init__(self, settings: DepthSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._focal = settings.columns / 2 / math.tan(settings.fov / 2)
        self._centre = (settings.columns - 1) / 2, (settings.rows - 1) / 2
        rows, columns = np.indices((settings.rows, settings.columns))
        left, below = (self._centre[0] - columns) / self._focal, (rows - self._centre[1]) / self._focal
        cos, sin = math.cos(settings.pitch), math.sin(settings.pitch)
        ahead, down = cos - below * sin, sin + below * cos
        self._level = np.hypot(ahead, left)
        self._floor = np.divide(settings.height, down, out=np.full(down.shape, np.inf), where=down > 0)
        # The world is planar, so one fan of rays serves every row.
        bearings, count = np.arctan2(left, ahead), _RAYS_A_COLUMN * settings.columns
        self._fan = Fan(float(bearings.min()), float(np.ptp(bearings)) / (count - 1), count)
        self._ray = np.rint((bearings - self._fan.first) / self._fan.step).astype(np.intp)
        self._reach = 1.2 * settings.range_max * float(self._level.max())

    def measure(self) -> DepthImage:
        settings = self.settings
        eye = self.simulation.body.pose.compose(settings.mount)
        walls = self.simulation.world.cast(eye, self._fan, self._reach)[self._ray] / self._level
        true = np.minimum(walls, self._floor)
        near = np.minimum(true, self._reach)
        depths = true + settings.noise * near * near * self.random.standard_normal(true.shape)
        read = (depths >= settings.range_min) & (depths <= settings.range_max)
        read &= (self.random.random(true.shape) >= settings.dropout) & ("nan" not in self.faults.active)
        return DepthImage(
            np.rint(np.where(read, depths, 0.0) * 1000).astype(np.uint16),
            (self._focal, self._focal),
            self._centre,
            settings.range_min,
            settings.range_max,
            settings.mount,
            settings.height,
            settings.pitch,
        )
