"""Drivers, behaviours and missions from a stranger's package, and from a user's own file."""

import subprocess
import sys

import pytest

from tests.cli import PATIENCE, robocore, robocore_process

PIONEER = "include: builtin:robots/pioneer.yaml\n"

GAUGE = '''
from robocore import BATTERY, Battery, Driver, Settings

class GaugeSettings(Settings):
    volts: float = 12.0
    """What it always reads."""

class Gauge(Driver):
    """A battery gauge by Acme."""

    settings: GaugeSettings
    publishes = (BATTERY,)
    simulated = True

    async def run(self):
        async for _ in self.device.every(0.1):
            self.device.publish(BATTERY, Battery(0.5, self.settings.volts))
'''

READ = """
import asyncio
from robocore import BATTERY, mission

@mission(needs=(BATTERY,))
async def read(robot):
    await asyncio.sleep(0.5)
    return {"volts": robot.board[BATTERY].volts}
"""

PACKAGE = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "acme-gauge"
version = "1.0"

[project.entry-points."robocore.drivers"]
"acme.gauge" = "acme_gauge:Gauge"
"acme.broken" = "acme_gauge.absent:Gauge"
"""


def test_a_driver_in_a_separate_package_is_listed_and_runs(write, tmp_path):
    write("acme/pyproject.toml", PACKAGE)
    write("acme/acme_gauge/__init__.py", GAUGE)
    install = ["install", "--no-index", "--no-deps", "--no-build-isolation", "--target", "site", "./acme"]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, timeout=PATIENCE)
    installed = {"PYTHONPATH": str(tmp_path / "site")}

    listed = {
        row["name"]: row for row in robocore_process("drivers", "--json", env=installed).json["drivers"]
    }
    assert listed["acme.gauge"] == {
        "name": "acme.gauge",
        "about": "A battery gauge by Acme.",
        "publishes": ["battery"],
        "settings": {"volts": {"required": False, "default": 12.0, "about": "What it always reads."}},
    }
    assert "cannot be loaded" in listed["acme.broken"]["error"] and "error" not in listed["sim.laser"]

    write("read.py", READ)
    write(
        "r.yaml", "robot: {radius: 1}\nplugins: [read.py]\ndevices: {pack: {driver: acme.gauge, volts: 25}}"
    )
    finished = robocore_process("run", "-c", "r.yaml", "--do", "READ()", "--json", env=installed)
    assert (finished.status, finished.json["result"]) == (0, {"volts": 25})


def test_a_users_own_files_are_found_from_any_working_folder(write, monkeypatch):
    write("robot/parts/gauge.py", GAUGE)
    write("robot/parts/gauge.yaml", "plugins: [gauge.py]\ndevices: {battery: {driver: Gauge, volts: 7}}")
    write("robot/own_stride.py", "STRIDE = 0.1")
    step = """
from own_stride import STRIDE
from robocore import behaviour

@behaviour(layer="idle")
async def step(robot, strides: int = 1):
    async with robot.base.claim(reason="stepping") as base:
        await base.move(strides * STRIDE)
"""
    write("robot/mine.py", READ + step)
    write(
        "robot/r.yaml",
        "include: [builtin:robots/pioneer.yaml, parts/gauge.yaml]\n"
        "plugins: [mine.py]\nbehaviours: {step: {strides: 5}}\nplan: WAIT(8); READ()",
    )
    monkeypatch.chdir(write("elsewhere/file", "").parent)
    summary = robocore("run", "--config", "../robot/r.yaml", "--json").json
    assert summary["result"] == {"volts": 7}
    assert summary["truth"]["pose"][0] == pytest.approx(0.5, abs=0.05)


def test_a_file_named_like_another_module_does_not_replace_it(write):
    write("json.py", READ)
    write("r.yaml", PIONEER + "plugins: [json.py]\nplan: READ()")
    assert robocore("check", "-c", "r.yaml", "--json").json["steps"] == ["READ()"]
    assert hasattr(sys.modules["json"], "dumps")


@pytest.mark.parametrize(
    ("code", "use", "message"),
    [
        ("def f(:", "", "own.py:2:7: invalid syntax"),
        ("import nowhere", "", "own.py:2: ModuleNotFoundError: No module named 'nowhere'"),
        ("raise SystemExit(0)", "", "own.py:2: SystemExit"),
        ("@behaviour()\ndef b(robot): ...", "", "own.py:2: TypeError: b must be written 'async def"),
        ("@behaviour()\nasync def b(robot, x: 'No'): ...", "behaviours: [b]", "r.yaml:3:14: behaviours.b: "),
        ("@behaviour(needs=SCAN)\nasync def b(robot): ...", "behaviours: [b]", "write needs=(item,)"),
        ("@mission()\nasync def m(robot, x: 'No'): ...", "plan: M(1)", "r.yaml:3:1: plan: "),
        ("class D(Driver):\n settings: dict", "devices: {d: {driver: D}}", "subclass of robocore.Settings"),
        ("class D(Driver):\n publishes = SCAN", "devices: {d: {driver: D}}", "a tuple of keys"),
        ("class D(Driver):\n def __init__(s, *_): 1 / 0", "devices: {d: {driver: D}}", "own.py:3)"),
    ],
)
def test_a_broken_plugin_gets_one_line(write, code, use, message):
    write("own.py", f"from robocore import *\n{code}\n")
    write("r.yaml", f"{PIONEER}plugins: [own.py]\n{use}")
    finished = robocore("check", "--config", "r.yaml")
    assert finished.status == 2 and message in finished.stderr and finished.stderr.count("\n") == 1


def test_a_robot_that_takes_later_plans_loads_every_mission_before_it_opens_a_device(write, monkeypatch):
    events = []

    async def opening(_):
        events.append("open")

    monkeypatch.setattr("robocore.plugins.Registry.preload", lambda _: events.append("load"))
    monkeypatch.setattr("robocore.Driver.open", opening)
    config = write("robot.yaml", PIONEER + "schedule: {}")
    assert robocore("run", "--config", config, "--for", "0.1").status == 0
    assert events[:2] == ["load", "open"]
