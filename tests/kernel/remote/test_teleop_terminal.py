"""`robocore teleop` as a process on a pseudo-terminal."""

import contextlib
import os
import select
import signal
import subprocess
import termios
import time

import pytest

from robocore.handset.gamepad import AHEAD, AXIS, BUTTON, DEAD_MAN, EVENT, TAKE
from robocore.remote.blocking import BlockingClient
from tests.cli import COMMAND, robocore
from tests.kernel.remote.robot import running_robot, wait_until


@pytest.fixture(scope="module")
def running():
    with running_robot("builtin:teleop.yaml") as robot:
        yield robot


@pytest.fixture
def robot(running):
    with BlockingClient(running.address) as client:
        wait_until(lambda: client.status()["control"] is None)
        yield client


class Terminal:
    def __init__(self, process, master, slave, mode):
        self.process, self._master, self._slave, self._mode = process, master, slave, mode

    def type(self, keys):
        os.write(self._master, keys.encode())

    def shows(self, words):
        seen = bytearray()

        def read():
            while select.select([self._master], [], [], 0)[0]:
                seen.extend(os.read(self._master, 65536))
            return words.encode() in seen

        wait_until(read, repr(words))

    def ends_restored(self):
        self.shows("\x1b[?1049l")
        status = self.process.wait(30)
        assert termios.tcgetattr(self._slave) == self._mode
        return status


@contextlib.contextmanager
def teleop(address, *flags):
    master, slave = os.openpty()
    mode, env = (
        termios.tcgetattr(slave),
        os.environ | {"TERM": "xterm-256color", "COLUMNS": "100", "LINES": "30"},
    )
    command = [COMMAND, "teleop", "--connect", address, *flags]
    with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=env) as process:
        try:
            terminal = Terminal(process, master, slave, mode)
            terminal.shows("battery")
            yield terminal
        finally:
            process.kill()
            os.close(master)
            os.close(slave)


def speed(robot):
    return robot.status()["command"][0]


def test_keys_drive_stop_and_reset(running, robot):
    with teleop(running.address) as terminal:
        terminal.type("t")
        terminal.shows("YOU HAVE CONTROL")
        wait_until(lambda: terminal.type("\x1b[A") or speed(robot) > 0.3)
        wait_until(lambda: speed(robot) == 0)
        time.sleep(1.5)  # Nobody reads the terminal, so drawing is stuck, and commands must go on.
        assert robot.status()["control"]
        terminal.type(" ")
        terminal.shows("acknowledged the e-stop")
        assert robot.status()["estop"]
        terminal.type("r")
        terminal.shows("e-stop is released")
        assert robot.status()["control"] is None
        terminal.type("t")
        terminal.shows("YOU HAVE CONTROL")
        terminal.type("g")
        terminal.shows("You released control")
        terminal.type("q")
        assert terminal.ends_restored() == 0


def test_after_a_lost_link_it_waits_for_the_take_key(running, robot):
    with teleop(running.address) as terminal:
        terminal.type("t")
        terminal.shows("YOU HAVE CONTROL")
        running.process.send_signal(signal.SIGSTOP)
        try:
            terminal.shows("LINK LOST")
        finally:
            running.process.send_signal(signal.SIGCONT)
        terminal.shows("WATCHING")
        terminal.type("w")
        terminal.shows("CONTROL LOST")
        wait_until(lambda: robot.status()["control"] is None)
        assert speed(robot) == 0
        terminal.type("t")
        terminal.shows("YOU HAVE CONTROL")
        terminal.process.terminate()
        assert terminal.ends_restored() == 1


def test_unplugging_the_gamepad_stops_the_robot(running, robot, tmp_path):
    os.mkfifo(path := tmp_path / "pad")
    with teleop(running.address, "--gamepad", path) as terminal:
        with path.open("wb", buffering=0) as pad:
            pad.write(EVENT.pack(0, 1, BUTTON, TAKE))
            terminal.shows("YOU HAVE CONTROL")
            pad.write(EVENT.pack(0, 1, BUTTON, DEAD_MAN) + EVENT.pack(0, 32767, AXIS, AHEAD))
            wait_until(lambda: speed(robot) == pytest.approx(-0.35))
        terminal.shows("CONTROL LOST: the gamepad was unplugged")
        wait_until(lambda: speed(robot) == 0 and robot.status()["control"] is None)


def test_without_a_terminal_it_says_what_to_use(running):
    done = robocore("teleop", "--connect", running.address)
    assert done.status == 2 and "robocore drive" in done.stderr
