"""Execution plans, against a brute force and a collision check that share no code with the planner."""

import math
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from robocore.errors import InputError
from robocore.geometry import OCCUPIED, Grid, Pose
from robocore_planners.construction import network, shortest
from robocore_planners.construction.blocks import Block, Diagram
from robocore_planners.construction.execution import plan_execution
from robocore_planners.construction.yard import Depot, default_yard

METHODS = ("auto", "pla", "nearest")
TURNING = math.hypot(0.16, 0.16)


@pytest.fixture(autouse=True)
def short_lessons(monkeypatch):
    monkeypatch.setattr(network, "ITERATIONS", 60)


def diagram_of(*blocks):
    blocks = [Block(*block) for block in blocks]
    size = np.max([cell for block in blocks for cell in block.cells()], axis=0) + 1
    return Diagram(tuple(size.tolist()), blocks, 0)


def walls(side, height):
    """Each side begins at a corner, and every other level runs the other way round."""
    blocks = []
    for z, k in product(range(height), range(0, side - 1, 3)):
        a, b = k + z % 2, k + 1 - z % 2
        blocks += [(a, 0, z, 3, "x"), (side - 1, a, z, 3, "y"), (b, side - 1, z, 3, "x"), (0, b, z, 3, "y")]
    return diagram_of(*blocks)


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


def scattered(seed, count, levels):
    """Blocks in a strip two cells wide, so all in one ring, with depots anywhere round it."""
    random, blocks, taken = np.random.default_rng(seed), [Block(0, 1, 0, 1, "x")], {(0, 1, 0)}
    while len(blocks) < count:
        length, (x, y, z) = int(random.integers(1, 4)), random.integers((8, 2, levels)).tolist()
        block = Block(x, y, z, length, "y" if length == 2 and not y and not z else "x")
        cells = set(block.cells())
        if (
            x + length < 10
            and not cells & taken
            and all(not z or (a, b, z - 1) in taken for a, b, _ in cells)
        ):
            blocks.append(block)
            taken |= cells
    diagram = diagram_of(*blocks)
    origin = Pose(*random.uniform(-1, 1, 3))
    bearings = np.arange(5) * 2 * math.pi / 5 + random.uniform(0, 0.8, 5)
    poses = [origin.compose(Pose(0.3, 0.08, bearing)).compose(Pose(1.7)) for bearing in bearings]
    depots = tuple(Depot(1 + k % 3, pose) for k, pose in enumerate(poses))
    start = origin.compose(Pose(0.21, -0.71))
    return diagram, default_yard(diagram)._replace(origin=origin, depots=depots, start=start)


@pytest.mark.parametrize(
    ("seed", "count", "levels"), [(0, 1, 1), (1, 4, 1), (2, 5, 1), (3, 6, 1), (4, 8, 2), (5, 8, 3)]
)
def test_auto_equals_exhaustive_search(seed, count, levels):
    diagram, yard = scattered(seed, count, levels)
    plans = {method: plan_execution(diagram, yard, method) for method in METHODS}
    assert plans["auto"].proved
    assert plans["auto"].length == pytest.approx(brute_force(diagram, yard), abs=1e-6)
    for plan in plans.values():
        check(diagram, yard, plan)
        assert plans["auto"].length <= plan.length


def test_auto_equals_exhaustive_search_across_rings():
    ring = [(0, 0, 0, 2, "x"), (2, 0, 0, 2, "y"), (1, 2, 0, 2, "x"), (0, 1, 0, 2, "y")]
    diagram = diagram_of(*ring, (1, 1, 0, 1, "x"), (1, 1, 1, 1, "x"), (0, 0, 1, 3, "x"), (0, 2, 1, 1, "x"))
    yard = scattered(9, 1, 1)[1]
    plan = plan_execution(diagram, yard)
    check(diagram, yard, plan)
    assert plan.length == pytest.approx(brute_force(diagram, yard), abs=1e-6)


