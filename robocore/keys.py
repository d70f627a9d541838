"""Typed names for values on the blackboard."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Key(Generic[T]):
    """A name and the type of its values: `LOAD = Key("load", float)`."""

    name: str
    type: type[T]

    def of(self, device: str) -> "Key[T]":
        """This key as one device writes it. The plain key is that of the first such device in the config."""
        return Key(f"{device}/{self.name}", self.type)


class Sample(NamedTuple, Generic[T]):
    value: T
    stamp: float
    """When it was measured, on the robot's clock."""
