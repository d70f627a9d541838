"""An arm's tip, and the surfaces that it can meet."""

import math

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from robocore.config import Settings
from robocore.services import Host, Service
from robocore_sim.simulation import Simulation

_STOWED_WITHIN = 0.01
_STEP = 0.01
_LAG = 0.04
"""Seconds: the time constant with which the joints follow a command. A stop puts on the brakes at once."""
_PAD = 0.1
"""Metres: the radius of the face that can be touched."""


class Surface(Settings):
    rail_m: float
    """Where the robot stands to touch it, in metres along the rail."""
    point: tuple[float, float, float]
    """In metres in the arm's frame, with the robot at `rail_m`. The surface faces the arm."""
    stiffness: PositiveFloat = 5000.0
    """N/m, the probe's own spring included."""

    @field_validator("point")
    @classmethod
    def _off_the_robot(cls, point: tuple[float, float, float]) -> tuple[float, float, float]:
        if math.hypot(*point) <= _PAD:
            raise ValueError(f"must be more than {_PAD:g} m from the stowed tip")
        return point


class MechanismSettings(Settings):
    reach: PositiveFloat = 0.9
    """Metres that the tip can go from its stowed place."""
    top_speed: PositiveFloat = 0.25
    """Of the tip, in m/s."""
    watchdog: PositiveFloat = 0.3
    """Seconds without a command after which it stops."""
    misplacement: NonNegativeFloat = 0.02
    """Each surface truly lies up to this many metres from its `point`, along the arm's approach."""
    surfaces: dict[str, Surface] = Field(default_factory=dict)
    """What the tip can touch, by name."""


class Mechanism:
    def __init__(self, settings: MechanismSettings, simulation: Simulation, random: np.random.Generator):
        self._settings, self._simulation = settings, simulation
        self._errors = {name: settings.misplacement * random.uniform(-1, 1) for name in settings.surfaces}
        self.tip, self._velocity = np.zeros(3), np.zeros(3)
        self._wanted: tuple[float, float, float] | None = None
        self._time = self._expires = self._metres = 0.0
        self.stowed = True
        self.touching: str | None = None
        self.force = self.peak_force = self.driven_out = 0.0

    def send(self, velocity: tuple[float, float, float] | None, now: float) -> None:
        """None puts on the brakes."""
        self.advance(now)
        self._wanted, self._expires = velocity, now + self._settings.watchdog
        if velocity is None:
            self._velocity[:] = 0.0

    def advance(self, now: float) -> None:
        start, self._time = self._time, now
        if self.stowed and self._wanted is None:
            return
        self._simulation.advance(now)
        metres = self._simulation.rail.metres if self._simulation.rail else 0.0
        if not self.stowed:
            self.driven_out += abs(self._along(metres - self._metres))
        self._metres = metres
        if self._wanted is not None:
            self._move(np.array(self._wanted), min(now, self._expires) - start)
            if now >= self._expires:
                self._wanted, self._velocity = None, np.zeros(3)
        self.stowed = math.hypot(*self.tip) < _STOWED_WITHIN
        self._feel()

    def _move(self, wanted: np.ndarray, seconds: float) -> None:
        wanted = wanted / max(1.0, math.hypot(*wanted) / self._settings.top_speed)
        steps = math.ceil(seconds / _STEP - 1e-6)
        for _ in range(steps):
            self._velocity += (wanted - self._velocity) * (1 - math.exp(-seconds / steps / _LAG))
            self.tip += self._velocity * (seconds / steps)
        self.tip /= max(1.0, math.hypot(*self.tip) / self._settings.reach)

    def _feel(self) -> None:
        self.touching, self.force = None, 0.0
        for name, surface in self._settings.surfaces.items():
            normal = np.array(surface.point) / math.hypot(*surface.point)
            offset = self.tip + np.array([self._along(self._metres - surface.rail_m), 0, 0]) - surface.point
            along = float(offset @ normal)
            if along > self._errors[name] and math.hypot(*(offset - along * normal)) <= _PAD:
                self.touching, self.force = name, surface.stiffness * (along - self._errors[name])
        self.peak_force = max(self.peak_force, self.force)

    def _along(self, metres: float) -> float:
        """The short way round the rail."""
        rail = self._simulation.rail
        return math.remainder(metres, rail.length) if rail else metres


class Workcell(Service):
    """Where the vibration probe finds the arm that carries it."""

    settings: Settings

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.arm: Mechanism | None = None
