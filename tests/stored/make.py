"""Adds this release's samples: `python -m tests.stored.make`. Those of earlier releases are never changed."""

import contextlib
import dataclasses
import importlib
import json
import sqlite3
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import zmq

from robocore.batch.job import Flags, Job
from robocore.batch.journal import Journal as BatchJournal
from robocore.batch.messages import Result
from robocore.geometry import Grid, Pose
from robocore.messages.builder import Joints
from robocore.remote.keys import make_key_files
from robocore_missions.building.journal import Journal, Task
from robocore_missions.inspection.detectors import DETECTORS
from robocore_missions.manipulator import vibration
from robocore_missions.mapping.saving import save_grid
from robocore_missions.mapping.session import save_session
from robocore_missions.schedule.book import Book
from robocore_missions.schedule.database import Database
from robocore_missions.schedule.decisions import Entry
from robocore_missions.schedule.settings import ScheduleSettings
from robocore_missions.schedule.timing import Timing
from robocore_missions.site.cartographer import GRID, plain_map
from robocore_missions.site.store import save_map
from robocore_missions.survey.grids import site_map
from robocore_planners.construction.blocks import Block
from robocore_planners.detection.survey import Baseline, Cells
from robocore_planners.formats.layers import layers_text
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.mapper import Sighting, Slam
from robocore_sim.building.keeping import save_yard
from robocore_sim.building.solids import Brick
from tests.api import marks
from tests.api.promises import SNAPSHOT, promises, snapshot
from tests.cli import robocore as command

_RECORDED = ("robocore.messages", "robocore.geometry")
HERE = Path(__file__).parent
FLOOR = Grid(np.array([[0, 0, 100], [-1, 0, 100]], np.int8), 0.25, Pose(-1.0, 2.0, 0.5))
DOORS = plain_map("doors", dict[str, Pose])
REGION = site_map(SimpleNamespace(id=1), BeliefGrid.blank(FLOOR))
JOB = Job(Flags("robot.yaml", do="WAIT(1)"), [], {"rate_hz": ["10", "20"]}, [7], 60.0)
NOON = 1_767_268_800.0
"""Of 1 January 2026, in UTC."""
NO_SECRET = b"01234" * 8
CONFIG = """\
version: 1
name: Zoë
rate_hz: 10
start: [1, 2, 0]
robot:
  radius: 0.25
  limits: {speed: 0.5, turn_rate: 1.5, acceleration: 0.8, turn_acceleration: 2.5}
devices:
  base: {driver: sim.differential}
  lidar: {driver: sim.laser, beams: 24}
sim:
  world: {shapes: [{box: [4.5, 2, 1, 20]}]}
plan: WAIT(0.5)
"""


def sweep_in_a_room(x):
    """From (x, 0), between walls at x = -2 and 3, and at y = -1.5 and 1.5."""
    angles = np.linspace(-3, 3, 60)
    cos, sin = np.cos(angles), np.sin(angles)
    ranges = np.minimum(np.where(cos > 0, 3 - x, -2 - x) / cos, 1.5 / np.abs(sin))
    return Sweep(x, Pose(x, 0.0, 0.0), Pose(), -3.0, 6 / 59, ranges, 10.0)


@contextlib.contextmanager
def batch_journal(path, release):
    """It notes the working folder and the release, and resumes only with the same."""
    path = path.absolute()
    with contextlib.chdir("/"), mock.patch("robocore.batch.journal.version", return_value=release):
        journal = BatchJournal(path, JOB, {Path("/robot.yaml"): b"name: a"}, fresh=False)
    with contextlib.closing(journal):
        yield journal


def fields_of(kind):
    """Each field of a record, and whether it has a default."""
    if hasattr(kind, "_fields"):
        return {name: name in kind._field_defaults for name in kind._fields}
    missing = dataclasses.MISSING
    return {
        each.name: each.default is not missing or each.default_factory is not missing
        for each in dataclasses.fields(kind)
    }


