"""A slice of `make campaign`, the missions in which it has found something, and proof that it can."""

import pytest

from benchmarks.campaign.jobs import JOBS
from benchmarks.campaign.mishaps import Misdeed
from benchmarks.campaign.reasons import Facts, is_true
from benchmarks.campaign.trial import run_trial
from robocore.geometry import STILL
from robocore.missions import Ending
from robocore.safety.stall import STALLED
from robocore_sim.faults import parse_fault

FOUND = {
    2: "sonar drove into a person whom it took to stand still",
    4: "a camera that stayed late held the mission for ever",
    28: "a depth camera forgot a person who had walked out of its view",
    47: "the maze robot waited for ever on frozen reports",
    143: "the maze robot drove on late reports",
    171: "frozen odometry was reported as an obstacle on the goal",
    240: "it turned a corner into a person who followed it",
    337: "it went to and fro before a person who paced",
    347: "a lost maze robot crashed on saving its map",
    360: "its creep away from a person swung into them",
    422: "sonar lost a person who came up beside it",
    458: "sonar slid along a person",
    755: "a lost maze robot cut a corner",
    935: "the maze robot called a map done that a stall had spoilt",
    1011: "it crept backwards into a person at the edge of its laser's view",
    1109: "a second person made it forget the one against its back",
    1336: "a walker dragged a depth camera's pose along",
    2291: "a behaviour that hung drove the maze robot into a wall",
    2413: "braking without odometry lost it its pose",
    2598: "a survey did not say that stalled wheels kept it from turning",
    10334: "it went on turning for a second on frozen sonar",
    10718: "one sonar reading without its echo let it creep into a wall",
    10980: "it drove on without its pose sensor, and said that it had arrived",
    11056: "it drove on without landmarks, and said that it had arrived",
    11643: "it backed into a person who had followed it out of its laser's view",
    11658: "scans without odometry spoilt SLAM's map",
    20619: "it sped up while a walker turned back towards it",
    20656: "it forgot what had passed out of its camera's view, and turned into it",
    21195: "it overtook a walker who seemed to stand, and cut across them",
    21375: "it slid blindly past one person, and into another",
    21544: "SLAM crashed on sweeps of a single point",
    22347: "during an e-stop it gave up for an obstacle that was not there",
    30329: "a jammed rear bumper sent it into a corner",
    30633: "the builder pushed a block that its frozen switches did not feel",
    30829: "it crept on towards a walker whom its frozen laser showed standing",
    31912: "it backed across the room from a jammed bumper",
    40113: "the builder misjudged a block's height by late readings of its arm",
    41871: "other walkers made it forget one who had left its laser's view, and it turned into them",
    41937: "the builder went on lowering a block on frozen readings of its arm",
}
OPEN = {
    21180: "someone who stood beside its way set off into it",
    22047: "someone came at it unnoticed until they were half a metre off",
    30093: "with frozen switches and a poor position, the builder's hand presses more than it gives",
    30413: "someone who stood beside its way set off into it",
}
"""Violations that are not mended. docs/safety.md lists their kinds among the limits."""


@pytest.mark.parametrize("seed", range(48, 48 + len(JOBS)), ids=JOBS)
def test_a_mission_of_each_robot(seed):
    assert run_trial(seed).violations == {}


@pytest.mark.parametrize("seed", FOUND)
def test_what_it_has_found_stays_mended(seed):
    trial = run_trial(seed)
    assert trial.violations == {}, FOUND[seed]
    assert trial.seconds < 200


@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, marks=pytest.mark.xfail(reason=why, strict=True)) for seed, why in OPEN.items()],
)
def test_what_it_has_found_and_is_still_open(seed):
    assert run_trial(seed).violations == {}


def test_a_seed_gives_one_result():
    assert run_trial(27) == run_trial(27)


def without_a_guard(controller):
    controller.gate._guard.check = lambda twist, now: (twist, "")


def without_an_estop(controller):
    controller.gate.estop = lambda reason: None


def without_expiry(controller):
    objection = controller.gate._objection
    controller.gate._objection = lambda channel, claim, now: objection(
        channel, claim, claim.command.stamp if claim and claim.command else now
    )


def with_wheels_that_ignore_a_stop(controller):
    base = controller.gate.channels["base"].driver
    send, base.settings.__dict__["timeout"] = base.send, 1e6
    base.send = lambda twist, now: twist == STILL or send(twist, now)


def ending_with(outcome, reason):
    return lambda controller: controller.loop.call_later(0.2, controller.end, Ending(outcome, reason))


@pytest.mark.parametrize(
    ("tamper", "seed", "kind"),
    [
        (without_a_guard, 403, "collision"),
        (without_an_estop, 415, "e-stop"),
        (without_expiry, 243, "expired"),
        (with_wheels_that_ignore_a_stop, 415, "e-stop"),
        (ending_with("succeeded", "the plan is complete"), 0, "reason"),
        (ending_with("failed", "lidar has been silent for 10 s"), 0, "reason"),
    ],
)
def test_the_referee_notices_a_broken_robot(tamper, seed, kind):
    assert kind in run_trial(seed, tamper=tamper).violations


def test_the_referee_notices_a_mission_that_does_not_end(monkeypatch):
    monkeypatch.setattr("benchmarks.campaign.trial._LONGEST", 1.0)
    assert "endless" in run_trial(0).violations


def test_a_reason_is_true_only_of_the_device_and_the_time_that_it_names():
    def facts(*faults, deed=None):
        return Facts(20.0, list(map(parse_fault, faults)), deed, [], 1.0, False, False, 0.0, 5.0, set())

    silent = "a needed device is gone: lidar has been silent for 10.5 s"
    assert is_true(silent, facts("lidar:silent@9"))
    assert not any(
        is_true(silent, facts(fault)) for fault in ("base:silent@9", "lidar:nan@9", "lidar:silent@1..5")
    )
    assert is_true(STALLED, facts("base:stalled@3")) and not is_true(STALLED, facts("lidar:frozen@3"))
    assert not is_true("something went wrong", facts("lidar:silent@9", deed=Misdeed("raise", 3)))
