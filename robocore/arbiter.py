"""Subsumption: of all claims on an actuator, only the highest is heard."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import structlog

from robocore.keys import Sample

T = TypeVar("T")


@dataclass(eq=False)
class Claimant:
    """A behaviour, as the arbiter knows it."""

    name: str
    rank: float
    """Its layer's place in the config: 0 is the highest."""
    displaced: Callable[[], None] = lambda: None
    """Called once another behaviour has taken an actuator from it."""


@dataclass(eq=False)
class Claim(Generic[T]):
    claimant: Claimant
    reason: str
    command: Sample[T] | None = None
    suppresses: bool = False
    """True if it is there only to keep the actuator still, as for a pause."""


class Arbiter(Generic[T]):
    """The claims on one actuator, highest first.

    Within a layer the behaviour that came first keeps it. Within a behaviour the newest claim does, so that a
    helper may claim what its caller already holds.
    """

    def __init__(self, actuator: str, clock: Callable[[], float]) -> None:
        self.actuator = actuator
        self.claims: list[Claim[T]] = []
        self._clock = clock
        self._log = structlog.get_logger(actuator=actuator)

    @property
    def holder(self) -> Claim[T] | None:
        return self.claims[0] if self.claims else None

    def add(self, claim: Claim[T]) -> None:
        before = self.holder
        self.claims.insert(self._place_for(claim.claimant), claim)
        if before is None or before is self.holder:
            return
        before.command = None  # What it wanted then must not move the robot when it resumes.
        if before.claimant is not claim.claimant:
            self._log.info("displaced", loser=before.claimant.name, by=claim.claimant.name, why=claim.reason)
            before.claimant.displaced()

    def remove(self, claim: Claim[T]) -> None:
        if claim not in self.claims:
            return
        held = claim is self.holder
        self.claims.remove(claim)
        claim.command = None
        if held and self.holder and self.holder.claimant is not claim.claimant:
            self._log.info("handed over", to=self.holder.claimant.name, after=claim.claimant.name)

    def submit(self, claim: Claim[T], value: T, stamp: float | None = None) -> None:
        """Take a command from the holder. Anyone else's is dropped."""
        if claim is self.holder:
            claim.command = Sample(value, self._clock() if stamp is None else min(stamp, self._clock()))

    def drop_command(self) -> None:
        if self.holder:
            self.holder.command = None

    def _place_for(self, claimant: Claimant) -> int:
        for index, other in enumerate(self.claims):
            if other.claimant is claimant or other.claimant.rank > claimant.rank:
                return index
        return len(self.claims)
