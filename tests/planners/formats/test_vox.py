import itertools
import random
import struct

import numpy as np
import pytest

from robocore.errors import InputError
from robocore_planners.formats.vox import parse_vox, vox_bytes
from tests.shared import SHARED, needs_shared


# Files are made here from the specification, with none of the writer's code.
def ints(*numbers):
    return struct.pack(f"<{len(numbers)}i", *numbers)


def pairs(**entries):
    texts = [str(text).encode() for pair in entries.items() for text in pair]
    return ints(len(entries)) + b"".join(ints(len(text)) + text for text in texts)


def chunk(name, content=b"", children=b""):
    return name + ints(len(content), len(children)) + content + children


def vox(*chunks, version=150):
    return b"VOX " + ints(version) + chunk(b"MAIN", b"", b"".join(chunks))


def model(size, *cells, colour=1):
    voxels = b"".join(bytes([*cell, colour]) for cell in cells)
    return chunk(b"SIZE", ints(*size)) + chunk(b"XYZI", ints(len(cells)) + voxels)


def move(node, child, *frames, layer=0, hidden=0, **frame):
    listed = [pairs(**each) for each in frames or [frame]]
    head = ints(node) + pairs(_hidden=hidden) + ints(child, -1, layer, len(listed))
    return chunk(b"nTRN", head + b"".join(listed))


def group(node, *children):
    return chunk(b"nGRP", ints(node) + pairs() + ints(len(children), *children))


def shape(node, *models):
    """Each model is a number, or a number and its frame."""
    listed = [
        ints(each) + pairs() if isinstance(each, int) else ints(each[0]) + pairs(_f=each[1])
        for each in models
    ]
    return chunk(b"nSHP", ints(node) + pairs() + ints(len(models)) + b"".join(listed))


def layer(number, hidden):
    return chunk(b"LAYR", ints(number) + pairs(_hidden=hidden) + ints(-1))


def read(data):
    return [tuple(cell) for cell in parse_vox(data, "m.vox").tolist()]


DOT = model((1, 1, 1), (0, 0, 0))


def placed(*chunks):
    """The cells below node 2, in the world's frame. They may show model 1; a marker fixes the corner."""
    marker = move(90, 91, _t="-50 -50 -50", layer=-1) + shape(91, 0)
    cells = read(vox(DOT, move(0, 1, layer=-1), group(1, 90, 2), marker, *chunks, version=200))
    assert cells[0] == (0, 0, 0)
    return {(x - 50, y - 50, z - 50) for x, y, z in cells[1:]}


def test_cells_count_once_from_the_corner_of_those_occupied():
    data = vox(chunk(b"WHAT", b"abc", b"de"), model((9, 9, 9), (4, 5, 8), (3, 7, 6), (4, 5, 8)))
    assert read(data) == [(0, 2, 0), (1, 0, 2)]


def test_an_old_animation_gives_its_first_frame():
    frames = model((3, 1, 1), (0, 0, 0), (2, 0, 0)), model((3, 1, 1), (1, 0, 0))
    assert read(vox(chunk(b"PACK", ints(2)), *frames)) == [(0, 0, 0), (2, 0, 0)]


def test_a_new_animation_gives_its_lowest_frame_wherever_that_is_stored():
    bar = model((2, 1, 1), (0, 0, 0), (1, 0, 0))
    frames = {"_f": 10, "_t": "9 9 9"}, {"_f": 2, "_t": "0 5 0"}
    assert placed(bar, move(2, 3, *frames), shape(3, (0, 7), (1, 0))) == {(-1, 5, 0), (0, 5, 0)}


@pytest.mark.parametrize(
    ("length", "plain", "mirrored"),
    [
        (1, [10], [9]),
        (2, [9, 10], [10, 9]),
        (3, [9, 10, 11], [10, 9, 8]),
        (4, [8, 9, 10, 11], [11, 10, 9, 8]),
    ],
)
def test_a_model_is_mirrored_about_the_corner_at_half_its_size(length, plain, mirrored):
    for bits, expected in ((0b0000100, plain), (0b0010100, mirrored)):
        for k in range(length):
            chunks = model((length, 1, 1), (k, 0, 0)), move(2, 3, _r=bits, _t="10 0 0"), shape(3, 1)
            assert placed(*chunks) == {(expected[k], 0, 0)}


