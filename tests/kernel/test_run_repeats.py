"""One config and seed give one result, and nothing is compiled once the motors are armed."""

import subprocess
import sys

from tests.cli import robocore, robocore_process

# Noise, an obstacle that the map lacks, a mover and a fault: every source of variety.
CONFIG = """
include: builtin:robots/pioneer.yaml
sim:
  world:
    shapes: [{box: [2, 0.1, 0.5, 0.5], mapped: false}, {wall: [[-1, 2.5], [5, 2.5]]}]
    movers: [{route: [[5.5, -2], [5.5, 2]]}]
  faults: [lidar:silent@2..3]
plan: NAVIGATE(4, 0, 1)
"""


def test_the_same_seed_gives_the_same_bytes(write, tmp_path):
    write("r.yaml", CONFIG)

    def truth(run, *flags, **options):
        assert run("run", "--config", "r.yaml", "--out", "out", *flags, **options).status == 0
        return (tmp_path / "out/truth.csv").read_bytes()

    first = truth(robocore, "--seed=5")
    assert first.startswith(b"t,x,y,theta\n") and first.count(b"\n") > 100
    assert truth(robocore_process, "--seed=5", "--speed=20", env={"PYTHONHASHSEED": "1"}) == first
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            assert truth(robocore_process, "--seed=5", env={"PYTHONHASHSEED": "2"}) == first
        finally:
            busy.kill()
    assert truth(robocore, "--seed=6") != first


WATCH = """
from numba import njit
from numba.core.dispatcher import Dispatcher
from robocore import mission

compiled, compile_or_load = [], Dispatcher.compile

def noting(self, signature):
    compiled.append(self.py_func.__name__)
    return compile_or_load(self, signature)

@mission()
async def watch(robot):
    Dispatcher.compile = noting

@mission()
async def tell(robot):
    njit(lambda: 1)()  # To show that a late kernel would be caught.
    return {"compiled": compiled}
"""


def test_no_kernel_is_compiled_or_loaded_after_arming(write):
    write("watch.py", WATCH)
    plan = "WATCH(); NAVIGATE(17.2, -1.2, 1.57); TELL()"
    finished = robocore_process(
        "run", "-c", "builtin:navigate.yaml", "--set=plugins=[watch.py]", "--do", plan, "--json"
    )
    assert (finished.status, finished.json["result"]["compiled"]) == (0, ["<lambda>"])
