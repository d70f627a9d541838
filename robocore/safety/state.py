"""What the safety gate tells everyone."""

from typing import Literal, NamedTuple

from robocore.geometry import Twist
from robocore.keys import Key

StopKind = Literal[
    "disarmed",
    "estop",
    "blocked",
    "sensor",
    "idle",
    "commanded",
    "expired",
    "invalid",
    "stalled",
    "bumper",
    "obstacle",
]


class Stop(NamedTuple):
    """Why an actuator is not moving."""

    kind: StopKind
    reason: str


class DriveState(NamedTuple):
    """The gate's last decision about the base."""

    twist: Twist
    driver: str | None
    """The behaviour that holds the base."""
    stop: Stop | None
    """Set exactly when the twist is zero."""

    @property
    def halted(self) -> bool:
        """True while nothing may move, whoever asks."""
        return self.stop is not None and self.stop.kind in ("disarmed", "estop", "blocked", "sensor")

    @property
    def blind(self) -> bool:
        """True while a required device is failing, and so what the others seem to show is in doubt."""
        return self.stop is not None and self.stop.kind == "sensor"


DRIVE = Key("drive", DriveState)
