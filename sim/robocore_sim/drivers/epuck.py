"""The e-puck: its wheels, proximity sensors and lights."""

from collections import deque
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import BadSetting, Settings
from robocore.devices import Actuator, Device
from robocore.geometry import Pose, Twist
from robocore.messages.epuck import PROXIMITY, PROXIMITY_BEARINGS, PROXIMITY_FULL_SCALE, Leds, Proximity
from robocore_sim.arena.pusher import Pusher
from robocore_sim.drivers.base import BaseSettings, SimDifferential
from robocore_sim.drivers.sensor import Rate, SensorSettings, SimSensor
from robocore_sim.motors import Motors
from robocore_sim.simulation import Simulation
from robocore_sim.world.rays import Fan

_DISTANCES = (0.0, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07)
_LEVELS = (4095, 2133, 1466, 601, 384, 235, 158, 120, 104, 67)
"""Webots' response for the e-puck. Beyond the last distance, the level stays as it is there."""
_RELATIVE_NOISE = (0.002, 0.05)
"""At the first distance and at the last."""
_ONE_BEAM = Fan(0.0, 1.0, 1)
_FLASHES_KEPT = 1000


class EpuckSettings(BaseSettings):
    wheel_radius: PositiveFloat = 0.0205
    """Of each wheel, in metres."""
    track: PositiveFloat = 0.052
    """Metres between the wheels."""
    wheel_speed: Annotated[float, Field(gt=0, le=100)] = 6.28
    """The most rad/s of each wheel."""
    pushes: NonNegativeFloat = 0.15
    """The most kilograms that it can slide: its own mass, if its tyres grip the floor as the boxes do."""
    turn_acceleration: PositiveFloat = 30.0
    latency: NonNegativeFloat = 0.032


class _Wheels(Motors):
    """Each wheel has its own top speed, so that turning takes from the speed ahead."""

    _settings: EpuckSettings

    def send(self, twist: Twist, now: float) -> None:
        super().send(self._possible(twist), now)

    def _accelerate(self, target: Twist, seconds: float) -> Twist:
        mean = super()._accelerate(target, seconds)
        self.twist = self._possible(self.twist)
        return self._possible(mean)

    def _possible(self, twist: Twist) -> Twist:
        wheels = self._settings
        faster = (abs(twist.vx) + abs(twist.omega) * wheels.track / 2) / wheels.wheel_radius
        return twist.scaled(wheels.wheel_speed / faster) if faster > wheels.wheel_speed else twist


class SimEpuck(SimDifferential):
    """A simulated e-puck's wheels. In a box arena it pushes the boxes."""

    settings: EpuckSettings
    motors_kind = _Wheels

    def __init__(self, settings: EpuckSettings, device: Device) -> None:
        super().__init__(settings, device)
        if not device.config.robot.radius:
            raise BadSetting("an e-puck is round: give robot.radius")
        simulation, world = self.simulation, self.simulation.world
        if arena := world.arena:
            outline, pose = device.config.robot.outline, simulation.body.pose
            simulation.body = body = Pusher(outline, pose, world, simulation.referee, arena, settings.pushes)
            simulation.reporters.append(lambda: {"touched": sorted(body.touched), "moved": arena.moved()})


class ProximitySettings(SensorSettings):
    rate_hz: Rate = 20.0
    noise: NonNegativeFloat = 1.0
    """Times the usual noise, which grows from 0.2% of the level at contact to 5% at 7 cm."""


class SimProximity(SimSensor[Proximity]):
    """A simulated e-puck's eight infrared sensors, each one ray from the rim."""

    settings: ProximitySettings
    publishes = (PROXIMITY,)

    def measure(self) -> Proximity:
        (x, y, theta), rim = self.simulation.body.pose, self.device.config.robot.outline.outer_radius
        # From the centre, since a ray that starts on the rim may start a hair inside what the rim touches.
        world, reach = self.simulation.world, rim + _DISTANCES[-1]
        rays = [
            world.cast(Pose(x, y, theta + bearing), _ONE_BEAM, reach)[0] for bearing in PROXIMITY_BEARINGS
        ]
        distances = np.minimum(rays, reach) - rim
        spread = self.settings.noise * np.interp(distances, (0.0, _DISTANCES[-1]), _RELATIVE_NOISE)
        levels = np.interp(distances, _DISTANCES, _LEVELS) * (
            1 + spread * self.random.standard_normal(len(rays))
        )
        return Proximity(tuple(min(max(round(level), 0), PROXIMITY_FULL_SCALE) for level in levels.tolist()))


class SimLeds(Actuator[Leds]):
    """A simulated e-puck's lights. The referee notes when and where the ring is lit."""

    actuator = "leds"
    simulated = True

    def __init__(self, settings: Settings, device: Device) -> None:
        super().__init__(settings, device)
        self._simulation = device.host.service(Simulation)
        self._flashes: deque[dict[str, Any]] = deque(maxlen=_FLASHES_KEPT)
        self._lit: tuple[int, ...] = ()
        self._simulation.reporters.append(lambda: {"led": [dict(flash) for flash in self._flashes]})

    def command(self, value: Leds) -> None:
        ring = tuple(value.ring) if isinstance(value, Leds) else ()
        if ring == self._lit:
            return
        now = self.device.now
        self._simulation.advance(now)
        if self._lit:
            self._flashes[-1]["off_s"] = now
        if ring:
            at = list(self._simulation.body.pose.point)
            self._flashes.append({"ring": list(ring), "on_s": now, "off_s": None, "at": at})
        self._lit = ring

    def stop(self) -> None:
        self.command(Leds())
