"""SIGKILL at seeded points. Each victim is forked from one process that has paid for the imports."""

import json
import subprocess
import sys
from collections import Counter

from tests.cli import PATIENCE, robocore

CONFIG = """include: builtin:robots/pioneer.yaml
plugins: [mark.py]
calendar_start: 2030-01-07T00:00Z
rate_hz: 10
devices: {lidar: {beams: 30}}
schedule:
  file: schedule.db
  entries:
    minutely: {plan: MARK('minutely'); WAIT(20), cron: '* * * * *'}
"""
MARK = """
from robocore import Robot, mission

@mission()
async def mark(robot: Robot, name: str) -> None:
    with open("marks", "a") as marks:
        marks.write(f"{name} {robot.calendar:%H:%M}\\n")
"""
KILLER = """
import itertools, os, random, signal, time
from pathlib import Path
from tests.cli import robocore

def adding(round):
    for number in itertools.count():
        name, at = f"once-{round}-{number}", f"in {1 + number * 7}s"
        done = robocore("schedule", "add", f"MARK('{name}')", "--at", at, "--name", name, "-c", "robot.yaml")
        if done.status == 0:
            with open("accepted", "a") as accepted:
                accepted.write(name + "\\n")

def running(round):
    robocore("run", "-c", "robot.yaml", "--speed", "max")

def start(work, round, file):
    size = Path(file).stat().st_size
    if not (pid := os.fork()):
        try:
            signal.alarm(120)
            work(round)
        finally:
            os._exit(1)
    while Path(file).stat().st_size == size:
        assert os.waitpid(pid, os.WNOHANG) == (0, 0), "it ended by itself"
        time.sleep(0.002)
    return pid

os.chdir(os.environ["FOLDER"])
robocore("check", "-c", "robot.yaml")
from robocore import runner
from robocore.plugins import Plugins
for entry in Plugins().missions.installed.values():
    try:
        entry.load()
    except ImportError:
        pass
chance = random.Random(5)
for round in range(5):
    # Every controller starts at the same time of day, so only the database keeps it from repeating.
    for pid in [start(adding, round, "accepted"), start(running, round, "marks")][::-1]:
        time.sleep(chance.uniform(0, 0.06))
        os.kill(pid, signal.SIGKILL)
        assert os.waitpid(pid, 0)[1] == signal.SIGKILL
"""


def test_sigkill_loses_no_accepted_entry_and_repeats_no_run(write, tmp_path, monkeypatch, pytestconfig):
    for name, text in {"robot.yaml": CONFIG, "mark.py": MARK, "marks": "", "accepted": ""}.items():
        write(name, text)
    monkeypatch.setenv("FOLDER", str(tmp_path))
    subprocess.run([sys.executable, "-c", KILLER], cwd=pytestconfig.rootpath, check=True, timeout=PATIENCE)

    def asked(*words):
        return json.loads(robocore(*words, "-c", "robot.yaml", "--json").stdout)

    asked("run", "--for", 2)
    accepted = set((tmp_path / "accepted").read_text().split())
    entries = {entry["name"]: entry for entry in asked("schedule", "list")["entries"]}
    runs = asked("schedule", "history", "--limit", 5000)["runs"]
    marks = (tmp_path / "marks").read_text().splitlines()
    assert min(len(accepted), len(marks)) >= 5
    started = Counter(run["name"] for run in runs)
    assert all(name in started or entries[name]["next"] for name in accepted)
    assert len({(run["name"], run["due"]) for run in runs}) == len(runs)
    assert len(set(marks)) == len(marks)
    assert Counter(mark.split()[0] for mark in marks) <= started
    assert {run["outcome"] for run in runs} <= {"succeeded", "interrupted"}
