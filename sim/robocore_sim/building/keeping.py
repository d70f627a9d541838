"""The yard between two runs: a real one stays as it was left, and so can this."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError

from robocore.errors import InputError, Place
from robocore.files import InputFile, save_atomically
from robocore.files.stored_json import refuse_newer_json
from robocore.geometry import Pose
from robocore.messages.builder import Joints
from robocore_sim.body import Body
from robocore_sim.building.crane import Crane, Grip
from robocore_sim.building.solids import Brick


class _Kept(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    format: Literal["robocore-sim-yard"]
    version: Literal[1]
    robot: Pose
    joints: Joints
    laid: list[tuple[PositiveInt, Pose, float, bool]]
    held: tuple[PositiveInt, Pose, float] | None


def save_yard(path: Path, crane: Crane, body: Body) -> None:
    laid = [(each.length, each.pose, each.z, each.disturbed) for each in crane.pile.laid]
    held = (grip.brick.length, grip.offset, grip.rise) if (grip := crane.grip) else None
    kept = _Kept(
        format="robocore-sim-yard", version=1, robot=body.pose, joints=crane.joints, laid=laid, held=held
    )
    save_atomically(path, kept.model_dump_json() + "\n")


def restore_yard(file: InputFile, crane: Crane, body: Body) -> None:
    refuse_newer_json(text := file.read_text(), 1, Place(str(file.path)))
    try:
        kept = _Kept.model_validate_json(text)
    except ValidationError as invalid:
        cause = (
            f"not a simulated yard of version 1 ({invalid.errors()[0]['msg']}); move it away to start afresh"
        )
        raise InputError(cause, Place(str(file.path))) from None
    body.put_down(kept.robot)
    crane.joints = crane.target = kept.joints
    crane.pile.laid = [Brick(*each) for each in kept.laid]
    if kept.held:
        (length, offset, rise), (face, z) = kept.held, crane.face()
        crane.grip, crane.on = Grip(Brick(length, face.compose(offset), z + rise), offset, rise), True
        crane.pile.waiting = [None] * len(crane.pile.waiting)  # They refill if the hand is not in them.
    crane.rearranged()
