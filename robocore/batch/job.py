"""What a batch is to run: the flags that all its runs share, and what differs from one to the next."""

import itertools
import shlex
from typing import NamedTuple


class Flags(NamedTuple):
    """Those of one `robocore run`, as they would be typed."""

    config: str
    world: str | None = None
    seed: int | None = None
    start: str | None = None
    settings: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()
    do: str | None = None
    plan: str | None = None
    duration: float | None = None

    def command(self) -> str:
        """For a POSIX shell, in the folder where the batch was started."""
        pairs = [
            ("--config", self.config),
            ("--world", self.world),
            ("--seed", self.seed),
            ("--start", self.start),
            *(("--set", text) for text in self.settings),
            *(("--fault", text) for text in self.faults),
            ("--do", self.do),
            ("--plan", self.plan),
            ("--for", self.duration),
        ]
        given = ((flag, str(value)) for flag, value in pairs if value is not None)
        words = (f"{flag}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}" for flag, text in given)
        return " ".join(["robocore run", *words])


class Case(NamedTuple):
    """What is run once for each seed."""

    world: str | None
    values: tuple[str, ...]
    """One for each varied key."""


class Run(NamedTuple):
    number: int
    """Counted from 1: worlds change most slowly, and seeds fastest."""
    case: Case
    seed: int | None


class Job(NamedTuple):
    shared: Flags
    worlds: list[str]
    varied: dict[str, list[str]]
    seeds: list[int]
    timeout: float
    """Real seconds after which a run counts as hung."""

    def cases(self) -> list[Case]:
        worlds: list[str | None] = [*self.worlds] or [None]
        return [Case(each, values) for each in worlds for values in itertools.product(*self.varied.values())]

    def runs(self) -> list[Run]:
        seeds: list[int | None] = [*self.seeds] or [None]
        pairs = itertools.product(self.cases(), seeds)
        return [Run(number, case, seed) for number, (case, seed) in enumerate(pairs, 1)]

    def assignments(self, case: Case) -> list[str]:
        return [f"{key}={value}" for key, value in zip(self.varied, case.values, strict=True)]

    def flags(self, case: Case, seed: int | None) -> Flags:
        settings = (*self.shared.settings, *self.assignments(case))
        return self.shared._replace(world=case.world, seed=seed, settings=settings)
