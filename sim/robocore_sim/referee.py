"""The referee: counts contacts, and remembers where the robot truly went."""

import math
from collections import deque
from collections.abc import Hashable

from robocore.geometry import Point

RELEASE = 0.02
"""Metres by which the robot must come clear of something before touching it counts again."""
_SAME_PLACE = 0.25
"""Metres. Without coming clear, a touch this far from the last is still a new one: another wall, say."""
_MAX_PLACES = 1000
_MAX_TRACK = 4000


class Referee:
    def __init__(self, start: Point, spacing: float = 0.05) -> None:
        self.collisions = 0
        self.struck = 0
        """Times that a mover walked into a robot that was not moving towards it."""
        self.places: deque[Point] = deque(maxlen=_MAX_PLACES)
        """Where the latest collisions were."""
        self.track = [start]
        self._spacing = spacing
        self._contacts: dict[Hashable, deque[Point]] = {}
        """For each thing that is touched now, where the robot has run into it."""

    def collide(self, thing: Hashable, place: Point) -> None:
        """The robot has moved into `thing`."""
        # Two places, so that rocking between both walls of a corner counts each once.
        places = self._contacts.setdefault(thing, deque(maxlen=2))
        for known in places:
            if math.dist(known, place) < _SAME_PLACE:
                places.remove(known)
                break
        else:
            self.collisions += 1
            self.places.append(place)
        places.append(place)

    def strike(self, thing: Hashable) -> None:
        """`thing` has moved into the robot."""
        if thing not in self._contacts:
            self._contacts[thing] = deque(maxlen=2)
            self.struck += 1

    def release(self, thing: Hashable) -> None:
        """The robot is clear of `thing`."""
        self._contacts.pop(thing, None)

    def follow(self, point: Point) -> None:
        """Extend the track. A long one is thinned, so that it never outgrows its bound."""
        if math.dist(point, self.track[-1]) >= self._spacing:
            self.track.append(point)
            if len(self.track) > _MAX_TRACK:
                self.track, self._spacing = self.track[::2], 2 * self._spacing
