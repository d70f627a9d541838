"""A robot's answers as lines for a person."""

import math

from robocore.remote.client import Fields
from robocore.view.text import duration


def numbers(values: list[float | None]) -> list[float]:
    """On the wire, a number that is not finite is null."""
    return [math.nan if value is None else value for value in values]


def status_lines(status: Fields) -> list[str]:
    battery, fraction, rail = status["battery"], status["fraction"], status["rail"]
    fix = status.get("localisation")
    rows = {
        "Robot": f"{status['name']}, running for {duration(status['time_s'])}",
        "Pose": status["pose"] and _filled("x {} m, y {} m, theta {} rad", status["pose"]),
        "Sureness": fix and f"{fix['confidence']:.0%}" + ("" if fix["trusted"] else ": the pose is in doubt"),
        "Rail": rail and _filled("{} m", [rail["metres"]]),
        "Velocity": _filled("vx {} m/s, vy {} m/s, omega {} rad/s", status["velocity"]),
        "Driver": status["driver"] or "nobody",
        "Control": status["control"],
        "Stopped": status["stopped_because"],
        "E-stop": status["estop"] and "latched, until `robocore reset`",
        "Activity": status["activity"] and status["activity"] + (f" ({fraction:.0%})" if fraction else ""),
        "Paused": status["paused"],
        "Battery": battery is not None and f"{battery:.0%}",
    }
    return [f"{label:<9} {text}" for label, text in rows.items() if text]


def parameter_lines(parameters: Fields) -> list[str]:
    lines = []
    for name, each in parameters.items():
        value, low, high = numbers([each["value"], each["low"], each["high"]])
        lines.append(f"{name} = {value:g}  (from {low:g} to {high:g})  {each['about']}".rstrip())
    return lines or ["This robot has no tunable parameters."]


def _filled(form: str, values: list[float | None]) -> str:
    return form.format(*(f"{value:z.2f}" for value in numbers(values)))
