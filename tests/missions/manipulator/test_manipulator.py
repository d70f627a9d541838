import json
from pathlib import Path

import pytest

from robocore import InputError, mission
from robocore.messages.arm import TipVelocity
from robocore_missions.control.service import MissionControl
from robocore_sim.arm.mechanism import Workcell
from tests.cli import robocore

CONFIG = Path(__file__).with_name("robot.yaml")
TOUCH = "MANIPULATOR_FORCE_CONTROL('pump')"
SURFACE = "devices.arm.surfaces.pump"


def arm(sim):
    return sim.truth.extra["arm"]


async def pressing(simulate, plan=TOUCH, **options):
    sim = await simulate(config=CONFIG, **options)
    running = sim.start(plan)
    await sim.until(lambda: arm(sim)["force"] > 5)
    return sim, running


def test_it_expands_to_three_steps():
    steps = robocore("check", "--config", CONFIG, "--do", "MANIPULATOR_INSPECTION('fan')", "--json").json[
        "steps"
    ]
    assert steps == [
        "GOTO(122)",
        "MANIPULATOR_POSITION_CONTROL([-0.0891, 0.3564, -0.1782])",
        "MANIPULATOR_FORCE_CONTROL('fan')",
    ]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("MANIPULATOR_INSPECTION('pumpp')", "did you mean 'pump'"),
        ("MANIPULATOR_POSITION_CONTROL([0, 1, 0])", "out of reach: 1.00 m"),
        ("MANIPULATOR_POSITION_CONTROL([0, 1])", "point"),
        (f"PARALLEL(GOTO(3), {TOUCH})", "needs the base"),
    ],
)
async def test_a_bad_plan_is_refused(simulate, plan, cause):
    with pytest.raises(InputError, match=cause):
        (await simulate(config=CONFIG)).start(plan)


async def test_equipment_out_of_reach_is_refused(simulate):
    with pytest.raises(InputError, match=r"pump\.touch.*out of reach"):
        await simulate(config=CONFIG, set={"manipulator.equipment.pump.touch": [0, 0.89, 0]})


@pytest.mark.parametrize("stiffness", [1000, 20_000])
async def test_the_force_is_held_on_any_surface(simulate, stiffness):
    sim = await simulate(config=CONFIG, set={f"{SURFACE}.stiffness": stiffness})
    running, forces = sim.start(TOUCH), []
    await sim.until(lambda: forces.append(arm(sim)["force"]) or running.done(), timeout=90)
    assert running.result().outcome == "succeeded"
    assert sum(7.5 < force < 12.5 for force in forces) >= 40
    assert arm(sim)["peak_force"] < 20
    assert arm(sim)["stowed"]


@pytest.mark.parametrize("kind", ["imbalance", "bearing", "looseness"])
async def test_a_baseline_is_learned_and_then_a_mild_fault_is_found(simulate, kind):
    planted = [{"machine": "pump", "kind": kind, "severity": 0.1, "start": 70}]
    sim = await simulate(config=CONFIG, set={"devices.vibration.planted": planted})
    await sim.do(TOUCH)
    assert sim.summary()["result"]["vibration"]["pump"].startswith("baseline learned")
    await sim.do(TOUCH)
    assert sim.now < 70
    assert sim.summary()["result"]["findings"] == []
    await sim.do(TOUCH)
    (finding,) = sim.summary()["result"]["findings"]
    assert (finding["sensor"], finding["equipment"], finding["metres"]) == ("VIBRATION", "pump", 18)


def test_the_site_keeps_equipment_and_baselines_and_the_report_has_a_plot(tmp_path):
    run = ("run", "--json", "--do", "MANIPULATOR_INSPECTION('pump')", "--set", f"site.folder={tmp_path}/site")
    assert robocore(*run, "--config", CONFIG).status == 0
    bare = {
        "include": str(CONFIG),
        "manipulator": False,
        "devices": {"vibration": {"planted": [{"machine": "pump", "kind": "bearing"}]}},
    }
    (tmp_path / "bare.yaml").write_text(json.dumps(bare))
    summary = robocore(*run, "--config", tmp_path / "bare.yaml", "--out", tmp_path, "--seed", 5).json
    assert "above its baseline" in summary["result"]["vibration"]["pump"]
    assert summary["truth"]["vibration_faults"][0]["kind"] == "bearing"
    assert summary["truth"]["arm"]["driven_out_m"] == 0
    assert "data:image/png" in (tmp_path / "report.html").read_text()


def test_the_machines_of_one_plan_share_a_report(tmp_path):
    plan = "MANIPULATOR_INSPECTION('pump'); MANIPULATOR_INSPECTION('compressor')"
    assert robocore("run", "--config", "builtin:rail.yaml", "--do", plan, "--out", tmp_path).status == 0
    report = (tmp_path / "report.html").read_text()
    assert "pump" in report and "compressor" in report


