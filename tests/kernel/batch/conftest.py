import contextlib
from typing import NamedTuple

import pytest

from robocore.batch.worker import Worker
from tests.cli import robocore
from tests.kernel.batch.project import JOB, lend, make_project


class Reference(NamedTuple):
    summary: dict
    csv: bytes


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("reference")


@pytest.fixture(scope="session")
def worker(home):
    with contextlib.chdir(home):
        worker = Worker()
    with contextlib.closing(worker):
        worker._process.kill()  # So whatever uses it shows that a dead worker is replaced.
        worker._process.wait()
        yield worker


@pytest.fixture(scope="session")
def reference(home, worker):
    """The job on one local worker, undisturbed."""
    folder = make_project(home)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        lend(worker, patch)
        finished = robocore(*JOB, "--jobs", 1, "--out", "out")
    assert finished.status == 1, finished.stderr
    assert (folder / "diary.txt").read_text() == "as it was"
    return Reference(finished.json, (home / "out/results.csv").read_bytes())


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_project(tmp_path)
