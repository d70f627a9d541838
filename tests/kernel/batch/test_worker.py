import pytest

from robocore.batch.job import Flags
from robocore.batch.messages import Order
from tests.cli import PATIENCE, robocore
from tests.kernel.batch.project import lend


def flags(project, *settings, **more):
    return Flags(str(project / "robot/config.yaml"), settings=settings, **{"do": "STRIDE()"} | more)


def run(worker, flags, timeout=PATIENCE):
    return worker.run(Order(flags, timeout, worker.ask(Order(flags, PATIENCE))))


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("devices.lidar={driver: ld06, port: /no/such/port}", "devices.lidar: this is a real device"),
        ("remote={}", "a batch takes no remote clients"),
        ("clock=real", "a run in real time cannot be repeated"),
        ("schedule={}", "these runs would never end"),
    ],
)
def test_what_a_batch_cannot_run_is_refused(worker, project, setting, cause):
    assert cause in worker.ask(Order(flags(project, setting), PATIENCE)).reason


def test_a_schedule_needs_a_date(worker, project):
    assert "today's date" in worker.ask(Order(flags(project, "schedule={}", duration=5), PATIENCE)).reason


def test_the_inputs_are_all_that_is_read_and_no_more(worker, project):
    (project / "site").mkdir()
    (project / "site/notes.json").write_text('{"format": "robocore-site-map", "version": 1, "data": 1}')
    (project / "site/film.mp4").write_text("unread")
    world = str(project / "it's a world/10 hall.yaml")
    asked = flags(project, f"site.folder={project}/site", world=world, do=None, plan=str(project / "go.plan"))
    assert {str(path.relative_to(project)) for path in worker.ask(Order(asked, PATIENCE)).files} == {
        *("robot/config.yaml", "parts/body.yaml", "robot/own.py", "robot/stride.py", "diary.txt"),
        *("go.plan", "it's a world/10 hall.yaml", "hall.png", "site/notes.json"),
    }


def test_a_bad_last_case_is_refused_before_any_run(worker, project, monkeypatch):
    lend(worker, monkeypatch)
    job = ("--config", project / "robot/config.yaml", "--do", "STRIDE()", "--vary", "rate_hz=20,-1")
    finished = robocore("batch", *job, "--jobs", 1, "--out", project / "out", "--json")
    assert finished.status == 2
    assert finished.json["error"].endswith("(with rate_hz=-1)")
    assert not (project / "out").exists()


def test_a_crash_or_a_hang_is_a_result_and_the_next_run_is_sound(worker, project):
    how = "behaviours.misbehave.how="
    killed = "was killed by signal 9 (Killed)"
    assert run(worker, flags(project, how + "crash"))[:2] == ("crashed", f"its process {killed}")
    assert run(worker, flags(project, how + "hang"), timeout=0.3).outcome == "hung"
    assert run(worker, flags(project)).success
    assert run(worker, flags(project, how + "regicide"))[:2] == ("crashed", f"its worker {killed}")
