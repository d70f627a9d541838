"""`make fresh`: a stranger's first hour, from a wheel of this tree and by git URL from its last commit."""

import math
import os
import shlex
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from distributions import ROOT, build
from stranger import Stranger

Summary = dict[str, Any]


def near(x: float, y: float, within: float = 0.3) -> Callable[[Summary], bool]:
    return lambda run: math.dist(run["truth"]["pose"][:2], (x, y)) < within


OUTCOMES: dict[str, Callable[[Summary], bool]] = {
    "explore": lambda run: run["truth"]["coverage"] > 0.9,
    "rail_scheduled": lambda run: run["schedule"]["counts"]["succeeded"] == 1 and run["distance_m"] > 139,
    "survey": near(1.5, -1.5),
    "build": lambda run: run["truth"]["placed"] > 10 and run["truth"]["misplaced"] == 0,
    "boxes": lambda run: len(run["truth"]["touched"]) > len(run["result"]["light"]) > 0,
    "maze": lambda run: run["result"]["cycles"] > 100 and run["distance_m"] > 20,
    "depth": lambda run: near(0, 0)(run) and run["distance_m"] > 18,
    "navigate": near(17.2, -1.2),
    "barn": near(-2.25, 13, 1.0),
    "rail": lambda run: abs(run["truth"]["rail_m"] - 10) < 0.3,
    "teleop": lambda run: run["distance_m"] == 0 and run["time_s"] >= 5,
}
"""What each simulated example must achieve, besides succeeding without a collision. The slowest are first."""
ENDLESS = {"teleop": ["--for", "5"], "rail_scheduled": ["--for", "3700"]}
"""A run that ends during a patrol is a failure, and the first whole one is over by 3600 s."""

NEED_EXTRAS = {
    "console": ["console", "--connect", "ipc://robot", "--port", "0"],
    "dask": ["batch", "--config", "robot.yaml", "--scheduler", "tcp://127.0.0.1:0"],
    "plots": ["plan", "assembly", "builtin:models/tower.vox", "--method", "fala", "--out", "out/tower"],
    "av": ["check", "--config", "builtin:hardware/cameras.yaml"],
    "nmea": ["check", "--config", "builtin:hardware/outdoor_nmea.yaml"],
}


def first_hour(user: Stranger, *source: str) -> tuple[list[str], list[str]]:
    """With no extra and an empty cache, runs the project as `init` says. Gives the commands that test it."""
    user.install(*source)
    assert "init" in user.run("robocore", "--help").stdout  # This loads every command.
    made = user.robocore("init", user.project.name)
    assert "robocore.schema.json" in made["files"], made
    _, run, install, test = map(shlex.split, made["next"])
    summary = user.robocore(*run[1:])
    expect(summary, near(7, 2))
    assert "looking around" in summary["stderr"] and (user.project / "out/run.png").stat().st_size > 1000
    return install, test


def own_test(user: Stranger, install: list[str], test: list[str]) -> None:
    user.pip(install)
    tested = user.run(*test)
    assert " 1 passed in " in tested.stdout and "Warning" not in tested.stdout + tested.stderr, tested


def expect(summary: Summary, achieved: Callable[[Summary], bool]) -> None:
    assert summary["outcome"] == "succeeded" and summary["truth"]["collisions"] == 0, summary
    assert achieved(summary), summary


def run_example(user: Stranger, name: str) -> None:
    config = f"builtin:{name}.yaml"
    if name.startswith("hardware/"):  # They name real ports and hosts, so none is opened.
        assert user.robocore("check", "--config", config)["devices"]
        return
    summary = user.robocore("run", "--config", config, "--out", f"out/{name}", *ENDLESS.get(name, []))
    expect(summary, OUTCOMES[name])
    assert "kernel cache" not in summary["stderr"], "the warmed cache was not used"


def every_example(user: Stranger, pool: ThreadPoolExecutor) -> None:
    names = [example["name"] for example in user.robocore("init", "--list")["examples"]]
    hardware = [name for name in names if name.startswith("hardware/")]
    assert set(names) == {*OUTCOMES, *hardware} and hardware, f"OUTCOMES must cover each of {names}"
    reasons = {extra: user.robocore(*command, status=2)["reason"] for extra, command in NEED_EXTRAS.items()}
    assert all(f"robocore[{extra}]" in reason for extra, reason in reasons.items()), reasons
    assert user.robocore("warm")["warnings"] == []
    with user.locked_and_homeless():
        list(pool.map(lambda name: run_example(user, name), OUTCOMES))
    for extra in "av", "nmea":
        user.pip(shlex.split(reasons[extra].partition("Install it with: ")[2]))
    list(pool.map(lambda name: run_example(user, name), hardware))


def copied_example(user: Stranger) -> None:
    config = user.robocore("init", "copy", "--example", "rail")["config"]
    expect(user.robocore("run", "--config", config), OUTCOMES["rail"])


def damaged_cache(user: Stranger) -> None:
    for pattern in "sweep.sight-*.nbi", "sweep.nearest_gap-*.nbc":
        (path,) = user.venv.rglob(pattern)
        path.write_bytes(path.read_bytes()[:40])
    for times in 1, 0:
        summary = user.robocore("run", "--config", "robot.yaml")
        expect(summary, near(7, 2))
        assert summary["stderr"].count("kernel cache damaged") == times, summary["stderr"]


def firmware(user: Stranger) -> None:
    """By the commands in docs/devices/mega.md."""
    manual = (ROOT / "docs/devices/mega.md").read_text().splitlines()
    user.run("sh", "-c", next(line for line in manual if line.startswith("cp -r")))
    if not shutil.which("avr-gcc") and os.environ.get("CI") != "true":
        print("The firmware is not built: install gcc-avr and avr-libc.")
        return
    user.run("make", "-C", "firmware", "build")
    assert (user.project / "firmware/out/mega.hex").read_text().endswith(":00000001FF\n")


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="robocore-fresh-") as name, ThreadPoolExecutor(2) as pool:
        folder = Path(name)
        wheel, git = Stranger(folder / "wheel"), Stranger(folder / "git")
        # One gets the versions that the tests pass with, and the other the newest, as a user does.
        pinned = str(build(folder / "dist")), "--constraint", str(ROOT / "constraints.txt")
        hours = pool.submit(first_hour, wheel, *pinned), pool.submit(first_hour, git, f"git+{ROOT.as_uri()}")
        from_wheel, from_git = (hour.result() for hour in hours)
        every_example(wheel, pool)
        steps = [
            pool.submit(copied_example, git),
            pool.submit(own_test, wheel, *from_wheel),  # Only now, so that no example could lean on pytest.
            pool.submit(own_test, git, *from_git),
            pool.submit(firmware, git),
        ]
        for step in steps:
            step.result()
        damaged_cache(wheel)
    print("A fresh install works.")


if __name__ == "__main__":
    main()
