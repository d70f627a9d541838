"""Any message as MessagePack, bit for bit and without pickle.

Reading builds only records (named tuples, dataclasses, pydantic models and enums) of modules that are already
imported, and builds them without running their code.
"""

import dataclasses
import enum
import sys
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
from pydantic import BaseModel

from robocore.files.yaml_document import Text

_ARRAY, _SCALAR, _TUPLE, _RECORD, _PATH, _TEXT, _MOMENT, _SET = range(1, 9)
MAX_DEPTH = 32
"""Of records and tuples within each other. Each level takes some 40 kB of the C stack to read."""
_SMALL = 2**14
_TEXT_ERRORS = "surrogatepass"
"""A file's name need not be valid Unicode."""


def pack(value: Any) -> bytes:
    """Raises `TypeError` for a value of a type that cannot be recorded."""
    return _pack(value, 0)


def unpack(data: bytes) -> Any:
    return _unpack(data, partial(_decode, 1))


def unpack_outline(data: bytes) -> Any:
    """Lists, mappings and plain values. The rest stays packed, for `unpack(pack(part))`."""
    return _unpack(data, msgpack.ExtType)


def _pack(value: Any, depth: int) -> bytes:
    if depth > MAX_DEPTH:
        raise TypeError(f"a value that is nested more than {MAX_DEPTH} deep cannot be recorded")
    encode = partial(_encode, partial(_tagged, depth + 1))
    return msgpack.packb(value, default=encode, strict_types=True, unicode_errors=_TEXT_ERRORS)


def _unpack(data: bytes, decode: Callable[[int, bytes], Any]) -> Any:
    if len(data) > _SMALL:  # A dry run, since room is made for a list before its items are seen.
        dry = msgpack.Unpacker(max_buffer_size=len(data))
        dry.feed(data)
        dry.skip()
    return msgpack.unpackb(data, ext_hook=decode, strict_map_key=False, unicode_errors=_TEXT_ERRORS)


def _encode(tagged: Callable[..., msgpack.ExtType], value: Any) -> Any:
    kind = type(value)
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        code = _ARRAY if isinstance(value, np.ndarray) else _SCALAR
        return tagged(code, value.dtype.str, list(value.shape), value.tobytes())
    if kind is tuple or kind is frozenset or kind is set:
        return tagged(_TUPLE if kind is tuple else _SET, *value)
    if isinstance(value, Text):
        return tagged(_TEXT, str(value), str(value.folder))
    if isinstance(value, Path):
        return tagged(_PATH, str(value))
    if isinstance(value, datetime):
        return tagged(_MOMENT, value.isoformat())
    if isinstance(value, enum.Enum):
        fields = {"name": value.name}
    elif isinstance(value, tuple) and hasattr(kind, "_fields"):
        fields = dict(zip(kind._fields, value, strict=True))
    elif dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif isinstance(value, BaseModel):
        fields = dict(value)
    else:
        raise TypeError(f"a {kind.__name__} cannot be recorded: use a NamedTuple or a dataclass")
    return tagged(_RECORD, kind.__module__, kind.__qualname__, fields)


def _tagged(depth: int, code: int, *parts: Any) -> msgpack.ExtType:
    return msgpack.ExtType(code, _pack(list(parts), depth))


def _decode(depth: int, code: int, data: bytes) -> Any:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
    parts = _unpack(data, partial(_decode, depth + 1))
    if code in (_ARRAY, _SCALAR):
        array = np.frombuffer(parts[2], parts[0]).reshape(parts[1]).copy()
        return array if code == _ARRAY else array[()]
    if code == _TEXT:
        text = Text(parts[0])
        text.folder = Path(parts[1])
        return text
    if code == _RECORD:
        return _record(*parts)
    if code in (_TUPLE, _SET):
        return tuple(parts) if code == _TUPLE else frozenset(parts)
    if code in (_PATH, _MOMENT):
        return Path(*parts) if code == _PATH else datetime.fromisoformat(*parts)
    raise ValueError(f"it holds a value of the unknown kind {code}")


def _record(module: str, name: str, fields: dict[str, Any]) -> Any:
    """Fields are matched by name, so that a type may gain ones with defaults."""
    kind: Any = sys.modules.get(module)
    for part in name.split("."):
        kind = getattr(kind, "__dict__", {}).get(part)
    if isinstance(kind, type):
        if issubclass(kind, enum.Enum):
            return kind[fields["name"]]
        if issubclass(kind, BaseModel):
            return kind.model_construct(**fields)
        if issubclass(kind, tuple) and hasattr(kind, "_fields"):
            known = kind._field_defaults | fields  # type: ignore[attr-defined]
            return tuple.__new__(kind, [known[field] for field in kind._fields])
        if dataclasses.is_dataclass(kind):
            return _dataclass(kind, fields)
    raise LookupError(f"it holds a {module}.{name}, which this config's code does not define")


def _dataclass(kind: type, fields: dict[str, Any]) -> Any:
    record: Any = object.__new__(kind)
    for field in dataclasses.fields(kind):
        if field.name in fields or field.default is not dataclasses.MISSING:
            value = fields.get(field.name, field.default)
        elif field.default_factory is not dataclasses.MISSING:
            value = field.default_factory()
        else:
            raise LookupError(f"it holds a {kind.__qualname__} that has no {field.name}")
        object.__setattr__(record, field.name, value)
    return record
