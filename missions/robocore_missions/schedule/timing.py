"""When an entry falls due. A moment is a number of seconds since 1970 in UTC, so it is never ambiguous."""

from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from robocore.errors import nearest_name
from robocore.files.text import as_typed

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
_LONGEST_CRON = 500
_FIELDS = "minute, hour, day of month, month and day of week, as '30 2 * * MON-FRI'"


class Timing(NamedTuple):
    """Either one moment or a cron expression."""

    zone: str
    at: float | None = None
    cron: str | None = None


def zone_named(name: str) -> ZoneInfo:
    """Raises `ValueError`, with a hint."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        if same := [zone for zone in zones if zone.casefold() == name.strip().casefold()]:
            return ZoneInfo(same[0])
        cities = [zone for zone in zones if zone.casefold().endswith(f"/{name.casefold()}")]
        hint = nearest_name(name, cities or zones)
        hint = hint if hint.endswith("?") else "write it as Europe/Berlin or UTC"
        raise ValueError(f"there is no time zone '{name[:60]}'; {hint}") from None


def checked_cron(text: str) -> str:
    """The expression in its plain five-field form. Raises `ValueError`."""
    if len(text) > _LONGEST_CRON:
        raise ValueError(f"a cron expression may have {_LONGEST_CRON} characters")
    fields = _SHORTHANDS.get(text.strip().lower(), as_typed(text)).split()
    # With a sixth field for seconds cronsim drops its daylight-saving rules, and 02:30 can come twice.
    if len(fields) != 5:
        raise ValueError(f"expected five fields, not {len(fields)}: {_FIELDS}")
    cron = " ".join(fields)
    try:
        next(CronSim(cron, datetime(2001, 1, 1)))
    except (CronSimError, ValueError) as error:
        raise ValueError(f"{str(error).lower()} in '{cron}'; the fields are {_FIELDS}") from None
    except StopIteration:
        raise ValueError(f"'{cron}' never comes") from None
    return cron


@lru_cache(maxsize=2048)  # Every poll asks the same of every entry.
def following(timing: Timing, after: float) -> float | None:
    """The first occurrence that is later than `after`."""
    if timing.cron is None:
        return timing.at if timing.at is not None and timing.at > after else None
    times = CronSim(timing.cron, datetime.fromtimestamp(after, ZoneInfo(timing.zone)))
    # Asked during the second pass of a repeated hour, cronsim offers times from the first.
    return next((time.timestamp() for time in times if time.timestamp() > after), None)


def occurrences(timing: Timing, after: float, until: float) -> Iterator[float]:
    while (moment := following(timing, after)) is not None and moment <= until:
        yield (after := moment)


def written(moment: float | None, zone: str) -> str | None:
    """ISO 8601, in local time with its offset."""
    if moment is None:
        return None
    return datetime.fromtimestamp(moment, ZoneInfo(zone)).isoformat(timespec="seconds")
