"""What passes between a batch and its workers."""

from pathlib import Path
from typing import Any, NamedTuple

from robocore.batch.job import Flags


class Inputs(NamedTuple):
    """All that a run takes from the machine where the batch was started. Names are absolute."""

    working_folder: Path
    home: str
    examples: Path
    folders: list[Path]
    """Those that a run may expect to find."""
    files: dict[Path, bytes]
    modules: list[str]
    """For a worker to import before the run's time starts."""


class Order(NamedTuple):
    flags: Flags
    timeout: float
    inputs: Inputs | None = None
    """Without them the flags are only checked, and the answer is their `Inputs`."""


class Result(NamedTuple):
    outcome: str
    """As in a run's summary, or else `crashed` or `hung`."""
    reason: str
    figures: dict[str, Any]
    """Single values from the summary, by dotted name."""

    @property
    def collisions(self) -> int:
        return int(self.figures.get("truth.collisions", 0))

    @property
    def success(self) -> bool:
        return self.outcome == "succeeded" and not self.collisions
