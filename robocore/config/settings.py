"""The building blocks of every settings model."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from robocore.errors import InputError, nearest_name
from robocore.files.names import as_stored, case_hint
from robocore.files.redirect import redirected
from robocore.geometry import Pose

BUILTIN = "builtin:"


class Settings(BaseModel):
    """Settings that refuse unknown keys and non-finite numbers. A field's docstring is its description."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _empty_heading(cls, data: Any) -> Any:
        # As when every line under a heading is commented out.
        return {} if data is None else data


class BadSetting(ValueError):
    """Raised by a validator or constructor to point at one key below the settings that it was given."""

    def __init__(self, cause: str, *keys: str | int) -> None:
        super().__init__(cause)
        self.keys = keys


def builtin_configs() -> Path:
    """The example configs: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def resolve_path(name: str | Path) -> Path:
    """A path as the user meant it: from the folder of the file that names it, or among the examples."""
    if str(name).startswith(BUILTIN):
        return redirected(builtin_configs() / str(name).removeprefix(BUILTIN))
    try:
        path = Path(name.replace("\\", "/") if isinstance(name, str) else name).expanduser()
    except RuntimeError:
        path = Path(name)  # There is no such user, so the tilde is part of the name.
        if path.parts[0] == "~":
            raise InputError(f"there is no home folder for {name}: set HOME, or give a whole path") from None
    return redirected(as_stored(getattr(name, "folder", Path()) / path))


def missing_file(name: str | Path) -> str | None:
    """The complaint about a file that is not there, if it is not. For an example it names the nearest."""
    path = resolve_path(name)
    if os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return None
    if not str(name).startswith(BUILTIN):
        return f"no such file: {path}{case_hint(path)}"
    examples = sorted(str(each.relative_to(builtin_configs())) for each in builtin_configs().rglob("*.yaml"))
    wanted = str(name).removeprefix(BUILTIN)
    return f"there is no example '{wanted}'; {nearest_name(wanted, examples)}"


def _path(value: Any) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError("expected the name of a file")
    if any(len(os.fsencode(part)) > 255 for part in Path(value).parts):
        raise ValueError("this is too long for the name of a file")
    try:
        return resolve_path(value)
    except InputError as error:
        raise ValueError(error.cause) from None


def _pose(value: Any) -> Any:
    if isinstance(value, dict) and all(key.isidentifier() for key in map(str, value)):
        for key in value:
            if key not in Pose._fields:
                raise BadSetting(f"unknown key; {nearest_name(key, Pose._fields)}", key)
    elif not (isinstance(value, list | tuple) and len(value) in (2, 3)):
        raise ValueError("expected [x, y] or [x, y, theta]")
    return value


PathSetting = Annotated[Path, BeforeValidator(_path)]
PoseSetting = Annotated[Pose, BeforeValidator(_pose)]
