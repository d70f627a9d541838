import numpy as np
import pytest

from robocore.errors import InputError
from robocore_planners.automata import Fala, Pla, Stopping
from robocore_planners.construction.choices import choices_of
from robocore_planners.construction.learning import LearningOptions, learn_assembly
from robocore_planners.construction.support import Unbuildable
from tests.cli import robocore
from tests.planners.construction.checker import recount
from tests.planners.construction.shapes import pyramid, walls

BRIEF = LearningOptions(stopping=Stopping(20))


def lawful(cells, learned, lengths=(1, 2, 3)):
    diagram = learned.diagram
    recounted = recount(cells, diagram.blocks, lengths)
    return recounted == (diagram.cost, diagram.joint_faults) and diagram.cost == learned.costs.min()


@pytest.mark.parametrize("method", ["fala", "pla"])
def test_slow_learning_finds_the_cisterns_optimum(method):
    cells, options = walls(7, 4), LearningOptions(Fala(0.01), Pla(0.05, noise=0), stopping=Stopping(20_000))
    learned = learn_assembly(cells, method, options=options)
    assert lawful(cells, learned) and learned.diagram.cost == 32 and not learned.diagram.proved
    assert len(learned.costs) == len(learned.convergence) < 20_000
    assert learned.convergence[0] < 0.5 and learned.convergence[-1] > 0.9


def test_a_seed_fixes_the_run_whatever_the_order_of_the_cells():
    cells = pyramid(6)
    runs = [
        learn_assembly(c, "pla", seed=s, options=BRIEF) for c, s in [(cells, 1), (cells[::-1], 1), (cells, 2)]
    ]
    assert runs[0].diagram == runs[1].diagram != runs[2].diagram


@pytest.mark.parametrize("lengths", [(1, 2, 3), (1,), (1, 4), (1, 2, 5), (2, 3), (2,)])
def test_diagrams_of_random_overhanging_models_are_lawful(lengths):
    random, built = np.random.default_rng(0), 0
    for seed in range(40):
        cells = np.argwhere(random.random((*random.integers(2, 6, 2), 2)) < 0.93)
        cells -= cells.min(axis=0)
        try:
            learned = learn_assembly(cells, "fala", lengths, seed, BRIEF)
        except Unbuildable:
            continue
        built += 1
        assert lawful(cells, learned, lengths)
    assert built >= 2


@pytest.mark.parametrize("lengths", [(3,), (2, 5), (3, 10**9)])
def test_no_draw_meets_a_dead_end_far_from_the_choice_that_caused_it(lengths):
    cells = walls(31, 2)
    for seed in range(5):
        learned = learn_assembly(cells, "pla", lengths, seed, LearningOptions(stopping=Stopping(1)))
        assert lawful(cells, learned, lengths)


@pytest.mark.parametrize("size", [(60, 2, 1), (2, 60, 1)])
def test_the_choices_hold_every_domino_tiling_of_a_long_strip_in_few_states(size):
    choices = choices_of(np.argwhere(np.ones(size)), [2])
    walks = [0] * len(choices.turn) + [1]
    for state in reversed(range(len(choices.turn))):
        walks[state] = sum(walks[onward] for onward in choices.leads[state] if onward >= 0)
    assert walks[0] == 2_504_730_781_961  # The 61st Fibonacci number.
    assert len(choices.turn) < 300


def test_a_floating_cell_and_an_unknown_method_are_refused():
    with pytest.raises(Unbuildable, match=r"\(0, 0, 2\)"):
        learn_assembly(np.array([(0, 0, 0), (0, 0, 2)]), "fala")
    with pytest.raises(InputError, match="unknown method"):
        learn_assembly(walls(3, 1), "auto")


def test_table_6_prints_what_the_runs_measure_beside_the_thesis():
    flags = "plan", "table6", "--runs", 2, "--rate", 0.9, "--slower", 2
    runs = [learn_assembly(walls(7, 4), "fala", seed=k, options=LearningOptions(Fala(0.45))) for k in (0, 1)]
    iterations, cost = np.mean([(len(run.costs), run.diagram.cost) for run in runs], axis=0)
    assert robocore(*flags, "--json").json["rows"][1] == {
        "rate": 0.9,
        "method": "fala",
        "ours": {"iterations": iterations, "cost": cost, "optimal": 0},
        "thesis": {"iterations": 6736.2, "cost": 46.67, "optimal": 0},
    }
    assert robocore(*flags).stdout.endswith(f"{cost:.2f}    0 |  6736  46.67    0\n")
    refused = robocore("plan", "table6", "--rate", 0.3)
    assert refused.status == 2 and "no rate 0.3" in refused.stderr
