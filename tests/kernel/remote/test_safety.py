"""A client that dies, freezes or is held up, against a robot on the real clock."""

import signal
import subprocess
import sys
import time

import pytest

from tests.kernel.remote.plain_client import PlainClient, relay
from tests.kernel.remote.robot import wait_until
from tests.kernel.remote.spied import spied_robot, troubles
from tests.shared import ROOT

# The worst kind of client: it carries the clock on by its own, so its commands are fresh after a thaw.
DRIVER = """
import sys, time
from tests.kernel.remote.plain_client import PlainClient
client = PlainClient(sys.argv[1])
lease = client.do("take")["lease"]
ahead = client.clock - time.monotonic()
while True:
    clock = time.monotonic() + ahead
    reply = client.reply(client.send("velocity", lease=lease, twist=[0.2, 0, 0], clock=clock))
    if reply.get("error", {}).get("code") == "no_control":
        print("no control", flush=True)
    time.sleep(0.02)
"""


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with spied_robot(tmp_path_factory.mktemp("safety")) as (robot, spy):
        yield robot, spy


@pytest.fixture
def rig(shared):
    """The robot, its spy and a client. Afterwards the robot is idle again."""
    robot, spy = shared
    with PlainClient(robot.address, sndhwm=0) as client:
        yield robot, spy, client
        client.ask("abort")
        client.do("estop")
        client.do("reset")
        client.ask("resume")
    assert troubles(robot) == []


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_client_that_dies_or_freezes_stops_the_robot(rig, blow):
    robot, spy, client = rig
    command = [sys.executable, "-c", DRIVER, robot.address]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as driver:
        try:
            wait_until(spy.moving, "the robot to move")
            driver.send_signal(blow)
            struck = time.monotonic()
            wait_until(lambda: client.do("status")["control"] is None, "the lease to lapse")
            if blow == signal.SIGSTOP:
                driver.send_signal(signal.SIGCONT)
                assert [driver.stdout.readline() for _ in range(10)] == ["no control\n"] * 10
        finally:
            driver.kill()
    # The base is called at every tick, so the first tick after this moment brought the stop.
    late = [call.vx for call in spy.calls() if call.at > spy.robot_time(struck) + 0.3]
    assert set(late) == {0.0}


@pytest.mark.parametrize("ways", [{"up"}, {"down"}, {"up", "down"}], ids=["up", "down", "both"])
def test_nothing_that_was_held_up_moves_the_robot(rig, ways):
    robot, spy, direct = rig
    direct.do("plan", text="CREEP()")
    with relay(robot.address) as (address, held), PlainClient(address) as client:
        lease = client.do("take")["lease"]
        client.drive_until(lambda: spy.calls()[-1].vx > 0.15, lease)
        held |= ways
        began, logged = time.monotonic(), len(robot.logs)
        while time.monotonic() < began + 2:
            last = client.send("velocity", lease=lease, twist=[0.2, 0, 0])
            time.sleep(0.05)
        requests = {"take": {}, "plan": {"text": "CREEP()", "replace": True}, "goal": {"x": 1, "y": 0}}
        requests |= {"resume": {}, "reset": {}, "set": {"parameter": "speed_limit", "value": 0.3}}
        sent = [client.send(op, **fields) for op, fields in requests.items()]
        held.clear()
        assert client.reply(last)["error"]["code"] == "no_control"
        assert [client.reply(number)["error"]["code"] for number in sent] == ["stale"] * len(sent)
        spy.wait_ticks(4)
        assert {call.vx for call in spy.calls() if call.at > spy.robot_time(began) + 0.3} == {0.0}
        assert robot.wait_for_log("control lost", logged)["why"] == "the link to operator was lost"
        assert "resume" in client.do("status")["paused"]
        client.do("resume")
        wait_until(spy.moving, "the plan to go on")


def test_a_stale_velocity_is_refused_while_the_lease_stands(rig):
    _, spy, client = rig
    lease, began = client.do("take")["lease"], time.monotonic()
    for shift in (-0.3, 5.0):
        assert (
            client.refusal("velocity", lease=lease, twist=[0.2, 0, 0], clock=client.clock + shift) == "stale"
        )
    assert client.refusal("velocity", lease=lease, twist=[0.2, 0, 0], clock=None) == "bad_request"
    for bad in (float("nan"), float("inf"), "1", None):
        assert client.refusal("velocity", lease=lease, twist=[bad, 0, 0]) == "bad_request"
    spy.wait_ticks(2)
    assert spy.moves(began) == []


def test_one_operator_at_a_time_and_anyone_can_estop(rig):
    robot, spy, anna = rig
    with PlainClient(robot.address) as bert:
        bert.do("hello")
        lease = anna.do("take", name="anna")["lease"]
        for op, fields in {"take": {}, "plan": {"text": "CREEP()"}, "resume": {}}.items():
            assert bert.ask(op, **fields)["error"] == {"code": "held", "message": "anna has control"}
            anna.do("velocity", lease=lease, twist=[0, 0, 0])
        assert bert.refusal("velocity", lease=lease, twist=[0.2, 0, 0]) == "no_control"
        assert bert.refusal("release", lease=lease) == "no_control"
        anna.drive_until(spy.moving, lease)
        bert.socket.send(b'{"op": "estop"}')
        assert bert.reply(None)["ok"]
        stopped = time.monotonic()
        assert anna.refusal("take") == "refused"
        bert.do("reset")
        assert anna.refusal("velocity", lease=lease, twist=[0.2, 0, 0]) == "no_control"
        spy.wait_ticks(3)
        assert spy.moves(stopped) == []


def test_a_reset_does_not_release_an_estop_that_came_after_it_was_sent(rig):
    _, _, client = rig
    client.do("estop")
    before = client.clock
    client.do("estop")
    assert client.refusal("reset", clock=before) == "stale"
    assert client.do("status")["estop"]
    client.do("reset")
    assert not client.do("status")["estop"]


@pytest.mark.parametrize("lost", [False, True])
def test_a_plan_goes_on_after_a_release_unless_that_says_lost(rig, lost):
    _, spy, client = rig
    client.do("plan", text="CREEP()")
    wait_until(spy.moving, "the plan to drive")
    lease = client.do("take")["lease"]
    client.drive_until(lambda: not spy.moving(), lease, twist=(0, 0, 0))
    client.do("release", lease=lease, lost=lost)
    spy.wait_ticks(4)
    assert (spy.moving(), bool(client.do("status")["paused"])) == (not lost, lost)
