"""A user's folder with every kind of input file, and a mission that misbehaves on request."""

import time
from unittest.mock import Mock

from PIL import Image

from robocore.batch.worker import Worker
from tests.cli import PATIENCE

PLUGIN = """
import asyncio, contextlib, os, signal, time
from pathlib import Path
from robocore import Robot, behaviour, mission
from robocore.config import PathSetting
from stride import METRES

CALLS = []


@behaviour(layer="idle")
async def misbehave(robot: Robot, how: str, diary: PathSetting) -> None:
    CALLS.append(diary.read_text())
    diary.write_text("written by a run")
    if how == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "regicide":
        os.kill(os.getppid(), signal.SIGKILL)
    if os.environ.get("STALL_AT") == f"{robot.config.robot.limits.speed} {robot.config.seed}":
        Path(os.environ["STALL"]).write_text(str(os.getpid()))
        how = "hang"
    while how in ("hang", "regicide"):
        time.sleep(1)


@mission(needs=("base",))
async def stride(robot: Robot) -> dict[str, object]:
    async with robot.base.claim(reason="striding") as base:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(base.move(METRES), 3 * METRES / robot.config.robot.limits.speed)
    return {"seen": "; ".join(CALLS)}
"""
BODY = "robot: {radius: 0.2}\ndevices: {base: {driver: sim.differential}}\nsafety: {block_limit: null}\n"
CONFIG = """
include: ../parts/body.yaml
plugins: [own.py]
behaviours: {{misbehave: {{how: well, diary: {folder}/diary.txt}}}}
"""
JOB = (
    *("batch", "--config", "in/robot/config.yaml", "--plan", "in/go.plan", "--world", "in/it's a world"),
    *("--seeds", "0-1", "--vary", "robot.limits.speed=0.5,0.01", "--start=-0.1,0,0", "--for", "4", "--json"),
)
"""Eight runs. Those in the first world end against a post, and the slow ones run out of time."""


def make_project(home):
    folder = home / "in"
    files = {
        "robot/config.yaml": CONFIG.format(folder=folder),
        "robot/own.py": PLUGIN,
        "robot/stride.py": "METRES = 0.5\n",
        "parts/body.yaml": BODY,
        "diary.txt": "as it was",
        "go.plan": "STRIDE()\n",
        "it's a world/2 post.csv": "x,y,radius\n0.65,0,0.1\n",
        "it's a world/10 hall.yaml": f"image: {folder}/hall.png\nresolution: 0.1\norigin: [-2, -2, 0]\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    Image.new("L", (40, 40), 254).save(folder / "hall.png")
    return folder


def lend(worker, patch):
    """Have a batch in this process use a worker that is warm already, and leave it running."""
    patch.setattr("robocore.batch.local.Worker", Mock(wraps=Worker, return_value=worker))
    patch.setattr(worker, "dismiss", lambda: None)
    patch.setattr(worker, "close", lambda: None)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
