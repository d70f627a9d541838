"""What a recording holds beside its viewable topics: how the robot was set up, and each tick."""

import operator
from dataclasses import dataclass, fields
from typing import Any, get_origin, get_type_hints

from robocore.errors import Place
from robocore.feed import Reading, Tick
from robocore.files.versions import check_version
from robocore.keys import Key, Sample
from robocore.missions import Ending
from robocore.recording.values import pack, unpack
from robocore.requests import Request

VERSION = 1
SETUP, CONFIG, TICKS = "robocore/setup", "config.yaml", "/robocore/ticks"
_TICK_FIELDS = get_type_hints(Tick) | {"ending": list}


@dataclass
class Setup:
    run: str
    """The same in each segment of one run."""
    segment: int
    robocore: str
    """The version that recorded it."""
    config: dict[str, Any]
    """With includes and overrides merged in."""
    plan: str | None
    plugins: dict[str, str]
    """The whole path of each of the user's files, and its SHA-256."""
    files: dict[str, bytes]
    folders: dict[str, list[str]]
    epoch: float
    """The Unix time at which the robot's clock read 0."""


def pack_setup(setup: Setup) -> bytes:
    return pack({"version": VERSION, "setup": pack(vars(setup))})


def unpack_setup(data: bytes, place: Place) -> Setup:
    outer = unpack(data)
    check_version(outer["version"], VERSION, place)
    found = unpack(outer["setup"])
    own = {field.name: found[field.name] for field in fields(Setup)}
    _check_types(own, get_type_hints(Setup))
    return Setup(**own)


def pack_tick(tick: Tick) -> bytes:
    """A mapping with only the fields that hold something."""
    plain = vars(tick) | {
        "readings": [[device, key.name, *sample] for device, key, sample in tick.readings],
        "requests": [list(request) for request in tick.requests],
        "ending": tick.ending and list(tick.ending),
    }
    return pack({name: value for name, value in plain.items() if value or name == "number"})


def unpack_tick(data: bytes, keys: dict[str, Key[Any]]) -> Tick:
    tick, found = Tick(0), unpack(data)
    _check_types(found, _TICK_FIELDS)
    vars(tick).update(found)
    tick.readings = [
        Reading(device, keys.get(name) or Key(name, type(value)), Sample(value, stamp))
        for device, name, value, stamp in found.get("readings", ())
    ]
    tick.skips = [(operator.index(start), operator.index(to)) for start, to in tick.skips]
    tick.requests = [Request(*request) for request in tick.requests]
    tick.ending = tick.ending and Ending(*tick.ending)
    return tick


def _check_types(found: dict[str, Any], hints: dict[str, Any]) -> None:
    """The outermost type of each field. Those that this version does not know are let be."""
    for name, value in found.items():
        hint = hints.get(name, object)
        kind = outer if (outer := get_origin(hint)) in (list, dict) else hint
        if not isinstance(value, kind):
            raise TypeError(f"its {name} is a {type(value).__name__}")
