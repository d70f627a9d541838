import numpy as np
import pytest

from robocore.errors import InputError
from robocore_planners.construction import assembly
from robocore_planners.construction.assembly import plan_assembly, plan_with_bound
from robocore_planners.construction.blocks import Block, size_of
from robocore_planners.construction.clusters import in_pairs, in_rungs
from robocore_planners.construction.labels import Site
from robocore_planners.construction.profiles import sweep
from robocore_planners.construction.relaxation import relax
from robocore_planners.construction.support import Unbuildable, lawful_cover, with_supports
from tests.planners.construction import cpsat
from tests.planners.construction.checker import recount
from tests.planners.construction.random_shapes import random_shape
from tests.planners.construction.shapes import OPTIMA, walls


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima_are_reached_and_proved_for_twenty_seeds(name):
    cells, optimum = OPTIMA[name]
    for seed in range(20):
        diagram = plan_assembly(cells, seed=seed)
        assert recount(cells, diagram.blocks) == (optimum, diagram.joint_faults)
        assert diagram.proved and diagram.cost == optimum


@pytest.mark.parametrize("number", range(15))
def test_random_shapes_cost_what_cp_sat_proves(number):
    _, cells = random_shape(number)
    diagram = plan_assembly(cells)
    assert recount(cells, diagram.blocks) == (diagram.cost, diagram.joint_faults)
    assert (diagram.cost, diagram.proved) == cpsat.solve(cells, workers=1)


@pytest.mark.parametrize("lengths", [(1,), (2,), (1, 2), (1, 4), (2, 3), (3, 4, 5), (1, 2, 3, 4), (1, 3, 9)])
def test_other_lengths_cost_what_cp_sat_proves_or_are_refused_as_it_does(lengths):
    random = np.random.default_rng(sum(lengths))
    for _ in range(10):
        cells = np.argwhere(random.random(random.integers(1, (11, 5, 5))) < random.choice([0.9, 1, 1]))
        cells -= cells.min(axis=0)
        answer = cpsat.solve(cells, lengths, workers=1)
        if answer.cost is None:
            assert answer.proved
            with pytest.raises(Unbuildable):
                plan_assembly(cells, lengths)
        else:
            diagram = plan_assembly(cells, lengths)
            assert recount(cells, diagram.blocks, lengths)[0] == diagram.cost
            assert (diagram.cost, diagram.proved) == answer


@pytest.mark.parametrize("axis", [0, 1])
def test_rungs_and_pairs_keep_the_optimum_of_a_strip_with_holes(axis):
    random = np.random.default_rng(axis)
    for _ in range(12):
        cells = np.argwhere(random.random((7, 2, 3)) < 0.75)[:, [axis, 1 - axis, 2]]
        cells = with_supports(cells - cells.min(axis=0))
        site = Site(cells, size_of(cells))
        field, _ = lawful_cover(site, [1, 2, 3])
        rungs = in_rungs(field, axis, site.place, cells[:, 2], site.side).field
        optimum = cpsat.solve(cells, workers=1).cost
        for clustered in (rungs, in_pairs(rungs)[0]):
            messages = relax(clustered, np.array([0.1, 0.02, 0]))
            assert sweep(clustered, messages, optimum + 0.5, 10**6).bound == pytest.approx(optimum)
            assert sweep(clustered, messages, optimum + 0.5, 1).bound <= optimum + 1e-6


def test_a_hard_strip_is_proved_with_the_full_effort_and_not_called_proved_without(monkeypatch):
    _, cells = random_shape(28)
    diagram = plan_assembly(cells)
    assert diagram.proved and recount(cells, diagram.blocks)[0] == 224  # By CP-SAT, in some seconds.
    monkeypatch.setattr(assembly, "_STEPS_A_CELL", 0)
    monkeypatch.setattr(assembly, "_STEPS_A_MODEL", 0)
    hasty, bound = plan_with_bound(cells)
    assert not hasty.proved and bound <= 224 <= recount(cells, hasty.blocks)[0]


def test_a_seed_gives_one_diagram():
    cells = walls(8, 5)
    assert plan_assembly(cells, seed=3) == plan_assembly(cells, seed=3)
    assert len({tuple(plan_assembly(cells, seed=seed).blocks) for seed in range(5)}) > 1


def test_one_cell_is_one_block_even_if_far_longer_blocks_exist():
    assert plan_assembly(np.zeros((1, 3), dtype=np.int64), (1, 10**9)).blocks == [Block(0, 0, 0, 1, "x")]


@pytest.mark.parametrize("lengths", [(), (0, 1), (-2,)])
def test_senseless_lengths_are_refused(lengths):
    with pytest.raises(InputError, match="block lengths"):
        plan_assembly(walls(3, 1), lengths)
