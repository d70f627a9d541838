"""A recording as plain values, for a program that studies a run."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from robocore import messages
from robocore.config import Config
from robocore.errors import InputError, Place
from robocore.recording.format import unpack_tick
from robocore.recording.reader import RecordedRun


class RecordedReading(NamedTuple):
    """What one device reported."""

    device: str
    key: str
    """The key's name, as `SCAN.name`."""
    value: Any
    stamp: float
    """When it was measured, on the robot's clock."""


class RecordedTick(NamedTuple):
    """One control tick: what came in, and what each actuator was sent, where None is a stop."""

    time: float
    """When it was due, on the robot's clock."""
    readings: list[RecordedReading]
    commands: dict[str, Any]


def read_recording(path: str | Path) -> Iterator[RecordedTick]:
    """Each tick of a run, from its first segment on. Where damage begins, it raises `InputError`.

    Import the modules that define messages of your own first: a recording never has code imported.
    """
    for module in pkgutil.iter_modules(messages.__path__, f"{messages.__name__}."):
        import_module(module.name)
    run, place, time = RecordedRun(Path(path)), Place(str(path)), 0.0
    rate_hz = run.setup.config.get("rate_hz", Config.model_fields["rate_hz"].default)
    for data in run.ticks():
        try:
            tick = unpack_tick(data, {})
            time = tick.number / float(rate_hz)
        except Exception as error:  # Damaged bytes fail in any way.
            raise InputError(f"the tick after {time:.2f} s cannot be read: {error}", place) from None
        readings = [RecordedReading(device, key.name, *sample) for device, key, sample in tick.readings]
        yield RecordedTick(time, readings, tick.commands)
    if run.damage:
        raise InputError(run.damage)
