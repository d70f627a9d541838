"""Any message as MessagePack, bit for bit and without pickle.

Reading builds only records (named tuples, dataclasses, pydantic models and enums) of modules that are already
imported, and builds them without running their code.
"""

import dataclasses
import enum
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
from pydantic import BaseModel

from robocore.files.yaml_document import Text

_ARRAY, _SCALAR, _TUPLE, _RECORD, _PATH, _TEXT, _MOMENT, _SET = range(1, 9)


def pack(value: Any) -> bytes:
    """Raises `TypeError` for a value of a type that cannot be recorded."""
    return msgpack.packb(value, default=_encode, strict_types=True)


def unpack(data: bytes) -> Any:
    return msgpack.unpackb(data, ext_hook=_decode, strict_map_key=False)


def _encode(value: Any) -> Any:
    kind = type(value)
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        code = _ARRAY if isinstance(value, np.ndarray) else _SCALAR
        return _tagged(code, value.dtype.str, list(value.shape), value.tobytes())
    if kind is tuple or kind is frozenset or kind is set:
        return _tagged(_TUPLE if kind is tuple else _SET, *value)
    if isinstance(value, Text):
        return _tagged(_TEXT, str(value), str(value.folder))
    if isinstance(value, Path):
        return _tagged(_PATH, str(value))
    if isinstance(value, datetime):
        return _tagged(_MOMENT, value.isoformat())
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
    return _tagged(_RECORD, kind.__module__, kind.__qualname__, fields)


def _tagged(code: int, *parts: Any) -> msgpack.ExtType:
    return msgpack.ExtType(code, pack(list(parts)))


def _decode(code: int, data: bytes) -> Any:
    parts = unpack(data)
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
            record = object.__new__(kind)
            for field, value in fields.items():
                object.__setattr__(record, field, value)
            return record
    raise LookupError(f"it holds a {module}.{name}, which this config's code does not define")
