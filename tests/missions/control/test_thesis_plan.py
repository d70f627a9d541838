"""The plan of Freitas (2016), section 3.1.1, on the rail robot."""

import wave

import pytest

from robocore_missions.control.service import MissionControl
from tests.cli import robocore

PLAN = """GOTO(30)
RECORD('VIDEO')
INSPECTION('AUDIO',50)
STOP_RECORD()
RECORD('AUDIO')
GOTO_BASE()
STOP_RECORD()
"""
SIMPLE = [
    *(
        "GOTO(30)",
        "RECORD('VIDEO')",
        "DETECTING_ANOMALIES('AUDIO')",
        "GOTO(50)",
        "STOP_DETECTING_ANOMALIES()",
    ),
    *("STOP_RECORD()", "RECORD('AUDIO')", "GOTO(0)", "STOP_RECORD()"),
]


def test_seven_lines_expand_to_nine_missions_and_run(tmp_path):
    flags = "--config", "builtin:rail.yaml", "--do", PLAN, "--json"
    assert robocore("check", *flags).json["steps"] == SIMPLE
    summary = robocore("run", *flags, "--out", tmp_path).json
    assert [(step["mission"], step["outcome"]) for step in summary["steps"]] == [
        (s, "succeeded") for s in SIMPLE
    ]
    assert summary["truth"]["rail_m"] == pytest.approx(0, abs=0.02)
    assert len(list(tmp_path.glob("recordings/*.avi"))) == 1
    with wave.open(str(*tmp_path.glob("recordings/*.wav"))) as sound:
        assert sound.getnframes() / sound.getframerate() > 50 / 0.6


async def test_aborting_an_inspection_ends_its_trip_and_its_detector(simulate):
    sim = await simulate(config="builtin:rail.yaml")
    ending = sim.start("INSPECTION('VIDEO', 80); GOTO_BASE()")
    await sim.run_for(20)
    sim.service(MissionControl).abort("operator", "seen enough")
    assert (await ending).outcome == "aborted"
    steps = [(step["mission"], step["by"]) for step in sim.summary()["steps"]]
    assert steps == [("DETECTING_ANOMALIES('VIDEO')", "operator"), ("GOTO(80)", "operator")]
    await sim.run_for(3)
    assert sim.controller.trail.twist.vx == pytest.approx(0, abs=0.005)


def test_stop_matches_only_the_arguments_that_it_is_given():
    plan = "DETECTING_ANOMALIES('video', learn=true); STOP_DETECTING_ANOMALIES('VIDEO')"
    assert robocore("check", "--config", "builtin:rail.yaml", "--do", plan).status == 0
