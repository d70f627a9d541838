"""The Python clients, and the manual's examples of them."""

import asyncio
import json
import re
import subprocess
import sys

import pytest
import zmq.asyncio

from robocore.errors import RobocoreError
from robocore.remote.blocking import BlockingClient
from robocore.remote.client import Client, NoAnswer, Refused
from tests.kernel.remote.robot import running_robot, wait_until
from tests.shared import ROOT


@pytest.fixture(scope="module")
def address():
    with running_robot("builtin:teleop.yaml") as robot:
        yield robot.address


def test_the_manuals_examples(address):
    manual = (ROOT / "docs/remote.md").read_text()
    driven, planned = (
        subprocess.check_output(
            [sys.executable, "-X", "dev", "-c", code, address], text=True, stderr=subprocess.STDOUT
        )
        for code in re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    )
    x, _, theta = json.loads(driven.removeprefix("stopped at "))
    assert x > 0.1 and theta > 0.05
    assert planned == "succeeded\n"


def test_when_the_caller_stalls_the_robot_stops(address):
    with BlockingClient(address) as robot, robot.control() as control:
        wait_until(lambda: control.drive(0.2) or robot.status()["command"][0] > 0.1)
        wait_until(lambda: robot.status()["control"] is None and robot.status()["command"] == [0, 0, 0])
        with pytest.raises(Refused) as refused:
            control.drive(0.2)
    assert refused.value.code == "no_control"


def test_a_plan_goes_on_after_a_release_and_waits_after_an_exception(address):
    with BlockingClient(address) as robot:
        number = robot.send("WAIT(600)")["number"]
        with robot.control() as control:
            control.drive(0)
        wait_until(lambda: robot.status()["control"] is None)
        assert robot.status()["paused"] is None
        with pytest.raises(KeyError), robot.control():
            raise KeyError
        wait_until(lambda: robot.status()["paused"])
        robot.abort("enough")
        assert robot.wait(number)["outcome"] == "aborted"


def test_telemetry_can_be_left_and_begun_again(address):
    with BlockingClient(address) as robot:
        for topic in ("status", "devices"):
            assert next(robot.telemetry(topic))[0] == topic
        wait_until(lambda: not robot._client._streams)
        unfinished = robot.telemetry("status")
        next(unfinished)
    with pytest.raises(RobocoreError, match="not open"):
        next(unfinished)


def test_both_forms_have_the_same_operations():
    assert {name for name in vars(Client) if name[0] != "_"} - set(vars(BlockingClient)) == {"clock", "take"}


async def test_an_estop_is_repeated_until_it_is_acknowledged():
    with zmq.asyncio.Context() as context, context.socket(zmq.ROUTER) as deaf:
        deaf.linger = 0
        async with Client(str(deaf.bind_to_random_port("tcp://127.0.0.1")), timeout=30) as client:
            stopping = asyncio.create_task(client.estop("x" * 100_000))
            (peer, first), (_, second) = await deaf.recv_multipart(), await deaf.recv_multipart()
            assert json.loads(second)["op"] == "estop" and not stopping.done()
            late = {"id": json.loads(first)["id"], "clock": 1, "ok": True, "result": {}}
            await deaf.send_multipart([peer, json.dumps(late).encode()])
            await stopping
            client.timeout = 0.1
            with pytest.raises(NoAnswer):
                await client.estop()
