"""From the batch's own flags to a job."""

import glob
import math
import os
import re
from collections import Counter
from collections.abc import Hashable, Iterable
from pathlib import Path

from robocore.batch.job import Flags, Job
from robocore.errors import InputError, Place
from robocore.files.names import as_stored
from robocore.files.numbers import between_semicolons, doubtful_comma

MAX_RUNS = 100_000
MAX_TIMEOUT = 1_000_000
_LONGEST_VARY = 10_000
_WORLD_SUFFIXES = (".yaml", ".yml", ".csv", ".tsv", ".xml", ".txt")
_SEEDS = re.compile(r"\s*([0-9]{1,18})\s*(?:[-\N{EN DASH}]\s*([0-9]{1,18})\s*)?")
# A quote opens a string only at the start of a word, so that an apostrophe is left alone.
_TOKEN = re.compile(r"""(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)


def make_job(shared: Flags, seeds: str | None, worlds: list[str], vary: list[str], timeout: float) -> Job:
    if not 0 < timeout <= MAX_TIMEOUT:
        raise InputError(f"expected seconds above 0 and up to {MAX_TIMEOUT:,}", Place("--timeout"))
    varied = [parse_vary(text) for text in vary]
    _refuse_repeats((key for key, _ in varied), "--vary")
    job = Job(shared, find_worlds(worlds), dict(varied), [] if seeds is None else parse_seeds(seeds), timeout)
    _refuse_clashes(job)
    count = math.prod([len(job.worlds) or 1, len(job.seeds) or 1, *map(len, job.varied.values())])
    if count > MAX_RUNS:
        raise InputError(f"this makes {count:,} runs, and a batch takes at most {MAX_RUNS:,}")
    return job


def parse_seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        if not (match := _SEEDS.fullmatch(part)):
            raise InputError(
                f"expected seeds and ranges, as 0-99 or 1,5,10-19, not '{part}'", Place("--seeds")
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise InputError(f"{first}-{last} runs backwards: write {last}-{first}", Place("--seeds"))
        if len(seeds) + last - first >= MAX_RUNS:
            raise InputError(f"a batch takes at most {MAX_RUNS:,} runs", Place("--seeds"))
        seeds += range(first, last + 1)
    _refuse_repeats(seeds, "--seeds")
    return seeds


def parse_vary(text: str) -> tuple[str, list[str]]:
    """`KEY=A,B,C`. A comma within brackets or quotes belongs to its value."""
    place = Place(f"--vary {text}")
    key, equals, listed = text.partition("=")
    if not equals or not all(key.strip().split(".")):
        raise InputError("expected KEY=A,B,C, as in robot.limits.speed=0.3,0.5", place)
    if len(listed) > _LONGEST_VARY:
        raise InputError(f"its values may have {_LONGEST_VARY:,} characters", Place(f"--vary {key}"))
    if numbers := between_semicolons(listed):
        listed = ", ".join(numbers)
    elif re.fullmatch(r"[-+\d,\s]+", listed) and (cause := doubtful_comma(listed)):
        raise InputError(cause, place)
    values, depth = [""], 0
    for token in _TOKEN.findall(listed):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    values = [value.strip() for value in values]
    if depth:
        raise InputError("its brackets do not pair up", place)
    if not all(values):
        raise InputError("a value is empty (write null for none)", place)
    _refuse_repeats(values, place.source)
    return key.strip(), values


def find_worlds(names: list[str]) -> list[str]:
    """Each name is a file, a folder or a pattern. A world that is named twice is run once."""
    worlds: dict[str, str] = {}
    for name in names:
        for world in _worlds_named(name):
            worlds.setdefault(os.path.realpath(world), world)
    return list(worlds.values())


def _worlds_named(name: str) -> list[str]:
    # os.path, since pathlib raises for a name that is too long, or an unknown user's home.
    path, place = os.path.expanduser(name), Place(f"--world {name}")  # noqa: PTH111
    path = path if path.isascii() else str(as_stored(Path(path)))
    if not name:
        raise InputError("expected a file, a folder or a pattern", place)
    if os.path.isdir(path):  # noqa: PTH112
        inside = Path(path).glob("[!.]*")
        found = [str(each) for each in inside if each.suffix.lower() in _WORLD_SUFFIXES and each.is_file()]
        lack = f"this folder has no file that ends in {', '.join(_WORLD_SUFFIXES)}"
    elif not os.path.exists(path) and glob.escape(path) != path:  # noqa: PTH110
        found = [each for each in glob.glob(path, recursive=True) if Path(each).is_file()]  # noqa: PTH207
        lack = "no file matches this pattern"
    else:
        return [name]
    if not found:
        raise InputError(lack, place)
    return sorted(found, key=_by_number)


def _by_number(name: str) -> tuple[str, str]:
    """So that world_2 comes before world_10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _refuse_repeats(items: Iterable[Hashable], flag: str) -> None:
    for item, count in Counter(items).items():
        if count > 1:
            raise InputError(f"{item} is given twice", Place(flag))


def _refuse_clashes(job: Job) -> None:
    """Where one flag overrode another, the results would be labelled with values that no run had."""
    shared = job.shared
    fixed = [text.partition("=")[0].strip() for text in shared.settings]
    axes = {"seed": job.seeds and "--seeds", "sim.world.file": job.worlds and "--world"}
    overriding = {
        "plan": (shared.do is not None and "--do") or (shared.plan and "--plan"),
        "duration": shared.duration is not None and "--for",
    }
    for flag, keys in (("--set", fixed), ("--vary", list(job.varied))):
        for index, key in enumerate(keys):
            others = [by for name, by in axes.items() if by and _covers(key, name)]
            if flag == "--vary":
                others += [f"--vary {earlier}" for earlier in keys[:index] if _covers(key, earlier)]
                others += [by for name, by in overriding.items() if by and key == name]
            if others:
                raise InputError(f"{others[0]} sets this too: give only one of them", Place(f"{flag} {key}"))


def _covers(key: str, other: str) -> bool:
    return f"{other}.".startswith(f"{key}.")
