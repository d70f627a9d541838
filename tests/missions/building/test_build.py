import json
import shutil

import numpy as np
import pytest
from PIL import Image

from robocore import InputError
from robocore.messages.builder import HAND, JOINTS, MAGNET
from robocore_missions.building.builder import Builder
from robocore_missions.control.service import MissionControl
from robocore_planners.formats.vox import vox_bytes
from tests.cli import robocore

CONFIG = "builtin:build.yaml"
ONE = [(0, 0, 0), (0, 1, 0), (0, 2, 0)]
TWO = [*ONE, (0, 1, 1)]
BUILD = "BUILD('m.vox')"
NEAR_DEPOT = {"start": [1.0, 1.2, 0]}


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def model(cells, name="m.vox"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(vox_bytes(np.array(cells)))

    return model


def assert_built(truth, cells):
    found = np.array([cell for block in truth["blocks"] for cell in block])
    assert sorted(map(tuple, (found - found.min(axis=0)).tolist())) == sorted(cells)
    assert (truth["misplaced"], truth["collisions"]) == (0, 0)


def test_a_model_beside_its_plan_is_built_and_drawn_and_replays_without_it(model, write, tmp_path):
    model(TWO, "plans/m.vox")
    plan, out = write("plans/job.plan", BUILD), tmp_path / "out"
    run = robocore("run", "--config", CONFIG, "--plan", plan, "--out", out, "--record", "--json")
    assert run.status == 0
    assert_built(run.json["truth"], TWO)
    assert run.json["truth"]["placed"] == run.json["result"]["placed"] == 2
    warnings = {line["event"] for line in run.logs if line["level"] == "warning"}
    assert warnings <= {"loop blocked"}  # Which a busy machine can cause.
    assert len((out / "diagram.csv").read_text().splitlines()) == 3
    assert [step["block"]["z"] for step in json.loads((out / "plan.json").read_text())["steps"]] == [0, 1]
    with Image.open(out / "build.gif") as film:
        assert film.n_frames > 50
    shutil.rmtree(tmp_path / "plans")
    assert robocore("replay", out / "run.mcap", "--check", "--json").json["identical"]


async def test_a_missed_grip_is_retried_and_a_pause_and_an_estop_are_waited_out(simulate, model):
    model(ONE)
    sim = await simulate(config=CONFIG, set=NEAR_DEPOT | {"sim.faults": ["magnet:miss=1"]})
    task, control = sim.start(BUILD), sim.service(MissionControl)
    await sim.until(lambda: sim.board[MAGNET].on)
    sim.inject("magnet:ok")
    await sim.until(lambda: sim.board[HAND].holding)
    await sim.until(lambda: sim.board[JOINTS].shoulder > 1.4)
    for below, hold, go in [
        (0.6, sim.estop, sim.reset),
        (0.1, lambda: control.pause("test"), control.resume),
    ]:
        await sim.until(lambda below=below: sim.board[JOINTS].shoulder < below)
        hold()
        await sim.run_for(0.2)
        held = sim.board[JOINTS]
        await sim.run_for(3)
        assert (sim.board[JOINTS], sim.board[HAND].holding) == (held, True)
        go()
    await sim.until(task.done)
    assert task.result().outcome == "succeeded"
    assert sim.summary()["result"]["missed_grips"] == 1
    assert_built(sim.summary()["truth"], ONE)


async def test_grips_that_always_miss_are_given_up(simulate, model):
    model(ONE)
    sim = await simulate(
        config=CONFIG, set=NEAR_DEPOT | {"sim.faults": ["magnet:miss=1"], "building.attempts": 2}
    )
    assert "the grip missed 2 times" in (await sim.do(BUILD)).reason
    assert (sim.summary()["result"]["missed_grips"], sim.truth.collisions) == (2, 0)


async def test_three_centimetres_of_error_are_found_out_by_touch(simulate):
    sim = await simulate(config=CONFIG, set={"devices.tracker.error": 0.03, "seed": 6})
    ending = await sim.do("BUILD('builtin:models/cistern.txt')")
    assert ending.outcome == "failed"
    assert "position is too uncertain" in ending.reason
    assert sim.summary()["result"]["placed"] == sim.truth.extra["placed"]
    assert (sim.truth.extra["misplaced"], sim.truth.collisions) == (0, 0)


async def test_a_block_that_misses_its_magnets_is_not_let_go(simulate, model):
    model(ONE)
    wrong = {"devices.arm.plate": {"origin": [-0.8, -0.77, 0], "cells": [20, 20]}, "building.attempts": 2}
    sim = await simulate(config=CONFIG, set=NEAR_DEPOT | wrong)
    assert "missed its alignment magnets 2 times" in (await sim.do(BUILD)).reason
    assert sim.board[HAND].holding
    assert (sim.truth.extra["misplaced"], sim.truth.collisions) == (0, 0)


async def test_a_block_is_not_set_down_on_frozen_readings_of_the_arm(simulate, model):
    model(ONE)
    sim = await simulate(config=CONFIG, set=NEAR_DEPOT)
    task = sim.start(BUILD)
    await sim.until(lambda: sim.board[HAND].holding and sim.board[JOINTS].shoulder > 1.4)
    await sim.until(lambda: sim.board[JOINTS].shoulder < 0.02)  # In the last, straight stroke.
    sim.inject("arm:frozen")
    await sim.until(task.done)
    assert "the arm does not move, or its readings are frozen" in task.result().reason
    assert (sim.board[HAND].holding, sim.board[HAND].touching) == (True, False)
    assert (sim.truth.extra["misplaced"], sim.truth.collisions) == (0, 0)


async def test_after_a_dropped_block_it_goes_on_only_once_someone_has_checked(simulate, model):
    model(ONE)
    sim = await simulate(config=CONFIG, set=NEAR_DEPOT)
    task = sim.start(f"RETRY(2, {BUILD})")
    await sim.until(lambda: sim.board[HAND].holding)
    await sim.until(lambda: sim.board[JOINTS].shoulder > 0.5)
    sim.inject("magnet:drop")
    await sim.until(task.done)
    assert "earlier, a block fell from the hand" in task.result().reason
    assert sim.truth.extra["misplaced"] == 1
    crane = sim.controller.assembly.drivers["arm"].crane
    crane.pile.take(crane.pile.laid[0])
    crane.rearranged()
    assert (await sim.do("BUILD('m.vox', checked=true)")).outcome == "succeeded"
    assert_built(sim.summary()["truth"], ONE)


async def test_a_build_resumes_from_the_files_that_a_kill_or_an_abort_would_leave(simulate, model, tmp_path):
    def keeping(folder):
        return {"building.progress": f"{folder}/progress.json", "devices.arm.keep": f"{folder}/yard.json"}

    model(TWO)
    sim = await simulate(config=CONFIG, set=NEAR_DEPOT | keeping(tmp_path / "first"))
    builder, task = sim.service(Builder), sim.start(BUILD)
    await sim.until(lambda: sim.truth.extra["placed"] == 1)
    assert not builder.journal.placed  # It has let go, and has not yet written that down.
    shutil.copytree(tmp_path / "first", tmp_path / "released")
    await sim.until(lambda: sim.board[HAND].holding and builder.journal.placed)
    shutil.copytree(tmp_path / "first", tmp_path / "gripped")
    await sim.until(lambda: sim.board[JOINTS].shoulder > 1.4)
    await sim.until(lambda: sim.board[JOINTS].shoulder < 0.2)
    sim.service(MissionControl).abort("test", "with the block just above its place")
    await sim.until(task.done)
    model(ONE, "other.vox")
    with pytest.raises(InputError, match=r"another structure, begun from m\.vox"):
        sim.start("BUILD('other.vox')")
    assert (await sim.do(BUILD)).outcome == "succeeded"
    assert_built(sim.summary()["truth"], TWO)

    for folder in ("released", "gripped"):
        sim = await simulate(config=CONFIG, set=keeping(tmp_path / folder))
        assert (await sim.do(BUILD)).outcome == "succeeded"
        assert sim.summary()["result"]["resumed_at"] == 1
        assert_built(sim.summary()["truth"], TWO)
        sim.controller.end(task.result())


OVERHANG = [(0, 0, 0), *((x, 0, 1) for x in range(5))]


@pytest.mark.parametrize(
    ("cells", "setting", "cause"),
    [
        ([(x, 0, 0) for x in range(21)], "seed=0", "21 x 1 cells do not fit on the plate of 20 x 20"),
        ([(0, 0, z) for z in range(8)], "seed=0", "8 levels high, and the arm can reach to build only 7"),
        (ONE, "building.arm.lowest=0.1", "cannot reach down"),
        (OVERHANG, "seed=0", "(4, 0, 1)"),
        (ONE, "devices.base.driver=sim.differential", "move sideways"),
        (ONE, "devices.magnet=false", "needs the actuator 'magnet'"),
        (ONE, "building.progress=m.vox", "m.vox"),
    ],
)
def test_what_cannot_be_built_is_refused_by_check(model, cells, setting, cause):
    model(cells)
    run = robocore("check", "--config", CONFIG, "--do", BUILD, "--set", setting)
    assert run.status == 2
    assert cause in " ".join(run.stderr.split())


def test_supports_make_an_overhang_acceptable(model):
    model(OVERHANG)
    assert robocore("check", "--config", CONFIG, "--do", "BUILD('m.vox', supports=true)").status == 0


def test_the_real_robot_lacks_only_the_hands_switches():
    run = robocore(
        "check", "--config", "builtin:hardware/builder.yaml", "--do", "BUILD('builtin:models/cistern.vox')"
    )
    assert "needs 'hand'" in run.stderr
