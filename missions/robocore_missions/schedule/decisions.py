"""What is due, and what was missed. Pure functions of the entries and the time.

An entry remembers the spans of the calendar that its runs have answered for, and not just the latest run.
Nothing in a span runs again, wherever the clock goes. What the clock leapt over is in no span, so if the leap
was a mistake and the clock comes back, those occurrences still run.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from robocore_missions.schedule.timing import Timing, occurrences

CLOCK_SET_AFTER = 978_307_200.0
"""The start of 2001. A computer that has lost the time wakes in 1970 or 2000."""
MAX_SPANS = 64
MAX_COUNTED = 1000

Spans = tuple[tuple[float, float], ...]
"""In order, and apart. Each holds its end but not its start."""


class Rules(NamedTuple):
    max_late: float
    retry_delay: float
    retries: int


class Retry(NamedTuple):
    due: float
    attempt: int
    failed_at: float


@dataclass(frozen=True)
class Entry:
    name: str
    plan: str
    timing: Timing
    from_config: bool = False
    cursor: float = 0.0
    """Occurrences up to here have been looked at."""
    spans: Spans = ()
    retry: Retry | None = None


class Verdict(NamedTuple):
    """On occurrences of one entry. `due` is the last of those run, or the first of those missed."""

    entry: Entry
    due: float
    occurrences: int = 1
    attempt: int = 1


class Decision(NamedTuple):
    entries: list[Entry]
    missed: list[Verdict]
    start: Verdict | None


def begun(entry: Entry, now: float, rules: Rules) -> Entry:
    """A new entry. A cron entry owes nothing from before it was made."""
    start = now if entry.timing.at is None else entry.timing.at - 1
    return replace(entry, cursor=start, spans=((start - rules.max_late, start),), retry=None)


def edited(old: Entry, new: Entry, now: float, rules: Rules) -> Entry:
    """`new`, carrying on from where `old` had got to."""
    if old.timing.at == new.timing.at and (new.timing.cron is None or old.timing == new.timing):
        return replace(old, plan=new.plan, timing=new.timing)
    if old.timing.cron is None or new.timing.cron is None:
        return begun(new, now, rules)
    # A rare entry's span can reach far ahead after a clock step, and would silence a frequent one.
    reach = now + rules.max_late
    spans = tuple((start, min(end, reach)) for start, end in old.spans if start < reach)
    if spans and any(owed(old, old.cursor, now)):  # The restart that brought the edit must not lose this run.
        return replace(old, plan=new.plan, timing=new.timing, spans=spans)
    spans = _with_span(spans, min(old.cursor, now - rules.max_late), now)
    return replace(old, plan=new.plan, timing=new.timing, cursor=now, spans=spans)


def answered(entry: Entry, now: float) -> Entry:
    """The entry once a run has answered for everything up to `now`."""
    return replace(entry, cursor=now, spans=_with_span(entry.spans, entry.cursor, now), retry=None)


def owed(entry: Entry, after: float, until: float = math.inf) -> Iterator[float]:
    """The occurrences between two moments that no run has answered for."""
    for start, end in (*entry.spans, (math.inf, math.inf)):
        if after < min(start, until):
            yield from occurrences(entry.timing, after, min(start, until))
        after = max(after, end)


def next_start(entry: Entry, now: float, rules: Rules) -> float | None:
    """When the entry is next to run. That is in the past if it is waiting for its turn."""
    entry = _rewound(entry, now, rules)
    moments = list(islice(owed(entry, max(entry.cursor, now - rules.max_late)), 1))
    return min(moments + ([entry.retry.failed_at + rules.retry_delay] if entry.retry else []), default=None)


def decide(entries: Iterable[Entry], now: float, rules: Rules, may_start: bool = True) -> Decision:
    """Write off what is too late, and claim the one run that has waited longest."""
    if now < CLOCK_SET_AFTER:
        return Decision(list(entries), [], None)
    kept: list[Entry] = []
    missed: list[Verdict] = []
    ready: list[tuple[float, int, Verdict]] = []
    for index, entry in enumerate(entries):
        entry = _written_off(_rewound(entry, now, rules), now, rules, missed)
        kept.append(entry)
        if due := list(owed(entry, entry.cursor, now)):  # These stand in for any retry, too.
            ready.append((due[0], index, Verdict(answered(entry, now), due[-1], len(due))))
        elif (retry := entry.retry) and abs(now - retry.failed_at) >= rules.retry_delay:
            # `abs`, or a failure dated by a clock that was years ahead would wait for years.
            verdict = Verdict(replace(entry, retry=None), retry.due, attempt=retry.attempt)
            ready.append((retry.failed_at + rules.retry_delay, index, verdict))
    if not (ready and may_start):
        return Decision(kept, missed, None)
    _, index, start = min(ready)
    kept[index] = start.entry
    return Decision(kept, missed, start)


def retry_after(due: float, attempt: int, passing: bool, now: float, rules: Rules) -> Retry | None:
    return Retry(due, attempt + 1, now) if passing and attempt <= rules.retries else None


def _rewound(entry: Entry, now: float, rules: Rules) -> Entry:
    """After a step back, carry on from the last run that still lies in the past."""
    horizon = now - rules.max_late
    if entry.cursor <= horizon or (entry.timing.at is not None and entry.cursor < entry.timing.at):
        return entry
    ends = [min(end, now) for start, end in entry.spans if start <= now]
    if ends and entry.cursor <= now:  # A short step: what was written off may be in time again.
        ends.append(horizon)
    return replace(entry, cursor=max(ends, default=min(entry.cursor, now)))


def _written_off(entry: Entry, now: float, rules: Rules, missed: list[Verdict]) -> Entry:
    horizon = now - rules.max_late
    if (retry := entry.retry) and retry.failed_at + rules.retry_delay <= horizon:
        missed.append(Verdict(entry, retry.due, attempt=retry.attempt))
        entry = replace(entry, retry=None)
    if not any(owed(entry, entry.cursor, horizon)):
        return entry
    # Before its first span the entry did not exist, so nothing was missed there.
    if late := list(islice(owed(entry, max(entry.cursor, entry.spans[0][0]), horizon), MAX_COUNTED)):
        missed.append(Verdict(entry, late[0], len(late)))
    return replace(entry, cursor=horizon)


def _with_span(spans: Spans, after: float, now: float) -> Spans:
    merged: list[tuple[float, float]] = []
    for start, end in sorted((*spans, (after, now))):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    if len(merged) > MAX_SPANS:  # Closing a gap can repeat nothing. The narrowest one behind us goes.
        gaps = [(merged[i][0] > now, merged[i][0] - merged[i - 1][1], i) for i in range(1, len(merged))]
        i = min(gaps)[2]
        merged[i - 1 : i + 1] = [(merged[i - 1][0], merged[i][1])]
    return tuple(merged)
