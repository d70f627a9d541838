"""Which devices are alive. A reading that is invalid or frozen counts as silence, never as a clear way."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from robocore.keys import Key, Sample
from robocore.messages import HEALTH, Ranges
from robocore.odometry import OdometryTrail
from robocore.safety.repeats import RepeatWatch

_MENDED_AFTER = 1.5
"""Seconds for which a device must be well before its outage counts as over."""


@dataclass
class _Health:
    heard: float = -math.inf
    """When its last believable reading was measured."""
    arrived: float = -math.inf
    """When any last came in."""
    trouble: str = ""


class SensorWatch:
    def __init__(self, timeouts: dict[str, float], trail: OdometryTrail, vital: list[Key[Any]]) -> None:
        self.timeouts = timeouts
        """Of the required devices, in seconds."""
        self._repeats: defaultdict[tuple[str, str], RepeatWatch] = defaultdict(lambda: RepeatWatch(trail))
        # A device's `vital` keys are watched one by one: its battery readings do not vouch for its scans.
        self._vital: dict[str, dict[str, _Health]] = {}
        for key in vital:
            device, _, name = key.name.rpartition("/")
            self._vital.setdefault(device, {})[name] = _Health()
        self._other: defaultdict[str, _Health] = defaultdict(_Health)
        self._details: dict[str, str] = {}
        self._outages: dict[str, tuple[float, float]] = {}
        """When each device was first and last found stale, with no long pause between."""

    def admit(self, device: str, key: Key[Any], sample: Sample[Any], now: float = -math.inf) -> bool:
        """Note a reading that has arrived `now`, and say whether it may be believed."""
        if key.name == HEALTH.name and key == HEALTH:
            self._details[device] = sample.value.detail
            return True
        health = self._vital.get(device, {}).get(key.name) or self._other[device]
        health.arrived = now
        if not is_valid(sample.value) or not math.isfinite(sample.stamp):
            health.trouble = "has given no valid reading"
        elif frozen := (repeats := self._repeats[device, key.name]).complaint(sample):
            health.trouble = frozen
            health.heard = min(health.heard, repeats.since)  # The repeats were no news.
        else:
            health.heard, health.trouble = sample.stamp, ""
        return not health.trouble

    def silence(self, device: str, now: float) -> float:
        """Seconds since a device's last believable reading was measured; infinite if there was none."""
        return now - self._worst(device).heard

    def describe(self, device: str, now: float) -> str:
        health, detail = self._worst(device), self._details.get(device)
        silence, quiet = now - health.heard, now - health.arrived
        if health.trouble and quiet < self.timeouts.get(device, math.inf):
            trouble = f"{health.trouble} {_for(silence)}"
        elif not health.trouble and quiet < 0.4 * silence:
            trouble = f"gives its readings {silence - quiet:.2f} s late"
        else:
            trouble = f"has been silent {_for(quiet if health.trouble else silence)}"
        return f"{device} {trouble}" + (f": {detail}" if detail else "")

    def stale(self, now: float) -> str | None:
        """The first required device that has been silent for too long. The gate asks at every tick."""
        first = None
        for device, timeout in self.timeouts.items():
            if now - self._worst(device).heard >= timeout - 1e-9:
                first, (began, seen) = first or device, self._outages.get(device, (now, now))
                self._outages[device] = began if now - seen < _MENDED_AFTER else now, now
        return first

    def outage(self, device: str, now: float) -> float:
        """Seconds for which a required device has kept stopping the robot, by being silent or ever late."""
        began, seen = self._outages.get(device, (now, now))
        return seen - began if now - seen < _MENDED_AFTER else 0.0

    def _worst(self, device: str) -> _Health:
        if device not in self._vital:
            return self._other[device]
        worst = None
        for health in self._vital[device].values():  # Mostly one, for which `min` is several times dearer.
            if worst is None or health.heard < worst.heard:
                worst = health
        assert worst
        return worst


def _for(seconds: float) -> str:
    return f"for {seconds:.2f} s" if seconds < math.inf else "since the start"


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
