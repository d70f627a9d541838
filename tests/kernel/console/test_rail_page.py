"""The page for a rail robot with keys and a schedule; and for another that comes back in its place."""

import json
import re

import pytest
from playwright.sync_api import expect

from robocore.remote.keys import make_key_files
from tests.kernel.console import rig
from tests.kernel.console.rig import PHONE, opened, sent, take_control, until
from tests.kernel.remote.robot import running_robot


@pytest.fixture(scope="module")
def browser():
    with rig.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """The robot's flags, and those for the console of each role."""
    folder = tmp_path_factory.mktemp("keys")
    files = {name: make_key_files(folder, name) for name in ("robot", "operator", "viewer")}
    roles = ("operator", "viewer")
    clients = {role: {"key": str(files[role][0]), "role": role} for role in roles}
    robot = ("--set", f"remote.key={files['robot'][1]}", "--set", f"remote.clients={json.dumps(clients)}")
    return {"robot": (*robot, *rig.SLOW_MACHINE)} | {
        role: ("--key", files[role][1], "--robot-key", files["robot"][0]) for role in roles
    }


@pytest.fixture(scope="module")
def robot(browser, keys):
    """The last test kills it."""
    with running_robot("builtin:rail_scheduled.yaml", *keys["robot"]) as robot:
        yield robot


def test_a_viewer_sees_all_and_can_only_e_stop(browser, keys, robot):
    with (
        rig.running_console(robot.address, *keys["viewer"]) as url,
        opened(browser, url, **PHONE) as page,
    ):
        expect(page.locator("#entries")).to_contain_text("next 2030-10-24 02:30")
        expect(page.locator("#devices")).to_contain_text("sim.rail")
        expect(page.locator("#battery")).to_have_text("20%")
        expect(page.get_by_alt_text("The picture from video")).to_have_js_property("naturalWidth", 96)
        assert not rig.scrolls_sideways(page)
        page.tap("#estop")
        expect(page.locator("#why")).to_contain_text("(by viewer)")
        usable = page.locator(":is(button, textarea):enabled:visible").evaluate_all(
            "all => all.map(e => e.id)"
        )
        assert usable == ["estop", "follow", "fit", "zoom-out", "zoom-in"]


def test_an_operator_schedules_sets_a_goal_and_outlasts_the_robot(browser, keys, robot):
    with (
        rig.running_console(robot.address, *keys["operator"]) as url,
        opened(browser, url) as page,
    ):
        expect(page.locator("#entries")).to_contain_text("patrol")
        if page.is_visible("#reset"):  # The viewer's e-stop.
            page.click("#reset")
        page.get_by_text("Add an entry").click()
        page.get_by_label("What to run").fill("GOTO(5)")
        page.get_by_label("How often").select_option("at")
        page.get_by_label("When").fill("2031-01-02T03:04")
        page.get_by_label("Name (optional)").fill("extra")
        page.click("#add-entry")
        expect(page.locator("#entries")).to_contain_text("next 2031-01-02 03:04")
        page.get_by_role("button", name="Remove extra").dblclick()
        expect(page.locator("#entries li")).to_have_count(1)

        box = page.locator("#map").bounding_box()
        page.click("#follow")
        page.click("#goal")
        metre = min(box["width"], box["height"]) / 12
        page.mouse.click(box["x"] + box["width"] / 2 + 3 * metre, box["y"] + box["height"] / 2 + 10)
        expect(page.locator("#tree")).to_contain_text(re.compile(r"GOTO\((2\.9|3|3\.1)\)"))

        take_control(page)
        robot.process.kill()
        expect(page.locator("#state")).to_have_text("No link to the robot")
        expect(page.locator("#lost")).to_contain_text("the link was lost")
        page.click("#estop")
        expect(page.locator("#undelivered")).to_be_visible()

        mecanum = ("--set", "devices.base.driver=sim.mecanum", "--listen", robot.address)
        with running_robot("builtin:teleop.yaml", *keys["robot"], *mecanum):
            expect(page.locator("#name")).to_have_text("teleop")
            expect(page.locator("#state")).to_have_text("Emergency stop")
            expect(page.locator("#undelivered")).to_be_hidden()
            expect(page.locator("#schedule-panel")).to_be_hidden()
            page.click("#reset")
            assert len(sent(page, "take")) == 1
            take_control(page)
            page.keyboard.down("q")
            until(page, lambda: sent(page, "velocity")[-1]["twist"] == [0, 0.35, 0])