def test_annealing_finds_what_the_exact_programme_proves(monkeypatch):
    diagram = walls(10, 2)
    exact = plan_execution(diagram, default_yard(diagram))
    monkeypatch.setattr(shortest, "_ALWAYS_EXACT", 0)
    monkeypatch.setattr(shortest, "_MOST_EXACT", 0)
    annealed = plan_execution(diagram, default_yard(diagram))
    assert exact.proved and not annealed.proved
    assert exact.length <= annealed.length <= 1.005 * exact.length
    assert annealed.length < plan_execution(diagram, default_yard(diagram), "nearest").length


def test_pla_learns_and_repeats_itself(monkeypatch):
    diagram = walls(4, 3)
    yard = default_yard(diagram)
    early = plan_execution(diagram, yard, "pla", seed=3).length
    assert plan_execution(diagram, yard, "pla", seed=3).length == early
    monkeypatch.setattr(network, "ITERATIONS", 1500)
    learned = plan_execution(diagram, yard, "pla", seed=3).length
    monkeypatch.setattr(network.Team, "learn", lambda *_: None)
    assert learned < plan_execution(diagram, yard, "pla", seed=3).length


def test_a_stage_may_have_more_blocks_than_a_word_has_bits(monkeypatch):
    monkeypatch.setattr(shortest, "_MOST_TRIED_STEPS", 2000)
    below = [Block(x, y, 0, 1, "x") for x in range(32) for y in range(2)]
    diagram = diagram_of(*below, *(block._replace(z=1) for block in below))
    yard = default_yard(diagram)
    check(diagram, yard, plan_execution(diagram, yard, placed=below), below)


@pytest.mark.parametrize("method", METHODS)
def test_blocks_across_a_narrow_ring_are_not_walled_in(method):
    diagram = diagram_of(*[(x, 0, 0, 2, "y") for x in range(6)])
    yard = default_yard(diagram)
    plan = plan_execution(diagram, yard, method)
    check(diagram, yard, plan)
    order = [step.block.x for step in plan.steps]
    assert all(max(order[:k]) - min(order[:k]) == k - 1 for k in range(1, 7))


def hollow_with_a_gap(blocks):
    """A post outside leaves only the inside from which to place the gap's first block."""
    diagram = walls(19, 1)
    gap = [Block(3 + 3 * k, 0, 0, 3, "x") for k in range(blocks)]
    yard = default_yard(diagram)._replace(floor=floor_with((-0.55, -1.3, -0.5, -1.25)))
    return diagram, yard, [block for block in diagram.blocks if block not in gap]


@pytest.mark.parametrize("method", METHODS)
def test_the_robot_works_inside_a_hollow_only_while_it_can_get_out(method):
    diagram, yard, placed = hollow_with_a_gap(4)
    plan = plan_execution(diagram, yard, method, placed=placed)
    check(diagram, yard, plan, placed)
    assert plan.steps[0].block.x == 3
    assert [step.place.y > yard.origin.y for step in plan.steps] == [True, False, False, False]


def test_a_block_that_would_shut_the_robot_in_is_refused():
    diagram, yard, placed = hollow_with_a_gap(3)
    with pytest.raises(InputError, match=r"no approach to the block of length 3 along x at \(3, 0, 0\)"):
        plan_execution(diagram, yard, placed=placed)


def test_a_robot_that_is_already_shut_in_is_refused():
    diagram = walls(19, 2)
    yard = default_yard(diagram)._replace(start=Pose())
    with pytest.raises(InputError, match=r"no depot that has the block .* can be reached"):
        plan_execution(diagram, yard, placed=[block for block in diagram.blocks if not block.z])


def test_a_build_resumes_with_what_is_left():
    diagram = walls(7, 3)
    yard = default_yard(diagram)
    steps = plan_execution(diagram, yard).steps
    placed = [step.block for step in steps[:11]]
    yard = yard._replace(start=steps[10].place)
    check(diagram, yard, plan_execution(diagram, yard, placed=placed), placed)
    assert plan_execution(diagram, yard, placed=diagram.blocks) == ([], 0.0, True)


def test_a_robot_that_starts_too_near_to_turn_edges_away_first():
    diagram = diagram_of((0, 0, 0, 3, "x"), (0, 0, 1, 3, "x"))
    yard = default_yard(diagram)._replace(start=Pose(0.0, -0.22))
    fetch = plan_execution(diagram, yard, placed=diagram.blocks[:1]).steps[0].fetch
    assert fetch[0] == pytest.approx((0, -0.22))
    assert fetch[1] == pytest.approx((0, -0.32))