def test_all_48_rotations_carry_a_cube_where_its_corners_go():
    size, cell, shift = (3, 4, 7), (2, 0, 5), (5, -6, 7)
    for columns, signs in itertools.product(
        itertools.permutations(range(3)), itertools.product((0, 1), repeat=3)
    ):
        bits = columns[0] | columns[1] << 2 | signs[0] << 4 | signs[1] << 5 | signs[2] << 6
        expected = tuple(
            min((-1) ** sign * (cell[column] + end - size[column] // 2) for end in (0, 1)) + by
            for column, sign, by in zip(columns, signs, shift, strict=True)
        )
        assert placed(model(size, cell), move(2, 3, _r=bits, _t="5 -6 7"), shape(3, 1)) == {expected}


def test_a_group_turns_the_places_of_its_members():
    left = 0b0010001  # (x, y) goes to (-y, x).
    chunks = move(2, 3, _r=left, _t="10 0 0"), group(3, 4), move(4, 5, _t="3 1 0"), shape(5, 0)
    assert placed(*chunks) == {(8, 3, 0)}


def test_instances_share_a_model_and_their_overlap_counts_once():
    bar = model((2, 1, 1), (0, 0, 0), (1, 0, 0))
    chunks = move(2, 3), group(3, 4, 5), move(4, 6), move(5, 6, _t="1 0 0"), shape(6, 1)
    assert placed(bar, *chunks) == {(-1, 0, 0), (0, 0, 0), (1, 0, 0)}


@pytest.mark.parametrize(
    ("outer", "inner", "expected"),
    [
        ({}, {"layer": 2}, {(1, 0, 0), (2, 0, 0)}),
        ({}, {"hidden": 1}, {(1, 0, 0)}),
        ({}, {"layer": 3}, {(1, 0, 0)}),
        ({"hidden": 1}, {}, set()),
        ({"layer": 3}, {}, set()),
    ],
)
def test_hidden_nodes_and_layers_hide_all_below_them(outer, inner, expected):
    members = move(4, 6, _t="1 0 0"), move(5, 6, _t="2 0 0", **inner), shape(6, 0)
    assert placed(move(2, 3, **outer), group(3, 4, 5), *members, layer(2, 0), layer(3, 1)) == expected


def doubling(times):
    return b"".join(group(node, node + 1, node + 1) for node in range(times)) + shape(times, 0)


SLAB = model((100, 100, 1), *itertools.product(range(100), range(100), [0]))
REFUSALS = {
    "byte 0: the file is empty": b"",
    "byte 0: not a MagicaVoxel file": b"\x89PNG....",
    "byte 4: cut off": b"VOX \x96",
    "byte 4: this is .vox version 7": vox(DOT, version=7),
    "byte 8: the file is empty: MAIN holds no model": vox(),
    "byte 8: cut off: MAIN claims 44 bytes, but only 41 follow": vox(DOT)[:-3],
    "byte 8: damaged: expected MAIN": vox(DOT).replace(b"MAIN", b"MAIM"),
    "byte 44: the model is empty": vox(model((2, 2, 2))),
    "byte 44: the model is empty: it shows no voxel": vox(model((1, 1, 1), (0, 0, 0), colour=0)),
    "byte 64: the model is empty: it shows no voxel (hidden": vox(DOT, move(0, 1, hidden=1), shape(1, 0)),
    "byte 20: too large: the model spans 2147483647 x 1 x 1": vox(model((2**31 - 1, 1, 1), (0, 0, 0))),
    "byte 32: damaged: SIZE has a length of -1": vox(model((-1, 1, 1))),
    "byte 60: cut off: XYZI needs 8,000,000,000 more": vox(DOT[:24], chunk(b"XYZI", ints(2 * 10**9))),
    "byte 20: damaged: XYZI has no SIZE": vox(DOT[24:]),
    "byte 64: damaged: voxel [0, 2, 0] lies outside": vox(model((2, 2, 2), (0, 0, 0), (0, 2, 0))),
    "byte 84: cut off: nGRP needs 4 more bytes": vox(DOT, chunk(b"nGRP", ints(0, 2**31 - 1))),
    "byte 64: damaged: the scene graph has no root": vox(DOT, shape(1, 0)),
    "byte 96: damaged: there are two nodes numbered 0": vox(DOT, shape(0, 0), shape(0, 0)),
    "byte 64: damaged: node 0 holds node 5, which is not": vox(DOT, group(0, 5)),
    "byte 64: damaged: a shape shows model -1": vox(DOT, shape(0, -1)),
    "byte 92: damaged: the scene graph has a cycle": vox(DOT, group(0, 1), group(1, 0)),
    "byte 64: damaged: _r is 5": vox(DOT, move(0, 1, _r=5), shape(1, 0)),
    "byte 64: damaged: _t should be like '0 0 0', not '1 2'": vox(DOT, move(0, 1, _t="1 2"), shape(1, 0)),
    "byte 64: damaged: _t should be": vox(DOT, move(0, 1, _t="1 2 " + "9" * 30), shape(1, 0)),
    "deeper than the limit of 100": vox(DOT, doubling(150)),
    "unfolds to more than the limit of 50,000": vox(DOT, doubling(60)),
    "more than the limit of 1,000,000 voxels": vox(SLAB, doubling(10)),
    "byte 64: too large: the scene graph is over": vox(DOT, chunk(b"nGRP", bytes(2**21 + 1))),
    "spans 2000000001 x 1 x 1": vox(DOT, group(0, 1, 2), move(1, 2, _t="2000000000 0 0"), shape(2, 0)),
    "spans 1001 x 1001 x 1001": vox(DOT, group(0, 1, 2), move(1, 2, _t="1000 1000 1000"), shape(2, 0)),
    "byte 1200020: too large: more than the limit of 100,000 chunks": vox(chunk(b"NOTE") * 100_001),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_file_is_refused_with_its_place_and_cause(message):
    with pytest.raises(InputError, match=r"^m\.vox: byte \d+: ") as refusal:
        read(REFUSALS[message])
    assert message in str(refusal.value)


SCENE = vox(
    model((3, 2, 1), (0, 0, 0), (2, 1, 0)),
    move(0, 1),
    group(1, 2, 4),
    move(2, 3, _r=17, _t="4 -5 6", _f=0),
    shape(3, (0, 0)),
    move(4, 3, layer=1),
    layer(1, 0),
)


def test_a_file_cut_anywhere_is_refused():
    for length in range(1, len(SCENE)):
        with pytest.raises(InputError, match="cut off"):
            read(SCENE[:length])


def test_a_damaged_file_gives_a_sound_model_or_a_refusal():
    chance, refused = random.Random(0), 0
    for _ in range(3000):
        data = bytearray(SCENE)
        for _ in range(chance.randint(1, 3)):
            odd = ints(chance.choice([-1, 0, 1, 2, 3, 4, 2**31 - 1, -(2**31)]))
            patch, at = chance.choice([chance.randbytes(1), odd]), chance.randrange(len(data))
            data[at : at + len(patch)] = patch
        try:
            cells = read(bytes(data))
        except InputError as error:
            assert str(error).startswith("m.vox: byte ") and str(error).isprintable()
            refused += 1
        else:
            assert len(set(cells)) == len(cells) and np.min(cells, axis=0).tolist() == [0, 0, 0]
    assert 0 < refused < 3000


def test_the_writer_follows_the_specification():
    written = vox_bytes(np.array([[0, 2, 1]]), np.array([1]), [(1, 2, 3), (4, 5, 6)])
    palette = bytes([1, 2, 3, 255, 4, 5, 6, 255]) + b"\xff" * 1016
    assert written == vox(model((1, 3, 2), (0, 2, 1), colour=2), chunk(b"RGBA", palette))


@pytest.mark.parametrize("size", [(1, 1, 1), (5, 4, 3), (256, 256, 256), (257, 2, 1), (700, 31, 513)])
def test_what_is_written_reads_back(size):
    cells = np.vstack([[0, 0, 0], np.array(size) - 1, np.random.default_rng(0).integers(size, size=(500, 3))])
    assert set(read(vox_bytes(cells))) == set(map(tuple, cells.tolist()))


@needs_shared
@pytest.mark.parametrize(
    ("name", "count", "size"),
    [
        ("chr_knight", 398, (18, 8, 15)),
        ("chr_sol", 294, (11, 7, 16)),
        ("deer", 355, (16, 9, 22)),
        ("ff3", 529, (25, 25, 25)),
        ("monu9", 32832, (97, 97, 79)),
        ("UnevenSizes", 120, (3, 5, 8)),
        # In these two the counts are the sums over all instances: rightly placed, no two overlap.
        ("axes", 12452, (260, 265, 199)),
        ("test_multiple_model_scene", 12926, (106, 106, 16)),
    ],
)
def test_files_from_magicavoxel(name, count, size):
    cells = read((SHARED / "data" / "vox" / f"{name}.vox").read_bytes())
    assert (len(cells), tuple(np.max(cells, axis=0) + 1)) == (count, size)
