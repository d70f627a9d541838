"""One simulated run of a shipped config, in this process."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common.command import CONFIGS
from robocore import runner
from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.errors import Place
from robocore.geometry import Pose, wrap

MAX_MISS_M, MAX_MISS_DEG = 0.15, 10.0


class Miss(NamedTuple):
    metres: float
    degrees: float

    @property
    def small(self) -> bool:
        return self.metres <= MAX_MISS_M and self.degrees <= MAX_MISS_DEG


def miss_between(pose: Pose, other: Pose) -> Miss:
    return Miss(pose.distance(other), abs(math.degrees(wrap(pose.theta - other.theta))))


def assemble(
    config: str, settings: Mapping[str, Any], more: Sequence[Override] = (), out: Path | None = None
) -> Assembly:
    """`config` is a file in configs/. `settings` change it, and then `more`."""
    overrides = [Override(key, value, "the benchmark") for key, value in settings.items()]
    return Assembly(read_config(CONFIGS / config, [*overrides, *more]), out=out)


def run_plan(assembly: Assembly, plan: str) -> dict[str, Any]:
    """Gives the summary."""
    assembly.load_plan(plan, Place("the benchmark"))
    return runner.run(assembly)


def is_clean(summary: dict[str, Any]) -> bool:
    return summary["outcome"] == "succeeded" and not summary["truth"]["collisions"]
