"""The sweeps in one of our own recordings."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import msgpack
from pydantic import TypeAdapter

from robocore.config import PoseSetting
from robocore.errors import InputError, Place
from robocore.geometry import ORIGIN, Pose
from robocore.keys import Sample
from robocore.messages import ODOMETRY, SCAN
from robocore.odometry import OdometryTrail
from robocore.recording.reader import RecordedRun
from robocore.recording.values import unpack
from robocore.safety.sensors import SensorWatch
from robocore_planners.grids.sweep import Sweep

MCAP_MARK = b"\x89MCAP"


class RecordedLog:
    """The scans that the robot believed, of its `mapping.laser` or else its first, under its own clock."""

    def __init__(self, path: Path) -> None:
        self._run = RecordedRun(path)
        config = self._run.setup.config
        self.start: Pose = TypeAdapter(PoseSetting).validate_python(config.get("start") or ORIGIN)
        counts, last = Counter[str](), 0.0
        for device, sweep in self._all_sweeps():
            counts[device] += 1
            last = sweep.stamp
        damage = self._run.damage
        if not counts:
            cause = "there is no scan with odometry in this recording" + (f" ({damage})" if damage else "")
            raise InputError(cause, Place(str(path)))
        named: str = (config.get("mapping") or {}).get("laser", "")
        self._laser = named if named in counts else min(counts, key=list(config["devices"]).index)
        self.scans = counts[self._laser]
        self.warnings = [f"{damage}; the map ends at {last:.1f} s"] if damage else []

    def sweeps(self) -> Iterator[Sweep]:
        return (sweep for device, sweep in self._all_sweeps() if device == self._laser)

    def _all_sweeps(self) -> Iterator[tuple[str, Sweep]]:
        trail, base = OdometryTrail(), None
        watch = SensorWatch({}, trail, [])
        for tick in self._run.ticks():
            # Other readings stay packed: their types may belong to code that is not here.
            readings = msgpack.unpackb(tick, strict_map_key=False).get("readings", ())
            for key in (ODOMETRY, SCAN):
                for device, _, packed, stamp in (each for each in readings if each[1] == key.name):
                    value, stamp = unpack(msgpack.packb([packed, stamp]))
                    if not watch.admit(device, key, Sample(value, stamp)):
                        continue
                    if key == ODOMETRY and device == (base := base or device):
                        trail.add(Sample(value, stamp))
                    elif key == SCAN and base:
                        beams = value.angle_min, value.angle_step, value.ranges, value.range_max
                        yield device, Sweep(stamp, trail.at(stamp), value.mount, *beams)
