"""A console in a process of its own, and a browser to look at it."""

import contextlib
import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.cli import finish, started

PATIENCE_MS = 20_000
SLOW_MACHINE = ("--set", "remote.link_timeout=1.5")
"""For the robot, so that a busy test machine does not lose control by itself."""
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@contextlib.contextmanager
def running_console(address, *flags):
    """Gives the link. The console must end cleanly, and must have said nothing else, such as its token."""
    with started("console", "--connect", address, "--port", 0, "--json", *flags) as process:
        yield json.loads(process.stdout.readline())["url"]
        process.terminate()
        assert finish(process) == (0, "", "")


@contextlib.contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@contextlib.contextmanager
def opened(browser, url, **options):
    """A tab, with what it has `sent` and the `replies`. It may raise no error, and ask no other origin."""
    with browser.new_context(**{"viewport": {"width": 1280, "height": 800}} | options) as context:
        context.set_default_timeout(PATIENCE_MS)
        page, errors, fetched = context.new_page(), [], []
        page.sent, page.replies = [], {}

        def note_reply(frame):
            if "id" in (message := json.loads(frame)):
                page.replies[message["id"]] = message

        def watch(socket):
            fetched.append(socket.url.replace("ws", "http", 1))
            socket.on("framesent", lambda frame: page.sent.append(json.loads(frame)))
            socket.on("framereceived", note_reply)

        page.on("websocket", watch)
        page.on("request", lambda request: fetched.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
        page.goto(url)
        yield page
        assert errors == []
        assert fetched
        assert [each for each in fetched if not each.startswith((url.partition("#")[0], "data:"))] == []


def until(page, condition):
    """Waits in the browser's way, so that its events keep coming."""
    for _ in range(PATIENCE_MS // 20):
        if result := condition():
            return result
        page.wait_for_timeout(20)
    raise AssertionError(f"gave up waiting; the page says: {page.inner_text('header')}")


def sent(page, op):
    return [message for message in page.sent if message["op"] == op]


def take_control(page):
    page.get_by_role("button", name="Take control").click()
    expect(page.locator("#holder")).to_have_text("you have control")


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]
