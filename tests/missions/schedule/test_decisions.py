import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from robocore_missions.schedule.book import Book
from robocore_missions.schedule.database import Database
from robocore_missions.schedule.decisions import MAX_SPANS, Entry, Retry, Rules, begun, decide, edited
from robocore_missions.schedule.settings import ScheduleSettings
from robocore_missions.schedule.timing import Timing, written

HOUR, DAY, YEAR = 3600, 86400, 365 * 86400
RULES = Rules(max_late=HOUR, retry_delay=600, retries=2)
MONDAY = datetime(2030, 1, 7, tzinfo=UTC).timestamp()
CHANGES = [
    ("Europe/Berlin", "2030-03-31"),
    ("Europe/Berlin", "2030-10-27"),
    ("America/New_York", "2030-03-10"),
    ("America/New_York", "2030-11-03"),
    ("Australia/Lord_Howe", "2030-04-07"),
    ("Australia/Lord_Howe", "2030-10-06"),
    ("America/Santiago", "2030-09-08"),
    ("Asia/Kathmandu", "2030-06-01"),
]


class Clockwork:
    """One entry, and what is decided for it at each time that the clock shows."""

    def __init__(self, cron=None, at=None, zone="UTC", made=MONDAY):
        self.entry = begun(Entry("e", "WAIT(1)", Timing(zone, at, cron)), made, RULES)
        self.ran, self.missed = [], []

    def shows(self, *times):
        for now in times:
            (self.entry,), missed, start = decide([self.entry], now, RULES)
            self.missed += [(each.due, each.occurrences) for each in missed]
            self.ran += [(start.due, start.occurrences)] if start else []
        return self


def every(step, start, end):
    return range(int(start), int(end), step)


def midnight(day, zone, days=0):
    return (datetime.fromisoformat(day) + timedelta(days)).replace(tzinfo=ZoneInfo(zone)).timestamp()


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("cron", ["30 2 * * *", "30 1 * * *", "15 0 * * *"])
def test_a_daily_entry_runs_once_a_day_across_a_change(zone, day, cron):
    start, end = midnight(day, zone, -1), midnight(day, zone, 2)
    clock = Clockwork(cron, zone=zone, made=start).shows(*every(300, start, end))
    days = [written(due, zone)[:10] for due, _ in clock.ran]
    assert (len(days), len(set(days)), days[1], clock.missed) == (3, 3, day, [])


@pytest.mark.parametrize(("day", "hours", "time"), [("03-31", 23, "03:00:00"), ("10-27", 25, "02:30:00")])
def test_the_times_on_a_change_day(day, hours, time):
    zone = "Europe/Berlin"
    start, end = midnight(f"2030-{day}", zone), midnight(f"2030-{day}", zone, 1)
    daily, hourly = (
        Clockwork(cron, zone=zone, made=start).shows(*every(60, start, end)).ran
        for cron in ("30 2 * * *", "30 * * * *")
    )
    assert [written(due, zone) for due, _ in daily] == [f"2030-{day}T{time}+02:00"]
    assert len(hourly) == hours


def test_after_a_time_off_the_recent_run_once_and_the_rest_are_missed():
    clock = Clockwork("*/10 * * * *").shows(MONDAY + 3 * HOUR + 5, MONDAY + 3 * HOUR + 6)
    assert (clock.ran, clock.missed) == ([(MONDAY + 3 * HOUR, 6)], [(MONDAY + 600, 12)])
    assert len(clock.shows(*every(60, MONDAY + 2 * HOUR + 60, MONDAY + 3 * HOUR + 60)).ran) == 1


def test_a_boot_in_1970_runs_nothing_and_loses_nothing():
    clock = Clockwork("0 8 * * *").shows(0, 8 * HOUR, MONDAY + 8 * HOUR + 90)
    assert (clock.ran, clock.missed) == ([(MONDAY + 8 * HOUR, 1)], [])


@pytest.mark.parametrize("made", [MONDAY, MONDAY + 50 * YEAR - DAY])
def test_a_wild_step_and_back_does_not_silence_the_schedule(made):
    wild = MONDAY + 50 * YEAR + 8 * HOUR
    clock = Clockwork("0 8 * * *", made=made).shows(wild, *every(600, MONDAY, MONDAY + 2 * DAY), wild)
    assert [due for due, _ in clock.ran] == [wild, MONDAY + 8 * HOUR, MONDAY + 32 * HOUR]


