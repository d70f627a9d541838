"""Faults: how they are written, and which hold at each moment."""

import heapq
import itertools
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from robocore.errors import nearest_name

INSTANT = 1e-9
"""Seconds. Times nearer to each other than this are the same, as on the loop's clock."""

_SYNTAX = re.compile(r"(?P<device>[^:@=]+):(?P<kind>[^:@=]+)(?:=(?P<value>[^@]*))?(?:@(?P<when>.*))?")


@dataclass(frozen=True)
class FaultKind:
    """What a driver says about a fault that it can have."""

    limits: tuple[float, float] | None = None
    """The least and greatest value, if it takes one."""
    lasts: bool = True
    """False if it happens once, and so has no end."""


@dataclass(frozen=True, eq=False)
class Fault:
    text: str
    device: str
    kind: str
    value: float | None
    start: float
    until: float | None


class BadFault(ValueError):
    def __init__(self, text: str, cause: str) -> None:
        super().__init__(f"fault '{text}': {cause}")


def parse_fault(text: str, now: float = 0.0) -> Fault:
    """Reads `DEVICE:FAULT[=VALUE][@SECONDS[..UNTIL]]`. Without a time, it starts `now`."""

    def number(word: str, meaning: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise BadFault(text, f"{meaning} must be a number, 0 or more, not '{word}'")
        return value

    if not (match := _SYNTAX.fullmatch(text.strip())):
        raise BadFault(text, "write DEVICE:FAULT[=VALUE][@SECONDS[..UNTIL]], as in lidar:silent@5")
    value = None if match["value"] is None else number(match["value"], "the value")
    start, until = now, None
    if match["when"] is not None:
        first, dots, last = match["when"].partition("..")
        start = number(first, "the time in seconds")
        until = number(last, "the end in seconds") if dots else None
    if until is not None and until <= start:
        raise BadFault(text, "it must end after it starts")
    return Fault(text, match["device"].strip(), match["kind"].strip().lower(), value, start, until)


class DeviceFaults:
    """The faults of one device."""

    def __init__(self, kinds: Mapping[str, FaultKind]) -> None:
        self.kinds = {**kinds, "ok": FaultKind(lasts=False)}
        self.active: dict[str, float] = {}
        """The value of each kind that holds now; 0 for a kind that takes none. The latest of a kind wins."""
        self._faults: list[Fault] = []

    @property
    def mute(self) -> bool:
        return "silent" in self.active or "unplugged" in self.active

    def begin(self, fault: Fault) -> None:
        self._keep([] if fault.kind == "ok" else [*self._faults, fault])

    def end(self, fault: Fault) -> None:
        self._keep([other for other in self._faults if other is not fault])

    def take(self, kind: str) -> float | None:
        """The value of a fault that happens once, if it is due."""
        if (value := self.active.get(kind)) is not None:
            self._keep([fault for fault in self._faults if fault.kind != kind])
        return value

    def _keep(self, faults: list[Fault]) -> None:
        self._faults = faults
        self.active = {fault.kind: fault.value or 0.0 for fault in faults}


class FaultPlan:
    """Begins and ends every device's faults on time."""

    def __init__(self) -> None:
        self._devices: dict[str, DeviceFaults] = {}
        self._changes: list[tuple[float, int, bool, Fault]] = []
        self._order = itertools.count()

    def register(self, device: str, kinds: Mapping[str, FaultKind]) -> DeviceFaults:
        self._devices[device] = DeviceFaults(kinds)
        return self._devices[device]

    def kinds(self) -> dict[str, list[str]]:
        """The faults that each device can have."""
        return {device: list(faults.kinds) for device, faults in self._devices.items()}

    def check(self, fault: Fault, devices: Collection[str]) -> None:
        """Raises `BadFault` unless one of the robot's `devices` can have this fault."""
        if cause := self._objection(fault, devices):
            raise BadFault(fault.text, cause)

    def add(self, fault: Fault) -> None:
        heapq.heappush(self._changes, (fault.start, next(self._order), True, fault))
        if fault.until is not None:
            heapq.heappush(self._changes, (fault.until, next(self._order), False, fault))

    def update(self, now: float) -> float:
        """Make the changes that are due. Returns the time of the next."""
        while self._changes and self._changes[0][0] <= now + INSTANT:
            _, _, begins, fault = heapq.heappop(self._changes)
            device = self._devices[fault.device]
            (device.begin if begins else device.end)(fault)
        return self._changes[0][0] if self._changes else math.inf

    def _objection(self, fault: Fault, devices: Collection[str]) -> str | None:
        if fault.device not in self._devices:
            if fault.device in devices:
                return f"the device '{fault.device}' has no simulated faults"
            return f"there is no device '{fault.device}'; {nearest_name(fault.device, self._devices)}"
        kinds = self._devices[fault.device].kinds
        if (kind := kinds.get(fault.kind)) is None:
            return f"'{fault.device}' has no fault '{fault.kind}'; {nearest_name(fault.kind, kinds)}"
        if fault.until is not None and not kind.lasts:
            return f"'{fault.kind}' happens once, so it takes no end"
        if kind.limits is None:
            return None if fault.value is None else f"'{fault.kind}' takes no value"
        low, high = kind.limits
        if fault.value is None or not low <= fault.value <= high:
            return f"write {fault.kind}=VALUE, with a value from {low:g} to {high:g}"
        return None
