"""The scheduler: it watches the calendar, and hands mission control the plans that fall due."""

import asyncio
import contextlib
from collections import Counter, deque
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from robocore import BadSetting, InputError, RobocoreError, Robot
from robocore.errors import Place, within_plan
from robocore.missions import MAX_LIVE_STEPS, Ending, Setback
from robocore.safety.state import DRIVE
from robocore.services import Host, Service
from robocore_missions.control.service import MissionControl
from robocore_missions.schedule.book import Book, Claim
from robocore_missions.schedule.database import Database, Unavailable
from robocore_missions.schedule.decisions import Entry, owed
from robocore_missions.schedule.rows import Plain
from robocore_missions.schedule.settings import EntrySettings, ScheduleSettings

POLL_SECONDS = 1.0
RECENT_RUNS = 20


class Scheduler(Service):
    settings: ScheduleSettings
    keeps_running = True

    def __init__(self, settings: ScheduleSettings, host: Host) -> None:
        super().__init__(settings, host)
        if settings.file is None and not host.simulated:
            raise BadSetting("a real robot needs a `file`, or a restart would lose and repeat runs")
        self._control = host.service(MissionControl)
        file = None if host.replaying else settings.file
        self._database = Database(file, host.simulated or host.config.calendar_start is not None)
        self.book = Book(settings, self._database)
        self._added: list[Entry] = []
        with contextlib.suppress(Unavailable):  # That may pass, and the run warns of it until it does.
            self._database.verify()
            self._added = self.book.added()
        self._robot: Robot | None = None
        self._unwritten: deque[Callable[[], list[Plain]]] = deque()
        self._concern: str | None = None
        self._counts: Counter[str] = Counter()
        self._recent: deque[Plain] = deque(maxlen=RECENT_RUNS)

    def check(self) -> None:
        for name, each in self.settings.entries.items():
            self._check_plan(each.plan, "", "entries", name, "plan")
        if self.settings.after_failure is not None:
            self._check_plan(self.settings.after_failure, "", "after_failure")
        for entry in self._added:
            if entry.name in self.settings.entries:
                cause = "an entry of this name was added to the file; rename this one, or remove that"
                raise BadSetting(cause, "entries", entry.name)
            if entry.retry or any(owed(entry, entry.cursor)):
                about = f"the entry '{entry.name}' cannot run (`robocore schedule remove` removes it): "
                self._check_plan(entry.plan, about, "file")

    def checked(self, wish: EntrySettings, name: str | None, now: float) -> Entry:
        """An entry that is fit to be added. Raises `InputError`, whose `key` is the field at fault."""
        try:
            entry = wish.entry(name or "", self.settings.time_zone, now)
        except BadSetting as error:
            raise InputError(str(error), key="".join(map(str, error.keys))) from None
        self._control.load(entry.plan, Place("plan"), MAX_LIVE_STEPS)
        return entry

    async def add(
        self,
        plan: str,
        *,
        at: str | None = None,
        cron: str | None = None,
        zone: str | None = None,
        name: str | None = None,
    ) -> Plain:
        """The new entry, once it is safe on the disk."""
        entry = self.checked(EntrySettings(plan=plan, at=at, cron=cron, zone=zone), name, self._now)
        return await self._running.compute(self.book.add, entry, self._now)

    async def remove(self, name: str) -> Plain:
        return await self._running.compute(self.book.remove, name, self._now)

    async def entries(self) -> list[Plain]:
        return await self._running.compute(self.book.entries, self._now)

    async def history(self, name: str | None = None, limit: int = 50) -> list[Plain]:
        return await self._running.compute(self.book.history, name, limit)

    async def prepare(self, robot: Robot) -> None:
        self._robot = robot
        self.host.plugins.missions.preload()

    def remote_calls(self) -> dict[str, Callable[..., Awaitable[Any]]]:
        async def add(
            plan: str,
            at: str | None = None,
            cron: str | None = None,
            zone: str | None = None,
            entry: str | None = None,
        ) -> Plain:
            return await self.add(plan, at=at, cron=cron, zone=zone, name=entry)

        async def remove(entry: str) -> Plain:
            return await self.remove(entry)

        async def entries() -> Plain:
            return {"entries": await self.entries()}

        async def history(entry: str | None = None) -> Plain:
            return {"runs": await self.history(entry)}

        return {
            "schedule.add": add,
            "schedule.remove": remove,
            "schedule.list": entries,
            "schedule.history": history,
        }

    async def run(self, robot: Robot) -> None:
        while not self.host.replaying:  # There, the plans that it submitted come from the recording.
            claim = None
            if await self._write():
                try:
                    claim, ended, concern = await robot.compute(self.book.poll, self._now, self._may_start())
                except RobocoreError as error:
                    ended, concern = [], str(error)
                self._note(ended)
                self._warn(concern)
            await (self._carry_out(claim) if claim else asyncio.sleep(POLL_SECONDS))

    def summary(self) -> dict[str, Any]:
        return {"schedule": {"counts": dict(self._counts), "runs": list(self._recent)}}

    def close(self) -> None:
        try:
            if self._robot:
                for write in self._unwritten:
                    self._note(write())
                why = f"the controller stopped: {self._robot.ended_because}"
                self._note(self.book.interrupt(self._now, why))
        except RobocoreError as error:
            self._warn(str(error))
        finally:
            self._database.close()

    @property
    def _running(self) -> Robot:
        if self._robot is None:
            raise RobocoreError("the scheduler has not started yet")
        return self._robot

    @property
    def _now(self) -> float:
        return self._running.calendar.timestamp()

    def _may_start(self) -> bool:
        drive = self._running.board.get(DRIVE)
        return not self._control.busy and not (drive and drive.stop and drive.stop.kind == "estop")

    async def _carry_out(self, claim: Claim) -> None:
        entry = claim.verdict.entry
        self._running.log.info("scheduled run started", entry=entry.name, attempt=claim.verdict.attempt)
        result = await self._execute(entry.plan, entry.name)
        self._unwritten.append(
            partial(self.book.finish, claim, self._now, *result, isinstance(result, Setback))
        )
        await self._write()
        if not self.settings.after_failure or result.outcome == "succeeded" or _was_stopped(result):
            return
        if _was_stopped(await self._execute(self.settings.after_failure, "after_failure")):
            self._unwritten.append(partial(self.book.call_off_retry, claim))

    async def _execute(self, text: str, source: str) -> Ending:
        try:
            return await self._running.submit_plan(text, source)
        except InputError as error:  # It was added under another config.
            return Ending("failed", str(error))
        except RobocoreError as error:  # Too much else was asked of the robot just then.
            return Setback("failed", str(error))

    async def _write(self) -> bool:
        """Record what has ended. Until that works, nothing more is claimed."""
        try:
            while self._unwritten:
                self._note(await self._running.compute(self._unwritten[0]))
                self._unwritten.popleft()
        except RobocoreError as error:
            self._warn(str(error))
        return not self._unwritten

    def _note(self, ended: list[Plain]) -> None:
        for run in ended:
            self._counts[run["outcome"]] += 1
            self._recent.append(run)
            say = self._running.log.info if run["outcome"] == "succeeded" else self._running.log.warning
            say(f"scheduled run {run['outcome']}", entry=run["name"], due=run["due"], reason=run["reason"])

    def _warn(self, concern: str | None) -> None:
        if concern and concern != self._concern:
            self._running.log.warning("the schedule is held up", why=concern)
        self._concern = concern

    def _check_plan(self, text: str, about: str, *keys: str) -> None:
        try:
            self._control.load(text, Place("plan"), MAX_LIVE_STEPS)
        except InputError as error:
            if error.place is None or error.place.source != "plan":
                raise
            raise BadSetting(about + within_plan(error), *keys) from None


def _was_stopped(result: Ending) -> bool:
    """True if an operator or a watcher wanted the robot still, for a reason that time does not mend."""
    return result.outcome == "aborted" and not isinstance(result, Setback)
