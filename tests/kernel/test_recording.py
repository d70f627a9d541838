"""Recordings of real processes, and what becomes of them when things go wrong."""

import errno
import json
import math
import os
import resource
import shutil
import time

import numpy as np
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from mcap.reader import make_reader

from robocore import MAP, POSE, SCAN
from robocore.errors import InputError
from robocore.recording.format import unpack_tick
from robocore.recording.reader import RecordedRun
from robocore.recording.recorder import Recorder
from tests.cli import robocore
from tests.kernel.remote.plain_client import PlainClient
from tests.kernel.remote.robot import running_robot, wait_until
from tests.kernel.remote.spied import spied_robot, troubles

OFFICE = "builtin:navigate.yaml"


def messages(path):
    """By topic, as any viewer would read them: with nothing but the schemas in the file."""
    found, kinds = {}, {}
    with path.open("rb") as stream:
        for schema, channel, message in make_reader(stream, validate_crcs=True).iter_messages():
            value = json.loads(message.data) if channel.message_encoding == "json" else message.data
            if channel.message_encoding == "protobuf":
                if schema.id not in kinds:
                    pool = descriptor_pool.DescriptorPool()
                    for file in descriptor_pb2.FileDescriptorSet.FromString(schema.data).file:
                        pool.Add(file)
                    kinds[schema.id] = message_factory.GetMessageClass(
                        pool.FindMessageTypeByName(schema.name)
                    )
                value = kinds[schema.id].FromString(value)
            found.setdefault(channel.topic, []).append(value)
    return found


def trip(out, *settings, seconds=8):
    flags = [flag for setting in settings for flag in ("--set", setting)]
    return robocore("run", "--config", OFFICE, "--for", seconds, "--record", "--out", out, "--json", *flags)


def replayed(path, *flags):
    return robocore("replay", path, "--check", "--json", *flags)


@pytest.mark.parametrize("clock", [(), ("--set", "clock=real")], ids=["paced", "real"])
def test_an_operated_run_replays_identically_and_a_changed_gain_does_not(tmp_path, clock):
    flags = "--set", "plan=null", "--record", "--out", tmp_path, *clock
    with running_robot(OFFICE, "--set", "remote.link_timeout=1.5", *flags) as robot:
        with PlainClient(robot.address) as client:

            def navigating():
                status = client.do("status")
                return status["driver"] == "mission" and status["command"][0] > 0.2

            client.do("goal", x=6, y=1.8)
            wait_until(navigating, "the planned trip to get going")
            lease = client.do("take")["lease"]
            client.drive_until(lambda: client.do("status")["command"][2] > 0.4, lease, twist=(0.1, 0, 0.5))
            client.do("estop")
            client.do("set", parameter="speed_limit", value=0.25)
            client.do("reset")
            client.do("resume")
            wait_until(navigating, "the trip to go on")
        summary = robot.stop()
    path = tmp_path / "run.mcap"
    ticks = [unpack_tick(data, {}) for data in RecordedRun(path).ticks()]
    assert {"steer", "estop", "tune"} <= {request.operation for tick in ticks for request in tick.requests}
    assert any(tick.jobs for tick in ticks)
    same = replayed(path).json
    assert (same["identical"], same["commands"]) == (True, summary["loop"]["ticks"]), same
    changed = replayed(path, "--set", "navigation.vfh.lookahead=0.4")
    assert (changed.status, changed.json["first_difference"]["driver"]) == (1, "mission")


def test_a_real_device_records_by_default_and_a_kill_loses_at_most_a_second(tmp_path):
    with spied_robot(tmp_path, plan="CREEP()") as (robot, spy):
        spy.wait_ticks(45)
        robot.process.kill()
        robot.process.wait()
    path = tmp_path / "out/run.mcap"
    assert messages(path)["/drive"][-1]["vx"] == 0.1
    replay = replayed(path).json
    assert (replay["identical"], replay["recorded"], replay["damage"]) == (True, None, None)
    assert 0 <= spy.calls()[-1].at - replay["time_s"] + 0.001 <= 1


