"""The sweeps in one of our own recordings."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from robocore.config import PoseSetting
from robocore.errors import InputError, Place
from robocore.geometry import ORIGIN, Pose
from robocore.keys import Sample
from robocore.messages import ODOMETRY, SCAN
from robocore.odometry import OdometryTrail
from robocore.recording.reader import RecordedRun
from robocore.recording.values import pack, unpack, unpack_outline
from robocore.safety.sensors import SensorWatch
from robocore_planners.formats.sweeps import check_sweep
from robocore_planners.grids.sweep import Sweep

MCAP_MARK = b"\x89MCAP"


class RecordedLog:
    """The scans that the robot believed, of its `mapping.laser` or else its first, under its own clock."""

    def __init__(self, path: Path) -> None:
        self._run = RecordedRun(path)
        config = self._run.setup.config
        try:
            self.start: Pose = TypeAdapter(PoseSetting).validate_python(config.get("start") or ORIGIN)
            named, devices = (config.get("mapping") or {}).get("laser"), list(config["devices"])
        except (ValidationError, AttributeError, KeyError, TypeError):
            raise InputError("the config in this recording is damaged", Place(str(path))) from None
        counts, last = Counter[str](), 0.0
        for device, sweep in self._all_sweeps():
            counts[device] += 1
            last = sweep.stamp
        damage = self._run.damage
        if not counts:
            cause = "there is no scan with odometry in this recording" + (f" ({damage})" if damage else "")
            raise InputError(cause, Place(str(path)))
        self._laser = next(each for each in (str(named), *devices, *counts) if each in counts)
        self.scans = counts[self._laser]
        self.warnings = [f"{damage}; the map ends at {last:.1f} s"] if damage else []

    def sweeps(self) -> Iterator[Sweep]:
        return (sweep for device, sweep in self._all_sweeps() if device == self._laser)

    def _all_sweeps(self) -> Iterator[tuple[str, Sweep]]:
        try:
            for device, sweep in self._unchecked_sweeps():
                check_sweep(sweep)
                yield device, sweep
        except Exception as error:  # A tick may hold anything at all.
            self._run.damage = f"a tick of {self._run.path} cannot be read: {error}"

    def _unchecked_sweeps(self) -> Iterator[tuple[str, Sweep]]:
        trail, base = OdometryTrail(), None
        watch = SensorWatch({}, trail, [])
        for tick in self._run.ticks():
            # Other readings stay packed: their types may belong to code that is not here.
            readings = unpack_outline(tick).get("readings", ())
            for key in (ODOMETRY, SCAN):
                for device, _, packed, stamp in (each for each in readings if each[1] == key.name):
                    value, stamp = unpack(pack([packed, stamp]))
                    if not watch.admit(device, key, Sample(value, stamp)):
                        continue
                    if key == ODOMETRY and device == (base := base or device):
                        trail.add(Sample(value, stamp))
                    elif key == SCAN and base:
                        beams = value.angle_min, value.angle_step, value.ranges, value.range_max
                        yield str(device), Sweep(float(stamp), trail.at(stamp), value.mount, *beams)
