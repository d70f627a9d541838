"""The schedule as it is kept. Each method is one transaction, and may wait for the disk."""

import itertools
import sqlite3
from dataclasses import replace
from typing import NamedTuple

from robocore.errors import InputError, nearest_name
from robocore_missions.schedule import decisions
from robocore_missions.schedule.database import Database
from robocore_missions.schedule.decisions import CLOCK_SET_AFTER, MAX_COUNTED, Entry, Retry, Verdict
from robocore_missions.schedule.rows import (
    KEPT_RUNS,
    Plain,
    add_run,
    end_run,
    load_entries,
    load_runs,
    save_entry,
)
from robocore_missions.schedule.settings import ScheduleSettings
from robocore_missions.schedule.timing import written

MAX_ENTRIES = 1000
KEPT_DONE = 100


class Claim(NamedTuple):
    run: int
    verdict: Verdict


class Poll(NamedTuple):
    claim: Claim | None
    ended: list[Plain]
    """Runs that were found to be missed or interrupted."""
    concern: str | None


class Book:
    def __init__(self, settings: ScheduleSettings, database: Database) -> None:
        self._database, self._rules = database, settings.rules
        self._configured = {entry.name: entry for entry in settings.configured()}

    def add(self, entry: Entry, now: float) -> Plain:
        if now < CLOCK_SET_AFTER:
            raise InputError(_unset(now))
        with self._database.transaction() as db:
            entries = self._in_step(db, load_entries(db), now)
            if entry.name in entries:
                raise InputError(
                    f"there is already an entry '{entry.name}'; remove it, or choose another name"
                )
            done = sorted((each.cursor, name) for name, each in entries.items() if _is_done(each))
            db.executemany("DELETE FROM entries WHERE name = ?", [(name,) for _, name in done[:-KEPT_DONE]])
            if len(entries) - len(done) >= MAX_ENTRIES:
                raise InputError(f"the schedule is full, with {MAX_ENTRIES} entries; remove some")
            taken = {*entries, *(row["name"] for row in db.execute("SELECT DISTINCT name FROM runs"))}
            unused = (name for number in itertools.count(1) if (name := f"plan-{number}") not in taken)
            entry = decisions.begun(replace(entry, name=entry.name or next(unused)), now, self._rules)
            save_entry(db, entry)
            return self._described(entry, now)

    def remove(self, name: str, now: float) -> Plain:
        """A run that has started goes on, but is not tried again."""
        with self._database.transaction() as db:
            entries = self._in_step(db, load_entries(db), now)
            if name not in entries:
                raise InputError(f"there is no entry '{name}'; {nearest_name(name, entries)}")
            if entries[name].from_config:
                raise InputError(f"'{name}' is written in the config: remove it there")
            db.execute("DELETE FROM entries WHERE name = ?", (name,))
            return self._described(entries[name], now) | {"next": None}

    def entries(self, now: float) -> list[Plain]:
        """The soonest first."""
        with self._database.transaction(write=False) as db:
            entries = list(self._in_step(db, load_entries(db), now).values())
            entries.sort(key=lambda entry: decisions.next_start(entry, now, self._rules) or float("inf"))
            return [self._described(entry, now) for entry in entries]

    def added(self) -> list[Entry]:
        """The entries that are not from a config."""
        with self._database.transaction(write=False) as db:
            return [entry for entry in load_entries(db).values() if not entry.from_config]

    def history(self, name: str | None, limit: int) -> list[Plain]:
        with self._database.transaction(write=False) as db:
            if name is not None:
                known = db.execute("SELECT name FROM runs UNION SELECT name FROM entries")
                if name not in (names := [*self._configured, *(row["name"] for row in known)]):
                    raise InputError(f"there is no entry '{name}'; {nearest_name(name, names)}")
            return load_runs(db, "name = coalesce(?, name)", name, limit=max(0, min(limit, KEPT_RUNS)))

    def poll(self, now: float, may_start: bool) -> Poll:
        """Claim the run that is due, if one is. The caller has no run under way."""
        if not self._database.lead():
            return Poll(None, [], "another controller is running this schedule; this one stands by")
        if now < CLOCK_SET_AFTER:
            return Poll(None, [], _unset(now))
        with self._database.transaction() as db:
            ended = _interrupt(db, None, "the controller died during this run, which is not tried again")
            stored = load_entries(db)
            entries = self._in_step(db, stored, now)
            decision = decisions.decide(entries.values(), now, self._rules, may_start)
            db.executemany("DELETE FROM entries WHERE name = ?", [(n,) for n in stored if n not in entries])
            for entry in decision.entries:
                if entry != stored.get(entry.name):
                    save_entry(db, entry)
            ended += [add_run(db, each, None, "missed", self._why_missed(each)) for each in decision.missed]
            claim = decision.start and Claim(
                add_run(db, decision.start, now, "running", "")["id"], decision.start
            )
            latest = db.execute("SELECT started FROM runs WHERE started ORDER BY id DESC LIMIT 1").fetchone()
            ahead = latest and latest["started"] > now + 1
            return Poll(claim, ended, _ahead(latest["started"]) if ahead else None)

    def finish(self, claim: Claim, now: float, outcome: str, reason: str, passing: bool) -> list[Plain]:
        verdict = claim.verdict
        retry = decisions.retry_after(verdict.due, verdict.attempt, passing, now, self._rules)
        with self._database.transaction() as db:
            _set_retry(db, verdict.entry, retry)
            return end_run(db, claim.run, now, outcome, reason)

    def call_off_retry(self, claim: Claim) -> list[Plain]:
        with self._database.transaction() as db:
            _set_retry(db, claim.verdict.entry, None)
        return []

    def interrupt(self, now: float, reason: str) -> list[Plain]:
        """End the run that this controller has claimed, if there is one."""
        if not self._database.leading:
            return []
        with self._database.transaction() as db:
            return _interrupt(db, now, reason)

    def _in_step(self, db: sqlite3.Connection, stored: dict[str, Entry], now: float) -> dict[str, Entry]:
        """The stored entries, with the config's as it stands now. It never displaces one that was added."""
        entries = {name: entry for name, entry in stored.items() if not entry.from_config}
        for name, wanted in self._configured.items():
            old = stored.get(name)
            if name in entries:
                continue
            rules = self._rules
            entry = decisions.edited(old, wanted, now, rules) if old else decisions.begun(wanted, now, rules)
            at = wanted.timing.at
            # A one-off that left the config and came back must not run again.
            is_new = at is not None and not (old and old.timing.at == at)
            if at and is_new and load_runs(db, "name = ? AND due = ? AND started", name, at):
                entry = decisions.answered(entry, at)
            entries[name] = entry
        return entries

    def _described(self, entry: Entry, now: float) -> Plain:
        zone, at, cron = entry.timing
        return {
            "name": entry.name,
            "plan": entry.plan,
            "at": written(at, zone),
            "cron": cron,
            "zone": zone,
            "source": "config" if entry.from_config else "added",
            "next": written(decisions.next_start(entry, now, self._rules), zone),
            "attempt": entry.retry.attempt if entry.retry else 1,
        }

    def _why_missed(self, missed: Verdict) -> str:
        count = missed.occurrences
        more = (
            f", nor could {'at least ' if count == MAX_COUNTED else ''}{count - 1} more" if count > 1 else ""
        )
        return f"it could not start within {self._rules.max_late:g} s of its time{more}"


def _is_done(entry: Entry) -> bool:
    """True of an added one-off that has run. One that was missed stays, in case the clock was wrong."""
    one_off = entry.timing.cron is None and not entry.from_config
    return one_off and not entry.retry and not any(decisions.owed(entry, 0.0))


def _set_retry(db: sqlite3.Connection, claimed: Entry, retry: Retry | None) -> None:
    entry = load_entries(db).get(claimed.name)
    if entry and replace(entry, retry=None) == claimed:  # Or else it was removed, and this is a namesake.
        save_entry(db, replace(entry, retry=retry))


def _interrupt(db: sqlite3.Connection, now: float | None, reason: str) -> list[Plain]:
    running = load_runs(db, "outcome = 'running'")
    return [ended for run in running for ended in end_run(db, run["id"], now, "interrupted", reason)]


def _unset(now: float) -> str:
    return (
        f"the clock is not set (it says {str(written(now, 'UTC'))[:4]}), and the schedule waits until it is"
    )


def _ahead(started: float) -> str:
    return f"the last run, at {written(started, 'UTC')}, lies in the future; what has run will not run again"
