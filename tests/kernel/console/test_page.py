"""The page in Chromium, with a real console and a real robot, which all the tests share."""

import math

import numpy as np
import pytest
import zmq
from playwright.sync_api import expect

from robocore.geometry import Grid, Pose
from robocore.remote.telemetry import packed_grid
from tests.kernel.console import rig
from tests.kernel.console.rig import PHONE, opened, sent, take_control, until
from tests.kernel.remote.robot import running_robot, wait_until

HTML = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture(scope="module")
def browser():
    with rig.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def robot(browser):
    with (
        running_robot("builtin:teleop.yaml", *rig.SLOW_MACHINE) as robot,
        zmq.Context() as context,
        context.socket(zmq.REQ) as socket,
    ):
        socket.linger, socket.rcvtimeo = 0, rig.PATIENCE_MS
        socket.connect(robot.address)

        def ask(op, **fields):
            socket.send_json({"v": 1, "id": 1, "op": op, **fields})
            return socket.recv_json()

        robot.ask, robot.status = ask, lambda: ask("status")["result"]
        yield robot


@pytest.fixture(scope="module")
def url(robot):
    with rig.running_console(robot.address) as url:
        yield url


@pytest.fixture(autouse=True)
def _at_rest(robot):
    wait_until(lambda: robot.status()["control"] is None)
    for op in ("abort", "reset", "resume"):
        robot.ask(op, clock=robot.ask("hello")["clock"])
    wait_until(lambda: robot.status()["stop_kind"] == "idle")


@pytest.fixture
def page(browser, url):
    with opened(browser, url) as page:
        expect(page.locator("#state")).to_have_text("Idle")
        yield page


def drive(page, robot):
    take_control(page)
    page.keyboard.down("w")
    until(page, lambda: robot.status()["velocity"][0] > 0.1)


def is_stopped(robot):
    status = robot.status()
    return status["control"] is None and status["command"] == [0, 0, 0]


def test_a_drag_on_the_map_sets_a_goal_which_the_robot_reaches(page, robot):
    x, y, _ = robot.status()["pose"]
    box = page.locator("#map").bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.click(*middle)  # Sets nothing, without the button.
    page.click("#follow")
    page.click("#goal")
    metre = min(box["width"], box["height"]) / 12  # Following shows 12 m, round the robot.
    page.mouse.move(middle[0] + 0.8 * metre, middle[1] - 0.3 * metre)
    page.mouse.down()
    page.mouse.move(middle[0] + 0.8 * metre + 50, middle[1] - 0.3 * metre - 50)
    page.mouse.up()
    expect(page.locator("#tree .step").last).to_contain_text("succeeded")
    (goal,) = sent(page, "goal")
    assert (goal["x"], goal["y"], goal["theta"]) == pytest.approx((x + 0.8, y + 0.3, math.pi / 4), abs=0.08)
    assert robot.status()["pose"] == pytest.approx([goal["x"], goal["y"], goal["theta"]], abs=0.3)


@pytest.mark.parametrize("how", ["button", "Escape"])
def test_it_drives_and_e_stops_and_control_must_then_be_taken_again(page, robot, how):
    drive(page, robot)
    assert sent(page, "velocity")[-1]["twist"] == [0.35, 0, 0]
    page.click("#estop") if how == "button" else page.keyboard.press(how)
    expect(page.locator("#state")).to_have_text("Emergency stop")
    assert robot.status()["estop"]
    page.click("#reset")
    expect(page.locator("#state")).to_have_text("Idle")
    assert is_stopped(robot)

    take_control(page)
    page.keyboard.down("w")  # It was never let go, so this is a repeat.
    count = len(sent(page, "velocity"))
    until(page, lambda: len(sent(page, "velocity")) > count + 2)
    assert sent(page, "velocity")[-1]["twist"] == [0, 0, 0]
    assert len(sent(page, "take")) == 2


def test_a_plan_is_checked_in_place_then_run_paused_resumed_and_aborted(page, robot):
    page.fill("#plan", "WAIT(1)\nRECORD('\N{ROBOT FACE}'); $")
    expect(page.locator("#verdict")).to_contain_text("Line 2, column 14")
    expect(page.locator("#marks mark")).to_have_text("$")
    page.fill("#plan", "WAIT(0.1)\nWAIT(600)")
    expect(page.locator("#verdict")).to_have_text("The plan is good: 2 steps.")
    expect(page.locator("#marks mark")).to_have_count(0)
    page.click("#run")
    expect(page.locator("#tree .step").last).to_have_text("WAIT(600)running")
    page.click("#pause")
    expect(page.locator("#state")).to_have_text("Paused")
    page.click("#resume")
    until(page, lambda: not robot.status()["paused"])
    page.click("#abort")
    expect(page.locator("#tree .step").last).to_contain_text("aborted")


def test_keys_typed_in_the_editor_do_not_drive_and_parameters_are_set(page, robot):
    take_control(page)
    page.focus("#plan")
    for key in ("w", "a", "Space", "ArrowUp"):
        page.keyboard.down(key)
    count = len(sent(page, "velocity"))
    until(page, lambda: len(sent(page, "velocity")) > count + 2)
    assert {tuple(each["twist"]) for each in sent(page, "velocity")} == {(0, 0, 0)}
    assert (page.input_value("#plan"), sent(page, "estop")) == ("wa ", [])

    page.get_by_role("spinbutton", name="speed_limit").fill("0.6")
    page.keyboard.press("Enter")
    until(page, lambda: robot.ask("parameters")["result"]["parameters"]["speed_limit"]["value"] == 0.6)


