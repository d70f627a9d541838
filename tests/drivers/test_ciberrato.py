import json
import math
import threading
from xml.etree import ElementTree

import pytest

from robocore import mission
from robocore.errors import Place
from robocore.geometry import Twist
from robocore.messages import ODOMETRY
from robocore.messages.ciberrato import MEASURES, RULES, Measures, Rules, Signals
from robocore.messages.ciberrato_wheels import Wheels
from robocore.runner import run
from robocore_drivers.codecs.ciberrato import Refused, actions, decode
from robocore_sim.emulation import ciberrato_wire as wire
from tests.drivers.contest import HARDWARE, LOCKSTEP, assemble, emulated, run_robot, scripted
from tests.shared import ROOT, SHARED, needs_shared

ANGLES = [0, 90, -90, 180]
C4 = Rules(tuple(map(math.radians, ANGLES)), 4, 5000, 0.015, math.radians(2), 0.1)
REPLY = wire.reply(C4, cycle_time=2.0)


def report(cycle, running=True, end=False):
    measures = Measures(cycle, running, (0.6, 2.5, -0.1, 7.0), 0.0, None, False)
    return wire.report(measures, Signals(end=end), stopped=not running)


def driving(wheels, until, seen, end=False):
    """A mission that notes each tick's readings, and ends when the cycle `until` is reported."""

    @mission(name="DRIVE")
    async def drive(robot):
        async with robot.base.claim() as base, robot.actuator("signals").claim() as signals:
            while True:
                seen.append((measures := robot.board[MEASURES], robot.board[ODOMETRY], robot.board[RULES]))
                base.command(wheels(measures.cycle).twist)
                signals.command(Signals(end=end and measures.cycle >= until))
                await robot.tick()
                if measures.cycle >= until:
                    return

    return drive


def weaving(cycle):
    return Wheels(0.02 * math.sin(cycle / 3), 0.03 * math.cos(cycle / 5))


def values(datagram):
    found = ElementTree.fromstring(datagram).attrib
    return float(found["LeftMotor"]), float(found["RightMotor"]), found.get("EndLed", "Off")


def carry_on(peer, cycle, end=False):
    """Answer for answer, until the robot's run is over."""
    peer.private.settimeout(0.05)
    while not peer.over.is_set():
        peer.send(report(cycle := cycle + 1, end=end))
        while not peer.over.is_set():
            try:
                peer.answer()
                break
            except TimeoutError:
                continue


@needs_shared
def test_the_recorded_exchange_goes_through_the_driver():
    lines = (SHARED / "data/ciberrato/captures/udp_exchange.jsonl").read_text().splitlines()
    records = [json.loads(line) for line in lines]
    theirs = [each["payload"].encode() for each in records if each["client"] == "robot"]
    asked, reply, *rest = theirs
    reports = [data for data in rest if data.startswith(b"<Measures")]
    commands = [values(data) for data in rest if data.startswith(b"<Actions")]
    answers, seen = [], []

    def play(peer):
        assert peer.registration() == asked
        peer.send(reply.replace(b'CycleTime="50"', b'CycleTime="2000"'))  # So that no tick comes between.
        for data in reports:
            peer.send(data)
            answers.append(values(peer.answer()))
        carry_on(peer, 26, end=True)

    def recorded(cycle):
        return Wheels(*commands[min(cycle, 23)][:2])

    with scripted(play) as peer:
        drive = driving(recorded, 23, seen, end=True)
        summary = run_robot(peer.port, "DRIVE()", drive, name="probe", angles=ANGLES)
    assert summary["outcome"] == "succeeded"
    assert answers[2:26] == commands
    measures, odometry, rules = zip(*seen[-24:], strict=True)
    assert rules[0] == C4
    assert (seen[0][0].running, [each.cycle for each in measures]) == (False, list(range(24)))
    assert measures[0] == (0, True, decode(reports[2]).measures.infrared, math.radians(-2), 0, False)
    assert decode(reports[0]).measures.infrared == (0.7, 2.5, 2.3, 0.6)
    assert [each.cycle for each in measures if each.collision] == list(range(18, 24))
    assert [each.cycle for each in measures if each.ground == 0] == list(range(5))
    assert odometry[17].pose.distance((3.98495 - 3, 11.2994 - 11)) < 0.03  # The viewer's record of the truth.
    assert "C4" not in repr(decode(reply))
    assert decode(records[-1]["payload"].encode()) == Refused()


