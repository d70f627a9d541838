"""What is planted for the detectors to find."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from robocore.config import BadSetting, Settings
from robocore_sim.plant.site import Extent

_SPACING = 10.0
"""Metres between one device's random anomalies, where the rail has room, so that each is told apart."""


class AnomalySettings(Settings):
    place: NonNegativeFloat
    """Metres along the rail."""
    kind: str
    """A camera's object, leak or missing; hot or cold; a gas plume; or a hiss, whine or rattle."""
    strength: Annotated[float, Field(ge=0, le=1)] = 0.5
    """From 0, the slightest of its kind, to 1, the grossest."""
    from_s: NonNegativeFloat = 0.0
    """Seconds from the start of the run until it begins."""
    until_s: NonNegativeFloat | None = None
    """Seconds from the start of the run until it ends. By default it stays."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.until_s is not None and self.until_s <= self.from_s:
            raise BadSetting(f"must be after from_s ({self.from_s:g})", "until_s")
        return self


class Anomaly(NamedTuple):
    place: float
    kind: str
    strength: float
    start: float
    end: float
    seed: int
    """Decides its colour, pitch and the like."""

    def between(self, slightest: float, grossest: float) -> float:
        return slightest + self.strength * (grossest - slightest)


def plant_anomalies(
    listed: Sequence[AnomalySettings],
    extra: int,
    kinds: Sequence[str],
    extent: Extent,
    random: np.random.Generator,
) -> list[Anomaly]:
    planted = []
    for index, each in enumerate(listed):
        if each.kind not in kinds:
            raise BadSetting(f"choose from: {', '.join(kinds)}", "anomalies", index, "kind")
        if each.place > extent.length:
            raise BadSetting(f"the rail is only {extent.length:g} m long", "anomalies", index, "place")
        end = math.inf if each.until_s is None else each.until_s
        planted.append(
            Anomaly(each.place, each.kind, each.strength, each.from_s, end, round(each.place * 100))
        )
    for index in range(extra):
        slot = extent.length / extra
        margin = min(_SPACING, slot / 2) / 2
        place = random.uniform(index * slot + margin, (index + 1) * slot - margin)
        kind, seed = kinds[int(random.integers(len(kinds)))], int(random.integers(2**31))
        planted.append(Anomaly(place, kind, random.random(), 0.0, math.inf, seed))
    return planted
