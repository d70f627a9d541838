"""What this process holds, and whether that grows. Linux only."""

import asyncio
import os
from pathlib import Path
from typing import NamedTuple

MOST_GROWTH_MB = 5.0


class Usage(NamedTuple):
    memory_mb: float
    tasks: int
    files: int


def usage() -> Usage:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    files = len(list(Path("/proc/self/fd").iterdir()))
    return Usage(pages * os.sysconf("SC_PAGE_SIZE") / 2**20, len(asyncio.all_tasks()), files)


def growth(before: Usage, after: Usage) -> list[str]:
    return [
        f"{name} grew from {then:g} to {now:g}"
        for name, then, now, slack in zip(Usage._fields, before, after, (MOST_GROWTH_MB, 0, 0), strict=True)
        if now > then + slack
    ]
