import numpy as np
import pytest

from robocore_planners.construction.assembly import plan_assembly
from robocore_planners.construction.support import Unbuildable, check_buildable, with_supports
from tests.planners.construction.checker import recount


def wall(*rows):
    """Drawn from the top down."""
    return np.array(
        [(x, 0, z) for z, row in enumerate(rows[::-1]) for x, mark in enumerate(row) if mark == "#"]
    )


@pytest.mark.parametrize(
    ("rows", "lengths"),
    [
        (("###", "#.#"), (1, 2, 3)),
        (("##", "#."), (1, 2, 3)),
        (("###", "##."), (2, 3)),
        (("####", "###.", "##..", "#..."), (1, 2, 3)),
        (("######", "#....#"), (1, 6)),
    ],
)
def test_bridges_and_half_supported_blocks_need_nothing(rows, lengths):
    check_buildable(wall(*rows), lengths)
    assert with_supports(wall(*rows), lengths).tolist() == wall(*rows).tolist()


def test_the_cell_that_would_fall_is_named():
    with pytest.raises(Unbuildable, match=r"blocks of 1, 2, 3: .* \(2, 0, 1\)$") as refusal:
        check_buildable(wall("###", "#.."))
    assert refusal.value.cells.tolist() == [[2, 0, 1]]


def test_two_overhangs_cannot_hang_from_one_cell():
    with pytest.raises(Unbuildable) as refusal:
        check_buildable(wall("###", ".#."))
    assert refusal.value.cells.tolist() in ([[0, 0, 1]], [[2, 0, 1]])


def test_a_long_list_of_cells_is_cut_short():
    with pytest.raises(Unbuildable, match=r"\(9, 0, 1\) and 10 more") as refusal:
        check_buildable(wall("#" * 20, "#"))
    assert len(refusal.value.cells) == 18


def test_a_length_that_cannot_cover_is_refused_even_with_supports():
    with pytest.raises(Unbuildable) as refusal:
        with_supports(wall("#####"), (2,))
    assert len(refusal.value.cells) == 1


@pytest.mark.parametrize(
    ("rows", "lengths", "fewest"),
    [
        (("###", "#..", "#.."), (1, 2, 3), 1),
        (("..#", "...", "#.."), (1, 2, 3), 2),
        (("####", "#...", "#..."), (1,), 6),
        (("....##", "##...."), (2,), 2),
    ],
)
def test_few_cells_are_added(rows, lengths, fewest):
    assert len(with_supports(wall(*rows), lengths)) - len(wall(*rows)) == fewest


@pytest.mark.parametrize("lengths", [(1,), (1, 2), (1, 2, 3), (1, 3), (1, 2, 5)])
def test_any_cloud_of_cells_can_be_built_with_supports(lengths):
    random = np.random.default_rng(0)
    for _ in range(8):
        cells = np.argwhere(random.random(random.integers(2, 8, 3)) < random.uniform(0.3, 0.8))
        cells -= cells.min(axis=0)
        whole = with_supports(cells, lengths)
        assert whole[: len(cells)].tolist() == cells.tolist()
        assert len(np.unique(whole, axis=0)) == len(whole)
        assert (whole.min(axis=0) == 0).all() and (whole.max(axis=0) == cells.max(axis=0)).all()
        diagram = plan_assembly(whole, lengths)
        assert recount(whole, diagram.blocks, lengths)[0] == diagram.cost
        assert len(with_supports(whole, lengths)) == len(whole)


def test_a_high_roof_stands_on_shared_pillars():
    roof = wall("#" * 48, *["."] * 39, "#")
    assert len(with_supports(roof)) - len(roof) < 48 * 40 / 5
