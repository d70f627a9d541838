"""What sequences of commands would do to a robot, and what that would cost. All is in `base`, as it is now.

Costs are in seconds, so that one set of weights serves robots of any size and speed.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit, types

from robocore.geometry import Floats
from robocore_planners.steering.nearby import Nearby

STEP = 0.1
"""Seconds for which each command of a sequence is held."""
CRASH = 100.0
"""The cost of each step that is lost by coming within the margin of something."""
_FACING, _CLOSENESS, _JERK, _OVERRULED, _CRAMPED = 0.6, 1.0, 0.03, 6.0, 0.5
_GUARDED_STEPS = 6
_CREEP = 0.08
"""m/s at the outline, at which the guard's margin does not hold."""
_TURN_FIRST, _TURN_GAIN = 0.9, 3.0


class Model(NamedTuple):
    """The robot, as the safety gate lets it move."""

    speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    size: float
    """The outline's outer radius."""
    margin: float
    """The gap that no motion may go below."""
    guard_margin: float
    reaction: float
    """The guard wants its margin all along the arc that is driven in these seconds and then in braking."""
    sideways: float
    """1 if the base can move sideways, or else 0."""


class Task(NamedTuple):
    route: Floats
    """(n, 3): evenly spaced x and y, and the metres that are left from there."""
    lead: int
    """By how many of those points the one that draws the robot is ahead of it."""
    heading: float
    heading_within: float
    """With fewer metres left the robot is to face `heading`, and until then the way that it goes."""
    speeds: Floats
    """The top speed in each of some even directions, anticlockwise from straight ahead."""


Triple = tuple[float, float, float]
_TRIPLE = types.UniTuple(types.f8, 3)  # type: ignore[no-untyped-call]
_MODEL = types.NamedUniTuple(types.f8, len(Model._fields), Model)  # type: ignore[no-untyped-call]
_TASK = types.NamedTuple([types.f8[:, ::1], types.i8, types.f8, types.f8, types.f8[::1]], Task)  # type: ignore[no-untyped-call]
_NEARBY = types.NamedTuple(  # type: ignore[no-untyped-call]
    [types.f4[:, ::1], types.f8, types.f4[:, ::1], types.i8[::1], types.i8, types.f8, types.f8], Nearby
)


@njit(types.f8(_NEARBY, _TRIPLE), cache=True, nogil=True, inline="always")
def gap_at(nearby: Nearby, pose: Triple) -> float:
    """The gap round the outline at a pose: each point of its bucket is looked up in the distance field."""
    x, y, theta = pose
    across, gaps, points, least = nearby.buckets_across, nearby.gaps, nearby.points, nearby.room
    i, j = x * nearby.buckets_per_metre + across / 2, y * nearby.buckets_per_metre + across / 2
    if 0 <= i < across and 0 <= j < across:
        bucket = int(i) * across + int(j)
        first, last = nearby.firsts[bucket], nearby.firsts[bucket + 1]
        if first < last:
            cos, sin = math.cos(theta) * nearby.gaps_per_metre, math.sin(theta) * nearby.gaps_per_metre
            middle, edge = len(gaps) / 2, len(gaps) - 1.0
            for index in range(np.uint64(first), np.uint64(last)):
                dx, dy = points[index, 0] - x, points[index, 1] - y
                row = np.uint32(min(max(cos * dx + sin * dy + middle, 0.0), edge))
                column = np.uint32(min(max(cos * dy - sin * dx + middle, 0.0), edge))
                least = min(least, gaps[row, column] + points[index, 2])
    return least


@njit(types.f8(types.f8, types.f8), cache=True, nogil=True)
def _length(x: float, y: float) -> float:
    """Several times quicker than `math.hypot`."""
    return math.sqrt(x * x + y * y)


