"""What goes wrong in a mission: faults of devices, and behaviours that misbehave."""

import asyncio
import math
from random import Random
from typing import NamedTuple

from robocore import DRIVE, Robot, Twist, behaviour
from robocore.behaviours import Behaviour
from robocore_sim.faults import Fault, parse_fault

_KINDS = {
    "silent": 3,
    "frozen": 4,
    "late": 3,
    "nan": 3,
    "stalled": 2,
    "unplugged": 2,
    "drain": 2,
    "crash": 0.5,
}
_MOVING_PARTS = ("base", "lidar", "sonar", "camera", "tracker", "gps")
"""Drawn three times as often as the devices whose loss moves nothing."""


class Misdeed(NamedTuple):
    kind: str
    """`raise`; `hang`, on a claim and one last command; or `nan`, as a command."""
    at: float


def device_faults(random: Random, kinds: dict[str, list[str]], within: float) -> list[Fault]:
    """Up to three, brief or for good."""
    options = [(device, kind) for device, own in kinds.items() for kind in own if kind in _KINDS]
    weights = [_KINDS[kind] * (3 if device in _MOVING_PARTS else 1) for device, kind in options]
    texts = []
    for device, kind in random.choices(options, weights, k=random.choice([0, 1, 1, 1, 2, 2, 3])):
        start = round(random.uniform(0.5, within), 2)
        value = {"late": f"={random.uniform(0.1, 1.5):.2f}", "drain": f"={random.uniform(3e4, 3e5):.0f}"}
        end = f"..{start + random.uniform(0.2, 6):.2f}" if random.random() < 0.6 and kind != "drain" else ""
        texts.append(f"{device}:{kind}{value.get(kind, '')}@{start}{end}")
    return [parse_fault(text) for text in texts]


def misdeed(random: Random, within: float) -> Misdeed | None:
    kind = random.choices([None, "raise", "hang", "nan"], [15, 2, 2, 1])[0]
    return Misdeed(kind, round(random.uniform(0.5, within), 2)) if kind else None


def culprit(deed: Misdeed) -> Behaviour:
    @behaviour(layer="reflex", name="culprit")
    async def misbehave(robot: Robot) -> None:
        await asyncio.sleep(deed.at)
        twist = robot.board[DRIVE].twist
        async with robot.base.claim(reason="misbehaving") as base:
            base.command(Twist(math.nan) if deed.kind == "nan" else twist)
            if deed.kind == "raise":
                raise RuntimeError("a planted bug")
            await asyncio.sleep(2.0)

    return misbehave
