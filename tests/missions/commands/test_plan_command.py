import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from robocore.cli import main
from robocore.messages import MAP
from robocore_missions.map_file import MapFile, MapFileSettings
from tests.shared import SHARED, needs_shared

FILES = {
    "room.yaml": "image: room.pgm\nresolution: 0.5\norigin: [-2, -1, 0]\n",
    "room.pgm": "P2 5 3 255  255 255 255 0 255  255 0 255 0 255  255 0 255 0 205",
    "room.map": "type octile\nheight 3\nwidth 5\nmap\n...@.\n.@.@.\n.@.@.\n",
    "good.scen": "version 1\n0\troom.map\t5\t3\t0\t2\t2\t2\t6\n0\troom.map\t5\t3\t0\t0\t1\t0\t1.5\n",
    "cut.scen": "version 1\n0\troom.map\t5\t3\t0\t2\t4\t0\t6\n",
    "post.csv": "x,y,radius\n0,0,0.5\n",
}


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)

    def plan(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["plan", "path", *map(str, arguments), "--json"])
        return ended.value.code, json.loads(capsys.readouterr().out)

    return plan


def test_a_ros_map_is_in_metres(plan):
    status, result = plan("room.yaml", "--from=-1.75,-0.75", "--to", "-0.75,-0.75")
    assert (status, result["length"]) == (0, 3.0)
    assert result["path"][::3] == [[-1.75, -0.75], [-1.25, 0.25], [-0.75, -0.75]]


def test_a_moving_ai_map_counts_from_the_top_left(plan):
    _, result = plan("room.map", "--from=0,1", "--to=1,0")
    assert result == {"length": 2.0, "path": [[0, 1], [0, 0], [1, 0]]}


def test_a_smooth_way_round_a_post_keeps_its_radius(plan):
    _, result = plan("post.csv", "--from=-2,0", "--to=2,0", "--radius=0.5", "--smooth")
    assert np.hypot(*np.transpose(result["path"])).min() > 0.97
    assert result["length"] == pytest.approx(2 * math.sqrt(3) + math.pi / 3, rel=0.02)


def test_scenario_lengths_are_found_and_not_copied(plan):
    status, result = plan("room.map", "--scen=good.scen")
    assert (status, result["lengths"], result["largest_gap"]) == (0, [6, 1], 0.5)
    assert result["search_s"] > 0


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        ("room.map --from=0,0 --to=1,1", 1, "the goal (1, 1) is occupied"),
        ("room.map --from=0,0 --to=4,0", 1, "cut off"),
        ("room.map --from=-1,0 --to=0,0", 1, "the start (-1, 0) is off the map"),
        ("room.yaml --from=-1.75,0 --to=1e308,0", 1, "off the map"),
        ("room.yaml --from=-1.75,0 --to=0.25,-0.75", 1, "unknown space"),
        ("post.csv --from=-2,0 --to=0.7,0 --radius=0.5", 1, "nearer than the radius"),
        ("room.map --scen=cut.scen", 1, "cut.scen:2: no way leads from (0, 2) to (4, 0)"),
        ("room.map --from=0,0", 2, "--to"),
        ("room.map --from=0 --to=1,1", 2, "--from"),
        ("room.map --from=0,0 --to=1,0 --radius=nan", 2, "--radius"),
        ("room.map --scen=good.scen --smooth", 2, "cannot be combined"),
        ("room.pgm --from=0,0 --to=1,1", 2, ".yaml"),
        ("post.csv --from=2,2 --to=1e9,1e9", 2, "needs more than"),
    ],
)
def test_failures_have_a_status_and_a_reason(plan, arguments, status, reason):
    code, result = plan(*arguments.split())
    assert code == status
    assert reason in result["reason"]


@needs_shared
@pytest.mark.parametrize("name", ["den520d", "maze512", "16room", "random512", "Berlin", "warehouse"])
def test_a_slice_of_the_published_lengths(plan, tmp_path, name):
    folder = SHARED / "data/movingai"
    lines = next(folder.glob(f"{name}*.scen")).read_text().strip().splitlines()[1:]
    chosen = lines[:: len(lines) // 15]
    (tmp_path / "slice.scen").write_text("\n".join(chosen))
    _, result = plan(next(folder.glob(f"{name}*.map")), "--scen=slice.scen")
    assert result["lengths"] == pytest.approx([float(line.split()[-1]) for line in chosen], abs=0.01)


@pytest.mark.usefixtures("plan")
async def test_the_map_file_driver_publishes_its_map_once():
    published = []
    device = SimpleNamespace(publish=lambda key, grid: published.append((key, grid.cells[0].tolist())))
    driver = MapFile(MapFileSettings(file="room.yaml"), device)
    await driver.open()
    await driver.run()
    assert published == [(MAP, [0, 100, 0, 100, -1])]
