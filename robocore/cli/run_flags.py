"""The flags of `robocore run` that `batch` and `replay` have too."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from robocore.cli.common import parse_numbers

if TYPE_CHECKING:
    from robocore.config.layers import Override


class LogLevel(StrEnum):
    debug = "debug"
    info = "info"
    warning = "warning"
    error = "error"


def flag_overrides(
    world: Path | None,
    start: str | None,
    seed: int | None,
    speed: str | None,
    settings: list[str],
    faults: list[str],
) -> "list[Override]":
    from robocore.config.layers import Override, parse_override

    pose = None if start is None else parse_numbers(start, "--start", "X,Y[,THETA]")
    flags = [
        Override("sim.world", world and {"file": str(world)}, "--world"),
        Override("start", pose, "--start"),
        Override("seed", seed, "--seed"),
        Override("speed", speed, "--speed"),
    ]
    return [
        *(flag for flag in flags if flag.value is not None),
        *map(parse_override, settings),
        *(Override("sim.faults", text, "--fault", append=True) for text in faults),
    ]
