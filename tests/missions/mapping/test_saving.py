import errno
import itertools
import os
import shutil

import numpy as np
import pytest
from PIL import Image

from robocore.errors import InputError
from robocore.files import InputFile
from robocore.geometry import Grid, Pose
from robocore_missions.mapping.saving import save_grid
from robocore_planners.formats.rosmap import read_ros_map
from tests.cli import robocore

OLD, NEW, NEWER = (
    Grid(np.array([[0, 100, -1]] * rows, np.int8), 0.05, Pose(-rows, 0.0, 0.0)) for rows in (1, 2, 3)
)


def content(grid):
    return grid.cells.tolist(), grid.resolution, grid.origin


def stored(folder):
    return content(read_ros_map(InputFile(folder / "map.yaml")))


def before_each_step(patch, action):
    for name in ("fsync", "replace", "unlink"):
        real = getattr(os, name)
        patch.setattr(os, name, lambda *args, real=real, **more: (action(), real(*args, **more))[1])


def left_by_kills(folder, grid, kind):
    """Copies of the folder at each step of a save: what a kill there leaves, since it runs no clean-up."""
    copies = []

    def copy():
        copies.append(shutil.copytree(folder, f"{folder}-{len(copies)}"))

    with pytest.MonkeyPatch.context() as patch:
        before_each_step(patch, copy)
        save_grid(folder / "map.yaml", grid, kind)
    return [folder.parent / copy for copy in copies]


@pytest.mark.parametrize("kind", ["pgm", "png"])
def test_a_kill_at_any_step_leaves_a_whole_map_and_so_does_a_second(tmp_path, kind):
    save_grid(tmp_path / "out/map.yaml", OLD)
    copies = left_by_kills(tmp_path / "out", NEW, kind)
    found = [stored(copy) for copy in copies]
    assert [each for each, _ in itertools.groupby(found)] == [content(OLD), content(NEW)]
    for copy, before in list(zip(copies, found, strict=True))[::4]:
        assert all(stored(each) in (before, content(NEWER)) for each in left_by_kills(copy, NEWER, kind))
        assert stored(copy) == content(NEWER)
        assert {path.name for path in copy.glob("map*")} == {"map.yaml", "map.pgm", f"map.{kind}"}


@pytest.mark.parametrize("step", range(17))
def test_a_full_disk_at_any_step_leaves_a_whole_map(tmp_path, step):
    save_grid(tmp_path / "map.yaml", OLD)
    steps = itertools.count()

    def fail():
        if next(steps) == step:
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        before_each_step(patch, fail)
        if step < 16:
            with pytest.raises(InputError, match="No space left"):
                save_grid(tmp_path / "map.yaml", NEW)
        else:  # Only the copy's removal fails.
            save_grid(tmp_path / "map.yaml", NEW)
    assert stored(tmp_path) == content(OLD if step < 6 else NEW)


def test_export_goes_through_text_and_back(tmp_path):
    save_grid(tmp_path / "old.yaml", NEW)
    assert robocore("map", "export", tmp_path / "old.yaml", tmp_path / "floor.txt").status == 0
    done = robocore("map", "export", tmp_path / "floor.txt", tmp_path / "map.png", "--json")
    assert done.json == {"files": [str(tmp_path / "map.png"), str(tmp_path / "map.yaml")]}
    assert stored(tmp_path) == content(NEW)
    refused = robocore("map", "export", tmp_path / "map.yaml", tmp_path / "map.text")
    assert refused.status == 2
    assert "did you mean 'txt'" in refused.stderr


def test_a_folder_is_animated_in_the_order_of_its_numbers(tmp_path):
    assert robocore("map", "animate", tmp_path, "--out", tmp_path / "film.gif").status == 2
    for name, rows in (("at 9", 1), ("at 10", 2)):
        save_grid(tmp_path / f"{name}.yaml", Grid(np.zeros((rows, 2), np.int8), 1.0))
    assert robocore("map", "animate", tmp_path, "--out", tmp_path / "film.gif").status == 0
    with Image.open(tmp_path / "film.gif") as film:
        assert (film.n_frames, film.convert("L").getpixel((0, 0))) == (2, 205)
