"""Finding a robot that is lost: what it has seen since, and whether that leaves one place only."""

from collections import deque
from typing import NamedTuple

from robocore.geometry import Pose
from robocore_planners.grids.sweep import Sweep
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.search import Candidate, same_place, search
from robocore_planners.localisation.view import View, looks_different, view_of

_BEAMS, _VIEWS, _HINTS = 240, 8, 30
_VIEW_SHIFT, _VIEW_TURN = 0.8, 1.0
"""Metres and radians between views that count as separate evidence."""
_GOOD, _GOOD_AS_BELIEVED = 0.75, 0.55
"""The agreement that a new place needs, and that will do for the place where the robot believed it was."""
_LEAD, _LEAD_SHARE = 0.12, 0.25
"""A place is out of the running once its misfit exceeds the best by so much, and by this share of it."""


class Finding(NamedTuple):
    pose: Pose | None
    """In the `map` frame, at the sweep that was given. None while there is any doubt."""
    confidence: float
    doubt: str = ""


class Finder:
    def __init__(self, field: Field, believed: Pose | None) -> None:
        """`believed` is the last `map`-from-`odom` transform that was trusted, if there was one."""
        self._field = field
        self._believed = believed and field.origin.relative(believed)
        self._views: deque[View] = deque(maxlen=_VIEWS - 1)
        self._leaders: list[Pose] = []
        """The last search's best, as transforms from `odom`."""
        self._searched: Sweep | None = None

    def is_news(self, sweep: Sweep) -> bool:
        """False if a search would only repeat the last."""
        last = self._searched
        return not last or _apart(last.odometry, sweep.odometry) or looks_different(last, sweep)

    def find(self, sweep: Sweep) -> Finding:
        """Search the whole map. It is slow, and mostly releases the GIL."""
        view, self._searched = view_of(sweep, _BEAMS), sweep
        earlier = [each for each in self._views if _apart(each.odometry, view.odometry)]
        if not self._views or _apart(self._views[-1].odometry, view.odometry):
            self._views.append(view)
        believed = [self._believed.compose(view.odometry)] if self._believed else []
        hints = believed + [leader.compose(view.odometry) for leader in self._leaders]
        found = search(self._field, [*earlier, view], hints)
        self._leaders = [each.pose.compose(view.odometry.inverse()) for each in found[:_HINTS]]
        if not found or not len(view.points):
            return Finding(None, 0.0, "the laser sees nothing to tell its place by")
        return self._judge(found, bool(believed) and same_place(believed[0], found[0].pose))

    def _judge(self, found: list[Candidate], as_believed: bool) -> Finding:
        best = found[0]
        agreed = min(best.agreements[0], sum(best.agreements) / len(best.agreements))
        running = sum(each.misfit < (1 + _LEAD_SHARE) * best.misfit + _LEAD for each in found)
        if agreed < (_GOOD_AS_BELIEVED if as_believed else _GOOD):
            self._views.clear()  # It may have been carried again since they were taken.
            return Finding(None, 0.0, f"no place on the map fits what it sees: the best agrees {agreed:.0%}")
        if running > 1:
            return Finding(None, agreed / running, f"{running} places on the map fit what it sees")
        return Finding(self._field.origin.compose(best.pose), agreed)


def _apart(one: Pose, other: Pose) -> bool:
    return one.distance(other) > _VIEW_SHIFT or abs(one.relative(other).theta) > _VIEW_TURN