async def test_a_missing_surface_aborts_and_stows(simulate):
    sim = await simulate(config=CONFIG, set={f"{SURFACE}.rail_m": 19})
    assert (await sim.do(TOUCH)).reason.startswith("aborted by contact: nothing was found")
    assert arm(sim)["stowed"]


async def test_too_much_force_aborts_and_stows(simulate):
    sim, running = await pressing(simulate)
    sim.inject("arm:push=30")
    assert (await running).outcome == "aborted"
    step = sim.summary()["steps"][-1]
    assert step["by"] == "force"
    assert float(step["reading"].removesuffix(" N")) > 33
    assert arm(sim)["stowed"]


@pytest.mark.parametrize("fault", ["frozen", "silent", "nan", "late=0.5"])
async def test_the_arm_never_pushes_blind_and_the_base_is_held(simulate, fault):
    sim = await simulate(config=CONFIG)
    running = sim.start(TOUCH)
    await sim.run_for(7)
    sim.inject(f"arm:{fault}")
    assert (await running).outcome == "failed"
    sim.start("GOTO(20)")
    await sim.run_for(20)
    assert (arm(sim)["peak_force"], arm(sim)["stowed"], arm(sim)["driven_out_m"]) == (0, False, 0)
    assert "the arm is out" in sim.drive.stop.reason
    sim.inject("arm:ok")
    await sim.until(lambda: sim.truth.extra["rail_m"] > 19)
    assert arm(sim)["driven_out_m"] == 0


async def test_after_an_abort_the_arm_is_stowed_before_the_robot_drives(simulate):
    sim, running = await pressing(simulate)
    sim.service(MissionControl).abort("the test", "enough")
    await running
    assert not arm(sim)["stowed"]
    assert (await sim.do("GOTO(20)")).outcome == "succeeded"
    assert (arm(sim)["stowed"], arm(sim)["driven_out_m"]) == (True, 0)


async def test_a_stuck_arm_holds_the_base_and_says_why(simulate):
    sim, running = await pressing(simulate)
    sim.inject("arm:stalled")
    sim.service(MissionControl).abort("the test", "enough")
    await running
    sim.start("GOTO(20)")
    await sim.run_for(4)
    assert "cannot be stowed: the arm is stuck" in sim.drive.stop.reason
    assert sim.truth.extra["rail_m"] == 18


async def test_nothing_moves_after_an_estop_until_it_is_reset(simulate):
    sim, running = await pressing(simulate)
    sim.estop()
    tip = arm(sim)["tip"]
    sim.service(MissionControl).abort("the test", "enough")
    await running
    await sim.run_for(30)
    assert arm(sim)["tip"] == tip
    sim.reset()
    await sim.until(lambda: arm(sim)["stowed"], timeout=10)


async def test_a_pause_holds_the_arm_and_the_measurement_goes_on_afterwards(simulate):
    sim, running = await pressing(simulate)
    sim.service(MissionControl).pause("the test")
    await sim.run_for(0.2)
    tip = arm(sim)["tip"]
    await sim.run_for(100)
    assert arm(sim)["tip"] == tip
    sim.service(MissionControl).resume()
    await sim.run_for(4)
    assert arm(sim)["force"] > 8
    assert (await running).outcome == "succeeded"


async def test_a_frozen_probe_teaches_no_baseline(simulate):
    sim = await simulate(config=CONFIG)
    sim.inject("vibration:frozen")
    assert "no live, unbroken signal" in (await sim.do(TOUCH)).reason


async def test_it_touches_nothing_from_the_wrong_place(simulate):
    sim = await simulate(config=CONFIG)
    assert "'fan' is at 122 m" in (await sim.do("MANIPULATOR_FORCE_CONTROL('fan')")).reason
    assert max(map(abs, arm(sim)["tip"])) < 0.003


async def test_the_simulated_arm_has_a_watchdog_a_top_speed_and_a_reach(simulate):
    @mission(needs=("arm",))
    async def stretch(robot):
        async with robot.actuator("arm").claim() as control:
            for _ in range(60):
                control.command(TipVelocity(0.0, 0.0, -9.0))
                await control.tick()

    sim = await simulate(stretch, config=CONFIG, set={"manipulator": False})
    await sim.do("STRETCH()")
    assert arm(sim)["tip"] == pytest.approx([0, 0, -0.9])
    mechanism = sim.service(Workcell).arm
    mechanism.send(None, sim.now)
    mechanism.send((0.0, 0.0, 9.0), sim.now)
    mechanism.advance(sim.now + 5)
    assert mechanism.tip[2] == pytest.approx(-0.9 + 0.25 * 0.3, abs=0.012)