def floor_with(*rectangles):
    cells = np.zeros((120, 120), dtype=np.int8)
    for left, bottom, right, top in (np.array(rectangles) * 20 + 60).round().astype(int):
        cells[bottom:top, left:right] = OCCUPIED
    return Grid(cells, 0.05, Pose(-3, -3))


def test_ways_go_round_the_floors_obstacles():
    diagram = diagram_of((0, 0, 0, 3, "x"), (0, 0, 1, 3, "x"))
    yard = default_yard(diagram)._replace(depots=(Depot(3, Pose(2.5, 0)),), origin=Pose(0, 0, 0.3))
    plan = plan_execution(diagram, yard._replace(floor=floor_with((1.0, -1.5, 1.1, 1.0))))
    check(diagram, yard, plan)
    driven = np.concatenate([along(way) for step in plan.steps for way in (step.fetch, step.carry)])
    assert gaps(driven, (Pose(1.05, -0.25), (0.05, 1.25))).min() > TURNING
    assert plan.length > plan_execution(diagram, yard).length + 2


def test_a_post_where_the_arm_would_be_rules_out_that_side():
    diagram = diagram_of((0, 0, 0, 3, "x"))
    for side in (1, -1):
        yard = default_yard(diagram)._replace(floor=floor_with((0, side * 0.2, 0.05, side * 0.2 + 0.05)))
        assert plan_execution(diagram, yard).steps[0].place.y * side < 0


def test_a_depot_behind_another_is_not_used():
    diagram = diagram_of((0, 0, 0, 3, "x"))
    depots = Depot(3, Pose(1.5, 0)), Depot(1, Pose(1.3, 0)), Depot(3, Pose(-3, 0, math.pi))
    assert plan_execution(diagram, default_yard(diagram)._replace(depots=depots)).steps[0].depot == 2


def test_the_usual_arm_reaches_six_levels_and_no_more():
    six, seven = (diagram_of(*[(0, 0, z, 2, "x") for z in range(levels)]) for levels in (6, 7))
    check(six, default_yard(six), plan_execution(six, default_yard(six)))
    with pytest.raises(InputError, match=r"cannot reach .* at \(0, 0, 6\), at 0.52 m: .* 0.02 to 0.48 m"):
        plan_execution(seven, default_yard(seven)._replace(depots=()))


def test_the_usual_yard_supplies_every_length():
    diagram = diagram_of(*[(0, 0, 6 - length, length, "x") for length in range(1, 7)])
    check(diagram, default_yard(diagram), plan_execution(diagram, default_yard(diagram)))


def test_refusals_name_the_block():
    diagram = diagram_of((0, 0, 0, 2, "x"))
    yard = default_yard(diagram)
    with pytest.raises(InputError, match=r"no depot has the block of length 2 along x at \(0, 0, 0\)"):
        plan_execution(diagram, yard._replace(depots=(Depot(3, Pose(2, 0)),)))
    with pytest.raises(InputError, match="did you mean 'nearest'"):
        plan_execution(diagram, yard, "neerest")
    # The body cannot stand on the wall, and the arm is too short to reach along it.
    long = diagram_of(*[(x, y, 0, 3, "x") for x in range(0, 15, 3) for y in (0, 1)], (7, 0, 1, 2, "y"))
    with pytest.raises(InputError, match=r"no approach to the block of length 2 along y at \(7, 0, 1\)"):
        plan_execution(long, default_yard(long))


def test_an_arm_that_would_swing_the_block_through_its_neighbour_is_refused():
    diagram = diagram_of((1, 1, 0, 1, "x"), (1, 1, 1, 1, "x"), (0, 0, 0, 3, "x"), (0, 2, 0, 3, "x"))
    yard = default_yard(diagram)
    check(diagram, yard, plan_execution(diagram, yard))
    with pytest.raises(InputError, match="no approach to the block of length 3"):
        plan_execution(diagram, yard._replace(arm=yard.arm._replace(shoulder_z=0.3, lowest=-1.0)))
