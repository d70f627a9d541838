"""The command line's help, its examples, and what other packages' commands can do to it."""

import shlex

import pytest

from robocore.cli import command_line
from robocore.cli.help_pages import examples
from robocore.config.settings import missing_file
from tests.cli import robocore, robocore_process
from tests.kernel.strangers import install  # noqa: F401


def commands(command, path=()):
    yield path, command
    for name in command.list_commands(None) if hasattr(command, "commands") else ():
        yield from commands(command.get_command(None, name), (*path, name))


COMMANDS = dict(commands(command_line()))
each_command = pytest.mark.parametrize("path", COMMANDS, ids=lambda path: " ".join(path) or "robocore")


def calls(path):
    """The arguments of each example, without comments and redirections."""
    lines = (shlex.split(line.partition(" > ")[0], comments=True) for line in examples(COMMANDS[path]))
    return [words[1:] for words in lines if words[:1] == ["robocore"]]


@each_command
def test_every_command_has_an_example_that_parses(path):
    assert any(tuple(words[: len(path)]) == path for words in calls(path))
    for words in calls(path):
        called = max((each for each in COMMANDS if tuple(words[: len(each)]) == each), key=len)
        assert not hasattr(COMMANDS[called], "commands")
        COMMANDS[called].make_context("robocore", words[len(called) :])
        assert not any(missing_file(word) for word in words if word.startswith("builtin:"))


@each_command
def test_help_fits_80_columns_and_shows_all(path, monkeypatch):
    monkeypatch.setattr("robocore.cli.common.stdout._width", 80)
    finished, command = robocore(*path, "--help"), COMMANDS[path]
    assert finished.status == 0 and max(map(len, finished.stdout.splitlines())) <= 80
    assert finished.stdout.rstrip().endswith("\n".join(f"  {line}" for line in examples(command)))
    for parameter in command.params:
        assert parameter.help and "".join(parameter.help.split()) in "".join(finished.stdout.split())


@pytest.mark.parametrize(
    "command", ["check", "drivers", "missions", "plan path", "plan speeds", "schedule list"]
)
def test_the_first_example_works_in_any_folder(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = robocore(*calls(tuple(command.split()))[0])
    assert finished.status == 0 and finished.stdout


def test_our_commands_are_grouped_and_need_no_arrays_to_be_listed():
    finished = robocore_process("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported and not {"numba", "numpy", "scipy"} & imported
    assert "Start here\n  init " in finished.stdout and "other packages" not in finished.stdout


def test_with_no_command_the_help_is_shown():
    finished = robocore()
    assert finished.status == 2 and "Start here" in finished.stdout and not finished.stderr


@pytest.mark.parametrize(("typed", "meant"), [("rnu", "run"), ("STOP", "estop"), ("plan pth", "path")])
def test_a_misspelt_command_gets_a_suggestion(typed, meant):
    finished = robocore(*typed.split())
    assert finished.status == 2 and f"did you mean '{meant}'?" in finished.stderr.lower()


@pytest.mark.parametrize(
    "source",
    ["import absent", "raise SystemExit(3)", "command = 3", "def command(shape: 'Absent'): ..."],
)
def test_a_broken_command_breaks_only_itself(install, source):  # noqa: F811
    install(source, commands={"juggle": "command"})
    listed, called = robocore("--help"), robocore("juggle", "3", "--fast")
    assert listed.status == 0 and "From other packages\n  juggle    Cannot be loaded: " in listed.stdout
    assert called.status == 1 and "'juggle' (stranger:command) cannot be loaded" in called.stderr


def test_another_package_adds_a_command_but_cannot_replace_the_estop(install):  # noqa: F811
    source = 'def command():\n    """Juggle [/balls]."""\n    print("juggled")'
    install(source, commands={"juggle": "command", "estop": "command"})
    assert robocore("juggle").stdout == "juggled\n" and "Juggle [/balls]." in robocore("--help").stdout
    assert "Stop the robot at once" in robocore("estop", "--help").stdout
