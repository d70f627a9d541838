"""Entries and runs, between the database's rows and plain data."""

import json
import sqlite3
from typing import Any
from zoneinfo import ZoneInfo

from robocore_missions.schedule.decisions import Entry, Retry, Verdict
from robocore_missions.schedule.timing import Timing, written

KEPT_RUNS = 5000

Plain = dict[str, Any]


def load_entries(db: sqlite3.Connection) -> dict[str, Entry]:
    entries = {}
    for row in db.execute("SELECT * FROM entries ORDER BY name"):
        timing, retry = Timing(ZoneInfo(row["zone"]).key, row["at"], row["cron"]), json.loads(row["retry"])
        entries[row["name"]] = Entry(
            row["name"],
            row["plan"],
            timing,
            bool(row["from_config"]),
            row["cursor"],
            tuple((start, end) for start, end in json.loads(row["spans"])),
            retry and Retry(*retry),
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
    return [
        dict(row) | {key: written(row[key], row["zone"]) for key in ("due", "started", "ended")}
        for row in reversed(rows.fetchall())
    ]
