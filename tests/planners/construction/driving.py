"""A collision check and a brute force for execution plans. They share no code with the planner."""

import math
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from robocore.geometry import Pose

TURNING = math.hypot(0.16, 0.16)


def rectangle(yard, block):
    """A centre in the world, half sizes, and a span of height."""
    x, y, z = yard.centre(block)
    halves = (block.length, 1) if block.axis == "x" else (1, block.length)
    return Pose(x, y, yard.origin.theta), np.multiply(halves, yard.cell / 2), (z - 0.04, z + 0.04)


def waiting(yard):
    return [(depot.pose, np.array([0.035, depot.length * 0.04]), (0, 0.08)) for depot in yard.depots]


def gaps(points, solid):
    return np.hypot(*np.maximum(np.abs(solid[0].inverse().transform(points)) - solid[1], 0).T)


@cache
def robot_points(arm, level, length):
    """Points all over the body, link, hand and block, as they come in, swing and back out."""
    final = arm.angle_for((level + 0.5) * 0.08)
    points = list(product(np.linspace(-0.31, 0.16, 13), np.linspace(-0.16, 0.16, 9), [0.02]))
    for angle in np.linspace(final, arm.highest, 20):
        ahead, up = arm.length * math.cos(angle), arm.length * math.sin(angle)
        x, z = arm.shoulder_x + ahead, arm.shoulder_z + up
        side = [(x - t * ahead, z - t * up) for t in np.linspace(0, 1, 10)]
        side += product((x, x + arm.hand_x), (z, z - arm.hand_z))
        points += [(a - back, y, b) for (a, b), y, back in product(side, (-0.02, 0.02), (0, 0.07, 0.15))]
        across = np.linspace(-1, 1, 2 * length + 1) * (length * 0.04 - 0.005)
        load = product((0, 0.07), across, (-0.035, 0.035))
        points += [(x + arm.hand_x + a, y, z - arm.hand_z + b) for a, y, b in load]
    return np.array(points)


def collides(yard, base, level, length, solids):
    points = robot_points(yard.arm, level, length)
    flat, z = base.transform(points[:, :2].copy()), points[:, 2]
    return any(((gaps(flat, solid) == 0) & (solid[2][0] < z) & (z < solid[2][1])).any() for solid in solids)


def stance(yard, centre, level):
    return centre.compose(Pose(-yard.arm.reach_at(yard.arm.angle_for((level + 0.5) * 0.08)) - 0.035))


def stop(base):
    return base.compose(Pose(-0.15)).point


def along(way):
    return np.concatenate([np.linspace(a, b, 2 + int(math.dist(a, b) / 0.02)) for a, b in pairwise(way)])


def check(diagram, yard, execution, placed=()):
    """Drives the plan through."""
    order = [step.block for step in execution.steps]
    assert sorted([*order, *placed]) == sorted(diagram.blocks)
    assert order == sorted(order, key=lambda block: (-diagram.ring(block), block.z))
    built, depots, at, length = [rectangle(yard, b) for b in placed], waiting(yard), yard.start.point, 0
    for block, depot, grip, place, fetch, carry in execution.steps:
        assert yard.depots[depot].length == block.length
        assert grip == pytest.approx(stance(yard, yard.depots[depot].pose, 0))
        centre = Pose(*yard.centre(block)[:2], place.theta)
        assert place.point == pytest.approx(stance(yard, centre, block.z).point)
        across = place.theta - yard.origin.theta + (math.pi / 2 if block.axis == "x" else 0)
        assert math.sin(across * (2 if block.length == 1 else 1)) == pytest.approx(0, abs=1e-9)
        ends = [fetch[0], fetch[-1], carry[0], carry[-1]]
        np.testing.assert_allclose(ends, [at, stop(grip), stop(grip), stop(place)], atol=1e-9)
        driven = along(np.concatenate([fetch, carry]))
        assert min(gaps(driven, solid).min() for solid in built + depots) > TURNING
        assert not collides(yard, grip, 0, block.length, built + depots[:depot] + depots[depot + 1 :])
        assert not collides(yard, place, block.z, block.length, built + depots)
        length += sum(math.dist(a, b) for way in (fetch, carry) for a, b in pairwise(way)) + 4 * 0.15
        built.append(rectangle(yard, block))
        at = stop(place)
    assert execution.length == pytest.approx(length)


def brute_force(diagram, yard):
    """Every order, with every depot and side, by Dijkstra over the floor as it is at each step."""
    ticks = np.arange(-32, 42)
    nodes = np.array(list(product(ticks, ticks))) * 0.04
    world, side = yard.origin.transform(nodes), len(ticks)
    longest = max(block.length for block in diagram.blocks)
    keep = max(TURNING, math.hypot(0.19, longest * 0.04)) + 0.04
    closes = {block: gaps(world, rectangle(yard, block)) < keep for block in diagram.blocks}
    stops = [stop(stance(yard, depot.pose, 0)) for depot in yard.depots]
    always = np.any([gaps(world, solid) < keep for solid in waiting(yard)], axis=0)
    inner = np.array([row * side + column for row, column in product(range(1, side - 1), repeat=2)])

    @cache
    def snap(point):
        distances = np.hypot(*(world - point).T)
        return distances.argmin(), distances.min()

    @cache
    def fields(standing):
        free = ~np.any([always, *(closes[block] for block in standing)], axis=0)
        starts, ends, lengths = [], [], []
        for a, b in [(side, 0), (0, 1), (side, 1), (side, -1)]:
            starts.append(inner[free[inner] & free[inner + a] & free[inner + b] & free[inner + a + b]])
            ends.append(starts[-1] + a + b)
            lengths.append(np.full(len(ends[-1]), 0.04 * math.hypot(a / side, b)))
        edges = np.concatenate(lengths), (np.concatenate(starts), np.concatenate(ends))
        return dijkstra(sparse.csr_array(edges, (side**2,) * 2), False, [snap(point)[0] for point in stops])

    @cache
    def distance(depot, point, standing):
        return fields(standing)[depot, snap(point)[0]] + snap(point)[1] + snap(stops[depot])[1]

    @cache
    def hinders(other, place, block):
        return collides(yard, place, block.z, block.length, [rectangle(yard, other)])

    @cache
    def moves(at, block, standing):
        found = {}
        for turn in range(4) if block.length == 1 else (1, 3) if block.axis == "x" else (0, 2):
            place = stance(
                yard, Pose(*yard.centre(block)[:2], yard.origin.theta + turn * math.pi / 2), block.z
            )
            if not any(hinders(other, place, block) for other in standing):
                depots = [k for k, depot in enumerate(yard.depots) if depot.length == block.length]
                costs = [distance(k, at, standing) + distance(k, stop(place), standing) for k in depots]
                found[stop(place)] = min(costs) + 4 * 0.15
        return found

    @cache
    def ends(order):
        if not order:
            return {yard.start.point: 0.0}
        reached = {}
        for at, so_far in ends(order[:-1]).items():
            for point, cost in moves(at, order[-1], frozenset(order[:-1])).items():
                reached[point] = min(reached.get(point, math.inf), so_far + cost)
        return reached

    ranks = {block: (-diagram.ring(block), block.z) for block in diagram.blocks}
    groups = [[block for block in ranks if ranks[block] == rank] for rank in sorted(set(ranks.values()))]
    orders = (sum(parts, ()) for parts in product(*map(permutations, groups)))
    return min((cost for order in orders for cost in ends(order).values()), default=math.inf)
