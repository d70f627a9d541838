import csv
import itertools
import json
import math

import numpy as np
import pytest
from PIL import Image

from robocore_planners.formats.vox import parse_vox, vox_bytes
from tests.cli import robocore, robocore_process
from tests.planners.construction.checker import recount
from tests.planners.construction.shapes import walls
from tests.shared import ROOT

CISTERN = ROOT / "configs" / "models" / "cistern.vox"
FLOATING = [(0, 0, 0), (0, 0, 1), (3, 0, 2)]


@pytest.fixture
def saved(tmp_path):
    def saved(cells):
        (tmp_path / "model.vox").write_bytes(vox_bytes(np.array(cells)))
        return tmp_path / "model.vox"

    return saved


def plan(*arguments):
    return robocore("plan", "assembly", *arguments, "--json")


def blocks(report):
    return [tuple(block[key] for key in ("x", "y", "z", "length", "axis")) for block in report["blocks"]]


def covered(report):
    spans = [(x, y, z, k, axis == "x") for x, y, z, length, axis in blocks(report) for k in range(length)]
    return [(x + k * along_x, y + k * (not along_x), z) for x, y, z, k, along_x in spans]


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_blocks_are_counted_from_the_corner_of_what_is_occupied(saved):
    status, _, complaints = finished = plan(saved(np.add(walls(7, 4), (5, 9, 2))))
    report = finished.json
    assert (status, complaints) == (0, "")
    assert (report["cells"], report["support_cells"], report["proved"]) == (96, 0, True)
    assert recount(walls(7, 4), blocks(report)) == (report["cost"], report["joint_faults"]) == (32, 0)
    assert report["plan_s"] > 0
    assert "cost 32: 32 blocks and 0 joint faults" in robocore("plan", "assembly", CISTERN).stdout


@pytest.mark.parametrize("method", ["auto", "fala", "pla"])
def test_each_method_keeps_to_the_lengths_and_repeats_with_its_seed(method):
    flags = ["--method", method, "--lengths", "4,1", "--seed", 3]
    first, second = (plan(CISTERN, *flags).json for _ in range(2))
    assert recount(walls(7, 4), blocks(first), (1, 4)) == (first["cost"], first["joint_faults"])
    assert blocks(first) == blocks(second)


def test_an_overhang_is_refused_by_name_or_else_supported(saved):
    refused = plan(saved(FLOATING))
    assert refused.status == 2 and all(w in refused.stderr for w in ("model.vox", "(3, 0, 2)", "--supports"))
    report = plan(saved(FLOATING), "--supports").json
    assert (report["cells"], report["support_cells"]) == (3, 2)
    assert recount([*FLOATING, (3, 0, 0), (3, 0, 1)], blocks(report))[0] == report["cost"]


def test_supports_without_end_are_refused(saved):
    roof = [(x, y, 1000) for x in range(50) for y in range(50)]
    refused = plan(saved([(0, 0, 0), *roof]), "--supports")
    assert refused.status == 2 and "2,499,999 empty cells" in refused.stderr


@pytest.mark.parametrize("order", ["auto", "pla", "nearest"])
def test_the_files_agree_with_the_report_and_each_other(saved, tmp_path, order):
    out = tmp_path / "out"
    report = plan(saved(walls(3, 2)), "--out", out, "--order", order).json
    assert sorted(report["files"]) == sorted(path.name for path in out.iterdir())
    rows, written = table(out / "diagram.csv"), json.loads((out / "plan.json").read_text())
    for row, (x, y, z, length, axis) in zip(rows, blocks(report), strict=True):
        expected = [0.08 * (x - 1), 0.08 * (y - 1), 0.08 * z + 0.04, 90 * (axis == "y"), length, 0]
        assert [float(value) for value in row.values()][1:] == pytest.approx(expected)
    assert written["version"] == 1
    assert sorted(step["id"] for step in written["steps"]) == [int(row["id"]) for row in rows]
    driven = 0.0
    for step in written["steps"]:
        assert step["block"] == report["blocks"][step["id"] - 1]
        assert written["yard"]["depots"][step["depot"]]["length"] == step["block"]["length"]
        legs = [*itertools.pairwise(step["fetch"]), *itertools.pairwise(step["carry"])]
        driven += sum(math.dist(*leg) for leg in legs) + 4 * written["yard"]["run_in"]
    assert driven == pytest.approx(written["length_m"], abs=1e-3)
    assert driven == pytest.approx(report["execution"]["length_m"], abs=1e-3)
    assert Image.open(out / "blocks.png").format == "PNG"


