"""The requests of the wire format, which docs/protocol.md describes."""

from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field

from robocore.remote.wire import MAX_PLAN_CHARACTERS, MAX_WORDS

Topic = Literal["status", "scene", "map", "behaviours", "plan", "devices", "parameters", "camera", "log"]
Words = Annotated[str, Field(max_length=MAX_WORDS)]
PlanText = Annotated[str, Field(max_length=MAX_PLAN_CHARACTERS)]


class Message(BaseModel):
    """What every request has. Unknown fields are ignored, so that newer clients can use older robots."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="ignore")

    for_viewers: ClassVar[bool] = False
    sets_going: ClassVar[bool] = False
    """If so, it must be fresh, and must not come past an operator who has control."""

    clock: float | None = None
    name: Words | None = None


class Look(Message):
    for_viewers = True


class Subscribe(Look):
    topics: Annotated[list[Topic], Field(max_length=32)]
    afresh: bool = False


class Outcome(Look):
    number: int


class Check(Message):
    text: PlanText


class Halt(Message):
    reason: Words = ""


class Go(Message):
    sets_going = True


class Release(Message):
    lease: Words
    lost: bool = False


class Velocity(Message):
    lease: Words
    twist: Annotated[list[float], Field(min_length=3, max_length=3)]


class Plan(Go):
    text: PlanText
    replace: bool = False


class Goal(Go):
    x: float
    y: float
    theta: float | None = None


class Set(Go):
    parameter: Words
    value: float


REQUESTS: dict[str, type[Message]] = {
    "hello": Look,
    "status": Look,
    "parameters": Look,
    "subscribe": Subscribe,
    "outcome": Outcome,
    "check": Check,
    "pause": Halt,
    "abort": Halt,
    "reset": Go,
    "resume": Go,
    "take": Go,
    "velocity": Velocity,
    "release": Release,
    "plan": Plan,
    "goal": Goal,
    "set": Set,
}
"""And `estop`, which is obeyed however the rest of it is written."""