def test_html_shows_as_text(page, robot):
    page.fill("#plan", f"WAIT('{HTML}')")
    expect(page.locator("#marks")).to_contain_text(HTML)
    expect(page.locator("#verdict")).to_contain_text("<img src=x")
    page.fill("#plan", "WAIT(600)")
    page.click("#run")
    expect(page.locator("#tree .step").last).to_have_text("WAIT(600)running")
    robot.ask("abort", reason=HTML)
    robot.ask("estop", reason=HTML)
    for place in ("#tree", "#why", "#log"):
        expect(page.locator(place)).to_contain_text(HTML)
    assert page.locator("img[src=x], b:text-is('bold')").count() == 0


def test_a_closed_tab_stops_the_robot_and_its_mission_waits(page, robot):
    page.fill("#plan", "NAVIGATE(12, 0)")
    page.click("#run")
    drive(page, robot)
    expect(page.locator("#layers .suppressed")).to_contain_text("mission is suppressed by teleop on the base")
    page.close()
    wait_until(lambda: is_stopped(robot) and "was lost" in (robot.status()["paused"] or ""))


def test_losing_focus_or_being_hidden_stops_the_robot(page, robot):
    # A headless tab always has the focus, so the browser's events are made here.
    hide = "Object.defineProperty(document, 'hidden', {value: true})"
    for script, why in (
        ("dispatchEvent(new Event('blur'))", "lost focus"),
        (f"{hide}; document.dispatchEvent(new Event('visibilitychange'))", "was hidden"),
    ):
        drive(page, robot)
        page.evaluate(script)
        expect(page.locator("#lost")).to_contain_text(why)
        until(page, lambda: is_stopped(robot))
        page.keyboard.up("w")
    assert [each["lost"] for each in sent(page, "release")] == [True, True]


def test_what_a_held_socket_lets_through_moves_nothing(page, robot):
    page.fill("#plan", "NAVIGATE(12, 0)")
    take_control(page)
    page.evaluate("""() => {
        const [send, held] = [WebSocket.prototype.send, []];
        WebSocket.prototype.send = function (text) { held.push([this, text]); };
        window.letThrough = (op) => held.filter(([, text]) => JSON.parse(text).op === op).slice(1, 3)
            .map(([socket, text]) => (send.call(socket, text), JSON.parse(text).id));
    }""")
    page.keyboard.down("w")
    page.dblclick("#run")
    clicked = robot.ask("hello")["clock"]
    until(page, lambda: is_stopped(robot) and robot.ask("hello")["clock"] > clicked + 1)
    numbers = page.evaluate("[...letThrough('velocity'), ...letThrough('plan')]")
    until(page, lambda: set(numbers) <= set(page.replies))
    assert [page.replies[each]["error"]["code"] for each in numbers] == ["no_control", "no_control", "stale"]
    assert is_stopped(robot)


def test_a_phone_fits_and_drives_by_touch_until_that_is_cancelled(browser, url, robot):
    with opened(browser, url, **PHONE) as page:
        take_control(page)
        box, touch = page.locator("#stick").bounding_box(), page.context.new_cdp_session(page)
        finger = {"x": box["x"] + box["width"] / 2, "y": box["y"] + 10}
        touch.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
        until(page, lambda: robot.status()["command"][0] > 0.1)
        touch.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
        expect(page.locator("#lost")).to_contain_text("the touch was cancelled")
        until(page, lambda: is_stopped(robot))

        robot.ask("estop", reason="W" * 200)
        expect(page.locator("#log")).to_contain_text("W" * 200)
        page.locator("#log").scroll_into_view_if_needed()
        assert not rig.scrolls_sideways(page)
        expect(page.locator("#estop")).to_be_in_viewport(ratio=1)


def test_a_map_with_a_turned_origin_is_drawn_turned(page):
    cells = np.zeros((2, 3), np.int8)
    cells[0, 2] = 100
    seen = page.evaluate(
        """async (map) => {
            const [{ unpackGrid, drawGrid }, { View }] = [await import("/grid.js"), await import("/view.js")];
            const pen = new OffscreenCanvas(400, 400).getContext("2d");
            const view = Object.assign(new View(), { width: 400, height: 400 });
            drawGrid(pen, view, await unpackGrid(map));
            return [[0.5, 3.5], [-0.5, 3.5], [3.5, 1.5]].map((point) => {
                const [red, , , alpha] = pen.getImageData(...view.toCanvas(point), 1, 1).data;
                return alpha ? (red > 100 ? "occupied" : "free") : "outside";
            });
        }""",
        packed_grid(Grid(cells, 1.0, Pose(1, 1, math.pi / 2))),
    )
    assert seen == ["occupied", "free", "outside"]


def test_the_token_leaves_the_address_bar_and_a_wrong_one_is_told(page, browser, url):
    assert "token" not in page.url
    page.reload()
    expect(page.locator("#state")).to_have_text("Idle")
    with opened(browser, url + "x") as stranger:
        expect(stranger.locator("#state")).to_have_text("Not admitted")
        expect(stranger.locator("#take")).to_be_disabled()
