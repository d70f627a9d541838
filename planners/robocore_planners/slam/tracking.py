"""The front end: each sweep is matched to the last few keyframes, starting from the odometry's guess."""

import math
from functools import cached_property

import numpy as np

from robocore.geometry import Floats, Pose
from robocore_planners.slam.alignment import Match, align, patch_of
from robocore_planners.slam.correlative import Field, Window
from robocore_planners.slam.keyframes import Keyframes

RECENT = 20
"""Keyframes."""
_GOOD_FIT, _POOR_FIT = 0.7, 0.2
_PLAUSIBLE = 9.0
"""Chi-squared."""
_LEAST_DOUBT = np.diag([0.005**2, 0.005**2, 0.002**2])
"""What no match is surer than, however many points agree."""


def odometry_information(step: Pose) -> Floats:
    """(3,): how far wheels are believed over this step. Loose enough for skid steering and worn tyres."""
    metres, radians = math.hypot(step.x, step.y), abs(step.theta)
    across, turning = 0.015 + 0.08 * metres + 0.04 * radians, 0.015 + 0.08 * metres + 0.12 * radians
    return np.array([across**-2, across**-2, turning**-2])


def edge_information(information: Floats) -> Floats:
    return np.linalg.inv(np.linalg.inv(information + 0.01 * np.eye(3)) + _LEAST_DOUBT)


class Tracker:
    """Holds until the next keyframe is added, or the graph moves."""

    def __init__(self, keyframes: Keyframes, nodes: range) -> None:
        self._keyframes, self._nodes = keyframes, nodes
        self._patch = patch_of(keyframes.surface(nodes))

    def match(self, surface: Floats, guess: Pose, step: Pose) -> Match:
        """`step` is what odometry has measured since the last keyframe. The information includes it."""
        prior = odometry_information(step)
        match = align(self._patch, surface, guess, guess, prior)
        if match.fit < _GOOD_FIT and self._field:
            # Wheels slip, and a log's odometry can lag its laser: look further than ICP can.
            metres = math.hypot(step.x, step.y)
            window = Window(
                min(0.3 + 0.4 * metres, 2.0), min(0.3 + 0.2 * metres + 0.4 * abs(step.theta), 1.0)
            )
            if found := self._field.search(surface, guess, window, least=0.35):
                other = align(self._patch, surface, found.pose, guess, prior)
                if other.fit > 1.1 * match.fit + 0.02:
                    # Any new wall fits some old one. The wheels are overruled only where they are disproved.
                    plausible = prior @ np.square(guess.relative(other.pose)) < _PLAUSIBLE
                    disproved = self._against(surface, match) > self._against(surface, other) + 0.08
                    match = other if plausible or disproved else match
        trust = min(1.0, match.fit / _POOR_FIT) ** 4
        return match._replace(information=trust * match.information + np.diag(prior))

    def contradicts(self, surface: Floats, match: Match) -> bool:
        """Much of it stands where nothing stood. A new room does not do that; a passer-by is too small."""
        return match.fit < _GOOD_FIT and len(surface) >= 60 and self._against(surface, match) > 0.25

    def _against(self, surface: Floats, match: Match) -> float:
        return self._field.contradicted(match.pose.transform(surface[:, :2])) if self._field else 0.0

    @cached_property
    def _field(self) -> Field | None:
        return self._keyframes.field(self._nodes[-RECENT // 2 :])
