import numpy as np
import pytest

from robocore.errors import InputError
from robocore.files import InputFile
from robocore_planners.formats.layers import layers_text, read_layers

TEXT = "robocore layers 1\n\nlevel 0\n#..\n###\n\nlevel 1\n...\n..#\n"
CELLS = [[0, 0, 0], [1, 0, 0], [2, 0, 0], [0, 1, 0], [2, 0, 1]]
HEAD = "robocore layers 1\nlevel 0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "m.txt").write_bytes(text.encode(encoding))
        return read_layers(InputFile(tmp_path / "m.txt")).tolist()

    return read


def test_y_runs_up_the_page_and_levels_from_the_ground(read):
    assert read(TEXT) == CELLS
    assert layers_text(np.array(CELLS)) == TEXT


def test_comments_case_indents_and_encodings_change_nothing(read):
    assert read("; a café\n" + TEXT.title().replace("\n", " ; #\r\n\t"), "utf-16") == CELLS


def test_empty_margins_are_dropped(read):
    assert read(HEAD + "...\n...\nlevel 1\n.#.\n...") == [[0, 0, 0]]


REFUSALS = {
    "m.txt: the file is empty": " \n",
    "m.txt:1:1: expected a MagicaVoxel file or 'robocore layers 1'": "###",
    "m.txt:1:1: this is format 2": "robocore layers 2",
    "m.txt: the model is empty": "robocore layers 1",
    "m.txt: the model is empty: no cell": HEAD + "..",
    "m.txt:2:1: expected 'level 0'": "robocore layers 1\n##",
    "m.txt:4:1: expected 'level 1', but found 'level 2'": HEAD + "#\nlevel 2\n#",
    "m.txt:3:4: a cell is '#' or '.', not ' '": HEAD + "  # #",
    "m.txt:4:1: this row has 1 cells, but the first has 2": HEAD + "##\n#",
    "m.txt:5:1: this level has 1 rows, but level 0 has 2": HEAD + "#\n#\nlevel 1\n#",
    "m.txt:2:1: this level has 0 rows": HEAD,
    "m.txt:3:1: too large: the model spans 3000 x 1 x 1": HEAD + "#" * 3000,
    "m.txt: too large: more than the limit of 1,000,000 cells": HEAD + ("#" * 1001 + "\n") * 1000,
    "m.txt: too large: more than the limit of 500,000 lines": HEAD + "\n" * 500_000,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_text_is_refused_with_its_place_and_cause(read, message):
    with pytest.raises(InputError) as refusal:
        read(REFUSALS[message])
    assert message in str(refusal.value)
