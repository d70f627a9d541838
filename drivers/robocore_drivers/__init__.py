"""Drivers for real devices."""

from typing import TYPE_CHECKING

from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore_drivers.codecs.framing import Decoder, Frame, Skip, skip_to
    from robocore_drivers.lasers import LaserSettings, mounted_scan
    from robocore_drivers.stream_base import StreamBase
    from robocore_drivers.streaming import Line, PortSettings, StreamDriver
    from robocore_drivers.supervision import Supervised, SupervisedSettings
    from robocore_drivers.wheels import Differential, Layout, Mecanum, WheelOdometry
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Decoder",
    "Differential",
    "Frame",
    "LaserSettings",
    "Layout",
    "Line",
    "Mecanum",
    "PortSettings",
    "Skip",
    "StreamBase",
    "StreamDriver",
    "Supervised",
    "SupervisedSettings",
    "WheelOdometry",
    "mounted_scan",
    "skip_to",
]
