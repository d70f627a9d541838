import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from robocore_missions.schedule import database
from tests.cli import robocore

CONFIG = """include: builtin:robots/pioneer.yaml
calendar_start: 2030-01-07T07:00Z
schedule:
  file: data/schedule.db
  time_zone: Europe/Berlin
  entries:
    morning: {plan: WAIT(1), at: 2030-01-07 08:00:05}
"""
FILE = Path("data/schedule.db")


@pytest.fixture(autouse=True)
def _config(write):
    write("robot.yaml", CONFIG)


def command(*arguments):
    return robocore(*arguments, "--config", "robot.yaml", "--json")


def add(name="mine"):
    return command("schedule", "add", "WAIT(2)", "--at", "in 10s", "--name", name)


def edit(*statements):
    with closing(sqlite3.connect(FILE, isolation_level=None)) as db:
        for statement in statements:
            db.execute(statement)


def test_add_list_run_history_remove():
    assert add().json["next"] == "2030-01-07T08:00:10+01:00"
    assert [each["name"] for each in command("schedule", "list").json["entries"]] == ["morning", "mine"]
    assert command("run", "--for", 20).json["schedule"]["counts"] == {"succeeded": 2}
    assert command("run", "--for", 20).json["schedule"]["counts"] == {}
    assert [run["name"] for run in command("schedule", "history").json["runs"]] == ["morning", "mine"]
    assert "08:00:10" in robocore("schedule", "history", "--name", "mine", "-c", "robot.yaml").stdout
    assert "already an entry 'mine'" in add().stderr
    assert "did you mean 'mine'" in command("schedule", "remove", "mien").stderr
    assert "remove it there" in command("schedule", "remove", "morning").stderr
    assert command("schedule", "remove", "mine").status == 0
    assert "mine" not in robocore("schedule", "list", "-c", "robot.yaml").stdout


def test_a_one_off_that_leaves_the_config_and_returns_runs_once():
    runs = [
        command("run", "--for", 10, *more).json["schedule"]["counts"]
        for more in ((), ("--set", "schedule.entries.morning=false"), ())
    ]
    assert runs == [{"succeeded": 1}, {}, {}]


def test_looking_makes_no_file():
    for words in ("check", "schedule list", "schedule history"):
        assert command(*words.split()).status == 0
    assert not FILE.parent.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("WAIT(1); WIAT(1)", "--at", "9:00"), "plan:1:10: unknown mission 'WIAT'"),
        (("WAIT(1)", "--at", "2029-01-01 8:00"), "--at: 2029-01-01T08:00:00+01:00 is in the past"),
        (("WAIT(1)", "--cron", "61 * * * *"), "--cron: bad minute"),
        (("WAIT(1)", "--at", "9:00", "--zone", "../x"), "--zone: there is no time zone"),
        (("WAIT(1)",), "either --at or --cron"),
        (("WAIT(1)", "--at", "9:00", "--set", "schedule.file=null"), "keeps no schedule on disk"),
    ],
)
def test_a_bad_entry_is_refused(arguments, message):
    done = command("schedule", "add", *arguments)
    assert (done.status, FILE.exists()) == (2, False)
    assert message in done.json["error"]


@pytest.mark.parametrize(
    ("old", "new", "ending"),
    [
        ("WAIT(1)", "WIAT(1)", "did you mean 'WAIT'? (line 1, column 1 of the plan)"),
        ("2030-01-07 08:00:05", "8am", "write it as 2030-01-07 08:00"),
    ],
)
def test_check_names_the_line_of_a_bad_entry(write, old, new, ending):
    write("robot.yaml", CONFIG.replace(old, new))
    error = command("check").json["error"]
    assert error.startswith("robot.yaml:7:")
    assert error.endswith(ending)


def test_a_stored_plan_that_no_longer_checks_is_named_and_can_be_removed():
    add()
    edit("UPDATE entries SET plan = 'GONE()'")
    assert "the entry 'mine' cannot run" in command("check").json["error"]
    assert (command("schedule", "remove", "mine").status, command("check").status) == (0, 0)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: edit("PRAGMA user_version = 2"), "a newer robocore"),
        (lambda: edit("PRAGMA application_id = 0", "PRAGMA journal_mode = WAL"), "not a robocore schedule"),
        (lambda: FILE.write_text("shopping list"), "not a robocore schedule"),
        (lambda: FILE.write_bytes(FILE.read_bytes()[:6000]), "damaged"),
        (lambda: edit("UPDATE entries SET spans = '['"), "damaged"),
        (lambda: edit("UPDATE about SET simulated = 0"), "the schedule of a real robot"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(spoil, cause):
    add()
    spoil()
    before = FILE.read_bytes()
    for done in (add("other"), command("run", "--for", 10)):
        assert done.status == 2
        assert cause in done.json["error"]
    assert (FILE.read_bytes(), list(FILE.parent.iterdir())) == (before, [FILE])


def test_an_older_file_is_migrated(monkeypatch):
    add()
    monkeypatch.setattr(database, "MIGRATIONS", (*database.MIGRATIONS, ("CREATE TABLE later (x)",)))
    assert add("other").status == 0
    with closing(sqlite3.connect(FILE)) as db:
        found = db.execute("SELECT user_version, count(*) FROM pragma_user_version, entries").fetchone()
    assert found == (2, 2)
