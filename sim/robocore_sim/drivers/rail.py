"""A rail car's drive: its odometer, its four wheels and the current that they draw."""

import math

from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import BadSetting
from robocore.devices import Base, Device
from robocore.geometry import Pose, Twist
from robocore.messages import ODOMETRY, Odometry
from robocore.messages.rail import MOTOR_CURRENT, WHEEL_RATIOS, WheelRatios, ratios_to_apply
from robocore_sim.drivers.sensor import SensorSettings, SimSensor
from robocore_sim.faults import FaultKind
from robocore_sim.motors import MOTOR_FAULTS, Motors, MotorSettings

# Amperes.
_ROLLING, _PER_SPEED, _PER_ACCELERATION, _PER_SCRUB, _STALL = 1.0, 1.0, 4.0, 30.0, 14.0
_CLIMBING = {"up": 2.5, "down": -2.5}
_CURRENT_LAG, _CURRENT_NOISE = 0.2, 0.05
_LEVEL_CRUISE = 1.5
"""The current at which a metre costs the battery's `drive_draw`."""


class RailDriveSettings(SensorSettings):
    speed: float = Field(default=1.0, gt=0, le=1000)
    """The top speed, in m/s."""
    acceleration: PositiveFloat = 0.5
    """In m/s², for braking too."""
    latency: NonNegativeFloat = 0.05
    """Seconds until a command reaches the motors."""
    timeout: PositiveFloat = 0.3
    """Seconds without a command after which the watchdog brakes."""
    slip: float = Field(default=0.01, ge=0, le=0.5)
    """The mean share of the wheels' motion that is lost. Odometry does not see it."""
    scale_error: float = Field(default=0.01, gt=-1, le=1)
    """The share by which the encoders overstate distances. The drive holds its speed by them too."""
    noise: NonNegativeFloat = 0.001
    """Odometry's random error after one metre, in metres. It grows with the root of the distance."""
    wheelbase: PositiveFloat = 0.5
    """Metres between the two gimbals."""
    gauge: PositiveFloat = 0.1
    """Metres between the two wheels of a gimbal."""


class SimRail(SimSensor[Odometry], Base):
    """A simulated drive on the rail of `sim.rail`."""

    settings: RailDriveSettings
    publishes = (ODOMETRY, MOTOR_CURRENT)
    own_faults = MOTOR_FAULTS | {"current": FaultKind((0, 1000))}

    def __init__(self, settings: RailDriveSettings, device: Device) -> None:
        super().__init__(settings, device)
        if self.simulation.rail is None:
            raise BadSetting("needs a rail to ride: add the section sim.rail")
        self._car = self.simulation.rail
        motors = MotorSettings(**settings.model_dump(include=set(MotorSettings.model_fields)))
        self._motors = Motors(motors, self.simulation, self.faults, self.random.spawn(1)[0])
        self.simulation.parts.append(self)
        self._ratios, self._driving = WheelRatios(), False
        self._current = self._odometer = self._counted = 0.0

    def command(self, value: Twist) -> None:
        if not (value.vx or self._driving):  # One stop is enough: the watchdog only stops it again.
            return
        now, self._driving = self.device.now, bool(value.vx)
        self.simulation.advance(now)
        self._motors.send(Twist(value.vx / (1 + self.settings.scale_error)), now)
        if value.vx:
            self._ratios = ratios_to_apply(self.device.latest(WHEEL_RATIOS), now)

    def update(self, now: float) -> float:
        return self._motors.update(now)

    def step(self, now: float, seconds: float) -> None:
        motors, car = self._motors, self._car
        before, rolled = motors.twist.vx, motors.rolled
        scrub = self._scrub() if before else 0.0
        car.grip = max(0.0, 1 - scrub / 2)
        motors.step(now, seconds)
        speed, load = motors.twist.vx, 0.0
        if car.pushing:
            load = _STALL
        elif speed:
            climbing = math.copysign(1, speed) * _CLIMBING.get(car.layout.section(car.metres).kind, 0.0)
            speeding_up = _PER_ACCELERATION * (abs(speed) - abs(before)) / seconds
            load = max(0.0, _ROLLING + _PER_SPEED * abs(speed) + speeding_up + climbing + _PER_SCRUB * scrub)
            # The motors have charged for a level cruise. This is the difference.
            self.simulation.driven += (motors.rolled - rolled) * (load / _LEVEL_CRUISE - 1)
        self._current += (load - self._current) * min(1.0, seconds / _CURRENT_LAG)

    def measure(self) -> Odometry:
        motors, scale, faults = self._motors, 1 + self.settings.scale_error, self.faults.active
        if moved := motors.pose.x - self._counted:
            self._counted = motors.pose.x
            self._odometer += scale * moved + self.random.normal(
                0, self.settings.noise * math.sqrt(abs(moved))
            )
        amperes = abs(self._current + self.random.normal(0, _CURRENT_NOISE)) + faults.get("current", 0.0)
        if not self.faults.mute:
            self.device.publish(MOTOR_CURRENT, amperes)
        return Odometry(Pose(self._odometer), Twist(scale * motors.twist.vx))

    def _scrub(self) -> float:
        """The mean share by which the wheels' speeds differ from those that would roll truly here."""
        layout, place, settings = self._car.layout, self._car.metres, self.settings
        rolling = [
            pace
            * (1 + side * layout.section(place + end * settings.wheelbase / 2).curvature * settings.gauge / 2)
            for end, pace in zip((1, -1), layout.gimbal_paces(place, settings.wheelbase), strict=True)
            for side in (-1, 1)
        ]
        return sum(abs(given - right) for given, right in zip(self._ratios, rolling, strict=True)) / 4
