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
CHRISTMAS = """24.12.2030 18:30|24. 12. 2030, 18.30 Uhr|24 Dec 2030 18h30|December 24, 2030 6:30 pm
2030/12/24 18:30|24/12/2030 18:30|12/24/2030 6:30\u202fPM|24-12-2030 18:30|2030\u201312\u201324 18:30:00,0
24DEC2030 6.30pm|2030-Dec-24 18:30|Tuesday, the 24th of December 2030 at 6:30 p.m.|6:30 pm on 24 Dec 2030
18:30 24.12.2030|2030-12-24_18:30|2030-12-24 19:30 GMT+2|2030-12-24 12:00 UTC-5:30|Dec 24th 2030 - 18:30
24/Dec/2030 18:30|Tue 24/12/2030 18:30"""


@pytest.mark.parametrize("text", CHRISTMAS.replace("\n", "|").split("|"))
def test_spellings_of_a_date_whose_day_is_no_month(text):
    assert written(parse_when(text, BERLIN, None), BERLIN.key) == "2030-12-24T18:30:00+01:00"


@pytest.mark.parametrize("text", EIGHT.replace("\n", "|").split("|"))
def test_spellings_of_one_moment(text):
    assert written(parse_when(text, BERLIN, NOW), BERLIN.key) == "2030-01-07T08:00:00+01:00"


@pytest.mark.parametrize(
    ("text", "local"),
    [
        ("noon", "06T12:00"),
        ("12pm", "06T12:00"),
        ("12am", "07T00:00"),
        ("in 10m", "06T09:10"),
        ("today 18:30", "06T18:30"),
    ],
)
def test_times_from_now(text, local):
    assert written(parse_when(text, BERLIN, NOW), BERLIN.key) == f"2030-01-{local}:00+01:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2030", "day or the month first"),
        ("01/02/2030 08:00", "day or the month first"),
        ("8:00 1-2-2030", "write 2030-01-02 or 2030-02-01"),
        ("24.12.30 08:00", "day or the year first"),
        ("24-Dec-30 08:00", "day or the year first"),
        ("13/13/2030 08:00", "no such date"),
        ("24.12.2030", "no time of day"),
        ("24 Dec 2030 midnight", "start of that day or its end"),
        ("24 Dec 2030 8:00 CST", "give an offset"),
        ("24.12", "known form"),
        ("10.12", "known form"),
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
