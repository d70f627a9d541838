"""Each stored format, opened whole and used as robocore would, from a folder of samples."""

import contextlib
import json
import shutil
from types import SimpleNamespace

from robocore.assembly import Assembly
from robocore.config.layers import read_config
from robocore.files import InputFile
from robocore.geometry import Pose
from robocore.recording.format import unpack_tick
from robocore.recording.reader import RecordedRun
from robocore.remote.keys import read_key_pair, read_public_key
from robocore_missions.building.journal import read_journal
from robocore_missions.building.models import read_model
from robocore_missions.inspection.detectors import DETECTORS
from robocore_missions.manipulator.vibration import BASELINES
from robocore_missions.mapping.session import load_session
from robocore_missions.schedule.book import Book
from robocore_missions.schedule.database import Database
from robocore_missions.schedule.settings import ScheduleSettings
from robocore_missions.site.cartographer import GRID, Cartographer, SiteSettings
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.slam.mapper import SlamOptions
from robocore_sim.building.keeping import restore_yard
from tests.stored.make import DOORS, HERE, NOON, REGION, batch_journal

RELEASES = sorted(path.name for path in HERE.glob("[0-9]*"))


def copied(release, folder):
    """Since opening may write, as when a schedule is migrated."""
    return shutil.copytree(HERE / release, folder / release)


def config(folder):
    return Assembly(read_config(folder / "robot.yaml"))


def ros_map(folder):
    return read_ros_map(InputFile(folder / "map.yaml"))


def session(folder):
    return load_session(folder / "map.npz", SlamOptions(), Pose(0.4, 0.0, 0.0))


def site(folder):
    maps = Cartographer(SiteSettings(folder=folder / "site"), SimpleNamespace(storage=lambda path: path))
    return [maps.get(which) for which in (GRID, DOORS, REGION, DETECTORS["GAS"].baseline, BASELINES)]


def schedule(folder):
    """Its entries, its history, and what it starts a day later."""
    with contextlib.closing(Database(folder / "schedule.db", simulated=False)) as database:
        database.verify()
        book = Book(ScheduleSettings(), database)
        found = book.entries(NOON + 1861), book.history(None, 10), book.poll(NOON + 86401, True).claim
    json.dumps(found[:2], allow_nan=False)
    return found


def recording(folder):
    run = RecordedRun(folder / "run.mcap")
    return run, [unpack_tick(data, {}) for data in run.ticks()]


def progress(folder):
    return read_journal(InputFile(folder / "progress.json"))


def yard(folder):
    poses = []
    crane = SimpleNamespace(pile=SimpleNamespace(), rearranged=lambda: None)
    restore_yard(InputFile(folder / "yard.json"), crane, SimpleNamespace(put_down=poses.append))
    return crane, poses


def model(folder):
    return read_model(InputFile(folder / "model.txt"))


def batch(folder):
    with batch_journal(folder / "journal.jsonl", folder.name) as journal:
        return journal.results


def keys(folder):
    return read_key_pair(folder / "sample.key_secret"), read_public_key(folder / "sample.key")
