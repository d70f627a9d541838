"""Plans as text: parsing, expansion, and all that is found before anything moves."""

from typing import Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robocore import SONAR, BadSetting, InputError, complex_mission, mission
from robocore.errors import Place
from robocore.testing import DEFAULT_CONFIG, assemble_for_test
from robocore_missions.control.syntax import parse_plan
from tests.cli import robocore


@mission(background=True)
async def hum(robot, note: Literal["A", "B"] = "A"): ...


@mission(background=True, needs=("base",))
async def wiggle(robot): ...


@mission(needs=(SONAR,))
async def ping(robot): ...


@mission()
async def visit(robot, *regions: int, twice: bool = False): ...


def _below_ten(host, floor):
    if floor > 9:
        raise BadSetting("there are nine floors")


@mission(check=_below_ten)
async def lift(robot, floor: int): ...


@complex_mission()
def humming_to(host, x: float):
    return f"HUM('B'); NAVIGATE({x}, 0); STOP_HUM()"


@complex_mission()
def errand(host, x: float):
    return f"HUMMING_TO({x})\nHUMMING_TO(0)"


@complex_mission()
def forever(host):
    return "FOREVER()"


@complex_mission()
def swarm(host, depth: int):
    return ";".join([f"SWARM({depth - 1})" if depth else "WAIT(0)"] * 10)


@complex_mission()
def broken(host):
    return "NAVIGATE(1)"


@complex_mission()
def buggy(host):
    return 1 / 0


@pytest.fixture(scope="module")
def steps():
    own = hum, wiggle, ping, visit, lift, humming_to, errand, forever, swarm, broken, buggy
    assembly = assemble_for_test(own, DEFAULT_CONFIG, None, {})
    return lambda text: assembly.load_plan(text, Place("plan.txt")).steps


@pytest.mark.parametrize(
    "text",
    [
        "NAVIGATE(-1, 2.5); HUM('A'); STOP_HUM()",
        'navigate( -1.0 ,+2.5, )\n\n  Hum("A") # sing; loudly\nstop_hum;;',
        "# a title\nNAVIGATE(\n  \N{MINUS SIGN}1,  # x\n  25e-1\n)\nHUM(\u2018A\u2019)\t\nSTOP_HUM ( )\n",
        "NAVIGATE(-1,\N{NO-BREAK SPACE}2.5);HUM(\u201cA\u201d);STOP_HUM()",
    ],
)
def test_spellings_of_one_plan(steps, text):
    assert steps(text) == ["NAVIGATE(-1, 2.5)", "HUM('A')", "STOP_HUM()"]


def test_keywords_and_any_number_of_arguments(steps):
    assert steps("NAVIGATE(Y=2, x=1); VISIT(1, 2, 3, twice=true)") == [
        "NAVIGATE(y=2, x=1)",
        "VISIT(1, 2, 3, twice=True)",
    ]


