"""Wheeled bases, and their odometry."""

import math

from pydantic import Field, NonNegativeFloat

from robocore.config import BadSetting
from robocore.devices import Base, Device
from robocore.geometry import ORIGIN, Pose, Twist
from robocore.messages import Odometry
from robocore_sim.carrier import CARRIED_FAULT, Carrier
from robocore_sim.drivers.sensor import NAN_FAULT, Rate, SensorSettings, SimSensor
from robocore_sim.motors import MOTOR_FAULTS, Motors, MotorSettings

_NOT_A_NUMBER = Odometry(Pose(math.nan, math.nan, math.nan), Twist(math.nan, math.nan, math.nan))


class BaseSettings(MotorSettings, SensorSettings):
    rate_hz: Rate = 20.0
    """Odometry readings a second."""
    drift: float = Field(default=0.005, ge=-1, le=1)
    """Radians by which odometry turns left in each metre forward, as with unequal wheels."""
    scale_error: float = Field(default=0.01, gt=-1, le=1)
    """The share by which odometry overstates distances."""
    noise: NonNegativeFloat = 0.005
    """Odometry's random error after one metre, in metres. It grows with the root of the distance."""
    heading_noise: NonNegativeFloat = 0.005
    """The random error of odometry's heading, in radians, after one metre or one radian."""


class SimDifferential(SimSensor[Odometry], Base):
    """A simulated base that drives forward and turns."""

    settings: BaseSettings
    own_faults = NAN_FAULT | MOTOR_FAULTS | CARRIED_FAULT
    motors_kind = Motors

    def __init__(self, settings: BaseSettings, device: Device) -> None:
        super().__init__(settings, device)
        if any(isinstance(part, Motors) for part in self.simulation.parts):
            raise BadSetting("the simulated robot already has a base")
        self._motors = self.motors_kind(settings, self.simulation, self.faults, self.random.spawn(1)[0])
        carrier = Carrier(self.simulation, self._motors, self.faults, self.random.spawn(1)[0])
        self.simulation.parts += [carrier, self._motors]
        self._pose = ORIGIN
        self._counted = (ORIGIN, 0.0, 0.0)

    def command(self, value: Twist) -> None:
        self.send(value, self.device.now)

    def send(self, value: Twist, now: float) -> None:
        self.simulation.advance(now)
        self._motors.send(value if self.holonomic or not value.vy else value._replace(vy=0.0), now)

    def measure(self) -> Odometry:
        motors, scale = self._motors, 1 + self.settings.scale_error
        before, rolled, turned = self._counted
        if motors.pose != before:
            self._counted = (motors.pose, motors.rolled, motors.turned)
            self._count(before.relative(motors.pose), motors.rolled - rolled, motors.turned - turned)
        if "nan" in self.faults.active:
            return _NOT_A_NUMBER
        vx, vy, omega = motors.twist
        return Odometry(self._pose, Twist(scale * vx, scale * vy, omega + self.settings.drift * vx))

    def _count(self, moved: Pose, rolled: float, turned: float) -> None:
        settings, scale = self.settings, 1 + self.settings.scale_error
        ahead, aside, around = self.random.standard_normal(3).tolist()
        spread = settings.noise * math.sqrt(rolled)
        x = scale * moved.x + spread * ahead
        y = scale * moved.y + (spread * aside if self.holonomic else 0.0)
        error = settings.drift * moved.x + settings.heading_noise * math.sqrt(rolled + turned) * around
        # The heading went wrong along the way, so half of its error bends this step too.
        self._pose = self._pose.compose(
            Pose(0.0, 0.0, error / 2).compose(Pose(x, y, moved.theta + error / 2))
        )


class SimMecanum(SimDifferential):
    """A simulated base that also moves sideways."""

    holonomic = True