@njit(_TRIPLE(_TRIPLE, _TRIPLE, types.f8), cache=True, nogil=True)
def _advanced(pose: Triple, twist: Triple, seconds: float) -> Triple:
    half = twist[2] * seconds / 2
    chord = seconds * (1 - half * half / 6 * (1 - half * half / 20))  # sin(half) / half, by its series
    cos, sin = chord * math.cos(pose[2] + half), chord * math.sin(pose[2] + half)
    return (
        pose[0] + cos * twist[0] - sin * twist[1],
        pose[1] + sin * twist[0] + cos * twist[1],
        pose[2] + 2 * half,
    )


@njit(_TRIPLE(_MODEL, _TRIPLE, _TRIPLE), cache=True, nogil=True)
def _ramped(model: Model, last: Triple, wanted: Triple) -> Triple:
    dx, dy, turn = wanted[0] - last[0], wanted[1] - last[1], wanted[2] - last[2]
    share = STEP / max(_length(dx, dy) / model.acceleration, abs(turn) / model.turn_acceleration, STEP)
    return last[0] + share * dx, last[1] + share * dy, last[2] + share * turn


@njit(_TRIPLE(_MODEL, types.f8[::1], _TRIPLE, types.f8), cache=True, nogil=True, inline="always")
def _limited(model: Model, speeds: Floats, twist: Triple, left: float) -> Triple:
    """Within the limits, and slow enough to stop gently in `left` metres."""
    vx, vy, omega = twist[0], twist[1] * model.sideways, twist[2]
    turns = math.atan2(vy, vx) / math.tau if vy else 0.5 * (vx < 0)
    gentle = 0.7 * model.acceleration
    lag = gentle * (model.reaction + STEP)
    top = min(speeds[round(turns * len(speeds)) % len(speeds)], math.sqrt(lag**2 + 2 * gentle * left) - lag)
    share = min(1.0, top / max(_length(vx, vy), 1e-9))
    return vx * share, vy * share, max(-model.turn_rate, min(model.turn_rate, omega))


@njit(_TRIPLE(_MODEL, types.f8, types.f8, types.f8, types.f8), cache=True, nogil=True)
def _pursuit(model: Model, speed: float, bearing: float, distance: float, turn: float) -> Triple:
    """Pure pursuit of a point, in reverse if the speed is negative. `turn` is for a base that can choose."""
    if model.sideways and speed > 0:
        return speed * math.cos(bearing), speed * math.sin(bearing), _TURN_GAIN * turn
    if speed < 0:
        bearing -= math.copysign(math.pi, bearing)
    aligned = max(0.0, 1 - (bearing / _TURN_FIRST) ** 2)
    arc = 2 * abs(speed) * aligned * math.sin(bearing) / max(distance, 0.1)
    swing = min(_TURN_GAIN * abs(bearing), math.sqrt(model.turn_acceleration * abs(bearing)))
    return speed * aligned, 0.0, arc + math.copysign(swing, bearing) * (1 - aligned)


@njit(types.f8(_MODEL, _NEARBY, _TRIPLE, _TRIPLE), cache=True, nogil=True, inline="always")
def _overruled(model: Model, nearby: Nearby, pose: Triple, twist: Triple) -> float:
    """Roughly the share of top speed that the guard would take off this twist."""
    speed = _length(twist[0], twist[1])
    edge_speed = speed + abs(twist[2]) * model.size
    seconds = model.reaction + max(speed / model.acceleration, abs(twist[2]) / model.turn_acceleration) / 2
    looks, lost = math.ceil(edge_speed * seconds / model.size) if edge_speed > _CREEP else 0, 0.0
    for look in range(looks):
        short = model.guard_margin - gap_at(nearby, _advanced(pose, twist, seconds * (look + 1) / looks))
        if short > 0:
            lost = (edge_speed - _CREEP) / model.speed * (1 - look / looks + short / model.size)
            break
    return lost


@njit(types.f8(types.f8), cache=True, nogil=True)
def _wrapped(angle: float) -> float:
    return angle - math.tau * math.floor(angle / math.tau + 0.5)


