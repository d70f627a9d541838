"""Cameras that look along the rail from just below it."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import BadSetting
from robocore.devices import Device
from robocore.messages.media import AHEAD, BEHIND, Frame
from robocore_sim.drivers.sensor import Rate, SensorSettings, SimSensor
from robocore_sim.faults import FaultKind
from robocore_sim.rail.car import RailCar

_STEEL, _CEILING = np.array([0.72, 0.72, 0.75]), np.array([0.33, 0.35, 0.34])
_LAMP_SPACING, _FAR = 7.0, 30.0
_SETTLED, _REFRESH = 3.0, 30.0
"""Seconds. To save time, once a scene has been still for the first, each frame stands for the second."""


class LookoutSettings(SensorSettings):
    rate_hz: Rate = 2.0
    width: int = Field(default=64, ge=16, le=2000)
    """Of the picture, in pixels."""
    height: int = Field(default=48, ge=16, le=2000)
    """Of the picture, in pixels."""
    field_of_view: float = Field(default=0.5, gt=0, lt=3)
    """Radians across the picture."""
    horizon: float = Field(default=0.9, gt=0, le=1)
    """The vanishing point's place down the picture, from 0 to 1."""
    drop: PositiveFloat = 0.25
    """Metres from the rail down to the camera."""
    setback: PositiveFloat = 0.4
    """Metres from the robot's end back to the camera."""
    rail_width: PositiveFloat = 0.12
    """Metres across the rail."""
    noise: NonNegativeFloat = 5.0
    """Of each pixel, in levels of 255."""
    sway: NonNegativeFloat = 0.005
    """Radians by which the camera shakes, each way."""


class SimCameraAhead(SimSensor[Frame]):
    """A simulated camera that looks forward along the rail."""

    settings: LookoutSettings
    publishes = (AHEAD,)
    own_faults = {"dark": FaultKind(), "blank": FaultKind()}  # noqa: RUF012 (declared in SimSensor)
    direction: ClassVar[int] = 1

    def __init__(self, settings: LookoutSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._focal = settings.width / 2 / math.tan(settings.field_of_view / 2)
        self._across = np.arange(settings.width) + 0.5 - settings.width / 2
        self._up = settings.horizon * settings.height - np.arange(settings.height) - 0.5
        if not isinstance(self.simulation.rail, RailCar):
            raise BadSetting("this camera needs a rail: describe one under sim.rail")
        self._rail = self.simulation.rail
        self._scene: tuple[object, ...] = ()
        self._frame: Frame | None = None
        self._changed = self._rendered = 0.0

    def measure(self) -> Frame:
        now, metres, faults = self.simulation.time, self._rail.metres, self.faults.active
        gap = self._rail.gap(self.direction)
        if (scene := (metres, gap, *faults)) != self._scene:
            self._scene, self._changed = scene, now
        if not self._frame or now - self._changed < _SETTLED or now - self._rendered >= _REFRESH:
            light = self._render(metres, gap, now)
            if "blank" in faults:
                light[:] = 180.0
            if "dark" in faults:
                light *= 0.03
            light += self.settings.noise * self.random.standard_normal(light.shape, dtype=np.float32)
            self._frame, self._rendered = Frame(np.clip(light, 0, 255).astype(np.uint8)), now
        return self._frame

    def _render(self, metres: float, gap: float, now: float) -> NDArray[np.float32]:
        """The light (height, width, 3) that reaches the camera at a place on the rail."""
        settings, focal = self.settings, self._focal
        yaw, pitch = focal * settings.sway * self.random.standard_normal(2)
        across, up = self._across + yaw, self._up + pitch
        distances = np.minimum(focal * settings.drop / np.maximum(up, 1e-6), _FAR)
        places = metres + self.direction * distances
        # The ceiling has beams and stains, and the rail has worn patches.
        stains = 1 + 0.12 * np.sin(np.outer(distances, across) * (9.0 / focal) + 2.3 * places[:, None])
        lamps = _lamps(places)
        ceiling = (stains * (lamps * (1 + 0.08 * np.sin(4.1 * places)))[:, None])[..., None] * _CEILING
        steel = (lamps * (1 + 0.08 * np.sin(5.7 * places)))[:, None, None] * _STEEL
        half = np.maximum(up, 0) * settings.rail_width / 2 / settings.drop
        picture = ceiling + _cover(across, half[:, None])[..., None] * (steel - ceiling)
        if gap < _FAR:
            width, depth, colour = self._obstacle(metres + self.direction * gap)
            distance = gap + settings.setback
            scale = focal / distance
            rows = _cover(up - scale * (settings.drop - depth / 2), scale * depth / 2)
            cover = np.outer(rows, _cover(across, scale * width / 2))[..., None]
            picture += cover * (colour * _lamps(metres + self.direction * distance) - picture)
        daylight = math.sin(2 * math.pi * now / 86400 + metres / 9)
        exposure = 255 * (0.75 + 0.3 * daylight) * (1 + 0.04 * self.random.standard_normal())
        tint = np.array([1 - 0.1 * daylight, 1, 1 + 0.1 * daylight])
        return np.asarray(picture * (exposure * tint), np.float32)

    def _obstacle(self, place: float) -> tuple[float, float, NDArray[np.float64]]:
        """The width, depth and colour of what hangs from the rail there, the same in every frame."""
        random = np.random.default_rng([self.device.config.seed, int(round(place, 4) % self._rail.length)])
        return random.uniform(0.15, 0.5), random.uniform(0.15, 0.5), random.uniform(0.05, 0.9, 3)


class SimCameraBehind(SimCameraAhead):
    """A simulated camera that looks back along the rail."""

    publishes = (BEHIND,)
    direction = -1


def _lamps(places: float | NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(0.75 + 0.25 * np.cos(2 * math.pi * places / _LAMP_SPACING))


def _cover(offsets: NDArray[np.float64], half: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of each pixel that lies within `half` of 0, given the offsets of their centres."""
    return np.asarray((np.minimum(offsets + 0.5, half) - np.maximum(offsets - 0.5, -half)).clip(min=0))
