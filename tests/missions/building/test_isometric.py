import numpy as np

from robocore_missions.building.colouring import PALETTE, colours_of
from robocore_missions.building.isometric import isometric
from robocore_planners.construction.blocks import Block


def tops(picture, colour):
    """The pixels, as rows of (down, right), that show the top of a block of this colour."""
    return np.argwhere((np.asarray(picture) == PALETTE[colour]).all(axis=2))


def test_blocks_differ_in_colour_just_where_they_share_a_face():
    blocks = [Block(0, 0, 0, 2, "x"), Block(2, 0, 0, 2, "y"), Block(1, 0, 1, 2, "x"), Block(0, 0, 1, 1, "x")]
    assert colours_of(blocks) == [0, 1, 2, 1]
    assert len(set(PALETTE[:100])) == 100


def test_x_runs_down_to_the_right_and_y_up_to_the_right_and_z_up():
    def middle(*cell):
        return tops(isometric([Block(*cell, 1, "x")], (2, 2, 2)), 0).mean(axis=0)

    ways = [np.sign(middle(*cell) - middle(0, 0, 0)).tolist() for cell in np.eye(3, dtype=int).tolist()]
    assert ways == [[1, 1], [-1, 1], [-1, 0]]


def test_a_block_hides_the_one_beneath_in_whatever_order_they_come():
    low, high = Block(0, 0, 0, 2, "x"), Block(0, 0, 1, 2, "x")
    for blocks, seen in (([low, high], 1), ([high, low], 0)):
        picture = isometric(blocks, (2, 1, 2))
        assert len(tops(picture, seen)) > 1000 and len(tops(picture, 1 - seen)) == 0


def test_the_view_and_the_colours_hold_as_blocks_are_added():
    blocks = [Block(0, 0, 0, 1, "x"), Block(1, 0, 0, 1, "x")]
    none, one, both = (isometric(blocks, (2, 1, 1), shown) for shown in (0, 1, None))
    assert none.size == one.size == both.size
    assert len(tops(none, 0)) == len(tops(one, 1)) == 0 < len(tops(both, 1))
    assert np.array_equal(tops(one, 0), tops(both, 0))


def test_a_huge_model_gets_a_picture_of_ordinary_size():
    assert max(isometric([Block(2047, 0, 0, 1, "x")], (2048, 2048, 8)).size) < 1300
