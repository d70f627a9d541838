"""Our messages in Foxglove's schemas, so that its viewers can show a recording."""

import json
import math
from typing import Any

import numpy as np
from foxglove_schemas_protobuf.FrameTransform_pb2 import FrameTransform
from foxglove_schemas_protobuf.Grid_pb2 import Grid as GridMessage
from foxglove_schemas_protobuf.LaserScan_pb2 import LaserScan
from foxglove_schemas_protobuf.Log_pb2 import Log
from foxglove_schemas_protobuf.PackedElementField_pb2 import PackedElementField
from foxglove_schemas_protobuf.PoseInFrame_pb2 import PoseInFrame
from foxglove_schemas_protobuf.PosesInFrame_pb2 import PosesInFrame
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.message import Message

from robocore.geometry import Grid, Pose
from robocore.messages import Route, Scan
from robocore.plain_data import to_plain
from robocore.view.text import printable

_LEVELS = {"debug": Log.DEBUG, "info": Log.INFO, "warning": Log.WARNING, "error": Log.ERROR}


def schema_of(message: Message) -> bytes:
    """The message's definition with all that it imports, as MCAP wants it."""
    files, seen = FileDescriptorSet(), set()

    def add(file: Any) -> None:
        if file.name not in seen:
            seen.add(file.name)
            for dependency in file.dependencies:
                add(dependency)
            file.CopyToProto(files.file.add())

    add(message.DESCRIPTOR.file)
    return files.SerializeToString()


def scan_message(scan: Scan, at: int) -> Message:
    last = scan.angle_min + scan.angle_step * (len(scan.ranges) - 1)
    fields = {"start_angle": scan.angle_min, "end_angle": last, "ranges": scan.ranges.tolist()}
    return LaserScan(**_header(at, "base"), pose=_pose(scan.mount), **fields)


def pose_message(pose: Pose, at: int) -> Message:
    return PoseInFrame(**_header(at, "map"), pose=_pose(pose))


def route_message(route: Route, at: int) -> Message:
    every = max(1, len(route.points) // 500)
    return PosesInFrame(
        **_header(at, "map"), poses=[_pose(Pose(x, y)) for x, y in route.points[::every].tolist()]
    )


def transform_message(parent: str, child: str, pose: Pose, at: int) -> Message:
    placed = _pose(pose)
    return FrameTransform(
        timestamp=_time(at),
        parent_frame_id=parent,
        child_frame_id=child,
        translation=placed["position"],
        rotation=placed["orientation"],
    )


def grid_message(grid: Grid, at: int) -> Message:
    size: Any = {"x": grid.resolution, "y": grid.resolution}
    return GridMessage(
        **_header(at, "map"),
        pose=_pose(grid.origin),
        column_count=grid.cells.shape[1],
        cell_size=size,
        row_stride=grid.cells.shape[1],
        cell_stride=1,
        fields=[PackedElementField(name="occupancy", offset=0, type=PackedElementField.INT8)],
        data=grid.cells.astype(np.int8).tobytes(),
    )


def log_message(event: dict[str, Any], at: int) -> Message:
    rest = {key: value for key, value in event.items() if key not in ("event", "level", "t", "behaviour")}
    text = str(event.get("event")) + (f" {json.dumps(to_plain(rest))}" if rest else "")
    level = _LEVELS.get(event.get("level", ""), Log.FATAL)
    name = str(event.get("behaviour", "robocore"))
    return Log(timestamp=_time(at), level=level, message=printable(text), name=printable(name))


def _time(nanoseconds: int) -> Any:
    return {"seconds": nanoseconds // 10**9, "nanos": nanoseconds % 10**9}


def _header(at: int, frame: str) -> dict[str, Any]:
    return {"timestamp": _time(at), "frame_id": frame}


def _pose(pose: Pose) -> Any:
    half = pose.theta / 2 if math.isfinite(pose.theta) else 0.0
    return {"position": {"x": pose.x, "y": pose.y}, "orientation": {"z": math.sin(half), "w": math.cos(half)}}
