"""What a recording holds beside its viewable topics: how the robot was set up, and each tick."""

from dataclasses import dataclass, fields
from typing import Any

from robocore.errors import InputError, Place
from robocore.feed import Reading, Tick
from robocore.keys import Key, Sample
from robocore.missions import Ending
from robocore.recording.values import pack, unpack
from robocore.requests import Request

VERSION = 1
SETUP, CONFIG, TICKS = "robocore/setup", "config.yaml", "/robocore/ticks"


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
    if outer["version"] != VERSION:
        raise InputError(f"recording format {outer['version']} needs a newer robocore", place)
    found = unpack(outer["setup"])
    return Setup(**{field.name: found[field.name] for field in fields(Setup)})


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
    vars(tick).update(found)
    tick.readings = [
        Reading(device, keys.get(name) or Key(name, type(value)), Sample(value, stamp))
        for device, name, value, stamp in found.get("readings", ())
    ]
    tick.requests = [Request(*request) for request in tick.requests]
    tick.ending = tick.ending and Ending(*tick.ending)
    return tick
