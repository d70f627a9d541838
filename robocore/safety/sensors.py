"""Which devices are alive. A reading that is invalid or frozen counts as silence, never as a clear way."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from robocore.geometry import Floats, Pose
from robocore.keys import Key, Sample
from robocore.messages import HEALTH, Ranges, Scan
from robocore.odometry import OdometryTrail

_FROZEN_AFTER_M, _FROZEN_AFTER_RAD = 0.05, 0.05


@dataclass
class _Health:
    heard: float = -math.inf
    trouble: str = ""
    ranges: Floats | None = None
    ranges_from: Pose | None = None


class SensorWatch:
    def __init__(self, timeouts: dict[str, float], trail: OdometryTrail, vital: list[Key[Any]]) -> None:
        self.timeouts = timeouts
        """Of the required devices, in seconds."""
        self._trail = trail
        # A device's `vital` keys are watched one by one: its battery readings do not vouch for its scans.
        self._vital: dict[str, dict[str, _Health]] = {}
        for key in vital:
            device, _, name = key.name.rpartition("/")
            self._vital.setdefault(device, {})[name] = _Health()
        self._other: defaultdict[str, _Health] = defaultdict(_Health)
        self._details: dict[str, str] = {}

    def admit(self, device: str, key: Key[Any], sample: Sample[Any]) -> bool:
        """Note a reading, and say whether it may be believed."""
        if key.name == HEALTH.name and key == HEALTH:
            self._details[device] = sample.value.detail
            return True
        health = self._vital.get(device, {}).get(key.name) or self._other[device]
        if not is_valid(sample.value) or not math.isfinite(sample.stamp):
            health.trouble = "has given no valid reading"
        elif isinstance(sample.value, Scan) and self._frozen(health, sample):
            health.trouble = "has repeated one scan, though the robot moved,"
        else:
            health.heard, health.trouble = sample.stamp, ""
        return not health.trouble

    def silence(self, device: str, now: float) -> float:
        """Seconds since a device's last believable reading was measured; infinite if there was none."""
        return now - self._worst(device).heard

    def describe(self, device: str, now: float) -> str:
        silence = self.silence(device, now)
        trouble = self._worst(device).trouble or "has been silent"
        since = f"for {silence:.2f} s" if silence < math.inf else "since the start"
        return f"{device} {trouble} {since}" + (
            f": {detail}" if (detail := self._details.get(device)) else ""
        )

    def stale(self, now: float) -> str | None:
        """The first required device that has been silent for too long."""
        for device, timeout in self.timeouts.items():
            if now - self._worst(device).heard >= timeout - 1e-9:
                return device
        return None

    def _worst(self, device: str) -> _Health:
        if device not in self._vital:
            return self._other[device]
        worst = None
        for health in self._vital[device].values():  # Mostly one, for which `min` is several times dearer.
            if worst is None or health.heard < worst.heard:
                worst = health
        assert worst
        return worst

    def _frozen(self, health: _Health, sample: Sample[Scan]) -> bool:
        ranges, here = sample.value.ranges, self._trail.at(sample.stamp)
        if health.ranges is None or health.ranges_from is None or ranges.tobytes() != health.ranges.tobytes():
            health.ranges, health.ranges_from = ranges, here
            return False
        moved = health.ranges_from.relative(here)
        far = math.hypot(moved.x, moved.y) > _FROZEN_AFTER_M or abs(moved.theta) > _FROZEN_AFTER_RAD
        return far and bool(np.isfinite(ranges).any())  # In open space every scan is the same.


def is_valid(value: Any) -> bool:
    """False for a sweep with hardly a beam, and for anything else that holds a non-finite number."""
    if isinstance(value, (tuple, list)):
        for part in value:  # Plain numbers are settled here: most readings hold nothing else.
            kind = type(part)
            if not (math.isfinite(part) if kind is float else kind is bool or is_valid(part)):
                return False
        return True
    if isinstance(value, (float, np.floating)):
        return math.isfinite(value)
    if isinstance(value, Ranges):
        return bool(np.count_nonzero(np.isnan(value.ranges)) < 0.9 * len(value.ranges))
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return bool(np.isfinite(value).all())
    if isinstance(value, Mapping | BaseModel):
        return all(map(is_valid, dict(value).values()))
    if hasattr(value, "__dataclass_fields__"):
        return all(is_valid(getattr(value, name)) for name in value.__dataclass_fields__)
    return True
