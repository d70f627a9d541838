"""The config's `schedule` section, and entries as users give them."""

import re
from collections.abc import Callable
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat, field_validator, model_validator

from robocore import BadSetting, Settings
from robocore.config.settings import PathSetting
from robocore_missions.schedule.decisions import Entry, Rules
from robocore_missions.schedule.timing import Timing, checked_cron, written, zone_named
from robocore_missions.schedule.when import parse_when

T = TypeVar("T")

WEEK = 7 * 86400.0


class EntrySettings(Settings):
    plan: str
    """What to do, as PATROL()."""
    at: str | None = None
    """One date and time, as 2030-01-07 08:00."""
    cron: str | None = None
    """Or five cron fields, as '30 2 * * *'."""
    zone: str | None = None
    """Its time zone. By default the schedule's `time_zone`."""

    def entry(self, name: str, time_zone: str, now: float | None) -> Entry:
        """Without `now` it is the config's. Raises `BadSetting` for the field that is wrong."""
        if name and not re.fullmatch(r"\w[\w .:-]{0,63}", name):
            raise BadSetting("should be up to 64 letters, digits, spaces and - _ . :", "name")
        if (self.at is None) == (self.cron is None):
            raise BadSetting("give either a time (at) or a cron expression (cron)")
        _field("plan", self.plan.encode)
        zone = _field("zone", lambda: zone_named(time_zone if self.zone is None else self.zone))
        if (when := self.at) is None:
            timing = Timing(zone.key, cron=_field("cron", lambda: checked_cron(self.cron or "")))
        else:
            timing = Timing(zone.key, at := _field("at", lambda: parse_when(when, zone, now)))
            if now is not None and at < now:
                raise BadSetting(
                    f"{written(at, zone.key)} is in the past: it is {written(now, zone.key)}", "at"
                )
        return Entry(name, self.plan, timing, from_config=now is None)


class ScheduleSettings(Settings):
    """Plans that run by the calendar."""

    file: PathSetting | None = None
    """The SQLite database. A simulation may do without, and then keeps its schedule in memory."""
    time_zone: Annotated[str, AfterValidator(lambda name: zone_named(name).key)] = "UTC"
    """As Europe/Berlin, for entries that name none."""
    entries: dict[str, EntrySettings] = Field(default_factory=dict, max_length=1000)
    """By name. `name: false` switches off one that is included."""
    retry_delay: Annotated[PositiveFloat, Field(le=WEEK)] = 900.0
    """Seconds from a failure that time can mend to the next attempt."""
    retries: NonNegativeInt = 3
    """Attempts after the first."""
    max_late: float = Field(default=3600.0, ge=5, le=WEEK)
    """Seconds after its time within which a run may still start."""
    after_failure: str | None = None
    """A plan, such as GOTO_BASE(), to run after a scheduled one fails."""

    @field_validator(
        "entries", mode="before", json_schema_input_type=dict[str, EntrySettings | Literal[False]]
    )
    @classmethod
    def _switched_on(cls, entries: object) -> object:
        if isinstance(entries, dict):
            return {name: entry for name, entry in entries.items() if entry is not False}
        return {} if entries is None else entries

    @model_validator(mode="after")
    def _entries_are_valid(self) -> Self:
        self.configured()
        return self

    @property
    def rules(self) -> Rules:
        return Rules(self.max_late, self.retry_delay, self.retries)

    def configured(self) -> list[Entry]:
        entries = []
        for name, each in self.entries.items():
            try:
                entries.append(each.entry(name, self.time_zone, None))
            except BadSetting as error:
                keys = [key for key in error.keys if key != "name"]
                raise BadSetting(str(error), "entries", name, *keys) from None
        return entries


def _field(key: str, parse: Callable[[], T]) -> T:
    try:
        return parse()
    except ValueError as error:
        raise BadSetting(str(error), key) from None
