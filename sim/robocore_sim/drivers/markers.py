"""A reader of the markers along a rail."""

from pydantic import NonNegativeFloat

from robocore.config import BadSetting, Settings
from robocore.devices import Device, Driver
from robocore.messages.rail import RAIL_MARKER
from robocore_sim.drivers.sensor import Chance
from robocore_sim.faults import FaultKind
from robocore_sim.simulation import Simulation

_FAULTS = {"silent": FaultKind(), "misread": FaultKind((0, 1e9), lasts=False)}
_AROUND = 0.5
"""Metres that the car can go before the markers near it are looked up again."""


class MarkerSettings(Settings):
    noise: NonNegativeFloat = 0.003
    """The standard deviation of the place at which a marker is read, in metres."""
    dropout: Chance = 0.05
    """The chance that a marker is passed unread."""


class SimMarkers(Driver):
    """A simulated reader that reports each rail marker as the robot's centre passes it."""

    settings: MarkerSettings
    publishes = (RAIL_MARKER,)
    simulated = True

    def __init__(self, settings: MarkerSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._simulation = device.host.service(Simulation)
        if self._simulation.rail is None or not self._simulation.rail.markers:
            raise BadSetting("needs markers to read: name their table in sim.rail.markers")
        self._car = self._simulation.rail
        self._faults = self._simulation.faults.register(device.name, _FAULTS)
        self._random = device.random()
        self._read_at = {marker: self._draw_place(marker) for marker in self._car.markers}
        self._near: list[int] = []
        self._room = 0.0
        self._car.on_move.append(self._pass)

    def _pass(self, place: float, metres: float, seconds: float) -> None:
        layout, direction = self._car.layout, 1 if metres > 0 else -1
        self._room -= abs(metres)
        if self._room < 0:
            self._look_around(place, _AROUND + abs(metres))
        for marker in self._near:
            if (way := layout.ahead(place, self._read_at[marker], direction)) < abs(metres):
                self._report(marker, self._simulation.time + seconds * way / abs(metres))

    def _look_around(self, place: float, reach: float) -> None:
        offset = self._car.layout.offset
        near = [marker for marker, at in self._read_at.items() if abs(offset(place, at)) <= reach]
        for marker in self._near:
            if marker not in near:  # Left behind, so that its next reading has an error of its own.
                self._read_at[marker] = self._draw_place(marker)
        self._near, self._room = near, _AROUND

    def _draw_place(self, marker: int) -> float:
        return self._car.markers[marker] + self._random.normal(0, self.settings.noise)

    def _report(self, marker: int, moment: float) -> None:
        if self._random.random() >= self.settings.dropout and "silent" not in self._faults.active:
            wrong = self._faults.take("misread")
            self.device.publish(RAIL_MARKER, marker if wrong is None else int(wrong), moment)