def test_the_driver_and_its_twin_report_alike():
    def after_a_while(cycle):
        return weaving(cycle) if cycle >= 5 else Wheels()

    quiet = {f"devices.base.{kind}_noise": 0 for kind in ("motor", "compass", "infrared")}
    real, twin = [], []
    with emulated(**quiet) as emulator:
        run_robot(emulator.port, "DRIVE()", driving(after_a_while, 60, real))
    simulated = assemble(ROOT / "configs/maze.yaml", quiet, [driving(after_a_while, 60, twin)])
    simulated.load_plan("DRIVE()", Place("plan"))
    run(simulated)
    assert real[-55:] == twin[-55:]
    assert real[-1][1].pose.x != 0
    assert emulator.summary()["link"] == {"lost_datagrams": 0, "unanswered_cycles": 0}


def test_duplicates_latecomers_garbage_and_strangers_bring_no_tick():
    seen, junk = [], [b"", b"\xff\xfe\0", report(9)[:90], b"<Measures/>", REPLY, report(5001)]

    def play(peer):
        peer.registration()
        peer.send(*junk[:4], REPLY)
        for data in (report(0, False), report(0, False), report(0), report(1), report(2)):
            peer.send(data)
            peer.answer()
        peer.stranger.sendto(report(8), peer.robot)
        for data in (report(3), report(3, False), report(3, False), report(3), report(4)):
            peer.send(report(2), report(1), *junk, data)
            peer.answer()
        peer.send(report(4))
        carry_on(peer, 4)

    with scripted(play) as peer:
        run_robot(peer.port, "DRIVE()", driving(weaving, 5, seen))
    paused = [(3, True), (3, False), (3, False), (3, True)]
    assert [each[0][:2] for each in seen][-9:] == [
        (0, True),
        (1, True),
        (2, True),
        *paused,
        (4, True),
        (5, True),
    ]
    assert seen[-4][1] == (seen[-6][1].pose, Twist())


def test_after_a_backlog_it_goes_on_from_the_newest():
    seen, held, released = [], threading.Event(), threading.Event()

    def slow(cycle):
        if cycle == 2:
            held.set()
            released.wait(30)
        return Wheels(0.1, 0.1) if cycle >= 2 else Wheels()

    def play(peer):
        peer.registration()
        peer.send(REPLY)
        for cycle in (0, 1):
            peer.send(report(cycle))
            peer.answer()
        peer.send(report(2))
        held.wait(30)
        peer.send(report(3), report(5), report(4))
        released.set()
        peer.answer()
        peer.answer()
        carry_on(peer, 5)

    with scripted(play) as peer:
        run_robot(peer.port, "DRIVE()", driving(slow, 6, seen))
    assert [each[0].cycle for each in seen][-3:] == [2, 5, 6]
    assert seen[-2][1].pose.x == pytest.approx(0.05 + 0.075 + 0.0875)


def test_it_asks_again_and_waits_for_start_however_long():
    seen = []

    def play(peer):
        assert peer.registration() == peer.registration()
        peer.send(REPLY)
        for _ in range(600):  # Half a minute on the robot's clock, and well beyond every time-out.
            peer.send(report(0, running=False))
            peer.answer()
        carry_on(peer, 0)

    with scripted(play) as peer:
        assert run_robot(peer.port, "DRIVE()", driving(weaving, 3, seen))["outcome"] == "succeeded"
    assert len(seen) > 600


def test_a_blocked_loop_does_not_hold_up_the_stop():
    stopped = threading.Event()

    @mission(name="DRIVE")
    async def drive(robot):
        async with robot.base.claim() as base:
            for _ in range(3):
                base.command(Wheels(0.1, 0.1).twist)
                await robot.tick()
            assert stopped.wait(8)

    def play(peer):
        peer.registration()
        peer.send(REPLY)
        speeds = [0.0]
        while not (max(speeds) > 0 and speeds[-1] == 0):
            peer.send(report(len(speeds)))
            speeds.append(values(peer.answer())[0])
        stopped.set()
        carry_on(peer, len(speeds))

    with scripted(play) as peer:
        assert run_robot(peer.port, "DRIVE()", drive)["outcome"] == "succeeded"


