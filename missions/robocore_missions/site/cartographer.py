"""The cartographer: the named maps of a site, which missions read and update."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import TypeAdapter

from robocore import MAP, InputError, Pose, Robot, Settings
from robocore.config import PathSetting
from robocore.errors import Place
from robocore.geometry import Grid
from robocore.services import Host, Service
from robocore_missions.site.store import Stored, check_name, load_maps, save_map

T = TypeVar("T")


@dataclass(frozen=True)
class SiteMap(Generic[T]):
    """The name of a map, and how its value is turned into what is kept and back."""

    name: str
    encode: Callable[[T], Stored]
    decode: Callable[[Stored], T]


def plain_map(name: str, kind: type[T]) -> SiteMap[T]:
    """A map whose type pydantic can check: `plain_map("doors", dict[str, Pose])`."""
    adapter = TypeAdapter(kind)
    return SiteMap(
        name,
        lambda value: Stored(adapter.dump_python(value, mode="json")),
        lambda stored: adapter.validate_python(stored.data),
    )


def _grid_from(stored: Stored) -> Grid:
    cells, resolution = stored.arrays["cells"], float(stored.data["resolution"])
    if cells.ndim != 2 or not cells.size or not 1e-4 <= resolution <= 1e3:
        raise ValueError("it needs rows and columns of cells, and a resolution from 0.0001 to 1000 m")
    if not np.isin(cells, range(-1, 101)).all():
        raise ValueError("its cells must be from -1 to 100")
    return Grid(cells.astype(np.int8), resolution, Pose(*map(float, stored.data["origin"])))


GRID = SiteMap(
    "grid",
    lambda grid: Stored({"resolution": grid.resolution, "origin": list(grid.origin)}, {"cells": grid.cells}),
    _grid_from,
)


class SiteSettings(Settings):
    """The maps and baselines that a robot keeps of its site."""

    folder: PathSetting | None = None
    """Where the maps are kept from run to run. Without it they last one run, and are saved under --out."""


class Cartographer(Service):
    settings: SiteSettings

    def __init__(self, settings: SiteSettings, host: Host) -> None:
        super().__init__(settings, host)
        self._on_disk = load_maps(settings.folder) if settings.folder else {}
        self._values: dict[str, Any] = {}
        self._unsaved: dict[str, SiteMap[Any]] = {}
        self._saving = threading.Lock()
        self._changed = asyncio.Event()
        self.folder = host.storage(settings.folder) if settings.folder else host.out and host.out / "site"

    def names(self) -> list[str]:
        return sorted({*self._on_disk, *self._values})

    def get(self, which: SiteMap[T]) -> T | None:
        """Treat the value as read-only, and `put` a new one to change it."""
        if which.name not in self._values and which.name in self._on_disk:
            stored, place = self._on_disk[which.name]
            self._values[which.name] = _decoded(which, stored, place)
            del self._on_disk[which.name]
        return self._values.get(which.name)

    def put(self, which: SiteMap[T], value: T) -> None:
        """Replace a map. It is saved soon after, off the loop, and at the latest when the run ends."""
        check_name(which.name)
        self._values[which.name] = value
        self._unsaved[which.name] = which
        self._changed.set()

    async def prepare(self, robot: Robot) -> None:
        """A device's map is kept; where nothing else gives a map, the kept one is the robot's."""
        if known := robot.board.get(MAP):
            self.put(GRID, known)
        elif not self.host.provides(MAP) and (kept := self.get(GRID)):
            robot.publish(MAP, kept)

    async def run(self, robot: Robot) -> None:
        while True:
            await self._changed.wait()
            self._changed.clear()
            for name, which in list(self._unsaved.items()):
                value = self._values[name]
                try:
                    await robot.compute(self._save, which, value)
                except InputError as error:  # Kept in memory, and tried again with the next change.
                    robot.log.warning("map not saved", map=name, why=str(error))
                else:
                    if self._values[name] is value:
                        del self._unsaved[name]

    def close(self) -> None:
        for name, which in self._unsaved.items():
            self._save(which, self._values[name])

    def _save(self, which: SiteMap[T], value: T) -> None:
        if self.folder:
            with self._saving:  # A save that the end of the run overtakes must not land after the last one.
                save_map(self.folder, which.name, which.encode(value))


def _decoded(which: SiteMap[T], stored: Stored, place: Place) -> T:
    try:
        return which.decode(stored)
    except (ValueError, LookupError, TypeError, OverflowError, InputError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"this is not a valid '{which.name}' map: {cause}", place) from None
