"""The names of sensors, as operators type them."""

from typing import Any


def usual_name(name: Any) -> Any:
    return name.upper().replace("THERMOGRAPHY", "THERMAL") if isinstance(name, str) else name
