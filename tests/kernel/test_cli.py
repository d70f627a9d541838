"""The command as scripts see it: streams, fields, files and exit statuses."""

import json
import os
import socket
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

from robocore.cli import warm
from tests.cli import finish, robocore, robocore_process, started
from tests.shared import ROOT

RUN = ("run", "--config", "builtin:robots/pioneer.yaml")


def test_json_is_one_object_and_the_log_is_json_lines(tmp_path):
    finished = robocore_process(
        *RUN, "--do", "NAVIGATE(-1, 3)", "--start=-2.25,3", "--out", tmp_path, "--json"
    )
    summary = finished.json
    assert (finished.status, summary["outcome"], type(summary["result"])) == (0, "succeeded", dict)
    assert summary["reason"] and summary["time_s"] > 1.25 / 0.7 and summary["wall_s"] > 0
    assert summary["distance_m"] == pytest.approx(1.25, abs=0.2)
    assert summary["steps"] == [{"mission": "NAVIGATE(-1, 3)", "outcome": "succeeded", "reason": "done"}]
    assert {"rate_hz", "ticks", "late_p99_ms", "overruns"} <= set(summary["loop"])
    assert summary["truth"]["collisions"] == 0
    assert summary["truth"]["pose"][:2] == pytest.approx([-1, 3], abs=0.15)
    assert all({"event", "level", "t", "time"} <= set(line) for line in finished.logs)
    assert [line["clock"] for line in finished.logs if line["event"] == "armed"] == ["virtual"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.png", "summary.json", "truth.csv"]
    assert json.loads((tmp_path / "summary.json").read_text()) == summary


def test_a_failed_mission_is_status_1():
    finished = robocore(*RUN, "--do", "NAVIGATE(9, 0)", "--fault", "lidar:silent@1", "--json")
    assert (finished.status, finished.json["outcome"]) == (1, "failed")
    assert "lidar" in finished.json["reason"]


@pytest.mark.parametrize("flag", ["--do=WIAT(1)", "--seed=one", "--no-such-flag"])
def test_bad_input_is_status_2_and_still_json(flag):
    finished = robocore(*RUN, flag, "--json")
    assert (finished.status, finished.json["outcome"]) == (2, "failed")
    assert finished.stderr == f"error: {finished.json['error']}\n"


def test_what_a_plugin_prints_stays_off_standard_output(write):
    write("noisy.py", "from robocore import mission\nprint(1)\n@mission()\nasync def say(robot): print(2)")
    finished = robocore(*RUN, "--set", "plugins=[noisy.py]", "--do", "SAY()", "--json", "--log-level=error")
    assert (finished.json["outcome"], finished.stderr) == ("succeeded", "1\n2\n")


def test_the_closing_summary_names_only_this_runs_files(write):
    write("out/notes.txt", "mine")
    write("out/run.png", "an earlier run's")
    text = robocore(*RUN, "--do", "WAIT(1)", "--out", "out").stdout
    assert all(f"out/{name}" in text for name in ("run.png", "summary.json", "truth.csv"))
    assert "no collisions" in text
    assert not any(noise in text for noise in ("notes.txt", "collision_points", "struck"))


def test_check_gives_the_steps_and_writes_nothing(write):
    write("p.plan", "# Wait twice.\nwait(1)\nWAIT(2.5)\n")
    finished = robocore("check", "--config", "builtin:navigate.yaml", "--plan", "p.plan", "--json")
    assert (finished.status, finished.json["steps"]) == (0, ["WAIT(1)", "WAIT(2.5)"])
    assert [path.name for path in Path().iterdir()] == ["p.plan"]


def test_drivers_explains_one_and_corrects_a_name():
    assert "beams" in robocore("drivers", "sim.laser").stdout
    finished = robocore("drivers", "sim.lazer")
    assert finished.status == 2 and "did you mean 'sim.laser'?" in finished.stderr


def test_help_loads_no_kernel():
    finished = robocore_process("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert finished.status == 0 and "drivers" in finished.stdout
    assert "typer" in imported and not {"numba", "scipy"} & imported


@pytest.mark.parametrize("command", ["status", "estop"])
def test_asking_and_stopping_a_robot_load_no_kernel(command):
    with socket.socket() as nobody:
        nobody.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{nobody.getsockname()[1]}"
        finished = robocore_process(command, "--connect", address, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert finished.status == 1 and "zmq" in imported and not {"numba", "scipy"} & imported


def test_warm_finds_every_kernel():
    sources = [path for path in ROOT.glob("[!.t]*/**/*.py") if path.parent.name != "benchmarks"]
    with_kernels = {path.resolve() for path in sources if "@njit" in path.read_text()}
    assert len(with_kernels) > 30
    assert {Path(find_spec(module).origin).resolve() for module in warm.kernel_modules()} == with_kernels


def test_warm_fills_the_cache_of_a_plug_in_and_names_one_that_is_broken(write, tmp_path, monkeypatch):
    kernel = "from numba import njit\n@njit('int64(int64)', cache=True)\ndef twice(x):\n    return {}\n"
    write("sound.py", kernel.format("2 * x"))
    write("broken.py", kernel.format("x.upper()"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(warm, "kernel_modules", lambda: ["sound", "broken"])
    finished = robocore("warm", "--jobs", 1, "--json")
    assert finished.status == 1 and list(finished.json["failed"]) == ["broken"]
    assert list(tmp_path.glob("__pycache__/sound.twice*.nbi"))


@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_reader_that_has_gone_changes_nothing(flags):
    reading, writing = os.pipe()
    os.close(reading)
    with started(*RUN, "--do", "WAIT(1)", *flags, stdout=writing, stderr=subprocess.PIPE) as process:
        os.close(writing)
        finished = finish(process)
    assert finished.status == 0 and finished.logs[-1]["event"] == "plan ended"