def test_a_one_off_that_a_wild_step_leapt_over_still_runs():
    at = MONDAY + DAY
    clock = Clockwork(at=at).shows(MONDAY + YEAR, at + 60, MONDAY, at, at + 1)
    assert (clock.ran, clock.missed) == ([(at, 1)], [(at, 1)])


def test_what_a_fast_clock_wrote_off_runs_once_the_clock_is_right():
    due = MONDAY + 8 * HOUR
    clock = Clockwork("0 8 * * *").shows(due + HOUR + 600, due + HOUR + 598, due + 660, due + 661)
    assert (clock.ran, clock.missed) == ([(due, 1)], [(due, 1)])


def test_a_retry_waits_for_its_delay_but_not_for_a_clock_that_was_ahead():
    entry = Entry("e", "", Timing("UTC", 1.0), cursor=2, spans=((0, 2),), retry=Retry(1.0, 2, MONDAY))
    starts = [bool(decide([entry], MONDAY + s, RULES).start) for s in (-YEAR, -5, 599, 600, 2 * HOUR)]
    assert starts == [True, False, False, True, False]
    assert [each.attempt for each in decide([entry], MONDAY + 2 * HOUR, RULES).missed] == [2]


def test_an_edit_neither_repeats_nor_loses_nor_invents_a_run():
    def after_edit(looked_at, cron):
        clock = Clockwork("0 8 * * *").shows(MONDAY + looked_at)
        now = MONDAY + 8.5 * HOUR
        clock.entry = edited(clock.entry, Entry("e", "", Timing("UTC", cron=cron)), now, RULES)
        return [(due - MONDAY) / HOUR for due, _ in clock.shows(now, now + HOUR).ran]

    assert after_edit(8 * HOUR, "0 8,9 * * *") == [8, 9]
    assert after_edit(7 * HOUR, "0 8,9 * * *") == [8, 9]
    assert after_edit(8 * HOUR, "15 8 * * *") == [8]


def test_what_an_entry_remembers_is_bounded():
    clock = Clockwork("0 * * * *").shows(*every(3 * HOUR, MONDAY + 3 * HOUR, MONDAY + 30 * DAY))
    assert len(clock.entry.spans) == MAX_SPANS
    assert len(clock.ran) == len(clock.shows(*every(3 * HOUR, MONDAY, MONDAY + 30 * DAY)).ran) == 239


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("seed", range(3))
def test_random_restarts_and_steps_neither_lose_nor_repeat(zone, day, seed):
    """Whenever the clock is right within `max_late` of an occurrence, it has run; and none runs twice."""
    chance, start = random.Random(f"{zone}{day}{seed}"), midnight(day, zone, -2)
    entries = {f"at {hour}": {"plan": "WAIT(1)", "cron": f"30 {hour} * * *"} for hour in (2, 13)}
    entries["once"] = {"plan": "WAIT(1)", "at": f"{day} 18:00"}
    settings, database = ScheduleSettings(time_zone=zone, entries=entries), Database(None, True)
    book, ran, owed = Book(settings, database), [], set()
    book.poll(start, True)
    true, error = start, 0
    while true < start + 4 * DAY:
        true += chance.choice([60, 600, 1500]) if chance.random() < 0.98 else chance.uniform(0, 9 * HOUR)
        if chance.random() < (0.4 if error else 0.1):
            steps = [-true, 2, -2, HOUR, -HOUR, DAY, -DAY, 40 * YEAR, -9 * YEAR]
            error = 0 if error else chance.choice(steps)
        while claim := book.poll(true + error, True).claim:
            ran.append((claim.verdict.entry.name, written(claim.verdict.due, zone)[:10]))
            assert 0 <= true + error - claim.verdict.due <= HOUR
            if chance.random() < 0.7:
                book.finish(claim, true + error, "succeeded", "", False)
            else:
                book = Book(settings, database)
        local = datetime.fromtimestamp(true, ZoneInfo(zone))
        if not error and not (local.hour == 3 and str(local.date()) == day):  # 03:00 may follow 02:00 twice.
            for name, minute in (("at 2", 150), ("at 13", 810), ("once", 1080)):
                if 0 <= local.hour * 60 + local.minute - minute < 59:
                    owed |= (
                        {(name, str(local.date()))} if name != "once" or str(local.date()) == day else set()
                    )
        assert owed <= set(ran)
    assert len(ran) == len(set(ran))
    assert len(owed) >= 3
    assert "running" not in [run["outcome"] for run in book.history(None, 5000)]
    database.close()
