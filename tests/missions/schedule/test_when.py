from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from robocore_missions.schedule.timing import checked_cron, written, zone_named
from robocore_missions.schedule.when import parse_when

BERLIN = ZoneInfo("Europe/Berlin")
NOW = datetime(2030, 1, 6, 9, 0, tzinfo=BERLIN).timestamp()
EIGHT = """2030-01-07 08:00|2030-01-07T08:00:00|2030-01-07T07:00Z|2030-01-07T02:00:00.000-05:00|2030/1/7 8:00
20300107T070000Z|7 Jan 2030 8:00|7th January 2030 at 8 a.m.|Jan 7, 2030 8am|January 7, 2030, 8:00 AM
Mon, 7 Jan 2030 07:00 GMT|07.01.2030 08:00|7-Jan-2030 8:00|08:00|8am|at 8:00|tomorrow 8:00|Tomorrow at 8am
in 23h|in 22 hours 60 minutes|in 22h60m|  2030-01-07\N{NO-BREAK SPACE}08:00 """


@pytest.mark.parametrize("text", EIGHT.replace("\n", "|").split("|"))
def test_spellings_of_one_moment(text):
    assert written(parse_when(text, BERLIN, NOW), BERLIN.key) == "2030-01-07T08:00:00+01:00"


@pytest.mark.parametrize(
    ("text", "local"),
    [("12pm", "06T12:00"), ("12am", "07T00:00"), ("in 10m", "06T09:10"), ("today 18:30", "06T18:30")],
)
def test_times_from_now(text, local):
    assert written(parse_when(text, BERLIN, NOW), BERLIN.key) == f"2030-01-{local}:00+01:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2030", "day or the month first"),
        ("01/02/2030 08:00", "day or the month first"),
        ("2030-01-07", "no time of day"),
        ("2030-02-30 08:00", "no such date"),
        ("7 Foo 2030 08:00", "no such date"),
        ("Tue 7 Jan 2030 8:00", "is a Monday"),
        ("9999-12-31 23:59", "out of range"),
        ("25:00", "no such time"),
        ("13pm", "no such time"),
        ("in 3 months", "unknown unit"),
        ("in 999999999w", "hundred years"),
        ("", "known form"),
        ("2030-03-31 02:30", "does not exist in Europe/Berlin"),
        ("2030-10-27 02:30", r"comes twice.*T02:30\+02:00 or 2030-10-27T02:30\+01:00"),
    ],
)
def test_what_is_unclear_gets_a_message(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_when(text, BERLIN, NOW)


@pytest.mark.parametrize(
    ("cron", "cause"),
    [("* * * *", "five fields"), ("0 30 2 * * *", "five"), ("0 24 * * *", "bad hour"), ("0 0 30 2 *", "day")],
)
def test_bad_cron(cron, cause):
    with pytest.raises(ValueError, match=cause):
        checked_cron(cron)


@pytest.mark.parametrize("name", ["berlin", "Europe/Berln"])
def test_a_wrong_zone_names_the_nearest(name):
    with pytest.raises(ValueError, match="did you mean 'Europe/Berlin'"):
        zone_named(name)
