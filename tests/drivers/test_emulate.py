"""`robocore emulate` and the commands that a user runs against it, as real processes in real time."""

import asyncio
import json
import math
import signal
from contextlib import contextmanager

import pytest

from robocore.assembly import Assembly
from robocore.config.layers import read_config
from robocore.geometry import STILL
from robocore.messages import ODOMETRY
from robocore_sim.emulation.hokuyo import HokuyoEmulator
from robocore_sim.emulation.pioneer import PioneerEmulator
from tests.cli import PATIENCE, finish, robocore, started
from tests.drivers.wiring import ROBOT, emulated, on_our_loop

WALLS = {"wall": [[-1, -2], [4, -2], [4, 2], [-1, 2], [-1, -2]], "thickness": 0.1}
CRATE = {"box": [1.3, 0, 0.3, 0.3], "mapped": False}


@contextmanager
def emulating(folder, *flags, shapes=(WALLS,)):
    """Gives a function that ends the emulator, and gives its referee's findings."""
    config = folder / "simulated.yaml"
    config.write_text(json.dumps({"include": ROBOT, "sim": {"world": {"shapes": shapes}}}))

    def end():
        process.send_signal(signal.SIGINT)
        ended = finish(process)
        assert ended.status == 0
        return ended.json["truth"]

    with started("emulate", "pioneer", "hokuyo", "-c", config, "--dir", folder, "--json", *flags) as process:
        assert any(line.startswith("Ready") for line in process.stderr)
        yield end


def test_a_probe_moves_nothing_and_a_plan_completes_and_replays(tmp_path):
    robot, state = tmp_path / "robot.yaml", {"XDG_STATE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    with emulating(tmp_path) as end:
        probed = robocore("check", "--config", robot, "--probe", "--json")
        assert (probed.status, end()["distance_m"]) == (0, 0)
    base, lidar, _ = probed.json["probe"]
    assert base["identity"].startswith("p3at-sh") and lidar["identity"].startswith("Hokuyo")
    assert base["rates_hz"]["odometry"] > 0 and lidar["rates_hz"]["scan"] > 0

    with (
        emulating(tmp_path, shapes=[WALLS, CRATE]) as end,
        started("run", "--config", robot, "--do", "NAVIGATE(2.5, 0)", "--json", env=state) as process,
    ):
        run, truth = finish(process), end()
    assert (run.status, run.json["outcome"], truth["collisions"]) == (0, "succeeded", 0)
    assert math.dist(truth["pose"][:2], (2.5, 0)) < 0.3
    replayed = robocore("replay", run.json["recording"]["file"], "--check", "--json").json
    assert replayed["identical"] and replayed["commands"] > 50


@on_our_loop
async def test_unplugging_the_laser_or_the_base_stops_the_robot_with_a_reason_until_it_is_back(tmp_path):
    async def until(condition):
        async with asyncio.timeout(PATIENCE):
            while not condition(bench.board[ODOMETRY].twist):
                assert process.poll() is None, finish(process).stderr
                await asyncio.sleep(0.02)

    async with emulated(tmp_path, PioneerEmulator, HokuyoEmulator) as (bench, base, lidar):
        base.watchdog = 0.5
        devices = dict.fromkeys(bench.assembly.drivers, False) | {
            "base": base.config(),
            "lidar": lidar.config(),
        }
        (config := tmp_path / "robot.yaml").write_text(json.dumps({"include": ROBOT, "devices": devices}))
        with started("run", "-c", config, "--do", "NAVIGATE(2.2, 0)", "--no-record", "--json") as process:
            for device in (lidar, base):
                await until(lambda twist: twist.vx > 0.2)
                device.port.unplug()
                await until(lambda twist: twist == STILL)
                await asyncio.sleep(0.3)
                await device.port.plug()
            run = await asyncio.to_thread(finish, process)
        truth = bench.simulation.truth()
    reasons = [line["why"] for line in run.logs if line["event"] == "stopped"]
    for name, device in (("lidar", lidar), ("base", base)):
        assert any(
            why.startswith(f"{name} has been silent") and device.port.address in why for why in reasons
        )
    assert (run.json["outcome"], truth.collisions) == ("succeeded", 0)
    assert truth.pose.distance((2.2, 0)) < 0.3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["pioner"], "pioneer"),
        (["pioneer", "epos"], "at most one base"),
        (["pioneer", "--unplug", "hokuyo@1..2"], "as pioneer@5..8"),
        (["pioneer", "--unplug", "pioneer@2..1"], "as pioneer@5..8"),
        (["pioneer", "--unplug", "pioneer@1..5", "--unplug", "pioneer@2..3"], "overlap"),
        (["hokuyo", "-c", "builtin:robots/pioneer_sonar.yaml"], "needs a simulated device"),
        (["pioneer", "-c", "builtin:hardware/pioneer.yaml"], "every device is simulated"),
    ],
)
def test_bad_input_is_named(arguments, said):
    run = robocore("emulate", *arguments, "--for", 0)
    assert (run.status, said in run.stderr) == (2, True), run.stderr


def test_files_that_are_not_ours_are_kept(tmp_path):
    (tmp_path / "robot.yaml").write_text("mine")
    assert robocore("emulate", "pioneer", "--dir", tmp_path, "--for", 0).status == 2
    assert robocore("emulate", "pioneer", "--dir", tmp_path / "robot.yaml", "--for", 0).status == 2
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("robot.yaml", "mine")]


def test_the_robot_config_keeps_what_was_set(tmp_path):
    flags = "--dir", tmp_path, "--for", 0, "--set", "robot.limits.speed=0.2", "--set", "start=[1,0,0]"
    assert robocore("emulate", "pioneer", "hokuyo", *flags).status == 0
    config = Assembly(read_config(tmp_path / "robot.yaml", [])).config
    assert (config.robot.limits.speed, config.start) == (0.2, (1, 0, 0))