def test_a_file_that_can_grow_no_more_stops_the_recording_and_not_the_robot(tmp_path):
    with spied_robot(tmp_path, plan="CREEP()") as (robot, spy):
        spy.wait_ticks(15)
        path = tmp_path / "out/run.mcap"
        resource.prlimit(robot.process.pid, resource.RLIMIT_FSIZE, (path.stat().st_size + 3000,) * 2)
        warning = robot.wait_for_log("recording stopped")
        assert (warning["level"], warning["why"]) == ("warning", "File too large")
        stopped = time.monotonic()
        wait_until(lambda: len(spy.moves(stopped)) > 5, "the robot to drive on")
        assert troubles(robot) == []
    assert len(messages(path)["/drive"]) == replayed(path).json["commands"] > 0


@pytest.mark.parametrize("room", [0, 100, 150_000])
def test_a_full_disk_leaves_a_whole_file_or_none(tmp_path, monkeypatch, room):
    def pwrite(file, data, at, real=os.pwrite):
        if at >= room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(file, data[: room - at], at)

    monkeypatch.setattr(os, "pwrite", pwrite)
    run = trip(tmp_path)
    assert (run.json["recording"]["stopped_because"], run.json["time_s"]) == ("No space left on device", 8)
    assert [line["level"] for line in run.logs if line["event"] == "recording stopped"] == ["warning"]
    if room > 100:
        assert (
            len(messages(tmp_path / "run.mcap")["/drive"]) == replayed(tmp_path / "run.mcap").json["commands"]
        )
    else:
        assert list(tmp_path.glob("*.mcap")) == []


def test_recording_stops_before_the_disk_is_full(tmp_path):
    run = trip(tmp_path, "record.keep_free_mb=1e12", seconds=1)
    assert ("left on the disk" in run.json["recording"]["stopped_because"], run.json["time_s"]) == (True, 1)
    assert messages(tmp_path / "run.mcap")["/drive"]


@pytest.fixture(scope="module")
def segments(tmp_path_factory):
    out = tmp_path_factory.mktemp("segments")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("robocore.recording.recorder._COMMIT_EVERY", 0)  # A chunk a tick, whatever the speed.
        summary = trip(out, "record.segment_mb=0.15", seconds=4).json
    paths = sorted(out.glob("run*.mcap"), key=lambda path: (len(path.name), path.name))
    assert len(paths) == summary["recording"]["segments"] >= 3
    return paths, summary["loop"]["ticks"]


def test_segments_replay_as_one_run_and_each_can_be_viewed(segments):
    paths, ticks = segments
    replay = replayed(paths[0]).json
    assert (replay["identical"], replay["commands"], replay["damage"]) == (True, ticks, None)
    for path in paths:
        assert {"/map", "/tf", "/pose", "/drive"} <= set(messages(path))
    assert "must start from the first" in " ".join(replayed(paths[1]).stderr.split())


def test_a_missing_segment_is_reported(segments, tmp_path):
    paths, _ = segments
    for path in (paths[0], paths[2]):
        shutil.copy(path, tmp_path)
    assert replayed(tmp_path / "run.mcap").json["damage"] == f"{tmp_path / paths[1].name} is missing"


