"""Entries and runs, between the database's rows and plain data."""

import json
import sqlite3
from functools import lru_cache
from typing import Any

from robocore_missions.schedule.decisions import Entry, Retry, Verdict
from robocore_missions.schedule.timing import Timing, checked_cron, written, zone_named

KEPT_RUNS = 5000

Plain = dict[str, Any]
_FARTHEST_MOMENT = 1e12
_cron = lru_cache(maxsize=2048)(checked_cron)  # Every poll reads every entry.


def load_entries(db: sqlite3.Connection) -> dict[str, Entry]:
    entries = {}
    for row in db.execute("SELECT * FROM entries ORDER BY name"):
        at, cron, retry = row["at"], row["cron"], json.loads(row["retry"])
        if (at is None) == (cron is None):
            raise ValueError("an entry needs either a time or a cron expression")
        timing = Timing(
            _zone(row), _moment(at) if cron is None else None, None if cron is None else _cron(_text(cron))
        )
        if retry is not None:
            due, attempt, failed_at = retry
            retry = Retry(_moment(due), _count(attempt), _moment(failed_at))
        entries[row["name"]] = Entry(
            _text(row["name"]),
            _text(row["plan"]),
            timing,
            bool(row["from_config"]),
            _moment(row["cursor"]),
            tuple((_moment(start), _moment(end)) for start, end in json.loads(row["spans"])),
            retry,
        )
    return entries


def save_entry(db: sqlite3.Connection, entry: Entry) -> None:
    progress = (entry.cursor, json.dumps(entry.spans), json.dumps(entry.retry))
    db.execute(
        "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (entry.name, entry.plan, *entry.timing, entry.from_config, *progress),
    )


def add_run(db: sqlite3.Connection, of: Verdict, started: float | None, outcome: str, reason: str) -> Plain:
    what = (of.entry.name, of.entry.plan, of.entry.timing.zone)
    number = db.execute(
        "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, NULL, ?, ?, ?, ?)",
        (*what, of.due, started, outcome, reason, of.attempt, of.occurrences),
    ).lastrowid
    db.execute("DELETE FROM runs WHERE id <= ? - ?", (number, KEPT_RUNS))
    return load_runs(db, "id = ?", number)[0]


def end_run(
    db: sqlite3.Connection, number: int, ended: float | None, outcome: str, reason: str
) -> list[Plain]:
    storable = reason.encode(errors="replace").decode()
    db.execute(
        "UPDATE runs SET ended = ?, outcome = ?, reason = ? WHERE id = ?", (ended, outcome, storable, number)
    )
    return load_runs(db, "id = ?", number)


def load_runs(db: sqlite3.Connection, where: str, *values: object, limit: int = KEPT_RUNS) -> list[Plain]:
    """The latest that meet a condition, oldest first."""
    rows = db.execute(f"SELECT * FROM runs WHERE {where} ORDER BY id DESC LIMIT ?", (*values, limit))
    return [_run(row) for row in reversed(rows.fetchall())]


def _run(row: sqlite3.Row) -> Plain:
    run = dict(row) | {key: _text(row[key]) for key in ("name", "plan", "outcome", "reason")}
    run |= {key: _count(row[key]) for key in ("attempt", "occurrences")}
    for key in ("due", "started", "ended"):
        run[key] = None if row[key] is None and key != "due" else written(_moment(row[key]), _zone(row))
    return run


# SQLite keeps any value in any column, and its own check of a file does not look at values.
def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{value!r:.40} is not text")
    return value


def _count(value: object) -> int:
    if not (isinstance(value, int) and 0 <= value < 2**62):
        raise ValueError(f"{value!r:.40} is not a count")
    return value


def _moment(value: object) -> float:
    if not (isinstance(value, int | float) and abs(value) < _FARTHEST_MOMENT):
        raise ValueError(f"{value!r:.40} is not a time")
    return value


def _zone(row: sqlite3.Row) -> str:
    return zone_named(_text(row["zone"])).key
