"""One MCAP file of a recording. It can be viewed by itself."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from google.protobuf.message import Message
from mcap.writer import Writer

from robocore.feed import Tick
from robocore.geometry import Grid, Pose
from robocore.messages import Route, Scan
from robocore.plain_data import to_plain
from robocore.recording import foxglove
from robocore.recording.format import CONFIG, SETUP, TICKS, VERSION, Setup, pack_setup, pack_tick
from robocore.recording.records import MAX_RECORD
from robocore.recording.sink import Sink
from robocore.safety.state import DriveState

_NUMBER, _WORDS = {"type": "number"}, {"type": "string"}
_DRIVE_SCHEMA = {
    "type": "object",
    "properties": {
        "vx": _NUMBER,
        "vy": _NUMBER,
        "omega": _NUMBER,
        "driver": _WORDS,
        "stopped_because": _WORDS,
    },
}


class Moment(NamedTuple):
    """A tick, and what a viewer should show with it."""

    tick: Tick
    pose: Pose | None
    odometry: Pose
    drive: DriveState | None
    grid: Grid | None
    route: Route | None
    logs: list[dict[str, Any]]


class Segment:
    def __init__(self, path: Path, setup: Setup) -> None:
        packed = _readable(pack_setup(setup))  # Before there is a file, since it may fail.
        self.path, self._sink = path, Sink(path)
        stream: Any = self._sink
        self._writer = Writer(stream)
        self._epoch = max(0, round(setup.epoch * 1e9))
        self._channels: dict[str, int] = {}
        self._shown: dict[str, object] = {}
        writer, began = self._writer, self._epoch
        writer.start(library=f"robocore {setup.robocore}")
        about = {"format": VERSION, "run": setup.run, "segment": setup.segment}
        writer.add_metadata("robocore", {key: str(value) for key, value in about.items()})
        # JSON is YAML too.
        config = json.dumps(to_plain(setup.config), indent=2).encode()
        writer.add_attachment(began, began, CONFIG, "application/yaml", config)
        writer.add_attachment(began, began, SETUP, "application/x-msgpack", packed)
        self._channels[TICKS] = writer.register_channel(TICKS, "msgpack", 0)
        schema = writer.register_schema("robocore.Drive", "jsonschema", json.dumps(_DRIVE_SCHEMA).encode())
        self._channels["/drive"] = writer.register_channel("/drive", "json", schema)

    @property
    def size(self) -> int:
        return self._sink.tell()

    def add(self, moment: Moment) -> None:
        tick, at = moment.tick, self._epoch + moment.tick.gate_at
        self._write(TICKS, pack_tick(tick), at)
        for device, _, (value, stamp) in tick.readings:
            if isinstance(value, Scan) and 0 <= stamp < 1e9:
                self._show(
                    f"/{device}/scan", foxglove.scan_message(value, self._epoch + round(stamp * 1e9)), at
                )
        self._show("/tf", foxglove.transform_message("odom", "base", moment.odometry, at), at)
        if pose := moment.pose:
            correction = pose.compose(moment.odometry.inverse())
            self._show("/tf", foxglove.transform_message("map", "odom", correction, at), at)
            self._show("/pose", foxglove.pose_message(pose, at), at)
        if moment.grid and self._is_new("/map", moment.grid):
            self._show("/map", foxglove.grid_message(moment.grid, at), at)
        if moment.route and self._is_new("/route", moment.route):
            self._show("/route", foxglove.route_message(moment.route, at), at)
        if drive := moment.drive:
            why = {"driver": drive.driver or "", "stopped_because": drive.stop.reason if drive.stop else ""}
            self._write("/drive", json.dumps(to_plain(drive.twist._asdict() | why)).encode(), at)
        for event in moment.logs:
            self._show("/log", foxglove.log_message(event, at), at)

    def commit(self) -> None:
        self._writer.flush()  # type: ignore[no-untyped-call]
        self._sink.commit()

    def finish(self) -> None:
        """Add the index, by which viewers seek."""
        self.commit()
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._sink.commit(final=True)

    def close(self) -> None:
        self._sink.close()

    def _is_new(self, topic: str, value: object) -> bool:
        before, self._shown[topic] = self._shown.get(topic), value
        return before is not value

    def _show(self, topic: str, message: Message, at: int) -> None:
        if topic not in self._channels:
            name = message.DESCRIPTOR.full_name
            schema = self._writer.register_schema(name, "protobuf", foxglove.schema_of(message))
            self._channels[topic] = self._writer.register_channel(topic, "protobuf", schema)
        self._write(topic, message.SerializeToString(), at)

    def _write(self, topic: str, data: bytes, at: int) -> None:
        self._writer.add_message(self._channels[topic], at, _readable(data), at)


def _readable(data: bytes) -> bytes:
    """A message shares its chunk with up to 1 MB of earlier ones."""
    if len(data) > MAX_RECORD - 2 * 2**20:
        raise TypeError(f"{len(data) >> 20} MB at once cannot be recorded")
    return data
