"""What stands on the plate, and what the robot was doing: written before each step that cannot be undone."""

from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from robocore import InputError, Pose
from robocore.errors import Place
from robocore.files import InputFile
from robocore_planners.construction.blocks import Block

Stage = Literal["fetching", "carrying", "seated"]
"""`seated`: the block lies on its magnets, so that it is in place once it has been let go."""


class Task(NamedTuple):
    block: Block
    stand: Pose
    """Where the base stands to place it."""
    stage: Stage


class Journal(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    format: Literal["robocore-build-progress"] = "robocore-build-progress"
    version: Literal[1] = 1
    model: str
    design: str
    """A digest of the diagram and its place."""
    placed: tuple[Block, ...]
    task: Task | None
    mishap: str | None = None
    """Why what stands may no longer be what `placed` says, until someone has looked."""


def read_journal(file: InputFile) -> Journal:
    try:
        return Journal.model_validate_json(file.read_text())
    except ValidationError as invalid:
        first = invalid.errors()[0]
        why = ": ".join([*map(str, first["loc"][:1]), first["msg"]])
        cause = f"not a build's progress of version 1 ({why}); clear the plate and remove it to start afresh"
        raise InputError(cause, Place(str(file.path))) from None
