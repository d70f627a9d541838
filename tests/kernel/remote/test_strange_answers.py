"""A client, the console and the teleop screen outlast whatever the other end sends."""

import asyncio
import base64
import contextlib
import json
import re
import zlib

import aiohttp
import zmq
import zmq.asyncio

from robocore.console.access import Access
from robocore.console.server import SUBPROTOCOL, serving
from robocore.handset.screen import grid_of
from robocore.remote.client import Client
from tests.stored.spoiling import rounds, spoilt_bytes, spoilt_value


@contextlib.asynccontextmanager
async def babbler(before=lambda number: []):
    """A robot that sends `before(id)` ahead of each true reply. Gives its address."""

    async def answer():
        while True:
            who, body = await socket.recv_multipart()
            number = int(re.search(rb'"id": (\d+)', body)[1])
            reply = json.dumps({"clock": 1, "id": number, "ok": True, "result": {"true": True}}).encode()
            for each in (*before(number), reply):
                await socket.send_multipart([who, each])

    with zmq.asyncio.Context() as context, context.socket(zmq.ROUTER) as socket:
        socket.linger = 0
        port, task = socket.bind_to_random_port("tcp://127.0.0.1"), asyncio.create_task(answer())
        try:
            yield f"tcp://127.0.0.1:{port}"
        finally:
            task.cancel()


async def test_the_client_passes_over_what_is_no_reply():
    def junk(number):
        halves = [{}, {"ok": True}, {"ok": False, "error": "no"}, {"ok": False, "error": {"code": "a"}}]
        halves += [{"ok": True, "result": {}, "clock": clock} for clock in (10**400, float("nan"), None)]
        whole = [json.dumps({"clock": 1, "id": number} | half).encode() for half in halves]
        telemetry = b'{"clock": 1.5, "topic": "status", "data": {"a": [1]}}'
        return [b"[" * 100_000, *whole, *(spoilt_bytes(telemetry, rng) for rng in rounds(50))]

    async with babbler(junk) as address, Client(address, timeout=30) as robot:
        assert await robot.status() == {"true": True}


async def test_a_tab_is_answered_or_closed_however_deep_its_request(caplog):
    access = Access()
    async with babbler() as address, serving(access, 0, lambda: Client(address, timeout=30)) as url:
        site, answered = url.partition("/#")[0], 0
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"{site}/socket", origin=site, protocols=[SUBPROTOCOL, access.token]) as tab,
        ):
            for depth in range(900, 1000):
                await tab.send_str(f'{{"id": 1, "op": "status", "a": {"[" * depth}{"]" * depth}}}')
                async for message in tab:
                    if "id" in json.loads(message.data):
                        answered += 1
                        break
                else:
                    break
    assert answered and not caplog.records


def test_a_damaged_map_is_left_out_of_the_teleop_screen():
    cells = base64.b64encode(zlib.compress(bytes(6))).decode()
    packed = {"rows": 2, "columns": 3, "resolution": 0.1, "origin": [0, 0, 0], "cells": cells}
    grids = [grid_of(spoilt_value(packed, rng)) for rng in rounds(100)]
    assert {grid and grid.cells.shape for grid in grids} == {None, (2, 3)}