def test_the_coloured_model_shows_every_joint(tmp_path):
    report = plan(CISTERN, "--out", tmp_path, "--order", "nearest").json
    data = (tmp_path / "blocks.vox").read_bytes()
    assert sorted(parse_vox(data, "").tolist()) == sorted(walls(7, 4).tolist())
    colours = {
        (x, y, z): c for x, y, z, c in np.frombuffer(data, np.uint8, 4 * 96, 60).reshape(-1, 4).tolist()
    }
    numbers = [number for number, block in enumerate(report["blocks"]) for _ in range(block["length"])]
    owners = dict(zip(covered(report), numbers, strict=True))
    for one, other in itertools.combinations(owners, 2):
        if math.dist(one, other) == 1:
            assert (colours[one] == colours[other]) == (owners[one] == owners[other])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([(0, 0, z) for z in range(12)], "the arm cannot reach"),
        ([(2 * x, 2 * y, 0) for x in range(32) for y in range(32)], "1,024 blocks are too many"),
    ],
)
def test_with_no_execution_plan_the_rest_is_written_and_no_old_plan_stays(saved, tmp_path, cells, cause):
    (tmp_path / "plan.json").write_text("{}")
    finished = plan(saved(cells), "--out", tmp_path)
    assert finished.status == 0 and cause in finished.stderr and finished.json["execution"] is None
    assert finished.json["files"] == ["diagram.csv", "blocks.vox", "blocks.png"]
    assert not (tmp_path / "plan.json").exists()


def test_learning_curves(saved, tmp_path):
    flags = ["--method", "fala", "--iterations", 300, "--repeats", 0, "--convergence", 0, "--rate", 0.5]
    finished = plan(saved(walls(3, 2)), *flags, "--out", tmp_path, "--order", "nearest")
    rows = table(tmp_path / "learning.csv")
    assert len(rows) == finished.json["iterations"] == 300
    assert min(int(row["cost"]) for row in rows) == int(rows[-1]["least_cost"]) == finished.json["cost"]
    assert (tmp_path / "learning.png").exists()


@pytest.mark.parametrize(
    ("method", "flag", "value"),
    [("fala", "--rate", 0.3), ("fala", "--penalty", 0.1), ("pla", "--noise", 1), ("pla", "--memory", 5)],
)
def test_a_learning_flag_changes_the_run(method, flag, value):
    usual = CISTERN, "--method", method, "--iterations", 100
    assert blocks(plan(*usual).json) != blocks(plan(*usual, flag, value).json)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lengths 0,1", "--lengths: expected whole numbers from 1 to 16"),
        ("--lengths 1.5", "--lengths: expected"),
        ("--lengths 1,99", "--lengths: expected"),
        ("--lengths 5", "a 1 among --lengths"),
        ("--method best", "'best' is not one of"),
        ("--rate 0.1", "--rate: needs --method fala or pla"),
        ("--method pla --penalty 0.1", "--penalty: needs --method fala"),
        ("--method fala --rate nan", "rate"),
        ("--order pla", "--order: needs --out"),
    ],
)
def test_a_bad_flag_is_named(flags, message):
    finished = plan(CISTERN, *flags.split())
    assert finished.status == 2 and message in finished.stderr


@pytest.mark.parametrize(("argument", "status"), [("--help", 0), (ROOT / "README.md", 2)])
def test_help_and_a_refused_file_load_no_kernel(argument, status):
    finished = robocore_process("plan", "assembly", argument, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert finished.status == status and "typer" in imported and not {"numba", "scipy"} & imported
