"""Which of a satellite receiver's positions and headings to believe, and the poses that they make."""

import math
from typing import Annotated, get_args

from pydantic import Field, NonNegativeInt, PositiveFloat

from robocore.config import PoseSetting, Settings
from robocore.geometry import ORIGIN, Point, Pose, Twist
from robocore.keys import Sample
from robocore_drivers.codecs.nmea import Grade, Heading, Message, NoFix, Position
from robocore_drivers.geodesy import east_north_up

_FURTHEST = 20_000.0
_PAIR_WITHIN, _MISSING_AFTER = 0.25, 2.5
_STRAIGHT_FOR, _STRAIGHT_TURN_RATE, _STRAIGHT_SLIP = 1.0, 0.1, 0.05
_RMC_ONLY = "RMC does not say how good a fix is: enable its GGA sentence"


class FixSettings(Settings):
    origin: tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
    """The latitude and longitude of the map's (0, 0), in degrees north and east. x is east and y north."""
    mount: PoseSetting = ORIGIN
    """The antenna's place on the robot in metres, and the direction in radians whose heading is reported."""
    min_fix: Grade = "single"
    """The worst kind of fix to believe. A single one may be metres off."""
    min_satellites: NonNegativeInt = 5
    """The fewest satellites with which a fix is believed."""
    max_hdop: PositiveFloat | None = 3.0
    """The most horizontal dilution of precision to believe, or null for any."""
    course_speed: PositiveFloat | None = None
    """For a receiver with no heading: use its course when going straight ahead at this many m/s or more."""


class Fixes:
    """A pose takes a good position and a heading of the same moment. Either alone gives nothing."""

    def __init__(self, settings: FixSettings, now: float) -> None:
        self._settings = settings
        self._place: Sample[Point] | None = None
        self._yaw: Sample[float] | None = None
        self._began = self._placed_at = self._posed_at = now
        self._straight_since = math.inf
        self._utc, self._window = -math.inf, _PAIR_WITHIN
        self._has_gga = False
        self._refusal = ""

    def feed(self, message: Message, now: float, twist: Twist | None = None) -> Sample[Pose] | None:
        """The robot's pose, stamped when its position came. `twist` is what its wheels say, if known."""
        straight = twist is not None and self._is_straight_ahead(twist)
        self._straight_since = min(self._straight_since, now) if straight else math.inf
        if isinstance(message, Heading):
            self._take_yaw(message.yaw, now)
        elif isinstance(message, Position | NoFix):
            self._has_gga |= message.sentence == "GGA"
            if message.sentence == "GGA" or not self._has_gga:  # RMC must not get round GGA's thresholds.
                self._take_position(message, now)
            if isinstance(message, Position):
                self._take_course(message, now)
        place, yaw = self._place, self._yaw
        if not place or not yaw or abs(place.stamp - yaw.stamp) > self._window:
            return None
        self._place, self._yaw, self._posed_at = None, None, now
        return Sample(Pose(*place.value, yaw.value).compose(self._settings.mount.inverse()), place.stamp)

    def trouble(self, now: float) -> str:
        """Why no poses come, if none do."""
        if self._refusal == _RMC_ONLY and now - self._began <= _MISSING_AFTER:
            return ""  # A connection can begin between an epoch's GGA and its RMC.
        if self._refusal:
            return self._refusal
        if now - self._placed_at > _MISSING_AFTER:
            return "it sends no new position: enable its GGA sentence"
        if now - self._posed_at <= _MISSING_AFTER:
            return ""
        if speed := self._settings.course_speed:
            return f"it has a position, but no heading until the robot drives straight ahead at {speed:g} m/s"
        return "it has a position, but no heading with it: that takes HDT or THS, or `course_speed`"

    def _take_yaw(self, yaw: float | None, now: float) -> None:
        self._yaw = None if yaw is None else Sample(yaw, now)

    def _take_position(self, message: Position | NoFix, now: float) -> None:
        if isinstance(message, NoFix):
            self._place, self._refusal = None, "it has no fix: its antenna needs open sky"
        elif message.utc != self._utc:
            # Within half an epoch, so that a position never gets the heading of the one before.
            self._window = min(_PAIR_WITHIN, abs(message.utc - self._utc) / 2)
            self._utc, self._placed_at = message.utc, now
            east, north, up = east_north_up(self._settings.origin, (message.latitude, message.longitude))
            self._refusal = self._fault(message, math.hypot(east, north, up))
            self._place = None if self._refusal else Sample((east, north), now)

    def _fault(self, position: Position, distance: float) -> str:
        settings, grades = self._settings, get_args(Grade)
        if grades.index(position.grade) < grades.index(settings.min_fix):
            return f"its fix is {position.grade}, and `min_fix` is {settings.min_fix}"
        if position.sentence != "GGA" and (settings.min_satellites or settings.max_hdop):
            return _RMC_ONLY
        if (position.satellites or 0) < settings.min_satellites:
            return f"it uses fewer than {settings.min_satellites} satellites (`min_satellites`)"
        if settings.max_hdop and (position.hdop or math.inf) > settings.max_hdop:
            return f"its HDOP is not within {settings.max_hdop:g} (`max_hdop`)"
        if distance > _FURTHEST:
            return f"it is {distance / 1000:,.0f} km from `origin`, which is [latitude, longitude] in degrees"
        return ""

    def _take_course(self, position: Position, now: float) -> None:
        least = self._settings.course_speed
        # A receiver smooths its course, so the robot must have been going straight for a while.
        settled = now - self._straight_since >= _STRAIGHT_FOR
        if least and settled and position.course is not None and (position.speed or 0) >= least:
            self._take_yaw(position.course + self._settings.mount.theta, now)

    def _is_straight_ahead(self, twist: Twist) -> bool:
        sideways = twist.vy + twist.omega * self._settings.mount.x
        return (
            twist.vx >= (self._settings.course_speed or math.inf)
            and abs(twist.omega) <= _STRAIGHT_TURN_RATE
            and abs(sideways) <= _STRAIGHT_SLIP * twist.vx
        )
