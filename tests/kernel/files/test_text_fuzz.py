"""Damaged input gives a result or an `InputError`, and nothing else. ROBOCORE_FUZZ=100 tries far more."""

import contextlib
import copy
import os
import re
from datetime import datetime
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import pytest

from robocore.assembly import Assembly
from robocore.batch.parsing import parse_seeds, parse_vary
from robocore.config.layers import Override, apply_override, parse_override, read_config
from robocore.errors import InputError
from robocore.files.table import parse_table
from robocore_missions.schedule.timing import Timing, checked_cron, following, zone_named
from robocore_missions.schedule.when import parse_when
from tests.kernel.files.mutation import mutated, mutated_bytes
from tests.kernel.files.samples import PICTURE, SAMPLES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EFFORT = int(os.environ.get("ROBOCORE_FUZZ", "1"))
BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name, tmp_path):
    sample, random, read = SAMPLES[name], Random(name), 0
    (tmp_path / PICTURE[0]).write_bytes(PICTURE[1])
    for _ in range(100 * EFFORT):
        (path := tmp_path / f"f{sample.suffix}").write_bytes(data := mutated_bytes(sample.text, random))
        try:
            result = sample.read(path)
        except InputError as error:
            assert error.place and len(error.cause) < 400, data
        else:
            read += 1
            assert name in ("config", "arena") or not re.search(r"[ (\[-](nan|inf)[,)\]]", repr(result)), data
    assert 0 < read < 100 * EFFORT


def test_damaged_flags_and_times():
    random = Random(1)
    for parse, text, refusal in (
        (parse_vary, "plan=GOTO(1, 'a,b'),[1, 2]", InputError),
        (parse_seeds, "1,5,10-19", InputError),
        (parse_override, "a.b={c: [1.5, 'x']}", InputError),
        (zone_named, "Europe/Berlin", ValueError),
        (
            lambda text: following(Timing("UTC", cron=checked_cron(text)), 2e9),
            "*/5 2 1-7 * FRI#2",
            ValueError,
        ),
        (lambda text: parse_when(text, BERLIN, 2e9), "Tue, 24 Dec 2030 6:30:15 pm +01:00", ValueError),
        (lambda text: parse_when(text, BERLIN, 2e9), "in 1h 30.5m", ValueError),
    ):
        for _ in range((5 if parse is zone_named else 100) * EFFORT):
            with contextlib.suppress(refusal):
                parse(mutated(text, random))


def test_a_date_is_read_rightly_or_refused():
    random, read = Random(2), 0
    days = "%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%y-%m-%d", "%a %d %b %Y", "%B %d, %Y"
    for _ in range(500 * EFFORT):
        moment = datetime.fromtimestamp(60 * random.randrange(10**7, 10**8), BERLIN)
        parts = [random.choice(days), random.choice(["%H:%M", "%I:%M %p", "%H.%M", "%Hh%M", "%H:%M:%S%z"])]
        text = moment.strftime(" ".join(random.sample(parts, 2)))
        with contextlib.suppress(ValueError):
            assert parse_when(text, BERLIN, None) == moment.timestamp(), text
            read += 1
    assert read > 250 * EFFORT


def test_a_table_is_read_rightly_or_refused():
    random, read = Random(3), 0
    for _ in range(300 * EFFORT):
        separator, mark = random.choice([",.", ",,", ";,", ";.", "\t.", "\t,"])
        rows = [[round(random.uniform(-99, 99), random.randrange(5)) for _ in "xy"] for _ in range(3)]
        lines = [separator.join(f"{value:g}".replace(".", mark) for value in row) for row in rows]
        text = "\n".join([random.choice(["", f"x{separator}y", f"Plan 3\nX{separator}Y"]), *lines])
        with contextlib.suppress(InputError):
            assert [[row.number("x"), row.number("y")] for row in parse_table(text, "f", "xy")] == rows, text
            read += 1
    assert read > 200 * EFFORT


def keys_in(data, at=()):
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data[:1]):
            yield (*at, str(key))
            yield from keys_in(value, (*at, str(key)))


@pytest.mark.parametrize("name", ["navigate", "rail_scheduled", "maze", "boxes", "hardware/epos_ld06"])
def test_wrong_types_and_extreme_values_in_the_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example, random = read_config(Path(f"builtin:{name}.yaml")), Random(name)
    values = None, "", "x" * 300, [], [[]], {"a": 1}, True, 0, -1, 10**9, 10**30, 1e14, 1e300, 1e-14, 1e-300
    for key in random.choices(list(keys_in(example.data)), k=15 * EFFORT):
        document, override = copy.deepcopy(example), Override(".".join(key), random.choice(values), "--set")
        try:
            apply_override(document, override)
            Assembly(document)
        except InputError as error:
            assert error.place and not re.search(r"raised \w+(Error|Warning)", error.cause), override
