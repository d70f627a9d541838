"""`robocore init`. `make fresh` tries it from a real install."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from robocore.errors import InputError, RobocoreError
from robocore.project import contents, writing
from robocore.project.examples import examples
from tests.cli import robocore

REAL_SCHEMA = contents.project_schema


@pytest.fixture(autouse=True)
def _quick_schema(monkeypatch, tmp_path):
    monkeypatch.setattr(contents, "project_schema", lambda example: b"{}")
    monkeypatch.setattr(sys, "path", [*sys.path])  # A config's plug-ins add to it.
    monkeypatch.chdir(tmp_path)


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def test_the_project_runs_from_any_folder_and_its_schema_knows_its_behaviour(monkeypatch, tmp_path):
    monkeypatch.setattr(contents, "project_schema", REAL_SCHEMA)
    made = robocore("init", "mes röbots/l'été", "--json").json
    config = Path(made["config"])
    assert [path.name for path in config.parent.glob("*.yaml")] == ["robot.yaml"]
    assert shlex.split(made["next"][0]) == ["cd", "mes röbots/l'été"]
    assert sorted(made["files"]) == sorted(
        str(path.relative_to(config.parent)) for path, data in tree(config.parent).items() if data
    )
    schema = re.match(r"# yaml-language-server: \$schema=(.*)", config.read_text())[1]
    assert "look_around" in json.dumps(json.loads((config.parent / schema).read_text()))

    run = robocore("run", "--config", config, "--json")
    assert (run.status, run.json["truth"]["collisions"]) == (0, 0) and "looking around" in run.stderr
    assert run.json["truth"]["pose"][:2] == pytest.approx([7, 2], abs=0.1)


def test_its_test_passes_and_fails_if_the_behaviour_is_broken(tmp_path):
    breaks = {
        "sound": ("", ""),
        "no_turn": ("2 * math.pi", "0"),
        "deaf": ("< every", "< 3"),
    }
    for name, change in breaks.items():
        robocore("init", name)
        behaviour = tmp_path / name / "behaviours.py"
        behaviour.write_text(behaviour.read_text().replace(*change))
    command = [sys.executable, "-m", "pytest", "-v", "--tb=line", "--import-mode=importlib"]
    command += ["-c", "sound/pytest.ini", "--rootdir", ".", *breaks]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    outcomes = dict(re.findall(r"^(\w+)/test_robot.py::\S+ ([A-Z]+)", done.stdout, re.MULTILINE))
    assert outcomes == dict.fromkeys(breaks, "FAILED") | {"sound": "PASSED"}, done.stdout
    assert "Warning" not in done.stdout + done.stderr


@pytest.mark.parametrize("name", ["robot.yaml", "worlds/room.yaml", "robocore.schema.json", "worlds"])
def test_with_a_file_in_the_way_nothing_is_changed(write, name):
    write(f"mine/{name}", "precious")
    before, refused = tree("."), robocore("init", "mine")
    assert refused.status == 2 and name in refused.stderr and tree(".") == before


def test_a_link_to_nowhere_is_not_written_through(tmp_path):
    Path("robot.yaml").symlink_to("elsewhere.yaml")
    assert robocore("init", ".").status == 2 and os.listdir() == ["robot.yaml"]  # noqa: PTH208


def test_a_new_repository_keeps_its_readme(write):
    readme = write("README.md", "mine")
    made = robocore("init", ".")
    assert made.status == 0 and "Kept your README.md" in made.stdout and "cd " not in made.stdout
    assert readme.read_text() == "mine" and Path("robot.yaml").exists()


def test_a_disk_that_fills_leaves_nothing_behind(monkeypatch):
    def save(path, content):
        if path.name == "test_robot.py":
            raise InputError("cannot be saved: No space left on device")
        real(path, content)

    real = writing.save_atomically
    monkeypatch.setattr(writing, "save_atomically", save)
    assert robocore("init", "a/b").status == 2 and tree(".") == {}


def test_a_schema_that_cannot_be_made_is_only_a_warning(monkeypatch):
    def fail(example):
        raise RobocoreError("a plug-in is broken")

    monkeypatch.setattr(contents, "project_schema", fail)
    made = robocore("init", "mine")
    assert made.status == 0 and "a plug-in is broken" in made.stderr and Path("mine/robot.yaml").exists()


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ([], "name a folder"),
        (["file"], "file: this is a file, not a folder"),
        (["file/below"], "Not a directory"),
        (["x" * 300], "name too long"),
        (["new", "--example", "explor"], "did you mean 'explore'"),
        (["new", "--example", "../pyproject"], "there is no example"),
        (["new", "--list"], "--list writes nothing"),
    ],
)
def test_mistakes(write, arguments, says):
    write("file", "")
    refused = robocore("init", *arguments, "--json")
    assert refused.status == 2 and says in refused.json["reason"] and list(tree(".")) == [Path("file")]


def test_each_example_is_listed_with_a_sentence():
    listed = {each["name"]: each["about"] for each in robocore("init", "--list", "--json").json["examples"]}
    assert {"navigate", "hardware/pioneer"} < set(listed) and all(
        len(about) > 20 for about in listed.values()
    )
    assert "hardware/pioneer" in robocore("init", "--list").stdout


@pytest.mark.parametrize("name", examples())
def test_a_copied_example_needs_nothing_from_the_install(name, monkeypatch, tmp_path):
    made = robocore("init", ".", "--example", f"builtin:{name}.yaml", "--json").json
    assert (" run " in made["next"][-1]) != name.startswith("hardware/")
    monkeypatch.setattr("robocore.config.settings.builtin_configs", lambda: tmp_path / "none")
    checked = robocore("check", "--config", "robot.yaml", "--json")
    assert checked.status == 0 and checked.json["devices"], checked.stderr
