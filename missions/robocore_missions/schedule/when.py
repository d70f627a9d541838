"""Dates and times as people write them. Whatever could mean two things raises `ValueError`."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from robocore.files.text import as_typed, tidy

_EXAMPLES = "as 2030-01-07 08:00, 7 Jan 2030 8am, 08:00, tomorrow 8:00 or in 10m"
_MONTHS = (  # Not from `calendar`, whose names follow the locale.
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_UNITS = {"seconds": 1, "secs": 1, "minutes": 60, "mins": 60, "hours": 3600, "hrs": 3600}
_UNITS |= {"days": 86400, "weeks": 604800}
_AMOUNT = r"(\d{1,9}(?:\.\d+)?) ?([a-z]+) ?"
_LONGEST = 100
_TIME = (
    r"(?P<hour>\d\d?)(?=[:h]|\.\d\d(?![.\d])| ?[ap]\.? ?m| uhr)"
    r"(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?(?: ?(?:h|hrs|uhr))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<offset>z|utc|gmt|(?:(?:utc|gmt)[+-]\d?|[+-]\d)\d(?::?[0-5]\d)?)?"
)
_CLOCKS = (
    re.compile(rf"(?:(?P<date>.*?)(?:,? at | - |,? |(?<=\d)[t_])|at )??{_TIME}"),
    re.compile(rf"(?:at )?{_TIME},? (?:on )?(?P<date>.+)"),
)
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4})"
_MONTH = r"(?P<month>[a-z]{3,})"
_DATES = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}",
    rf"{_DAY}\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    rf"(?:the )?{_DAY}\.?(?: of |[ /-])?{_MONTH}\.?,?[ /-]?{_YEAR}",
    rf"{_MONTH}\.?[ -]{_DAY},?[ -]{_YEAR}",
    rf"{_YEAR}[ -]{_MONTH}\.?[ -]{_DAY}",
)
_EITHER_ORDER = re.compile(r"(?<![\d:./+-])(\d\d?)[/-](\d\d?)[/-](\d{4})(?!\d)")
_SHORT_YEAR = re.compile(r"(?<![\w:./+-])\d\d?([./-])(\d\d?|[a-z]{3,})\1\d\d(?![\d:])")


def parse_when(text: str, zone: ZoneInfo, now: float | None) -> float:
    """The moment that `text` names. Without `now`, as in a config, it must name its date."""
    if len(text) > _LONGEST:
        raise ValueError(f"'{text[:40]}...' is too long for a date and time; write it {_EXAMPLES}")
    words = " ".join(unicodedata.normalize("NFKC", as_typed(tidy(text))).lower().split())
    if re.fullmatch(rf"in (?:{_AMOUNT})+", words):
        seconds = sum(float(number) * _unit(unit) for number, unit in re.findall(_AMOUNT, words))
        if seconds > 100 * 365 * 86400:
            raise ValueError(f"'{text}' is more than a hundred years away")
        return _present(now, text) + seconds
    if re.fullmatch(r"\d{8}t\d{4}(\d\d)?(z|[+-]\d{4})?", words):
        words = datetime.fromisoformat(words.upper()).isoformat().lower()
    words = _EITHER_ORDER.sub(_year_first, re.sub(r"\b(12 )?noon\b", "12:00", words))
    if found := _SHORT_YEAR.search(words):
        raise ValueError(f"'{found[0]}' could have the day or the year first; write it as 2030-01-07")
    found = _CLOCKS[0].fullmatch(words) or _CLOCKS[1].fullmatch(words)
    if not found or re.fullmatch(r"\d+\.\d+", words):  # Alone, 10.12 may as well be a day and a month.
        raise ValueError(f"'{text}' {_problem(words)}")
    clock = _clock(found, text)
    if found["date"] in (None, "at", "today", "tomorrow"):
        day = datetime.fromtimestamp(present := _present(now, text), clock.tzinfo or zone).date()
        passed = datetime.combine(day, clock.replace(fold=1), clock.tzinfo or zone).timestamp() <= present
        day += timedelta(days=found["date"] == "tomorrow" or (passed and found["date"] != "today"))
    else:
        day = _date(found["date"])
    moment = datetime.combine(day, clock)
    return moment.timestamp() if clock.tzinfo else _local(moment, zone)


def _year_first(found: re.Match[str]) -> str:
    """24/12/2030 and 12/24/2030 can each be read in one way only."""
    month, day = sorted((int(found[1]), int(found[2])))
    if 0 < month < day <= 12:
        readings = f"{found[3]}-{month:02}-{day:02} or {found[3]}-{day:02}-{month:02}"
        raise ValueError(f"'{found[0]}' could have the day or the month first; write {readings}")
    return f"{found[3]}-{month:02}-{day:02}"


def _problem(words: str) -> str:
    if words in ("today", "tomorrow") or any(re.fullmatch(form, words) for form in _DATES):
        return f"has no time of day; write it {_EXAMPLES}"
    if "midnight" in words:
        return "could be the start of that day or its end; write 00:00 and the day that begins"
    rest, _, last = words.rpartition(" ")
    if re.fullmatch(r"[a-z]{1,4}t", last) and _CLOCKS[0].fullmatch(rest):
        return f"ends in {last.upper()}, but zones share such names; give an offset, as +01:00, or a zone"
    return f"is not a date and time in a known form; write it {_EXAMPLES}"


def _present(now: float | None, text: str) -> float:
    if now is None:
        raise ValueError(f"'{text}' would mean another time at every start; write it as 2030-01-07 08:00")
    return now


def _unit(word: str) -> int:
    for name, seconds in _UNITS.items():
        if name.startswith(word):
            return seconds
    raise ValueError(f"unknown unit '{word}'; choose from s, m, h, d and w")


def _clock(found: re.Match[str], text: str) -> time:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    digits = re.sub(r"\D", "", found["offset"] or "")
    digits = ("0" * (len(digits) % 2) + digits).ljust(4, "0")
    ahead = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    hours = range(1, 13) if found["half"] else range(24)
    if hour not in hours or minute > 59 or second > 59 or ahead > timedelta(hours=14):
        raise ValueError(f"there is no such time of day as in '{text}'")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    offset = timezone(-ahead if "-" in found["offset"] else ahead) if found["offset"] else None
    return time(hour, minute, second, tzinfo=offset)


def _date(words: str) -> date:
    first, _, rest = words.partition(" ")
    weekday = _number_of(first.rstrip(",."), _WEEKDAYS) if len(first) >= 3 else None
    for form in _DATES:
        if found := re.fullmatch(form, rest if weekday else words):
            month = int(found["month"]) if found["month"].isdigit() else _number_of(found["month"], _MONTHS)
            try:
                day = date(int(found["year"]), month or 0, int(found["day"]))
            except ValueError:
                raise ValueError(f"there is no such date as '{words}'") from None
            if not 1970 < day.year < 3000:
                raise ValueError(f"the year {day.year} is out of range")
            if weekday and weekday != day.isoweekday():
                raise ValueError(f"{day} is a {_WEEKDAYS[day.weekday()].title()}")
            return day
    raise ValueError(f"'{words}' is not a date in a known form; write it {_EXAMPLES}")


def _number_of(word: str, names: tuple[str, ...]) -> int | None:
    return next((number for number, name in enumerate(names, 1) if name.startswith(word)), None)


def _local(moment: datetime, zone: ZoneInfo) -> float:
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.timestamp() == second.timestamp():
        return first.timestamp()
    shown = f"{moment:%Y-%m-%d %H:%M}"
    if first.timestamp() > second.timestamp():
        raise ValueError(f"{shown} does not exist in {zone.key}: the clocks go forward over it")
    choices = " or ".join(each.isoformat(timespec="minutes") for each in (first, second))
    raise ValueError(f"{shown} comes twice in {zone.key}, as the clocks go back; write {choices}")
