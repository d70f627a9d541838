"""Execution plans, against a brute force and a collision check that share no code with the planner."""

import math
from itertools import product

import numpy as np
import pytest

from robocore.errors import InputError
from robocore.geometry import OCCUPIED, Grid, Pose
from robocore_planners.construction import network, shortest
from robocore_planners.construction.blocks import Block, Diagram
from robocore_planners.construction.execution import plan_execution
from robocore_planners.construction.yard import Depot, default_yard
from tests.planners.construction.driving import TURNING, along, brute_force, check, gaps

METHODS = ("auto", "pla", "nearest")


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
