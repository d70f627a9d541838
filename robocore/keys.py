"""Typed names for values on the blackboard."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Key(Generic[T]):
    """A name and the type of its values: `LOAD = Key("load", float)`."""

    name: str
    type: type[T]
    lasting: bool = False
    """True if a value holds however old it is, as a map does, so that silence is no fault."""

    def of(self, device: str) -> "Key[T]":
        """This key as one device writes it. The plain key is that of the first such device in the config."""
        if device not in self._by_device:
            self._by_device[device] = Key(f"{device}/{self.name}", self.type, self.lasting)
        return self._by_device[device]

    @cached_property
    def _by_device(self) -> "dict[str, Key[T]]":
        return {}


class Sample(NamedTuple, Generic[T]):
    """A value, with its time."""

    value: T
    stamp: float
    """When it was measured, on the robot's clock."""