@njit(
    types.f8[::1](_MODEL, _TASK, _NEARBY, types.f8[:, ::1], types.f8[:, :, ::1], types.f8[:, ::1], types.f8),
    cache=True,
    nogil=True,
)
def roll_out(
    model: Model, task: Task, nearby: Nearby, state: Floats, commands: Floats, guides: Floats, spread: float
) -> Floats:
    """The costs (k,) of command sequences (k, steps, 3), which are cut in place to what the gate would send.

    `state` (3, 3) is the pose and the twist when a new command takes effect, and the gate's last command.
    The first sequences are written here, by pursuit with `guides` (g, 2): a speed and a multiple of the lead.
    A sequence is given up once it costs `spread` more than the best so far.
    """
    route, speeds, steps, last = task.route, task.speeds, commands.shape[1], len(task.route) - 1
    costs, best = np.empty(len(commands)), math.inf
    for k in range(len(commands)):
        pose = state[0, 0], state[0, 1], state[0, 2]
        twist, sent = (state[1, 0], state[1, 1], state[1, 2]), (state[2, 0], state[2, 1], state[2, 2])
        cost, index = 0.0, 0
        for step in range(steps + 1):
            x, y, theta = pose
            while index < last and (
                (route[index + 1, 0] - x) ** 2 + (route[index + 1, 1] - y) ** 2
                <= (route[index, 0] - x) ** 2 + (route[index, 1] - y) ** 2
            ):
                index += 1
            ahead = min(index + task.lead, last)
            dx, dy = route[ahead, 0] - x, route[ahead, 1] - y
            distance = _length(dx, dy)
            left = route[ahead, 2] + distance
            if route[index, 2] < task.heading_within:
                turn = _wrapped(task.heading - theta)
            else:  # The bearing of a point that is all but reached means nothing.
                turn = _wrapped(math.atan2(dy, dx) - theta) * min(1.0, 2 * distance / model.size)
            to_go = (left - route[last, 2]) / model.speed + _FACING * abs(turn) / model.turn_rate
            cost += to_go * (0.5 if step == steps else 1 / steps)
            if step == steps or cost > best + spread:
                commands[k, step:] = 0.0
                break

            wanted = commands[k, step, 0], commands[k, step, 1], commands[k, step, 2]
            if k < len(guides):
                ahead = min(index + int(guides[k, 1] * task.lead), last)
                dx, dy = route[ahead, 0] - x, route[ahead, 1] - y
                speed = math.copysign(min(abs(guides[k, 0]), 3 * left), guides[k, 0])
                wanted = _pursuit(model, speed, _wrapped(math.atan2(dy, dx) - theta), _length(dx, dy), turn)
            before, sent = sent, _ramped(model, sent, _limited(model, speeds, wanted, left))
            commands[k, step, 0], commands[k, step, 1], commands[k, step, 2] = sent
            change = (_length(sent[0] - before[0], sent[1] - before[1]) / model.acceleration) ** 2
            change += ((sent[2] - before[2]) / model.turn_acceleration) ** 2
            cost += _JERK * min(1.0, left) * change / STEP
            if step < _GUARDED_STEPS:  # The guard judges the first command from where the robot is now.
                cost += STEP * _OVERRULED * _overruled(model, nearby, pose if step else (0.0, 0.0, 0.0), sent)

            before, twist = twist, _ramped(model, twist, sent)
            mean = (before[0] + twist[0]) / 2, (before[1] + twist[1]) / 2, (before[2] + twist[2]) / 2
            pose = _advanced(pose, mean, STEP)
            gap, pace = (
                gap_at(nearby, pose),
                (_length(mean[0], mean[1]) + abs(mean[2]) * model.size) / model.speed,
            )
            cost += STEP * _CLOSENESS * (1 - gap / nearby.room) ** 2 * pace * (1 + pace)
            cost += STEP * _CRAMPED * max(0.0, 1 - gap / model.guard_margin)
            if gap < model.margin:
                cost += CRASH * (steps - step + pace)
                commands[k, step + 1 :] = 0.0
                break
        costs[k], best = cost, min(best, cost)
    return costs
