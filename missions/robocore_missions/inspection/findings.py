"""What an inspection yields."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

State = Literal["checked", "learned", "skipped"]
STATES: tuple[State, ...] = ("checked", "learned", "skipped")


@dataclass(frozen=True)
class Finding:
    sensor: str
    """In capitals, as plans spell it."""
    metres: float
    """Along the rail."""
    description: str
    score: float
    """The deviation as a multiple of what is allowed, so above 1."""
    evidence: bytes = field(repr=False)
    """A PNG picture."""
    equipment: str | None = None

    def plain(self) -> dict[str, Any]:
        fields = {"sensor": self.sensor, "metres": round(self.metres, 2), "description": self.description}
        named = {"equipment": self.equipment} if self.equipment else {}
        return fields | {"score": round(self.score, 2)} | named


class Stretch(NamedTuple):
    start: float
    end: float
    state: State


class Coverage(NamedTuple):
    """What one sensor made of the rail that the robot passed."""

    sensor: str
    stretches: list[Stretch]
    why_skipped: list[str]

    def metres(self, state: State) -> float:
        return round(sum((each.end - each.start for each in self.stretches if each.state == state), 0.0), 1)


class Visit(NamedTuple):
    """One piece of equipment, measured."""

    sensor: str
    equipment: str
    metres: float
    learned: bool


@dataclass
class Round:
    """One patrol or inspection, and so one report."""

    started: datetime
    ended: datetime
    findings: list[Finding] = field(default_factory=list)
    coverage: list[Coverage] = field(default_factory=list)
    visits: list[Visit] = field(default_factory=list)
    cut_short: str = ""
    """Why, if it was."""

    def verdict(self) -> str:
        """It says that nothing was found only of what was compared with a baseline."""
        count, parts = len(self.findings), []
        compared = self._extent("checked")
        if count:
            parts.append(f"{count} finding{'s' * (count > 1)}")
        else:
            parts.append(f"nothing found in what was checked ({compared})" if compared else "nothing checked")
        if learned := self._extent("learned"):
            parts.append(f"baseline learned, with nothing to compare ({learned})")
        if skipped := self._extent("skipped"):
            parts.append(f"skipped ({skipped})")
        return "; ".join([*parts, f"cut short: {self.cut_short}"] if self.cut_short else parts)

    def _extent(self, state: State) -> str:
        parts = [f"{each.sensor} {each.metres(state):g} m" for each in self.coverage if each.metres(state)]
        for visit in self.visits:
            if state == ("learned" if visit.learned else "checked"):
                parts.append(f"{visit.sensor} of {visit.equipment}")
        return ", ".join(parts)
