"""The server, against a stand-in for the robot's client that notes what it is asked."""

import asyncio
import logging
from urllib.parse import urlsplit

import aiohttp
import pytest

from robocore.console.access import Access
from robocore.console.outbox import KEPT_EVENTS, KEPT_REPLIES, Outbox
from robocore.console.server import SUBPROTOCOL, serving
from robocore.errors import InputError


class NotingClient:
    clock = 100.0

    def __init__(self):
        self.asked, self.answering = asyncio.Queue(), asyncio.Event()
        self.answering.set()

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        pass

    async def request(self, op, /, **fields):
        if op != "hello":
            self.asked.put_nowait((op, fields))
        if op not in ("hello", "estop"):
            await self.answering.wait()
        return {"lease": "abc"}

    async def telemetry(self, *_):
        yield "status", {"time_s": 1.0}
        await asyncio.Future()

    async def next(self):
        return await asyncio.wait_for(self.asked.get(), 20)


class Served:
    def __init__(self, url, robot, session):
        self.robot, self.session = robot, session
        self.origin, _, self.token = url.partition("/#token=")
        self.port = urlsplit(url).port

    def tab(self, token=None, **headers):
        headers = {name: value for name, value in ({"Origin": self.origin} | headers).items() if value}
        protocols = [SUBPROTOCOL, self.token if token is None else token]
        return self.session.ws_connect(f"{self.origin}/socket", protocols=protocols, headers=headers)


@pytest.fixture
async def served():
    robot = NotingClient()
    async with serving(Access(), 0, lambda: robot) as url, aiohttp.ClientSession() as session:
        yield Served(url, robot, session)


async def test_a_wrong_token_origin_or_host_is_refused(served, caplog):
    caplog.set_level(logging.DEBUG)
    other = f"other.test:{served.port}"
    for wrong in (
        {"token": ""},
        {"token": served.token[:-1]},
        {"token": "\N{SNOWMAN}"},
        {"Origin": None},
        {"Origin": "null"},
        {"Origin": f"{served.origin}0"},
        {"Origin": f"http://{other}"},
        {"Origin": f"http://{other}", "Host": other},
    ):
        with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
            await served.tab(**wrong)
        assert refusal.value.status == 403, wrong
    assert (await served.session.get(served.origin, headers={"Host": other})).status == 403
    async with served.tab() as tab:
        assert (await tab.receive_json())["topic"] == "hello"
    assert served.token[:-1] not in caplog.text


async def test_only_the_page_is_served_and_under_a_strict_policy(served):
    page = await served.session.get(served.origin)
    assert served.token not in await page.text()
    assert page.headers["Referrer-Policy"] == "no-referrer"
    assert page.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert (await served.session.get(f"{served.origin}/..%2Fserver.py")).status == 404


async def test_a_request_keeps_the_page_s_clock_or_goes_without(served):
    async with served.tab() as tab:
        await tab.send_json({"id": 1, "op": "resume", "clock": 12.5, "name": "another"})
        await tab.send_json({"id": 2, "op": "resume"})
        assert await served.robot.next() == ("resume", {"clock": 12.5})
        assert await served.robot.next() == ("resume", {"clock": None})


@pytest.mark.parametrize("answered", [True, False])
async def test_a_tab_that_closes_is_released_as_lost_even_while_it_takes_control(served, answered):
    if not answered:
        served.robot.answering.clear()
    async with served.tab() as tab:
        await tab.send_json({"id": 1, "op": "take", "clock": 99})
        await served.robot.next()
    served.robot.answering.set()
    assert await served.robot.next() == ("release", {"lease": "abc", "lost": True, "clock": None})


async def test_an_e_stop_passes_any_number_of_unanswered_requests(served):
    served.robot.answering.clear()
    async with served.tab() as tab:
        for number in range(200):
            await tab.send_json({"id": number, "op": "check", "text": "WAIT(1)"})
        await tab.send_json({"id": 200, "op": "estop"})
        assert [(await served.robot.next())[0] for _ in range(17)] == ["check"] * 16 + ["estop"]
        served.robot.answering.set()


@pytest.mark.parametrize("text", ["{", "[]", '{"id": 1}', '{"id": [], "op": "take"}'])
async def test_nonsense_ends_the_tab_and_not_the_console(served, text, caplog):
    async with served.tab() as tab, asyncio.timeout(20):
        await tab.send_str(text)
        async for _ in tab:
            pass
    async with served.tab() as tab:
        assert (await tab.receive_json())["topic"] == "hello"
    assert served.robot.asked.empty()
    assert caplog.text == ""


async def test_a_port_in_use_is_bad_input(served):
    with pytest.raises(InputError, match=f"port {served.port}: Address already in use"):
        async with serving(Access(), served.port, NotingClient):
            pass


async def test_a_tab_that_does_not_read_is_kept_only_the_latest():
    outbox = Outbox()
    for number in range(5000):
        outbox.publish("status", {"number": number})
        outbox.publish("log", {"events": [number]})
        outbox.reply({"id": number})
    replies = [(await outbox.next())["id"] for _ in range(KEPT_REPLIES)]
    assert replies == list(range(5000 - KEPT_REPLIES, 5000))
    assert await outbox.next() == {"topic": "status", "data": {"number": 4999}}
    assert await outbox.next() == {"topic": "log", "data": {"events": list(range(5000 - KEPT_EVENTS, 5000))}}
