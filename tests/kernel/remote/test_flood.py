"""Too much, too large and nonsense. benchmarks.flood measures what these do to speed."""

import asyncio
import contextlib
import json
import random
import threading
import time
from collections import Counter
from pathlib import Path

import pytest
import zmq
import zmq.asyncio
from hypothesis import given, settings
from hypothesis import strategies as st

from robocore.missions import MAX_LIVE_STEPS
from robocore.remote.link import Link
from robocore.remote.wire import MAX_REQUEST_BYTES
from tests.cli import robocore
from tests.kernel.remote.plain_client import PlainClient
from tests.kernel.remote.robot import running_robot, wait_until
from tests.kernel.remote.spied import spied_robot, troubles

TOPICS = ["status", "scene", "map", "behaviours", "plan", "devices", "parameters", "camera", "log"]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with spied_robot(tmp_path_factory.mktemp("flood"), schedule={"file": "schedule.db"}) as (robot, spy):
        yield robot, spy


@pytest.fixture
def rig(shared):
    robot, spy = shared
    with PlainClient(robot.address) as client:
        yield robot, spy, client
    assert troubles(robot) == []


def megabytes(robot):
    return int(Path(f"/proc/{robot.process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def assert_that_an_estop_is_obeyed(client, spy):
    client.do("plan", text="CREEP()")
    wait_until(spy.moving, "the plan to drive")
    client.do("estop")
    stopped = time.monotonic()
    spy.wait_ticks(3)
    assert spy.moves(stopped) == []
    client.do("abort")
    client.do("reset")


@contextlib.contextmanager
def flooding(address, request, clients):
    """Valid requests from clients that never read: at most 100,000, for at most 20 s."""
    over = threading.Event()

    def flood():
        with contextlib.ExitStack() as stack:
            senders = [
                stack.enter_context(PlainClient(address, sndtimeo=20, rcvhwm=1)) for _ in range(clients)
            ]
            deadline = time.monotonic() + 20
            for count in range(100_000):
                if over.is_set() or time.monotonic() > deadline:
                    return
                with contextlib.suppress(zmq.Again):
                    senders[count % clients].send(**request)

    thread = threading.Thread(target=flood)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def test_ten_thousand_bad_messages_leave_no_trace(rig):
    robot, spy, client = rig
    dice, before, logged = random.Random(0), megabytes(robot), len(robot.logs)
    nonsense = [[b""], [b"[]"], [b"[" * 60_000], [b"9" * 60_000], [b"\xff\xfe{"], [b"a", b"b"], [b""] * 9]
    nonsense += [[b'{"v": 1, "op": ' + b"[" * 900 + b"]" * 900 + b"}"], [b'{"v": 1, "id": 1e999, "op": {}}']]
    for _ in range(100):  # A new client has a new allowance, so each of these is looked at.
        with PlainClient(robot.address) as sender:
            for _ in range(98):
                sender.socket.send_multipart(dice.choice([*nonsense, [dice.randbytes(dice.randrange(2000))]]))
            assert sender.reply(sender.send("hello"))["ok"]
            sender.socket.linger = 1000
            for size in (MAX_REQUEST_BYTES + 1, 10**6):
                with contextlib.suppress(zmq.Again):
                    sender.socket.send(b'{"op": "estop"}'.ljust(size), zmq.DONTWAIT)
    assert not client.do("status")["estop"]
    assert megabytes(robot) - before < 30  # They came to over 200 MB.
    assert len(robot.logs) - logged < 10
    assert_that_an_estop_is_obeyed(client, spy)


@pytest.mark.parametrize(
    "request_",
    [{"op": "status"}, {"op": "subscribe", "topics": TOPICS, "afresh": True}, {"op": "schedule.list"}],
    ids=lambda request: request["op"],
)
def test_a_flood_from_clients_that_never_read_does_not_shut_out_the_operator(rig, request_):
    robot, spy, client = rig
    before, logged = megabytes(robot), len(robot.logs)
    with flooding(robot.address, request_, clients=8):
        spy.wait_ticks(10)
        assert client.refusal("pause") == "refused"  # No plan runs; but it is not `busy`.
        assert_that_an_estop_is_obeyed(client, spy)
    assert megabytes(robot) - before < 30
    assert len(robot.logs) - logged < 20


def test_beyond_its_allowance_only_a_clients_estop_is_heard(rig):
    robot, _, client = rig
    with PlainClient(robot.address, sndhwm=0) as hasty:
        began = hasty.ask("hello")["clock"]
        for _ in range(3000):
            hasty.send("hello", name="estop")
        hasty.send("estop")
        wait_until(lambda: client.do("status")["estop"], "the e-stop")
        answered = sum(1 for _ in iter(lambda: hasty.read(0.2), None))
        assert answered <= 101 + 200 * (hasty.clock - began)
    client.do("reset")


def test_the_largest_plans_are_checked_one_at_a_time(rig):
    _, _, client = rig
    text = "PARALLEL(" + "WAIT(1)," * (MAX_LIVE_STEPS - 2) + "WAIT(1))"
    client.do("hello")
    replies = [client.reply(number) for number in [client.send("check", text=text) for _ in range(10)]]
    codes = [reply.get("error", {}).get("code") for reply in replies]
    assert set(codes) == {None, "busy"}


async def test_the_table_of_clients_and_the_queue_to_each_are_bounded():
    link, heard = Link("tcp://127.0.0.1:0", None, {}), asyncio.Queue()
    serving = asyncio.create_task(link.serve(lambda peer, *_: heard.put_nowait(peer)))
    context = zmq.asyncio.Context()
    try:
        clients = [context.socket(zmq.DEALER) for _ in range(100)]
        for client in clients:
            client.rcvhwm, client.rcvbuf = 1, 4096
            client.connect(link.address)
            await client.send(b"{}")
            peer = await heard.get()
        assert len(link.peers) == 64
        assert 64 <= sum(link.send(peer, bytes(100_000)) for _ in range(1000)) < 100
    finally:
        serving.cancel()
        context.destroy(linger=0)
        link.close()


PLAN, WHEN = {"text": "WAIT(1); NAVIGATE(6, 1.8)", "replace": True}, {"at": "in 1h", "zone": "UTC"}
VALID = {op: {} for op in ("hello", "status", "parameters", "reset", "resume", "take", "schedule.list")}
VALID |= {op: {"reason": "why not"} for op in ("estop", "pause", "abort")}
VALID |= {"plan": PLAN, "check": PLAN, "goal": {"x": 6, "y": 1.8, "theta": 0}, "outcome": {"number": 1}}
VALID |= {"subscribe": {"topics": ["log"], "afresh": True}, "set": {"parameter": "speed_limit", "value": 0.5}}
VALID |= {"velocity": {"twist": [0.1, 0, 0]}, "release": {"lost": True}}
VALID |= {"schedule.add": {"plan": "WAIT(1)", "cron": None, "entry": None} | WHEN}
VALID |= {"schedule.remove": {"entry": "plan-1"}, "schedule.history": {"entry": None}}

ODD = [
    "\ud800",
    "\0",
    "../../x",
    "x" * 4000,
    "WAIT('\ud800')",
    "* * * * *",
    10**400,
    2**64,
    1e308,
    [1e308] * 3,
]
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.sampled_from(ODD)
ANY_JSON = st.recursive(
    LEAVES, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=4
)


def test_no_json_in_any_field_harms_the_robot_or_its_recording(tmp_path):
    flags = (
        "--set",
        "plan=null",
        "--set",
        "schedule={}",
        "--set",
        "rate_hz=100",
        "--record",
        "--out",
        tmp_path,
    )
    codes = Counter()
    with running_robot("builtin:navigate.yaml", *flags) as robot, PlainClient(robot.address) as client:

        def attempt(op, fields):
            time.sleep(0.006)
            body = {"v": 1, "op": op, "clock": client.clock} | VALID[op] | fields
            client.socket.send(json.dumps(body).encode())
            while "topic" in (reply := client.read(30)):
                pass
            assert reply["ok"] or reply["error"]["code"] != "internal", (body, reply)
            codes["ok" if reply["ok"] else reply["error"]["code"]] += 1

        @settings(derandomize=True, max_examples=8, deadline=None, database=None)
        @given(data=st.data())
        def with_any_json(op, lease, data):
            names = st.sampled_from([*VALID[op], "id", "clock", "name", "v"])
            attempt(op, lease | data.draw(st.dictionaries(names, ANY_JSON, max_size=2)))

        for op, valid in VALID.items():
            client.do("reset")
            lease = {"lease": client.do("take")["lease"]} if op in ("velocity", "release") else {}
            for field in valid:
                for value in ODD:
                    attempt(op, lease | {field: value})

            with_any_json(op, lease)
        assert troubles(robot) == []
        summary = robot.stop()
    assert min(codes["ok"], codes["bad_request"], codes["bad_input"]) > 5, codes  # They got past the door.
    assert (summary["reason"], summary["recording"]["stopped_because"]) == ("stopped by SIGTERM", None)
    assert robocore("replay", tmp_path / "run.mcap", "--check").status == 0
