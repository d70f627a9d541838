"""docs/protocol.md, tried with a client that knows nothing else."""

import base64
import io
import re
import zlib

import numpy as np
import pytest
import zmq
from PIL import Image

from tests.kernel.remote.plain_client import PlainClient
from tests.kernel.remote.robot import running_robot, wait_until
from tests.kernel.remote.spied import troubles
from tests.shared import ROOT

PAGE = (ROOT / "docs/protocol.md").read_text()


def documented(section, first_cell):
    """The words in backticks in the last cell of a table's row."""
    rows = PAGE.partition(f"## {section}")[2].splitlines()
    row = next(row for row in rows if row.startswith(f"| `{first_cell}` |"))
    return set(re.findall(r"`(\w+)`", row.split("|")[-2]))


def watch(client, *topics):
    def arrived():
        client.do("subscribe", topics=topics)
        return set(topics) <= set(client.topics)

    wait_until(arrived, f"the topics {topics}")
    return client.topics


@pytest.fixture(scope="module")
def office():
    with running_robot("builtin:navigate.yaml", "--set", "plan=null", "--set", "schedule={}") as robot:
        yield robot
        assert troubles(robot) == []


@pytest.fixture
def client(office):
    with PlainClient(office.address) as client:
        yield client


@pytest.mark.parametrize("kind", [zmq.DEALER, zmq.REQ], ids=["DEALER", "REQ"])
def test_a_plain_client_drives_and_sends_a_plan(office, kind):
    with PlainClient(office.address, kind) as client:
        hello = client.do("hello", name="carl")
        assert set(hello) <= documented("Operations", "hello")
        assert (hello["you"], hello["role"], hello["limits"]["speed"]) == ("carl", "operator", 0.7)
        lease = client.do("take")["lease"]
        client.drive_until(lambda: client.do("status")["velocity"][2] > 0.1, lease, twist=(0, 0, 0.5))
        assert client.do("status")["control"] == "carl"
        client.do("release", lease=lease)
        assert client.do("check", text="WAIT(0.1)") == {"steps": ["WAIT(0.1)"]}
        number = client.ask("plan", text="WAIT(0.1)")["result"]["number"]  # Straight after, and not `busy`.
        assert wait_until(lambda: client.do("outcome", number=number)["outcome"]) == "succeeded"


def test_each_topic_has_the_fields_on_the_page(client):
    client.do("goal", x=6, y=1.8)
    topics = watch(client, "status", "scene", "map", "behaviours", "plan", "devices", "parameters", "log")
    client.do("abort")
    for topic, data in topics.items():
        assert set(data) <= documented("Telemetry", topic), topic
    grid = topics["map"]
    cells = np.frombuffer(zlib.decompress(base64.b64decode(grid["cells"])), np.int8)
    column, row = ((np.array(topics["scene"]["pose"][:2]) - grid["origin"][:2]) / grid["resolution"]).astype(
        int
    )
    assert (cells.reshape(grid["rows"], grid["columns"])[row, column], cells.max()) == (0, 100)
    assert topics["plan"]["tree"]["children"][0]["mission"] == "NAVIGATE(6, 1.8)"
    assert topics["parameters"]["parameters"]["speed_limit"]["high"] == 0.7


def test_the_rail_robots_topics_are_json_too(tmp_path):
    with running_robot(
        "builtin:rail.yaml", "--do", "RECORD('VIDEO'); GOTO(60, 'fast')", cwd=tmp_path
    ) as robot:
        with PlainClient(robot.address) as client:
            topics = watch(client, "status", "scene", "behaviours", "plan", "devices", "camera")
        assert set(topics["scene"]["rail"]) == {"line", "markers", "dock"}
        assert set(topics["status"]["rail"]) <= documented("Telemetry", "status")
        for jpeg in topics["camera"]["jpeg"].values():
            assert Image.open(io.BytesIO(base64.b64decode(jpeg))).format == "JPEG"
        assert troubles(robot) == []


@pytest.mark.parametrize(
    ("op", "fields", "code", "words"),
    [
        ("status", {"v": 2}, "version", "version 1"),
        ("statos", {}, "unknown_op", "did you mean 'status'?"),
        ("goal", {"x": 1}, "bad_request", "y: this is required"),
        ("subscribe", {"topics": ["mop"]}, "bad_request", "did you mean 'map'?"),
        ("plan", {"text": "WAIT(1);" * 513}, "bad_request", "4096"),
        ("set", {"parameter": "speed_limit", "value": 9}, "bad_input", "speed_limit: should be from"),
        ("outcome", {"number": 999}, "refused", "no recent plan"),
        ("schedule.add", {"cron": "0 8 * * *"}, "bad_request", "plan: this is required"),
        ("schedule.add", {"plan": "WAIT(1);" * 513, "at": "in 1h"}, "bad_request", "4096"),
        ("schedule.add", {"plan": "WAIT(1)", "at": "soon"}, "bad_input", "at: 'soon'"),
        ("schedule.remove", {"entry": "none"}, "bad_input", "there is no entry"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_is_wrong(client, op, fields, code, words):
    error = wait_until(lambda: (error := client.ask(op, **fields)["error"])["code"] != "busy" and error)
    assert (error["code"], words in error["message"]) == (code, True), error


def test_a_plans_error_has_its_place(client):
    error = client.ask("check", text="WAIT(1);\n  WAIL(2)")["error"]
    assert (error["code"], error["line"], error["column"]) == ("bad_input", 2, 3)


def test_the_schedule_is_kept_remotely(client):
    daily = client.do("schedule.add", plan="WAIT(1)", cron="0 8 1 1 *", zone="Europe/Berlin", new_field=1)
    assert all(f"`{field}`" in PAGE.partition("### The schedule")[2] for field in daily), daily
    assert client.do("schedule.list") == {"entries": [daily]}
    client.do("schedule.remove", entry=daily["name"])
    assert client.do("schedule.list") == {"entries": []}
    client.do("schedule.add", plan="WAIT(0.1)", at="in 0.1s", entry="soon")
    (run,) = wait_until(lambda: [run for run in client.do("schedule.history")["runs"] if run["ended"]])
    assert (run["name"], run["outcome"]) == ("soon", "succeeded")
    assert all(f"`{field}`" in PAGE.partition("### The schedule")[2] for field in run), run
