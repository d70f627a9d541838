from contextlib import closing
from pathlib import Path

import pytest

from robocore.batch.job import Flags, Job
from robocore.batch.journal import Journal
from robocore.batch.messages import Result
from robocore.errors import InputError

JOB = Job(Flags("c.yaml", settings=("a=1",)), [], {"b": ["1", "2"]}, [0, 1], 60.0)
FILES = {Path("/c.yaml"): b"one"}
RESULTS = {3: Result("failed", "stuck\n", {"time_s": 0.1}), 1: Result("succeeded", "", {})}


def opened(path, job=JOB, files=FILES, fresh=False):
    return closing(Journal(path, job, files, fresh=fresh))


@pytest.fixture
def path(tmp_path):
    with opened(tmp_path / "journal.jsonl") as journal:
        for number, result in RESULTS.items():
            journal.add(number, result)
    return tmp_path / "journal.jsonl"


def test_cut_anywhere_it_keeps_its_whole_lines_and_can_be_added_to(path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    whole = path.read_bytes()
    for length in (*range(0, len(whole), 11), len(whole) - 1, len(whole)):
        path.write_bytes(whole[:length])
        kept = dict(list(RESULTS.items())[: max(0, whole[:length].count(b"\n") - 1)])
        with opened(path) as journal:
            journal.add(4, RESULTS[1])
        with opened(path) as journal:
            assert journal.results == kept | {4: RESULTS[1]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"job": JOB._replace(seeds=[0, 2])}, "another --seeds"),
        ({"job": JOB._replace(varied={"b": ["2", "1"]})}, "another --vary"),
        ({"job": JOB._replace(shared=Flags("c.yaml"))}, "another --set"),
        ({"files": {Path("/c.yaml"): b"two"}}, "before /c.yaml changed"),
        ({"files": FILES | {Path("/new"): b""}}, "before /new changed"),
    ],
)
def test_another_job_or_input_is_refused_unless_fresh(path, change, message):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        opened(path, **change)
    assert path.read_bytes() == before
    with opened(path, **change, fresh=True) as journal:
        assert journal.results == {}
    assert path.read_text().count("\n") == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2 needs a newer robocore"),
        ('"job"', '"jab"', "damaged heading"),
        ("robocore batch", "a diary", "not a batch's journal"),
        ('"run": 3', '"run": 5', ":2: this line is damaged"),
        ('"run": 1,', "\0\0", ":3: this line is damaged"),
    ],
)
def test_damage_is_named(path, old, new, message):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        opened(path)


def test_two_batches_cannot_share_it(path):
    with opened(path), pytest.raises(InputError, match="another batch is writing"):
        opened(path, fresh=True)