def test_a_file_cut_anywhere_is_read_up_to_the_cut_or_refused(segments, tmp_path):
    whole, path = segments[0][0].read_bytes(), tmp_path / "run.mcap"
    ticks, counts = list(RecordedRun(segments[0][0]).ticks()), []
    for size in [*range(60), *range(60, len(whole), 997), *range(len(whole) - 40, len(whole))]:
        path.write_bytes(whole[:size])
        try:
            recording = RecordedRun(path)
        except InputError as error:
            assert (counts, "damaged" in error.cause) == ([], True)
            continue
        found = list(recording.ticks())
        assert (found, recording.damage) == (ticks[: len(found)], f"{path} is cut short or damaged")
        counts.append(len(found))
    assert len(set(counts)) > 10
    path.write_bytes(whole[: len(whole) // 2])
    replay = replayed(path).json
    assert (replay["identical"], 0 < replay["commands"] < counts[-1]) == (True, True)


def test_the_budget_deletes_only_our_oldest_files(tmp_path):
    others = ["kept.mcap", "run-crash.mcap", "run.mcap.bak", "notes.txt"]
    ours = ["run-20300101-000000.mcap", "run-20300101-000000.0002.mcap", "run-20200101-000000.mcap"]
    for age, name in enumerate(others + ours):
        (tmp_path / name).write_bytes(bytes(10**6))
        os.utime(tmp_path / name, (age, age))
    trip(tmp_path, "record.segment_mb=1", "record.budget_mb=1.9", seconds=1)
    assert [name for name in others + ours if (tmp_path / name).exists()] == [*others, ours[-1]]


def test_a_run_that_outgrows_the_budget_says_so(tmp_path):
    run = trip(tmp_path, "record.segment_mb=0.1", "record.budget_mb=0.25", seconds=30)
    assert "recording over its budget" in [line["event"] for line in run.logs]
    assert run.json["recording"]["stopped_because"] is None
    assert not (tmp_path / "run.mcap").exists()


def as_pose(position, rotation):
    return pytest.approx((position.x, position.y, 2 * math.atan2(rotation.z, rotation.w)), abs=1e-9)


async def test_the_foxglove_messages_hold_what_the_robot_knew(simulate, tmp_path):
    sim = await simulate(
        config=OFFICE, set={"record.folder": str(tmp_path), "devices.lidar.mount": [0.1, 0, 0.5]}
    )
    with Recorder(sim.controller) as recorder:
        sim.start("NAVIGATE(6, 1.8)")
        await sim.until(lambda: sim.now >= 3)
    found, pose, scan, grid = messages(recorder.first), sim.board[POSE], sim.board[SCAN], sim.board[MAP]

    shown = found["/pose"][-1]
    assert (shown.frame_id, tuple(pose)) == ("map", as_pose(shown.pose.position, shown.pose.orientation))
    assert shown.timestamp.ToNanoseconds() / 1e9 == pytest.approx(sim.controller.epoch + sim.now, abs=1e-3)
    base, odom = found["/tf"][-2:]
    assert [(each.parent_frame_id, each.child_frame_id) for each in (odom, base)] == [
        ("map", "odom"),
        ("odom", "base"),
    ]
    first, second = (type(pose)(*as_pose(each.translation, each.rotation).expected) for each in (odom, base))
    assert tuple(first.compose(second)) == pytest.approx(tuple(pose))

    shown = found["/lidar/scan"][-1]
    np.testing.assert_array_equal(shown.ranges, scan.ranges)
    assert as_pose(shown.pose.position, shown.pose.orientation) == (0.1, 0, 0.5)
    assert np.linspace(shown.start_angle, shown.end_angle, 720) == pytest.approx(
        scan.angle_min + scan.angle_step * np.arange(720)
    )

    (shown,) = found["/map"]
    np.testing.assert_array_equal(
        np.frombuffer(shown.data, np.int8).reshape(-1, shown.row_stride), grid.cells
    )
    assert (shown.cell_size.x, shown.fields[0].name) == (grid.resolution, "occupancy")
    assert as_pose(shown.pose.position, shown.pose.orientation) == tuple(grid.origin)
    end = found["/route"][-1].poses[-1].position
    assert (end.x, end.y) == pytest.approx((6, 1.8))
    assert found["/drive"][-1]["vx"] == sim.drive.twist.vx > 0


def test_the_log_and_the_config_are_inside(segments):
    path = segments[0][0]
    started = next(line for line in messages(path)["/log"] if line.message.startswith("mission started"))
    assert ("NAVIGATE(17.2, -1.2, 1.57)" in started.message, started.level) == (True, started.INFO)
    with path.open("rb") as stream:
        config = next(each for each in make_reader(stream).iter_attachments() if each.name == "config.yaml")
    assert json.loads(config.data)["record"]["segment_mb"] == 0.15