def test_complex_missions_expand_to_simple_ones(steps):
    there, back = (["HUM('B')", f"NAVIGATE({x}, 0)", "STOP_HUM()"] for x in (4, 0))
    assert steps("RETRY(2, ERRAND(4))") == there + back


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("WAIT(1)\n  NAVIGTE(1, 2)", 2, 3, "unknown mission 'NAVIGTE'; did you mean 'NAVIGATE'?"),
        ("STOP_HUMM()", 1, 1, "did you mean 'STOP_HUM'?"),
        ("NAVIGATE(1)", 1, 1, "'y' is missing; it is written NAVIGATE(x, y, [theta])"),
        ("NAVIGATE(1, 2, 3, 4)", 1, 19, "one argument too many"),
        ("NAVIGATE(1, 'far')", 1, 13, "y should be a number, not 'far'"),
        ("NAVIGATE(1, true)", 1, 13, "y should be a number"),
        ("NAVIGATE(1, 'nan')", 1, 13, "finite"),
        ("NAVIGATE(1, 1e999)", 1, 13, "too large"),
        ("NAVIGATE(1e300, 0)", 1, 10, "x is too large"),
        ("NAVIGATE(1, 2, thta=3)", 1, 16, "did you mean 'theta'?"),
        ("NAVIGATE(1, 2, x=3)", 1, 16, "'x' is given twice"),
        ("NAVIGATE(x=1, 2)", 1, 15, "cannot follow"),
        ("NAVIGATE(1, WAIT(2))", 1, 13, "not a mission"),
        ("WAIT(-1)", 1, 6, "greater than or equal to 0"),
        ("HUM('C')", 1, 5, "should be 'A' or 'B'"),
        ("HUM(A)", 1, 5, "in quotes"),
        ("HUM('A)", 1, 5, "never closed"),
        ("WAIT(1", 1, 5, "never closed"),
        ("WAIT(1\nWAIT(2)", 2, 1, "opened on line 1"),
        ("WAIT(1) WAIT(2)", 1, 9, "expected ';' or a new line"),
        ("WAIT(1 + 1)", 1, 8, "unexpected '+'"),
        ("__import__('os').system('true')", 1, 17, "unexpected '.'"),
        ("WAIT(1); PING()", 1, 10, "needs 'sonar'"),
        ("LIFT(12)", 1, 1, "there are nine floors"),
        ("STOP_HUM()", 1, 1, "nothing to stop"),
        ("HUM(); STOP_HUM(); STOP_HUM()", 1, 20, "nothing to stop"),
        ("HUM('A'); STOP_HUM('B')", 1, 11, "nothing to stop"),
        ("PARALLEL(HUM(), STOP_HUM())", 1, 17, "nothing to stop"),
        ("RECOVER(HUM(), STOP_HUM())", 1, 16, "nothing to stop"),
        ("STOP_WAIT()", 1, 1, "does not run in the background"),
        ("HUM()\nHUM(note='A')", 2, 1, "still running from line 1"),
        (
            "PARALLEL(NAVIGATE(1, 0),\n ERRAND(2))",
            2,
            2,
            "needs the base in parallel with NAVIGATE(1, 0) (line 1",
        ),
        ("WIGGLE(); NAVIGATE(1, 0)", 1, 11, "needs the base while it is held by WIGGLE()"),
        ("TIMEOUT(WAIT(1))", 1, 1, "'seconds' is missing"),
        ("RETRY(0, WAIT(1))", 1, 7, "greater than or equal to 1"),
        ("RECOVER(WAIT(1))", 1, 1, "it is written RECOVER("),
        ("WAIT(1)\nBROKEN()", 2, 1, "BROKEN: in its expansion, NAVIGATE: 'y' is missing"),
        ("BUGGY()", 1, 1, "ZeroDivisionError"),
        ("FOREVER()", 1, 1, "does it contain itself?"),
        ("SWARM(9)", 1, 1, "more than 10,000 steps"),
        ("SEQUENCE(" * 1000, 1, 297, "nested more than 32 deep"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_plan_gets_line_column_and_cause(steps, text, line, column, cause):
    with pytest.raises(InputError) as refused:
        steps(text)
    assert refused.value.place == ("plan.txt", line, column)
    assert cause in str(refused.value)


@settings(derandomize=True, max_examples=500, deadline=None)
@given(
    st.lists(st.sampled_from([*"()[],;=\n'\"#- 1.e", "WAIT", "x", "true", "\u201c", "²", "\0"]), max_size=25)
)
def test_any_text_is_refused_or_reads_back_the_same(pieces):
    try:
        calls = parse_plan("".join(pieces), "plan")
    except InputError as error:
        assert error.place.line >= 1
    else:
        written = [str(call) for call in calls]
        assert [str(call) for call in parse_plan("\n".join(written), "plan")] == written


def test_none_of_a_bad_plan_runs(write, tmp_path):
    plan = write("round.plan", "NAVIGATE(1, 0)\nNAVIGATE(2)\n")
    run = robocore("run", "--config", "builtin:navigate.yaml", "--plan", plan, "--out", "out")
    assert run.status == 2
    assert f"{plan}:2:1: NAVIGATE: 'y' is missing" in run.stderr
    assert not (tmp_path / "out").exists()


def test_check_shows_the_expansion_of_a_users_own_mission(write):
    write(
        "mine.py",
        "from robocore import complex_mission\n\n@complex_mission()\ndef tour(host, x: float):\n"
        "    'Out and back.'\n    return f'NAVIGATE({x}, 0); NAVIGATE(0, 0)'\n",
    )
    write("robot.yaml", "include: builtin:robots/pioneer.yaml\nplugins: [mine.py]\n")
    check = "check", "--config", "robot.yaml", "--do", "TOUR(2)"
    assert robocore(*check, "--json").json["steps"] == ["NAVIGATE(2, 0)", "NAVIGATE(0, 0)"]
    assert "TOUR(2)\n    ├── 1. NAVIGATE(2, 0)" in robocore(*check).stdout
    listed = robocore("missions", "--config", "robot.yaml", "--json").json["missions"]
    assert {"usage": "TOUR(x)", "about": "Out and back."} in listed
