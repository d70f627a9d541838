"""The building service: the designs that plans have asked for, and what stands on the plate."""

import threading
from pathlib import Path

from robocore import InputError, MissionFailed, Robot
from robocore.config.settings import resolve_path
from robocore.errors import Place
from robocore.files import InputFile, save_atomically
from robocore.files.shelf import Shelf, current_shelf, list_folder, using
from robocore.services import Host, Service
from robocore_missions.building.animation import Reel, animate
from robocore_missions.building.design import Design, design
from robocore_missions.building.exports import diagram_csv, plan_json
from robocore_missions.building.journal import Journal, read_journal
from robocore_missions.building.models import read_model
from robocore_missions.building.settings import BuildingSettings
from robocore_planners.construction.yard import Execution


class Builder(Service):
    settings: BuildingSettings

    def __init__(self, settings: BuildingSettings, host: Host) -> None:
        super().__init__(settings, host)
        path = settings.progress
        self.journal = read_journal(InputFile(path)) if path and path in list_folder(path.parent) else None
        self.latest: tuple[Design, Execution] | None = None
        """What was last worked on, for the run's files."""
        self.reel = Reel()
        self._path = host.storage(path) if path else host.out and host.out / "progress.json"
        self._shelf = current_shelf.get() or Shelf()
        self._designs: dict[tuple[Path, bool], Design] = {}
        self._saving = threading.Lock()

    def accept(self, model: Path, supports: bool) -> None:
        """Read a model and design its structure, or raise `InputError`."""
        path = resolve_path(str(model))
        with using(self._shelf_for(path)):
            cells = read_model(InputFile(path))
            self._shelf.keep(path, InputFile(path).read_bytes())
        try:
            self._designs[model, supports] = design(cells, supports, self.settings, self.host.config)
        except InputError as error:
            raise InputError(error.cause, Place(str(path))) from None
        if conflict := self._conflict(self._designs[model, supports]):
            raise InputError(conflict, Place(str(path)))

    def begin(self, model: Path, supports: bool, checked: bool) -> tuple[Design, Journal]:
        """The design of an accepted model, and how far it has got."""
        found = self._designs[model, supports]
        if conflict := self._conflict(found):
            raise MissionFailed(conflict)
        if self.journal and self.journal.design == found.digest:
            if self.journal.mishap and not checked:
                raise MissionFailed(
                    f"earlier, {self.journal.mishap}: take away loose blocks, set the others straight, "
                    "and build again with checked=true"
                )
            return found, self.journal.model_copy(update={"mishap": None})
        return found, Journal(model=model.name, design=found.digest, placed=(), task=None)

    async def note(self, robot: Robot, journal: Journal) -> None:
        """Returns once it is on the disk. Going on without would make a later run build into what stands."""
        self.journal = journal
        try:
            await robot.compute(self._save, takes=0.0)
        except InputError as error:
            raise MissionFailed(f"the progress is lost: {error}") from None

    def close(self) -> None:
        out = self.host.out
        if not (self.latest and self.journal and out) or self.host.replaying:
            return
        (diagram, yard), execution = self.latest
        save_atomically(out / "diagram.csv", diagram_csv(diagram, yard))
        save_atomically(out / "plan.json", plan_json(diagram, yard, execution))
        film = animate(self.reel.shots, self.journal.placed, diagram, yard, self.host.config.robot.outline)
        save_atomically(out / "build.gif", film)

    def _save(self) -> None:
        with self._saving:  # The job of an aborted mission may still be at it.
            if self._path and self.journal:
                save_atomically(self._path, self.journal.model_dump_json() + "\n")

    def _shelf_for(self, path: Path) -> Shelf:
        """Empty, so that an edited model is read afresh; but in a replay it has the model as recorded."""
        shelf = Shelf()
        if self.host.replaying:
            # A replay's plan is in no folder, so a name that was relative to the plan's file is only a tail.
            tails = (data for name, data in self._shelf.files.items() if name.endswith(f"/{path}"))
            if data := self._shelf.find(path) or next(tails, None):
                shelf.keep(path, data)
        return shelf

    def _conflict(self, wanted: Design) -> str | None:
        journal = self.journal
        if not journal or not (journal.placed or journal.task):
            return None
        begun = {*journal.placed, *([journal.task.block] if journal.task else [])}
        if journal.design == wanted.digest and begun <= set(wanted.diagram.blocks):
            return None
        then = f"remove {self.settings.progress}" if self.settings.progress else "start a new run"
        return f"the plate has another structure, begun from {journal.model}: clear it, and {then}"
