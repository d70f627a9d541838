from typing import NamedTuple

import pytest

from tests.batch.project import JOB, make_project
from tests.cli import robocore


class Reference(NamedTuple):
    summary: dict
    csv: bytes


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The job on one local worker, undisturbed."""
    home = tmp_path_factory.mktemp("reference")
    folder = make_project(home)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        finished = robocore(*JOB, "--jobs", 1, "--out", "out")
    assert finished.status == 1, finished.stderr
    assert (folder / "diary.txt").read_text() == "as it was"
    return Reference(finished.json, (home / "out/results.csv").read_bytes())


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_project(tmp_path)