def _message_types():
    """A recording names each by its module, so none may be moved, or gain a field that has no default."""
    modules = [importlib.import_module(name) for name in marks.MODULES if name.startswith(_RECORDED)]
    exported = (getattr(module, name) for module in modules for name in module.__all__)
    kinds = {kind for kind in exported if isinstance(kind, type)}
    records = (kind for kind in kinds if hasattr(kind, "_fields") or dataclasses.is_dataclass(kind))
    return {f"{kind.__module__}:{kind.__qualname__}": " ".join(fields_of(kind)) for kind in records}


def _site():
    belief = BeliefGrid.blank(FLOOR)
    belief.chance[0, 2], belief.readings[0, 2] = 0.875, 3
    gas = Baseline(Cells(1.0, True), "ppm", np.array([0.25, np.nan]), np.array([[2.5], [np.nan]]))
    pump = vibration.Baseline(rate_hz=2000, levels_db=[-12.5] * vibration._BANDS)
    for which, value in (
        (GRID, FLOOR),
        (DOORS, {"entrée": Pose(1.0, -2.0, 0.5)}),
        (REGION, belief),
        (DETECTORS["GAS"].baseline, gas),
        (vibration.BASELINES, {"pump": pump}),
    ):
        save_map(Path("site"), which.name, which.encode(value))


def _schedule():
    with contextlib.closing(Database(Path("schedule.db"), simulated=False)) as database:
        book = Book(ScheduleSettings(), database)
        book.add(Entry("rounds", "PATROL()", Timing("Europe/Berlin", cron="30 13 * * *")), NOON)
        book.add(Entry("once", "WAIT(1)", Timing("UTC", at=NOON + 86400)), NOON)
        claim = book.poll(NOON + 1801, may_start=True).claim
        book.finish(claim, NOON + 1860, "failed", "the battery is low", passing=True)
    Path("schedule.db.lock").unlink()
    with contextlib.closing(sqlite3.connect("schedule.db")) as db:
        db.executescript("PRAGMA page_size = 512; VACUUM")  # The same content in a sixth of the room.


def _building():
    task = Task(Block(0, 0, 1, 2, "y"), Pose(1.0, 0.5, 0.0), "carrying")
    progress = Journal(model="arch.vox", design="0123", placed=(Block(0, 0, 0, 3, "x"),), task=task)
    Path("progress.json").write_text(progress.model_dump_json() + "\n")
    pile = SimpleNamespace(laid=[Brick(3, Pose(2.0, 0.5, 0.0), 0.0)])
    crane = SimpleNamespace(pile=pile, grip=None, joints=Joints(0.25, -0.25))
    save_yard(Path("yard.json"), crane, SimpleNamespace(pose=Pose(1.0, 0.5, 0.0)))
    Path("model.txt").write_text(layers_text(np.array([[0, 0, 0], [1, 0, 0], [1, 0, 1]])))


def _recording():
    Path("robot.yaml").write_text(CONFIG, "utf-8")
    ran = command("run", "--config", "robot.yaml", "--record", "--set", "record.folder=.", "--json")
    assert ran.status == 0, ran.stderr
    next(Path().glob("run-*.mcap")).rename("run.mcap")
    Path("messages.json").write_text(json.dumps(_message_types(), indent=0, sort_keys=True) + "\n")


def make(folder):
    folder.mkdir()
    (folder / SNAPSHOT).write_text(snapshot(promises()))
    with contextlib.chdir(folder):
        save_grid(Path("map.yaml"), FLOOR)
        slam = Slam()
        for x in (0.0, 0.4, 0.8):
            slam.add(sweep_in_a_room(x), [Sighting((3 - x, 0.0), (3.0, 0.0), 0.05)])
        save_session(Path("map.npz"), slam)
        with batch_journal(Path("journal.jsonl"), folder.name) as journal:
            journal.add(2, Result("failed", "stuck", {"time_s": 1.5, "truth.collisions": 1}))
        with mock.patch("zmq.curve_keypair", return_value=(zmq.curve_public(NO_SECRET), NO_SECRET)):
            make_key_files(Path(), "sample")
        for step in (_site, _schedule, _building, _recording):
            step()


if __name__ == "__main__":
    make(HERE / version("robocore"))
