import csv
import io
import subprocess
from statistics import NormalDist

import pytest

from robocore.batch.job import Flags
from robocore.batch.messages import Result
from robocore.batch.parsing import find_worlds, make_job, parse_seeds, parse_vary
from robocore.batch.report import results_csv, wilson
from robocore.errors import InputError


def job(seeds=None, worlds=(), vary=(), timeout=1, **shared):
    return make_job(Flags("c.yaml", **shared), seeds, list(worlds), list(vary), timeout)


def test_seeds_are_lists_of_ranges():
    assert parse_seeds("7, 0-2,10 - 11") == [7, 0, 1, 2, 10, 11]


@pytest.mark.parametrize(
    ("listed", "values"),
    [
        ("0.3, -1", ["0.3", "-1"]),
        ("[0, 1],{a: 1, b: [2, 3]}", ["[0, 1]", "{a: 1, b: [2, 3]}"]),
        ("GO(1, ')'),GO(2, 3)", ["GO(1, ')')", "GO(2, 3)"]),
        ("""'a,b',"c,\\"d",Bob's,Al's""", ["'a,b'", '"c,\\"d"', "Bob's", "Al's"]),
    ],
)
def test_commas_within_a_value_are_kept(listed, values):
    assert parse_vary(f"a.b={listed}") == ("a.b", values)


def test_worlds_come_from_files_folders_and_patterns_once_each(write):
    for name in ("w/10.csv", "w/2.csv", "w/a.yaml", "w/a.pgm", "w/.hidden.csv", "x[1].csv"):
        write(name, "")
    assert find_worlds(["w"]) == ["w/2.csv", "w/10.csv", "w/a.yaml"]
    assert find_worlds(["./w/10.csv", "w/*.csv", "x[1].csv"]) == ["./w/10.csv", "w/2.csv", "x[1].csv"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"seeds": "-1"}, "--seeds: expected seeds and ranges"),
        ({"seeds": ""}, "--seeds: expected seeds and ranges"),
        ({"seeds": "9-2"}, "runs backwards"),
        ({"seeds": "0-3,2"}, "2 is given twice"),
        ({"seeds": "0-99999999999"}, "at most 100,000"),
        ({"seeds": "0-60000", "vary": ["a=1,2"]}, "makes 120,002 runs"),
        ({"vary": ["a"]}, "expected KEY=A,B,C"),
        ({"vary": ["a=1,,2"]}, "a value is empty"),
        ({"vary": ["a=[1,2"]}, "brackets"),
        ({"vary": ["a=1", "a=2"]}, "a is given twice"),
        ({"vary": ["a.b=1,2", "a={}"]}, "--vary a.b sets this too"),
        ({"vary": ["plan=A(),B()"], "do": "C()"}, "--do sets this too"),
        ({"seeds": "0-3", "settings": ("seed=1",)}, "--seeds sets this too"),
        ({"worlds": ["a.csv"], "vary": ["sim.world={}"]}, "--world sets this too"),
        ({"worlds": ["*.csv"]}, "no file matches"),
        ({"worlds": ["."]}, "this folder has no file"),
        ({"timeout": float("nan")}, "--timeout"),
    ],
)
def test_bad_flags_are_refused(write, flags, message):
    with pytest.raises(InputError, match=message):
        job(**flags)


def test_a_shell_reads_a_command_back_word_for_word():
    plan = "SAY('$HOME `id` \"x\"');\nWAIT(1) \\ *"
    command = Flags("a b.yaml", seed=0, start="-1,2", settings=("a=[1, 2]",), do=plan).command()
    echo = 'robocore() { printf "%s\\0" "$@"; }; '
    words = subprocess.check_output(["sh", "-c", echo + command], text=True).split("\0")[:-1]
    assert words == [
        "run",
        "--config",
        "a b.yaml",
        "--seed",
        "0",
        "--start=-1,2",
        "--set",
        "a=[1, 2]",
        "--do",
        plan,
    ]


@pytest.mark.parametrize(("successes", "runs"), [(0, 1), (0, 20), (7, 10), (97, 100), (300, 300)])
def test_wilsons_ends_are_the_rates_from_which_the_count_lies_at_the_95_percent_score(successes, runs):
    low, high = wilson(successes, runs)
    score = NormalDist().inv_cdf(0.975)
    for rate, side in ((low, 1), (high, -1)):
        spread = (runs * rate * (1 - rate)) ** 0.5
        assert successes == pytest.approx(runs * rate + side * score * spread, abs=1e-6)
    assert low < high


def test_no_text_becomes_a_formula_and_numbers_stay_numbers():
    figures = {"truth.x": -1.5, "result.note": " @SUM(1)"}
    results = {2: Result("failed", '=1+1,"x"\ny', figures), 1: Result("failed", "\t=1", {})}
    text = results_csv(job(worlds=["+a.csv"], vary=["k=-0.5,-1+1"]), results).decode()
    first, second = csv.DictReader(io.StringIO(text))
    assert (first["world"], first["vary.k"], first["reason"]) == ("'+a.csv", "-0.5", "'\t=1")
    assert (second["vary.k"], second["reason"]) == ("'-1+1", '\'=1+1,"x"\ny')
    assert (second["truth.x"], second["result.note"]) == ("-1.5", "' @SUM(1)")
