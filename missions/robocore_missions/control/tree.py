"""A checked plan as a tree of steps, each with its state."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from robocore.missions import Mission, Outcome
from robocore_missions.control.binding import Arguments
from robocore_missions.control.syntax import Call

Kind = Literal["sequence", "complex", "parallel", "timeout", "retry", "recover", "simple", "start", "stop"]
"""`start` and `stop` are the two ends of a background mission, such as RECORD and STOP_RECORD."""


@dataclass(eq=False)
class Step:
    kind: Kind
    call: Call
    """As written, but without the missions among its arguments: those are the children."""
    children: list["Step"] = field(default_factory=list)
    mission: Mission | None = None
    arguments: Arguments = field(default_factory=lambda: Arguments([], {}))
    actuators: list[str] = field(default_factory=list)
    devices: list[str] = field(default_factory=list)
    """Those whose silence it cannot work with."""
    stops: list["Step"] = field(default_factory=list)
    parent: "Step | None" = None
    state: Literal["waiting", "running"] | Outcome = "waiting"
    reason: str = ""

    def __post_init__(self) -> None:
        for child in self.children:
            child.parent = self

    @property
    def is_mission(self) -> bool:
        return self.kind in ("simple", "start", "stop")

    def walk(self) -> Iterator["Step"]:
        """This step and all inside it, in the order written."""
        yield self
        for child in self.children:
            yield from child.walk()

    def ancestors(self) -> Iterator["Step"]:
        step = self.parent
        while step:
            yield step
            step = step.parent

    def outline(self) -> dict[str, Any]:
        label = self.call.name if self.kind in ("sequence", "parallel", "recover") else str(self.call)
        return {
            "mission": label,
            "state": self.state,
            "reason": self.reason,
            "children": [child.outline() for child in self.children],
        }
