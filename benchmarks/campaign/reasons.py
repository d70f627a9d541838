"""Whether the reason that a mission gives for not succeeding is true. One that is not known here is not."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from benchmarks.campaign.mishaps import Misdeed
from robocore_sim.faults import Fault

_LATELY = 3.0
"""Seconds before the end, in which a cause must have held."""
_BLINDING = ("silent", "frozen", "late", "nan")
_SOURCES = {"scan": "camera"}
"""Devices that pass on another's readings."""


class Facts(NamedTuple):
    now: float
    faults: list[Fault]
    misdeed: Misdeed | None
    requests: list[str]
    charge: float | None
    people_near: bool
    """Whether someone has lately been within reach of the robot, or something is on its rail."""
    touching: bool
    """Whether something has just been in the way of its wheels."""
    astray: float
    """Metres between where the robot is and where it believes it is."""
    metres: float
    trodden: set[tuple[float, float]]
    """Where people have been."""

    def has(self, device: str, *kinds: str) -> bool:
        return any(
            fault.device == _SOURCES.get(device, device)
            and fault.kind in kinds
            and fault.start <= self.now <= (fault.until or self.now) + _LATELY
            for fault in self.faults
        )

    def had(self, *devices: str) -> bool:
        return any(fault.device in devices and fault.start <= self.now for fault in self.faults)

    def reads_nan(self, device: str) -> bool:
        """A sensor that freezes on NaN goes on giving it."""
        begins = [
            fault.start for fault in self.faults if self.has(device, "frozen") and fault.kind == "frozen"
        ]
        return any(self._replace(now=moment).has(device, "nan") for moment in [self.now, *begins])

    def visited(self, x: str, y: str) -> bool:
        return any(math.dist(place, (float(x), float(y))) < 0.7 for place in self.trodden)

    @property
    def wheels_dead(self) -> bool:
        return self.has("base", "stalled", "frozen") or self.charge == 0 or self.touching


_RULES: dict[str, Callable[..., bool]] = {
    r"behaviour culprit raised RuntimeError: a planted bug": lambda facts: facts.misdeed is not None,
    r"device (\w+): \w+ crashed": lambda facts, device: facts.has(device, "crash"),
    r"aborted by operator": lambda facts: "abort" in facts.requests,
    r"aborted by charge": lambda facts: facts.charge is not None and facts.charge < 0.06,
    r"aborted by energy": lambda facts: facts.has("battery", "drain"),
    r"(\w+) has been silent": lambda facts, device: facts.has(device, "silent", "unplugged", "late"),
    r"(\w+) gives its readings .* late": lambda facts, device: facts.has(device, "late"),
    r"(\w+) has given no valid reading": Facts.reads_nan,
    r"(\w+) has repeated one": lambda facts, device: facts.has(device, "frozen"),
    r"(\w+) has stayed pressed": lambda facts, device: facts.has(device, "frozen") or facts.people_near,
    r"the base does not move when driven|the drive does not move": lambda facts: facts.wheels_dead,
    r"the wheels do not get on": lambda facts: facts.wheels_dead or facts.has("base", "unplugged", "silent"),
    r"the hand's sensors have been silent": lambda facts: facts.has("magnet", "silent", "late"),
    r"the (\w+) has (?:given no fresh|shown nothing new)": lambda facts, device: facts.has(
        device, *_BLINDING
    ),
    r"could not make sure of touching": lambda facts: facts.had("base", "proximity", "gps", "tracker"),
    r"the contest's reports are missing": lambda facts: facts.has("base", "silent", "frozen", "late"),
    r"the map may be wrong": lambda facts: facts.had("base"),
    r"it is lost, or its wheels do not obey": lambda facts: facts.astray > 0.5 or facts.wheels_dead,
    r"aborted by obstacle": lambda facts: facts.people_near,
    r"stuck at .*(obstacle|close by|close against|bumper|no direction|too near)": lambda facts: (
        facts.people_near
    ),
    r"could not turn .*: the base does not move": lambda facts: facts.had("base"),
    r"could not turn|is cut off": lambda facts: facts.people_near,
    r"the goal \((\S+), (\S+)\) is occupied": Facts.visited,
    r"after (\d+) m of detours": lambda facts, metres: facts.metres > 0.9 * float(metres),
    r"does not know where it is": lambda facts: facts.has("base", "frozen") or facts.astray > 0.5,
    r"still unsure of the place": lambda facts: facts.had("markers", "base"),
    r"or the hand's switches have failed": lambda facts: facts.has("magnet", "frozen"),
    r"missed its alignment magnets": lambda facts: facts.had("magnet", "tracker", "base"),
    r"the arm is stuck": lambda facts: facts.has("arm", "stalled"),
    r"the arm does not move": lambda facts: facts.has("arm", "stalled", "frozen"),
    r"too uncertain to build by|off its line with the arm": lambda facts: facts.had("tracker", "base"),
}


def is_true(reason: str, facts: Facts) -> bool:
    matches = ((re.search(pattern, reason), rule) for pattern, rule in _RULES.items())
    return any(
        match and rule(facts, *match.groups()[: rule.__code__.co_argcount - 1]) for match, rule in matches
    )
