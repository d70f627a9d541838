"""A listening robot on the real clock, whose base tells what it was sent."""

import contextlib
import json
import time
from pathlib import Path
from typing import NamedTuple

from tests.kernel.remote.robot import running_robot, wait_until


class Call(NamedTuple):
    at: float
    """On the robot's clock."""
    monotonic: float
    vx: float


class Spy:
    def __init__(self, path):
        self._path = path

    def calls(self, since=0.0):
        """Those after a reading of `time.monotonic`."""
        calls = [Call(*map(float, line.split())) for line in self._path.read_text().split("\n")[:-1]]
        return [call for call in calls if call.monotonic > since]

    def moves(self, since):
        return [call for call in self.calls(since) if call.vx]

    def moving(self):
        return bool(self.calls()[-1].vx)

    def robot_time(self, monotonic):
        return monotonic - min(call.monotonic - call.at for call in self.calls())

    def wait_ticks(self, count):
        now = time.monotonic()
        wait_until(lambda: len(self.calls(now)) >= count, f"{count} ticks")


@contextlib.contextmanager
def spied_robot(folder, remote=None, **more):
    """Gives the robot and its `Spy`. It records to `folder`/out."""
    config = {
        "version": 1,
        "plugins": [str(Path(__file__).with_name("spy_base.py"))],
        "robot": {"radius": 0.3},
        "devices": {"base": {"driver": "SpyBase"}},
        "remote": {"link_timeout": 1.0} | (remote or {}),  # Long enough for a test on a busy machine.
    }
    (folder / "robot.yaml").write_text(json.dumps(config | more))
    with running_robot("robot.yaml", "--out", "out", cwd=folder) as robot:
        yield robot, Spy(folder / "calls.txt")


def troubles(robot):
    """Errors, but for a blocked loop: a busy machine can cause that, and the benchmarks time the loop."""
    errors = [line for line in robot.logs if line["level"] in ("error", "critical", "raw")]
    return [line for line in errors if line["event"] != "loop blocked"]
