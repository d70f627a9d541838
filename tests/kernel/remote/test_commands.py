"""The operator's commands, against a robot in a process of its own."""

import json
import signal
import socket
import subprocess
import sys

import pytest

import robocore as package
from robocore.remote.blocking import BlockingClient
from tests.cli import finish, robocore, started
from tests.kernel.remote.robot import running_robot, wait_until


@pytest.fixture(scope="module")
def address():
    with running_robot("builtin:teleop.yaml") as robot:
        yield robot.address


@pytest.fixture
def robot(address):
    with BlockingClient(address, name="anna") as client:
        yield client
        wait_until(lambda: not client.status()["control"])
        client.reset()
        if client.status()["plan_running"]:
            client.abort()
        wait_until(lambda: not client.status()["plan_running"])


@pytest.fixture
def run(address, robot):
    def command(*arguments):
        while "too many plans" in (done := robocore(*arguments, "--connect", address)).stderr:
            pass  # A test is quicker than the robot takes plans.
        return done

    return command


@pytest.fixture
def nobody():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unused.getsockname()[1]}"


def test_drive_backwards_ends_at_rest_with_control_released(run, robot):
    before = run("status", "--json").json
    driven = run("drive", "--twist", "-0.2,0,0", "--for", "0.6", "--json")
    after = run("status", "--json").json
    assert (driven.status, driven.json["at_rest"]) == (0, True)
    assert after["pose"][0] < before["pose"][0] - 0.05
    assert after["velocity"] == pytest.approx([0, 0, 0], abs=0.01)
    wait_until(lambda: robot.status()["control"] is None)  # The status follows at the next tick.
    assert "Velocity  vx 0.00 m/s" in run("status").stdout


def test_drive_says_what_held_it_back(run):
    assert "sideways" in run("drive", "--twist", "0,0.2,0", "--for", "0.4").stderr
    assert run("tune", "speed_limit", "0.1").stdout.startswith("speed_limit = 0.1 ")
    assert "held back" in run("drive", "--twist", "0.2,0,0", "--for", "1").stderr
    assert run("tune", "speed_limit", "0.7").status == 0


def test_estop_ends_a_drive_and_after_reset_the_plan_waits(run, robot, address):
    run("send", "WAIT(600)")
    with started("drive", "--twist", "0.1,0,0", "--for", "600", "--connect", address) as driver:
        wait_until(lambda: robot.status()["driver"] == "teleop")
        second = run("drive", "--twist", "0.1,0,0", "--for", "1")
        assert second.status == 1 and "has control" in second.stderr
        assert run("estop", "--reason", "a cable").status == 0
        ended = finish(driver)
    assert ended.status == 1 and "control was lost: e-stop: a cable" in ended.stderr
    assert run("resume").status == 1
    assert "waits for `robocore resume`" in run("reset").stdout
    assert run("resume").status == 0
    assert robot.status()["paused"] is None


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_counts_as_a_lost_link(run, robot, address, number):
    run("send", "WAIT(600)")
    with started("drive", "--twist", "0.1,0,0", "--for", "600", "--connect", address) as driver:
        wait_until(lambda: robot.status()["driver"] == "teleop")
        driver.send_signal(number)
        ended = finish(driver)
    assert (ended.status, ended.stderr) == (1, f"error: stopped by {number.name}\n")
    wait_until(lambda: "was lost" in (robot.status()["paused"] or ""))
    wait_until(lambda: robot.status()["command"] == [0, 0, 0])


def test_send_queues_replaces_and_waits(run, robot, address):
    assert "accepted" in run("send", "WAIT(600)").stdout
    assert "queued" in run("send", "WAIT(1)").stdout
    assert run("pause", "--reason", "lunch").status == 0
    assert "lunch" in robot.status()["paused"]
    assert run("resume").status == 0
    done = run("send", "WAIT(0.1)", "--replace", "--wait", "--json")
    assert (done.status, done.json["outcome"], done.json["queued"]) == (0, "succeeded", False)
    with started("send", "WAIT(600)", "--wait", "--json", "--connect", address) as sender:
        wait_until(lambda: robot.status()["plan_running"])
        assert run("abort").status == 0
        ended = finish(sender)
    assert (ended.status, ended.json["outcome"]) == (1, "aborted")


def test_a_bad_plan_names_its_place(run, tmp_path):
    (plan := tmp_path / "round.plan").write_text("WAIT(1)\nWIAT(2)\n")
    done = run("send", "--plan", plan)
    assert done.status == 2 and f"{plan}:2:1: " in done.stderr and "WAIT" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["drive", "--twist", "1,2", "--for", "1"], "VX,VY,OMEGA"),
        (["drive", "--twist", "0,0,0", "--for", "nan"], "above 0"),
        (["send"], "give one plan"),
        (["send", "x" * 20_000], "characters"),
        (["tune", "speed_limit"], "give a value"),
        (["tune", "speed_limit", "-1"], "not -1"),
        (["tune", "sped_limit", "1"], "did you mean 'speed_limit'"),
        (["status", "--key", "alone.key_secret"], "needs both"),
    ],
)
def test_bad_input(run, arguments, cause):
    done = run(*arguments)
    assert done.status == 2 and cause in done.stderr


def test_an_estop_that_nobody_hears_is_a_failure(nobody):
    done = robocore("estop", "--connect", nobody, "--timeout", "0.3", "--json")
    assert (done.status, done.json["outcome"]) == (1, "failed")
    assert "NOT acknowledged" in done.stderr


def test_the_urgent_commands_import_nothing_heavy(robot, address):
    script = """
import contextlib, json, sys
from robocore.cli import main
for command in (["status"], ["drive", "--twist", "0,0,0", "--for", "0.05"], ["estop"]):
    with contextlib.suppress(SystemExit):
        main([*command, "--connect", sys.argv[1]])
print(json.dumps(list(sys.modules)))
"""
    printed = subprocess.check_output([sys.executable, "-c", script, address], text=True)
    loaded = set(json.loads(printed.splitlines()[-1]))
    assert robot.status()["estop"]
    # typer brings pydantic itself, so the check there is for our own models.
    assert not loaded & {
        "numba",
        "scipy",
        "numpy",
        "structlog",
        "robocore.config",
        "robocore.remote.protocol",
    }


def test_every_name_of_the_package_loads():
    assert all(getattr(package, name) is not None for name in package.__all__)
    assert package.Pose(1, 2, 0).y == 2
    assert not hasattr(package, "Posse")
