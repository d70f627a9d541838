"""Real processes on the real clock: whatever ends the run, the motors stop first and the summary is kept."""

import json
import os
import pty
import signal
import time
from pathlib import Path

import pytest

from tests.cli import PATIENCE, finish, robocore_process, started

CONFIG = f"""
robot: {{radius: 0.2}}
plugins: ["{Path(__file__).with_name("spy_robot.py")}"]
devices: {{base: {{driver: Spy}}}}
safety: {{sensor_timeout: 60, command_timeout: 60}}  # So that a busy machine stops nothing.
"""
RUN = ("run", "--config", "r.yaml", "--out", "out", "--json")


@pytest.fixture(autouse=True)
def _robot(write):
    write("r.yaml", CONFIG)
    write("events.txt", "")


def events():
    return Path("events.txt").read_text().split()


def wait_for(event, process):
    deadline = time.monotonic() + PATIENCE
    while event not in events():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def interrupted(number, once, *flags):
    with started(*RUN, *flags) as process:
        wait_for(once, process)
        process.send_signal(number)
        finished = finish(process)
    assert (finished.json["outcome"], finished.json["reason"]) == ("aborted", f"stopped by {number.name}")
    assert json.loads(Path("out/summary.json").read_text()) == finished.json
    assert all("exception" not in line for line in finished.logs)
    return finished


def assert_stopped_before(event):
    before, after = events()[: events().index(event)], events()[events().index(event) :]
    assert "move" in before and before[-1] == "stop"
    assert "move" not in after and after[-1] == "close"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGTSTP])
def test_a_signal_stops_the_motors_before_any_clean_up(number):
    finished = interrupted(number, "move", "--do", "GO()")
    assert_stopped_before("clean-up")
    assert (finished.status, finished.json["steps"][0]["outcome"]) == (1, "aborted")


def test_a_loop_that_stays_blocked_ends_the_run_and_says_who_blocked_it():
    finished = robocore_process(*RUN, "--do", "GO('block')", "--set", "safety.block_limit=0.2")
    assert (finished.status, finished.json["outcome"]) == (1, "failed")
    assert finished.json["reason"].startswith("mission GO blocked the loop for 0.2 s (at ")
    assert "spy_robot.py:" in finished.json["reason"]
    assert_stopped_before("unblocked")


def test_one_signal_is_enough_when_a_blocking_call_holds_the_loop():
    finished = interrupted(signal.SIGTERM, "blocked", "--do", "GO('block')")
    assert_stopped_before("unblocked")
    (warning,) = (line for line in finished.logs if line["event"] == "blocking call broken off")
    assert "spy_robot.py:" in warning["at"]


@pytest.mark.parametrize(("stage", "number"), [("loading", signal.SIGTERM), ("open", signal.SIGINT)])
def test_a_signal_during_start_up_moves_nothing(stage, number):
    finished = interrupted(number, "blocked", "--do", "GO()", "--set", f"devices.base.hang_in={stage}")
    assert (finished.status, finished.json["steps"], finished.json["loop"]["ticks"]) == (1, [], 0)
    assert "move" not in events()


def test_a_real_device_gets_the_real_clock_and_stopping_an_idle_robot_is_no_failure():
    with started(*RUN, "--speed", "max") as process:
        armed = next(line for line in map(json.loads, process.stderr) if line["event"] == "armed")
        process.terminate()
        finished = finish(process)
    assert (armed["clock"], finished.status, finished.json["outcome"]) == ("real", 0, "aborted")
    assert "truth" not in finished.json


def test_an_exception_stops_the_motors_and_names_its_line():
    finished = robocore_process(*RUN, "--do", "GO('raise')")
    assert (finished.status, finished.json["outcome"]) == (1, "failed")
    assert "ValueError: a bug" in finished.json["reason"] and "spy_robot.py:" in finished.json["reason"]
    assert events()[-2:] == ["stop", "close"] and "move" not in events()[events().index("clean-up") :]


def test_a_log_that_nobody_reads_does_not_hold_the_loop():
    finished = interrupted(signal.SIGTERM, "flooded", "--do", "GO('flood')")
    assert sum(line["event"].startswith("xxx") for line in finished.logs) == 500


def test_the_live_view_shows_the_run_and_gives_the_cursor_back():
    screen, terminal = pty.openpty()
    with started(*RUN, "--do", "GO()", stderr=terminal, env={"TERM": "xterm-256color"}) as process:
        os.close(terminal)
        shown = b""
        while b"heading" not in shown:
            shown += os.read(screen, 65536)
        process.send_signal(signal.SIGINT)
        with pytest.raises(OSError):  # How a terminal tells that its last writer has gone.
            while True:
                shown += os.read(screen, 65536)
        assert finish(process).json["outcome"] == "aborted"
    hide_cursor, show_cursor = b"\x1b[?25l", b"\x1b[?25h"
    assert shown.rindex(show_cursor) > shown.rindex(hide_cursor) and b"Traceback" not in shown
    os.close(screen)
