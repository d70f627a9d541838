"""Dates and times as people write them. Whatever could mean two things raises `ValueError`."""

import re
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

_EXAMPLES = "as 2030-01-07 08:00, 7 Jan 2030 8am, 08:00, tomorrow 8:00 or in 10m"
_MONTHS = (  # Not from `calendar`, whose names follow the locale.
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_UNITS = {"seconds": 1, "secs": 1, "minutes": 60, "mins": 60, "hours": 3600, "hrs": 3600}
_UNITS |= {"days": 86400, "weeks": 604800}
_AMOUNT = r"(\d{1,9}(?:\.\d+)?) ?([a-z]+) ?"
_CLOCK = re.compile(
    r"(?:(?P<date>.*?)(?:,? at |,? |(?<=\d)t)|at )??"
    r"(?P<hour>\d\d?)(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<offset>z|utc|gmt|[+-]\d\d(?::?[0-5]\d)?)?"
)
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4})"
_DATES = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}",
    rf"{_DAY}\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    rf"{_DAY}\.?[ -](?P<month>[a-z]{{3,}})\.?,?[ -]{_YEAR}",
    rf"(?P<month>[a-z]{{3,}})\.? {_DAY},? {_YEAR}",
)


def parse_when(text: str, zone: ZoneInfo, now: float | None) -> float:
    """The moment that `text` names. Without `now`, as in a config, it must name its date."""
    words = " ".join(text.lower().split())
    if re.fullmatch(rf"in (?:{_AMOUNT})+", words):
        seconds = sum(float(number) * _unit(unit) for number, unit in re.findall(_AMOUNT, words))
        if seconds > 100 * 365 * 86400:
            raise ValueError(f"'{text}' is more than a hundred years away")
        return _present(now, text) + seconds
    if re.fullmatch(r"\d{8}t\d{4}(\d\d)?(z|[+-]\d{4})?", words):
        words = datetime.fromisoformat(words.upper()).isoformat().lower()
    if found := re.match(r"(\d\d?[/-]\d\d?[/-]\d{2,4})\b", words):
        raise ValueError(f"'{found[1]}' could have the day or the month first; write it as 2030-01-07")
    if not (found := _CLOCK.fullmatch(words)):
        lacks_time = words in ("today", "tomorrow") or any(re.fullmatch(form, words) for form in _DATES)
        problem = "has no time of day" if lacks_time else "is not a date and time in a known form"
        raise ValueError(f"'{text}' {problem}; write it {_EXAMPLES}")
    clock = _clock(found, text)
    if found["date"] in (None, "at", "today", "tomorrow"):
        day = datetime.fromtimestamp(present := _present(now, text), clock.tzinfo or zone).date()
        passed = datetime.combine(day, clock.replace(fold=1), clock.tzinfo or zone).timestamp() <= present
        day += timedelta(days=found["date"] == "tomorrow" or (passed and found["date"] != "today"))
    else:
        day = _date(found["date"])
    moment = datetime.combine(day, clock)
    return moment.timestamp() if clock.tzinfo else _local(moment, zone)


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
    digits = re.sub(r"\D", "", found["offset"] or "").ljust(4, "0")
    ahead = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    hours = range(1, 13) if found["half"] else range(24)
    if hour not in hours or minute > 59 or second > 59 or ahead > timedelta(hours=14):
        raise ValueError(f"there is no such time of day as in '{text}'")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    offset = timezone(-ahead if found["offset"][0] == "-" else ahead) if found["offset"] else None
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
