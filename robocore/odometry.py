"""The last moments of odometry, for placing a reading at the time when it was taken."""

from collections import deque

from robocore.geometry import ORIGIN, STILL, Pose, Twist
from robocore.keys import Sample
from robocore.messages import Odometry

_KEPT = 256
_MAX_EXTRAPOLATION = 0.25


class OdometryTrail:
    """`robot.odometry`: the last moments of it."""

    def __init__(self) -> None:
        self._samples: deque[Sample[Odometry]] = deque(maxlen=_KEPT)
        self.distance = 0.0
        """Metres driven in all."""

    def add(self, sample: Sample[Odometry]) -> None:
        if self._samples:
            self.distance += self._samples[-1].value.pose.distance(sample.value.pose)
        self._samples.append(sample)

    @property
    def newest(self) -> Sample[Odometry] | None:
        return self._samples[-1] if self._samples else None

    @property
    def twist(self) -> Twist:
        return self._samples[-1].value.twist if self._samples else STILL

    def at(self, moment: float) -> Pose:
        """The pose in the `odom` frame, carried on from the last reading before that moment."""
        for odometry, stamp in reversed(self._samples):
            if stamp == moment:
                return odometry.pose
            if stamp < moment:
                return odometry.pose.advanced(odometry.twist, min(moment - stamp, _MAX_EXTRAPOLATION))
        return self._samples[0].value.pose if self._samples else ORIGIN
