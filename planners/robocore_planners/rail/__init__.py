"""Robots on a rail: its layout, speeds, wheels, localisation and energy."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.rail.layout import Rail
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Rail"]
