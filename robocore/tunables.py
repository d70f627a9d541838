"""Numbers that an operator may change while the robot runs."""

from dataclasses import dataclass

from robocore.errors import InputError, nearest_name


@dataclass
class Tunable:
    """What `robot.tunable` gives."""

    value: float
    """Read it at each use."""
    low: float
    high: float
    about: str = ""


class Tunables(dict[str, Tunable]):
    def declare(self, name: str, value: float, low: float, high: float, about: str = "") -> Tunable:
        """One that is declared again, as by a behaviour that restarts, keeps the operator's value."""
        if not low <= value <= high:
            raise ValueError(f"{name} starts at {value:g}, outside {low:g} to {high:g}")
        return self.setdefault(name, Tunable(float(value), float(low), float(high), about))

    def change(self, name: str, value: float) -> None:
        if name not in self:
            raise InputError(f"unknown parameter '{name}'; {nearest_name(name, self)}")
        tunable = self[name]
        if not tunable.low <= value <= tunable.high:
            raise InputError(f"should be from {tunable.low:g} to {tunable.high:g}, not {value:g}", key=name)
        tunable.value = float(value)
