"""Who gets in, and what each role may do."""

import socket
import time

import pytest
import zmq
import zmq.auth
import zmq.utils.monitor
from zmq.utils import z85

from tests.cli import robocore
from tests.kernel.remote.plain_client import PlainClient
from tests.kernel.remote.robot import wait_until
from tests.kernel.remote.spied import spied_robot, troubles

PIONEER = "builtin:robots/pioneer.yaml"
ROLES = {"anna": "operator", "bert": "operator", "vera": "viewer"}


def make_keys(folder):
    """Each name's public and secret key, and the config's `remote` section."""
    files = {name: zmq.auth.create_certificates(folder, name)[1] for name in ("robot", "stranger", *ROLES)}
    clients = {name: {"key": f"{name}.key", "role": role} for name, role in ROLES.items()}
    keys = {name: zmq.auth.load_certificate(file) for name, file in files.items()}
    return keys, {"key": "robot.key_secret", "clients": clients}


def connect(robot, keys, name, **options):
    curve = {"curve_publickey": keys[name][0], "curve_secretkey": keys[name][1]}
    return PlainClient(robot.address, curve_serverkey=keys["robot"][0], **curve, **options)


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    keys, remote = make_keys(folder)
    with spied_robot(folder, remote, schedule={"file": "schedule.db"}) as (robot, spy):
        yield robot, spy, keys
        assert troubles(robot) == []
        robot.stop()
    # No key is in the recording, and a replay needs none.
    recording = folder / "out/run.mcap"
    for _, secret in keys.values():
        assert secret not in recording.read_bytes()
        assert z85.decode(secret) not in recording.read_bytes()
    for file in folder.glob("*.key*"):
        file.unlink()
    assert robocore("replay", recording, "--check").status == 0


@pytest.mark.parametrize("name", ["stranger", None])
def test_an_unknown_key_or_none_gets_nothing(locked, name):
    robot, _, keys = locked
    outsider = connect(robot, keys, name, immediate=0) if name else PlainClient(robot.address, immediate=0)
    with outsider, outsider.socket.get_monitor_socket() as events, connect(robot, keys, "vera") as vera:
        outsider.socket.sndtimeo = 0
        outsider.socket.connect(robot.address.replace("tcp://", "tcp://127.0.0.1:0;"))  # One that is watched.
        outsider.send("subscribe", topics=["status"])
        outsider.send("estop")
        events.rcvtimeo, seen = 30_000, []
        while zmq.EVENT_DISCONNECTED not in seen:
            seen.append(zmq.utils.monitor.recv_monitor_message(events)["event"])
        outsider.socket.disable_monitor()
        assert zmq.EVENT_HANDSHAKE_SUCCEEDED not in seen
        assert outsider.read(0.3) is None
        assert not vera.do("status")["estop"]


def test_a_viewer_may_only_look_and_estop(locked):
    robot, _, keys = locked
    forbidden = {
        op: {} for op in ("take", "reset", "resume", "pause", "abort", "schedule.add", "schedule.remove")
    }
    forbidden |= {"plan": {"text": "CREEP()"}, "check": {"text": "CREEP()"}, "goal": {"x": 1, "y": 1}}
    forbidden |= {"velocity": {"lease": "", "twist": [1, 0, 0]}, "release": {"lease": ""}}
    forbidden |= {"set": {"parameter": "speed_limit", "value": 0.1}}
    with connect(robot, keys, "vera") as vera, connect(robot, keys, "anna") as anna:
        hello = vera.do("hello", name="anna", role="operator")
        assert (hello["you"], hello["role"]) == ("vera", "viewer")
        assert {vera.refusal(op, **fields) for op, fields in forbidden.items()} == {"forbidden"}
        assert vera.do("schedule.list") == {"entries": []}
        vera.do("estop", reason="a child")
        assert vera.do("status")["stopped_because"] == "e-stop: a child (by vera)"
        anna.do("reset")


@pytest.mark.parametrize(("name", "code"), [("vera", "forbidden"), ("bert", "no_control")])
def test_a_routing_identity_is_not_enough_to_pass_as_the_operator(locked, name, code):
    robot, spy, keys = locked
    began = time.monotonic()
    with connect(robot, keys, "anna", identity=name.encode()) as anna:
        lease = anna.do("take")["lease"]

    def try_it():
        # ZeroMQ ignores a connection with an identity that is still in use.
        with connect(robot, keys, name, identity=name.encode()) as other:
            other.send("hello")
            return other.read(0.3) and other.ask("velocity", lease=lease, twist=[0.2, 0, 0])

    assert wait_until(try_it)["error"]["code"] == code
    with connect(robot, keys, "vera") as vera:
        wait_until(lambda: vera.do("status")["control"] is None)
    assert spy.moves(began) == []


@pytest.mark.parametrize(
    "address", ["0.0.0.0:7420", "tcp://*:7420", "[::]:7420", "192.0.2.1:7420", "eth0:7420"]
)
def test_any_address_but_loopback_needs_keys(address):
    refused = robocore("check", "--config", PIONEER, "--set", f'remote.listen="{address}"')
    assert refused.status == 2
    assert "other than loopback needs remote.key" in " ".join(refused.stderr.split())


def test_an_address_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        run = robocore("run", "--config", PIONEER, "--listen", address, "--json")
    assert run.status == 1
    assert f"cannot listen on {address}: Address already in use" in run.json["reason"]
    assert "Traceback" not in run.stderr
