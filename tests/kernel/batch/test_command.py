"""Whole batches, locally and on Dask. They share one reference, since each process has much to import."""

import contextlib
import csv
import io
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from robocore.batch import cluster
from robocore.errors import InputError
from tests.cli import COMMAND, finish, robocore, started
from tests.kernel.batch.project import JOB, until

POST, HALL = "in/it's a world/2 post.csv", "in/it's a world/10 hall.yaml"


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode())))


def gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_results_come_in_a_fixed_order_and_a_collision_is_no_success(reference):
    table = rows(reference.csv)
    assert [(row["world"], row["vary.robot.limits.speed"], row["seed"]) for row in table] == [
        (world, speed, seed) for world in (POST, HALL) for speed in ("0.5", "0.01") for seed in "01"
    ]
    assert [row["outcome"] for row in table] == 2 * ["succeeded", "succeeded", "aborted", "aborted"]
    assert "".join(row["truth.collisions"] for row in table) == "11000000"
    assert "".join(row["success"] for row in table) == "00001100"
    assert table[4]["truth.x"] != table[5]["truth.x"]
    summary = reference.summary
    assert (summary["runs"], summary["successes"], summary["collided"]) == (8, 2, 2)
    assert summary["interval"] == pytest.approx([0.0715, 0.5907], abs=1e-4)
    assert {world: rate["rate"] for world, rate in summary["by_world"].items()} == {POST: 0, HALL: 0.5}
    assert [rate["rate"] for rate in summary["by_value"]["robot.limits.speed"].values()] == [0.5, 0]


def test_runs_share_neither_files_nor_memory(reference):
    assert {row["result.seen"] for row in rows(reference.csv) if row["result.seen"]} == {"as it was"}


def test_a_failures_command_reproduces_it(reference, project, monkeypatch):
    failure, row = reference.summary["failures"][1], rows(reference.csv)[1]
    monkeypatch.setattr(sys, "path", [*sys.path])  # The plug-in's folder is added to it.
    program, *arguments = shlex.split(failure["command"])
    assert program == "robocore"
    summary = robocore(*arguments, "--json").json
    assert summary["truth"]["collisions"] == failure["collisions"] == 1
    assert summary["truth"]["pose"] == [float(row[f"truth.{name}"]) for name in ("x", "y", "theta")]
    assert summary["time_s"] == float(row["time_s"])


def test_it_resumes_after_a_kill_and_a_torn_line_and_stops_cleanly_when_interrupted(
    reference, project, tmp_path
):
    arguments, journal = (*JOB, "--jobs", 1, "--out", "out"), tmp_path / "out/journal.jsonl"

    def interrupt(blow, at, lines):
        stalled = tmp_path / blow.name
        with started(*arguments, env={"STALL": str(stalled), "STALL_AT": at}) as batch:
            until(lambda: batch.poll() or (stalled.exists() and journal.read_text().count("\n") == lines))
            family = psutil.Process(batch.pid).children(recursive=True)
            batch.send_signal(blow)
            finished = finish(batch)
        assert len(family) == 2
        until(lambda: all(map(gone, family)))
        return finished

    interrupt(signal.SIGKILL, at="0.01 0", lines=3)
    journal.write_bytes(journal.read_bytes()[:-9])
    stopped = interrupt(signal.SIGINT, at="0.01 1", lines=4)
    assert (stopped.status, stopped.json["outcome"]) == (1, "aborted")
    assert (stopped.json["resumed"], stopped.json["runs"]) == (1, 3)
    assert rows((tmp_path / "out/results.csv").read_bytes()) == rows(reference.csv)[:3]


@contextlib.contextmanager
def dask(folder, *arguments, **environment):
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [Path(COMMAND).with_name("dask"), *arguments, *loopback]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | environment | {"DASK_TEMPORARY_DIRECTORY": str(folder), "TMPDIR": str(folder)}
    environment["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
    with subprocess.Popen(command, cwd=folder, env=environment, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


def test_dask_gives_the_same_results_without_the_files_and_with_a_worker_killed(
    reference, project, tmp_path, tmp_path_factory, monkeypatch
):
    away = tmp_path_factory.mktemp("cluster")
    card, stalled, journal = away / "scheduler.json", away / "stalled", tmp_path / "out/journal.jsonl"
    with contextlib.ExitStack() as stack:
        scheduler = stack.enter_context(dask(away, "scheduler", "--port", "0", "--scheduler-file", card))
        until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        batch = stack.enter_context(started(*JOB, "--jobs", 1, "--out", "out", "--scheduler", address))
        until(lambda: batch.poll() or journal.exists())
        project.rename(tmp_path / "out of reach")

        worker = ("worker", address, "--nthreads", "1", "--no-nanny")
        doomed = stack.enter_context(dask(away, *worker, STALL=str(stalled), STALL_AT="0.5 1"))
        until(lambda: batch.poll() or stalled.exists())
        survivor = stack.enter_context(dask(away, *worker))
        lines = journal.read_text().count("\n")
        until(lambda: batch.poll() or journal.read_text().count("\n") > lines)
        sockets = [
            c for each in (scheduler, doomed, survivor) for c in psutil.Process(each.pid).net_connections()
        ]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        doomed.kill()
        finished = finish(batch)
        assert (finished.status, finished.json["runs"]) == (1, 8), finished.stderr
        assert (tmp_path / "out/results.csv").read_bytes() == reference.csv
        assert not psutil.Process(survivor.pid).children()

        (other := tmp_path / "site/robocore-9.9.dist-info").mkdir(parents=True)
        (other / "METADATA").write_text("Name: robocore\nVersion: 9.9\n")
        monkeypatch.syspath_prepend(other.parent)
        with pytest.raises(InputError, match=r"the scheduler has robocore [\d.]+, and this is 9\.9"):
            cluster.Cluster(address, print)
        with pytest.raises(InputError, match=r"a worker has robocore 9\.9, and this is 1\.0"):
            cluster.run_order("1.0", b"")


def test_a_scheduler_that_cannot_be_reached(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler can be reached there"):
            cluster.Cluster(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", print)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"robocore\[dask\]"):
        cluster.Cluster("tcp://127.0.0.1:0", print)
