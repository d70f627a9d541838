"""Whole missions through the driver, the wire and the emulator."""

import socket

import pytest

from tests.cli import finish, robocore, started
from tests.drivers.contest import LOCKSTEP, emulated, run_robot

MAZE = """o---o---o---o---o
|           | G |
o   o---o   o   o
| S |   |       |
o   o   o---o   o
|               |
o---o---o---o---o
"""
MAP = [
    " - - - -",
    "|XXXXX|1|",
    " X - X X",
    "|0|X|XXX|",
    " X X - X",
    "|XXXXXXX|",
    " - - - -",
]


def check_mission(summary, truth, out):
    drawn = [line[26:].rstrip() for line in (out / "maze.map").read_text().splitlines() if line.strip()]
    assert (summary["outcome"], drawn, summary["result"]["tour_length"]) == ("succeeded", MAP, 24)
    assert (truth["collisions"], truth["finished"]) == (0, True)
    assert truth["pose"][:2] == pytest.approx([1, 3], abs=0.5)


def test_a_maze_is_mapped_with_datagrams_lost_and_the_recording_replays(write, tmp_path):
    world = {"sim.world.file": str(write("maze.txt", MAZE))}
    with emulated(LOCKSTEP._replace(loss=0.02), **world) as emulator:
        summary = run_robot(emulator.port, "MAZE()", out=tmp_path / "out")
    check_mission(summary, emulator.summary()["truth"], tmp_path / "out")
    assert emulator.summary()["link"]["lost_datagrams"] >= 5
    replayed = robocore("replay", summary["recording"]["file"], "--check", "--json").json
    assert (replayed["identical"], replayed["commands"]) == (True, 2 * summary["loop"]["ticks"])


def test_the_command_serves_a_mission_and_ends_after_it(write, tmp_path):
    options = "--port", 0, "--lockstep", "--cycle-ms", 2000, "--dir", tmp_path, "--json"
    with started("emulate", "ciberrato", "--world", write("maze.txt", MAZE), *options) as emulator:
        assert any(line.startswith("Ready") for line in emulator.stderr)
        summary = robocore("run", "--config", "robot.yaml", "--out", "out", "--no-record", "--json").json
        emulation = finish(emulator).json
    check_mission(summary, emulation["truth"], tmp_path / "out")
    assert emulation["link"] == {"lost_datagrams": 0, "unanswered_cycles": 0}
    assert emulation["truth"]["cycles"] == summary["result"]["cycles"]


def test_the_timer_does_not_wait_and_a_command_stays_in_force():
    free_running = LOCKSTEP._replace(cycle_time=0.001, start_after=None, lockstep=False)
    with (
        emulated(free_running, **{"devices.base.cycles": 50}) as emulator,
        socket.socket(type=socket.SOCK_DGRAM) as robot,
    ):

        def hear(words):
            while words not in (data := robot.recv(4096)):
                pass
            return data

        robot.settimeout(30)
        robot.sendto(b'<Robot Id="1" Name="mute"/>', ("127.0.0.1", emulator.port))
        reply, private = robot.recvfrom(4096)
        assert (reply[:19], reply[-1], private[1] == emulator.port) == (b'<Reply Status="Ok">', 0, False)
        robot.sendto(b'<Actions LeftMotor="-0.01" RightMotor="0.01"/>', private)
        robot.sendto(b'<Actions VisitingLed="On"/>', private)
        assert b'Start="Off" Stop="On"' in hear(b'VisitingLed="On"')
        emulator.press()
        assert b'Time="0"' in hear(b'Start="On"')
        assert b'Time="50"' in hear(b'Start="Off" Stop="Off"')
    assert emulator.contest.pose.theta == pytest.approx(0.02 * 49, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["ciberrato", "hokuyo"], "takes no other device"),
        (["pioneer", "--loss", "0.1"], "only for ciberrato"),
        (["ciberato"], "did you mean 'ciberrato'"),
        (["ciberrato", "--config", "builtin:navigate.yaml"], "needs a config with a sim.ciberrato"),
        (["ciberrato", "--set", "sim.faults=[base:stalled]"], "no faults but --loss"),
    ],
)
def test_the_command_says_what_it_cannot_do(arguments, says):
    refused = robocore("emulate", *arguments)
    assert (refused.status, says in refused.stderr) == (2, True)


def test_a_port_that_is_taken_is_named():
    with emulated() as first:
        refused = robocore("emulate", "ciberrato", "--port", first.port)
    assert (refused.status, f"cannot listen on UDP port {first.port}" in refused.stderr) == (2, True)
