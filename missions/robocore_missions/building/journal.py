"""What stands on the plate, and what the robot was doing: written before each step that cannot be undone."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, PlainSerializer, ValidationError

from robocore import InputError, Pose
from robocore.errors import Place
from robocore.files import InputFile
from robocore.files.stored_json import MAX_JSON_BYTES, refuse_newer_json
from robocore.view.text import printable
from robocore_planners.construction.blocks import Block

_Words = Annotated[str, PlainSerializer(lambda text: printable(text))]
"""A file's name need not be valid Unicode, which JSON must be."""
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
    model: _Words
    design: str
    """A digest of the diagram and its place."""
    placed: tuple[Block, ...]
    task: Task | None
    mishap: _Words | None = None
    """Why what stands may no longer be what `placed` says, until someone has looked."""


def read_journal(file: InputFile) -> Journal:
    text, place = file.read_text(MAX_JSON_BYTES), Place(str(file.path))
    refuse_newer_json(text, 1, place)
    try:
        return Journal.model_validate_json(text)
    except ValidationError as invalid:
        first = invalid.errors()[0]
        why = ": ".join([*map(str, first["loc"][:1]), first["msg"]])
        cause = f"not a build's progress of version 1 ({why}); clear the plate and remove it to start afresh"
        raise InputError(cause, place) from None
