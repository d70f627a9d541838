"""The files of a site's folder: one for each named map, each with a format version."""

import contextlib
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
from robocore.files.input_file import MAX_BYTES
from robocore.files.shelf import list_folder
from robocore.files.stored_json import MAX_JSON_BYTES, parse_json
from robocore.files.versions import check_version

FORMAT, VERSION = "robocore-site-map", 1
_NAME = re.compile(r"\w[\w .-]{0,99}")
_MAX_UNPACKED, _MAX_ARRAYS = 512 * 2**20, 1000


class Stored(NamedTuple):
    """A map as it is kept: plain data, and any arrays."""

    data: Any
    arrays: Mapping[str, NDArray[Any]] = {}


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"'{name}' cannot name a map: use letters, digits, spaces, dots and dashes")


def save_map(folder: Path, name: str, stored: Stored) -> None:
    check_name(name)
    suffix, other = ("npz", "json") if stored.arrays else ("json", "npz")
    save_file(folder / f"{name}.{suffix}", stored)
    with contextlib.suppress(OSError):  # From when it had arrays, or had none: it could pass for the new one.
        (folder / f"{name}.{other}").unlink()


def save_file(path: Path, stored: Stored) -> None:
    """As JSON; or, if it has arrays, as a NumPy archive with the same JSON inside.

    What could not be read back is refused, and the earlier file stays.
    """
    header = json.dumps({"format": FORMAT, "version": VERSION, "data": stored.data}, indent=1) + "\n"
    try:
        parse_json(header, Place(str(path)))
        content = _pack(header, stored.arrays) if stored.arrays else header
    except (InputError, ValueError) as error:
        raise InputError(f"cannot be saved: {getattr(error, 'cause', error)}", Place(str(path))) from None
    save_atomically(path, content)


def load_maps(folder: Path) -> dict[str, tuple[Stored, Place]]:
    files = [path for path in list_folder(folder) if path.match("[!.]*.json") or path.match("[!.]*.npz")]
    return {path.stem: (load_file(InputFile(path)), Place(str(path))) for path in files}


def load_file(file: InputFile) -> Stored:
    place = Place(str(file.path))
    try:
        arrays = _unpack(file.read_bytes()) if file.path.suffix == ".npz" else {}
        header = parse_json(arrays.pop("_header").item() if arrays else file.read_text(MAX_JSON_BYTES), place)
        if header["format"] != FORMAT:
            raise ValueError("it is of another format")
        check_version(header["version"], VERSION, place)
        return Stored(header["data"], arrays)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and numpy each have their own ways to refuse a damaged file.
        raise InputError(
            f"damaged, or not a site map ({error!s:.200}); move it away to start afresh", place
        ) from None


def _pack(header: str, arrays: Mapping[str, NDArray[Any]]) -> bytes:
    if any(array.dtype.hasobject for array in arrays.values()):
        raise ValueError("an array holds Python objects")
    packed = io.BytesIO()
    members: dict[str, Any] = {"_header": np.array(header), **arrays}
    np.savez_compressed(packed, **members)
    _check_size(packed.getvalue())
    return packed.getvalue()


def _unpack(packed: bytes) -> dict[str, NDArray[Any]]:
    _check_size(packed)
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:  # np.load would read a foreign member unbounded.
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
                if member.read(1):  # The CRC is checked only at the member's end.
                    raise ValueError(f"{name} is longer than its array")
    # Items of no size cost nothing here, however many they are, but would once they are converted.
    if not all(array.itemsize for array in arrays.values()):
        raise ValueError("it holds an array of nothing")
    return arrays


def _check_size(packed: bytes) -> None:
    members = zipfile.ZipFile(io.BytesIO(packed)).infolist()
    if len(packed) > MAX_BYTES or sum(member.file_size for member in members) > _MAX_UNPACKED:
        raise ValueError(
            f"it is over the limit of {MAX_BYTES >> 20} MB, or {_MAX_UNPACKED >> 20} MB unpacked"
        )
    if len(members) > _MAX_ARRAYS:
        raise ValueError(f"it is over the limit of {_MAX_ARRAYS:,} arrays")
    # With the other methods, zipfile unpacks all that there is before it heeds the stated size.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("it is packed by another method than deflate")