def test_a_lost_reply_does_not_lose_the_run():
    seen = []

    def play(peer):
        peer.registration()
        for cycle in range(3000):
            peer.send(report(cycle))
            if peer.over.wait(0.005):
                return

    with scripted(play) as peer:
        assert (
            run_robot(peer.port, "DRIVE()", driving(weaving, 20, seen), angles=ANGLES)["outcome"]
            == "succeeded"
        )
    assert seen[-1][2] == C4._replace(targets=0, cycles=None)


@pytest.mark.parametrize("seed", range(3))
def test_the_end_led_and_the_stop_get_through_heavy_loss(seed):
    with emulated(LOCKSTEP._replace(start_after=0), seed) as emulator:

        def lossy_from_now(cycle):
            if cycle > 5:
                emulator.conditions = emulator.conditions._replace(loss=0.4)
            return weaving(cycle)

        run_robot(emulator.port, "DRIVE()", driving(lossy_from_now, 40, [], end=True))
    assert emulator.summary()["link"]["lost_datagrams"] > 10
    assert emulator.contest.finished_at in range(41, 55)
    assert emulator.contest.command == Wheels()


def test_a_crashing_mission_leaves_the_motors_at_zero():
    def crash(cycle):
        return Wheels(-0.1, 0.1 + 0 / (10 - cycle))

    with emulated() as emulator:
        assert run_robot(emulator.port, "DRIVE()", driving(crash, 20, []))["outcome"] == "failed"
    assert emulator.contest.pose.theta > 1
    assert emulator.contest.command == Wheels()


def test_a_second_robot_is_refused_and_told_why():
    with emulated() as emulator:
        run_robot(emulator.port, "WAIT(0.1)")
        assert (
            "refused the robot: every start position is taken"
            in run_robot(emulator.port, "WAIT(1)")["reason"]
        )


@pytest.mark.parametrize(
    ("datagrams", "says"),
    [
        ([], "did not answer in 0.5 s: start it first"),
        ([wire.reply(C4, 0.01), report(7)], "silent for 0.3 s, since cycle 7"),
        ([REPLY.replace(b'GroundRequestable="Off"', b'GroundRequestable="On"')], "only on request (ground)"),
    ],
)
def test_a_simulator_that_is_of_no_use_is_named(datagrams, says):
    def play(peer):
        peer.registration()
        peer.send(*datagrams)

    with scripted(play) as peer:
        summary = run_robot(peer.port, "WAIT(100)", answer_time=30 if datagrams else 0.5, silence=0.3)
    assert summary["outcome"] == "failed"
    assert f"simulator at 127.0.0.1:{peer.port}" in summary["reason"]
    assert says in summary["reason"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'"2.5"', b'"nan"'),
        (b'Time="1"', b'Time="-1"'),
        (b'Id="3"', b'Id="2"'),
        (b'Start="On"', b'Start="1"'),
        (b"<Measures", b'<!DOCTYPE Measures [<!ENTITY a "b">]><Measures'),
    ],
)
def test_an_unsound_report_is_dropped(old, new):
    assert decode(report(1)).measures.infrared == (0.6, 2.5, -0.1, 7.0)
    assert decode(report(1).replace(old, new)) is None


def test_other_sensors_are_passed_over_and_a_compass_may_be_absent():
    other = report(1).replace(b' Compass="0"', b"").replace(b"</Sensors>", b'<GPS X="3" Y="4"/></Sensors>')
    assert decode(other).measures == decode(report(1)).measures._replace(compass=None)


def test_every_value_is_sent_and_none_has_an_exponent():
    sent = (
        b'<Actions LeftMotor="0.00000001" RightMotor="0" VisitingLed="On" ReturningLed="Off" EndLed="Off"/>'
    )
    assert actions(Wheels(1e-8, 0), Signals(visiting=True)) == sent


def test_the_example_has_the_simulated_robots_sensors():
    real, twin = (assemble(config, {}).drivers["base"] for config in (HARDWARE, ROOT / "configs/maze.yaml"))
    assert real.settings.angles == twin.settings.angles
