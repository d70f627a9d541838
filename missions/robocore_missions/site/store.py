"""The files of a site's folder: one for each named map, each with a format version."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError, Place
from robocore.files import InputFile, save_atomically
from robocore.files.shelf import list_folder

FORMAT, VERSION = "robocore-site-map", 1
_NAME = re.compile(r"\w[\w .-]{0,99}")
_MAX_UNPACKED = 512 * 2**20


class Stored(NamedTuple):
    """A map as it is kept: plain data, and any arrays."""

    data: Any
    arrays: Mapping[str, NDArray[Any]] = {}


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"'{name}' cannot name a map: use letters, digits, spaces, dots and dashes")


def save_map(folder: Path, name: str, stored: Stored) -> None:
    save_file(folder / f"{name}.{'npz' if stored.arrays else 'json'}", stored)


def save_file(path: Path, stored: Stored) -> None:
    """As JSON; or, if it has arrays, as a NumPy archive with the same JSON inside."""
    header = json.dumps(
        {"format": FORMAT, "version": VERSION, "data": stored.data}, indent=1, allow_nan=False
    )
    if stored.arrays:
        packed = io.BytesIO()
        arrays: dict[str, Any] = {"_header": np.array(header), **stored.arrays}
        np.savez_compressed(packed, **arrays)
        save_atomically(path, packed.getvalue())
    else:
        save_atomically(path, header + "\n")


def load_maps(folder: Path) -> dict[str, tuple[Stored, Place]]:
    files = [path for path in list_folder(folder) if path.match("[!.]*.json") or path.match("[!.]*.npz")]
    return {path.stem: (load_file(InputFile(path)), Place(str(path))) for path in files}


def load_file(file: InputFile) -> Stored:
    place = Place(str(file.path))
    try:
        arrays = _unpack(file.read_bytes()) if file.path.suffix == ".npz" else {}
        header = json.loads(str(arrays.pop("_header")) if arrays else file.read_text())
        if header["format"] != FORMAT:
            raise ValueError("it is of another format")
        if header["version"] != VERSION:
            raise InputError(f"format version {header['version']} needs a newer robocore", place)
        return Stored(header["data"], arrays)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON: {error.msg}", Place(place.source, error.lineno, error.colno)
        ) from None
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and numpy each have their own ways to refuse a damaged file.
        raise InputError(
            f"damaged, or not a site map ({error}); move it away to start afresh", place
        ) from None


def _unpack(packed: bytes) -> dict[str, NDArray[Any]]:
    if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(packed)).infolist()) > _MAX_UNPACKED:
        raise ValueError(f"it unpacks to more than {_MAX_UNPACKED // 2**20} MB")
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        return dict(archive)
