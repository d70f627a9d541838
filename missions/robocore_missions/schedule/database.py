"""The schedule's SQLite file: whose it is, its schema, and transactions that survive a power cut."""

import fcntl
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from robocore.errors import InputError, Place, RobocoreError
from robocore.files.versions import check_version

APPLICATION_ID = b"rbsc"
_FROM_A_BAD_ROW = (ValueError, TypeError, LookupError, OverflowError, RecursionError)
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE about (simulated INTEGER NOT NULL)",
        """CREATE TABLE entries (
            name TEXT PRIMARY KEY, plan TEXT NOT NULL, zone TEXT NOT NULL, at REAL, cron TEXT,
            from_config INTEGER NOT NULL, cursor REAL NOT NULL, spans TEXT NOT NULL, retry TEXT NOT NULL)""",
        """CREATE TABLE runs (
            id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, plan TEXT NOT NULL, zone TEXT NOT NULL,
            due REAL NOT NULL, started REAL, ended REAL, outcome TEXT NOT NULL, reason TEXT NOT NULL,
            attempt INTEGER NOT NULL, occurrences INTEGER NOT NULL)""",
        "CREATE INDEX running ON runs (id) WHERE outcome = 'running'",
    ),
)
"""Item n takes a file from `user_version` n to n + 1. Add to the end, and never edit one."""


class Unavailable(RobocoreError):
    """The database is locked, full or cannot be reached. That may pass."""


class Database:
    """Any thread may use it. `simulated` is None for a user that neither makes the file nor runs plans."""

    def __init__(self, path: Path | None, simulated: bool | None, patience: float = 5.0) -> None:
        self.path, self._simulated, self._patience = path, simulated, patience
        self._memory: sqlite3.Connection | None = None
        self._turn = threading.RLock()
        self._lock: int | None = None
        self._closed = False

    def verify(self) -> None:
        """Refuse a file that is not ours to use. SQLite opens no foreign one, since it might tidy it."""
        if self.path is None:
            return
        try:
            with self.path.open("rb") as stream:
                header = stream.read(100)
        except FileNotFoundError:
            return
        except (OSError, ValueError) as error:
            raise self._refusal(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if header and header[68:72] != APPLICATION_ID:
            raise self._refusal("this is not a robocore schedule, or its start is damaged")
        with self.transaction(write=False) as db:
            if (finding := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(finding.splitlines()[-1])

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on the disk when the block ends. Without `write` it is rolled back."""
        with self._turn, self._explaining(), ExitStack() as stack:
            db = self._connect(write)
            if self.path:  # Opened afresh each time, so that a file that was replaced is noticed.
                stack.enter_context(closing(db))
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            stack.callback(db.rollback)
            self._migrate(db)
            yield db
            if write:
                db.commit()

    def lead(self) -> bool:
        """Become the one controller that runs this file's plans, until `close` or the process's death."""
        with self._turn, self._explaining():
            if self.path and self._lock is None and not self._closed:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                lock = os.open(f"{self.path.resolve()}.lock", os.O_RDONLY | os.O_CREAT, 0o666)
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    self._lock = lock
                except BlockingIOError:
                    pass
                finally:
                    if self._lock is None:
                        os.close(lock)
            return self.leading

    @property
    def leading(self) -> bool:
        return self.path is None or self._lock is not None

    def close(self) -> None:
        with self._turn:
            self._closed = True
            if self._memory:
                self._memory.close()
            if self._lock is not None:
                os.close(self._lock)
                self._lock = None

    def _connect(self, write: bool) -> sqlite3.Connection:
        if self._closed:
            raise Unavailable("the schedule is closed")
        if self.path is None:
            self._memory = self._memory or self._open(":memory:")
            return self._memory
        if write and self._simulated is not None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        elif not (self.path.exists() and self.path.stat().st_size):
            return self._open(":memory:")  # Looking makes no file.
        return self._open(self.path.absolute())

    def _open(self, where: Path | str) -> sqlite3.Connection:
        db = sqlite3.connect(where, self._patience, isolation_level=None, check_same_thread=False)
        db.row_factory = sqlite3.Row
        return db

    def _migrate(self, db: sqlite3.Connection) -> None:
        ours = int.from_bytes(APPLICATION_ID)
        owner, version = (
            db.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
        )
        if owner != ours and (owner or version or db.execute("SELECT 1 FROM sqlite_master").fetchone()):
            raise self._refusal("this is not a robocore schedule")
        if owner == ours:
            check_version(version, len(MIGRATIONS), Place(str(self.path)))
        for number, statements in enumerate(MIGRATIONS[version:], version + 1):
            for statement in (*statements, f"PRAGMA user_version = {number}"):
                db.execute(statement)
        if version == 0:
            db.execute(f"PRAGMA application_id = {ours}")
            db.execute("INSERT INTO about VALUES (?)", (bool(self._simulated),))
        simulated = bool(db.execute("SELECT simulated FROM about").fetchone()[0])
        if self._simulated not in (None, simulated):
            kinds = ("a real robot", "a simulation")
            raise self._refusal(
                f"this is the schedule of {kinds[simulated]}, and {kinds[not simulated]} must not share it; "
                "name another file"
            )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Unavailable(f"{self.path}: the schedule cannot be used: {error.strerror}") from None
        except UnicodeEncodeError:
            raise InputError("text that is not valid Unicode cannot be kept in the schedule") from None
        except (sqlite3.Error, *_FROM_A_BAD_ROW) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
            if isinstance(error, sqlite3.OperationalError) and code != sqlite3.SQLITE_ERROR:
                raise Unavailable(f"{self.path}: the schedule cannot be used now: {error}") from None
            raise self._refusal(f"the schedule is damaged ({error}); restore it or move it away") from None

    def _refusal(self, cause: str) -> InputError:
        return InputError(cause, Place(str(self.path)))
