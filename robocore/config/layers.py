"""One document out of a config file, what it includes, and overrides; each key remembers its source."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from robocore.config.settings import missing_file, resolve_path
from robocore.errors import InputError, Place, nearest_name
from robocore.files import InputFile
from robocore.files.input_file import MAX_YAML_BYTES
from robocore.files.text import tidy
from robocore.files.versions import refuse_newer
from robocore.files.yaml_document import MAX_DEPTH, MAX_VALUES, Document, KeyPath, parse_yaml

_MAX_FILES, _MAX_ENTRIES = 100, 200


@dataclass
class _Totals:
    """Of a config and all that it includes, which together have the limits of one file."""

    files: int = 0
    characters: int = 0
    values: int = 0


class Override(NamedTuple):
    key: str
    """Dotted, with list positions as numbers: `devices.lidar.mount.0`."""
    value: Any
    source: str
    append: bool = False


def overrides_from(keys: Mapping[str, Any] | None) -> list[Override]:
    """From a program's `set={...}`."""
    return [Override(key, value, "set") for key, value in (keys or {}).items()]


def parse_override(text: str) -> Override:
    """`KEY=VALUE` from the command line, where the value is YAML."""
    key, equals, value = text.partition("=")
    source = f"--set {text}"
    if not equals or not all(key.strip().split(".")):
        raise InputError("expected KEY=VALUE, as in robot.limits.speed=0.3", Place(source))
    try:
        return Override(key.strip(), parse_yaml(tidy(value), source, Path()).data, source)
    except InputError as error:  # A line and column would only clutter the flag.
        raise InputError(error.cause, Place(source), error.key) from None


def read_config(path: Path, overrides: Iterable[Override] = ()) -> Document:
    """`path` may be an example, as `builtin:navigate.yaml`."""
    if cause := missing_file(path):
        raise InputError(cause)
    path = resolve_path(path)
    document = Document({}, {(): Place(str(path), 1)})
    _include(document, path, (), _Totals())
    for override in overrides:
        apply_override(document, override)
        _spell_out_behaviours(document)
    for section in ("devices", "behaviours"):
        if isinstance(entries := document.data.get(section), dict) and len(entries) > _MAX_ENTRIES:
            raise InputError(f"there may be at most {_MAX_ENTRIES}", document.place(section), section)
    return document


def _read_layer(path: Path, totals: _Totals) -> Document:
    text = InputFile(path).read_text(MAX_YAML_BYTES)
    totals.files += 1
    totals.characters += len(text)
    if totals.characters > MAX_YAML_BYTES:
        raise InputError("with this file, the config is larger than the limit of 1 MB", Place(str(path)))
    layer = parse_yaml(text, str(path), path.parent)
    totals.values += len(layer.places)
    if totals.values > MAX_VALUES:
        raise InputError(f"with this file, the config has more than {MAX_VALUES:,} values", Place(str(path)))
    return layer


def _include(merged: Document, path: Path, chain: tuple[Path, ...], totals: _Totals) -> None:
    layer = _read_layer(path, totals)
    if not isinstance(layer.data, dict):
        raise InputError(
            "a config is a mapping, with keys such as 'robot' and 'devices'", Place(str(path), 1)
        )
    refuse_newer(layer.data.get("version"), 1, layer.place("version"), "version")
    chain = (*chain, path.resolve())
    names = layer.data.pop("include", None) or []
    for index, name in enumerate(names if isinstance(names, list) else [names]):
        place = layer.place("include", index)
        if not isinstance(name, str) or "\0" in name:
            raise InputError("expected the name of a file", place, "include")
        if cause := missing_file(name):
            raise InputError(cause, place, "include")
        included = resolve_path(name)
        if included.is_dir():
            raise InputError(f"{included} is a folder", place, "include")
        if included.resolve() in chain:
            raise InputError(f"{included} ends up including itself", place, "include")
        if totals.files >= _MAX_FILES:
            raise InputError(f"more than {_MAX_FILES} files are included", place, "include")
        _include(merged, included, chain, totals)
    _spell_out_behaviours(layer)
    if isinstance(devices := layer.data.get("devices"), dict):
        for name, entry in devices.items():
            _check_switch(merged, ("devices", name), entry, layer.place("devices", name))
    _merge(merged, merged.data, layer, layer.data, ())


def _spell_out_behaviours(document: Document) -> None:
    """`behaviours: [a, b]` is short for a mapping, and so adds to what is included."""
    names = document.data.get("behaviours")
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        for index, name in enumerate(names):
            document.places[("behaviours", name)] = document.place("behaviours", index)
        document.data["behaviours"] = dict.fromkeys(names)


def _check_switch(document: Document, at: KeyPath, value: Any, place: Place) -> None:
    """A misspelt `name: false` must not leave the real device running."""
    if value is False and len(at) == 2 and at[0] == "devices":
        devices = document.data.get("devices")
        names = devices if isinstance(devices, dict) else {}
        if at[1] not in names:
            cause = f"there is no such device to switch off; {nearest_name(str(at[1]), names)}"
            raise InputError(cause, place, f"devices.{at[1]}")


def _merge(merged: Document, old: dict[str, Any], layer: Document, new: dict[str, Any], at: KeyPath) -> None:
    for key, value in new.items():
        here, before = (*at, key), old.get(key)
        if isinstance(value, dict) and isinstance(before, dict) and not _changes_driver(before, value):
            merged.places[here] = layer.place(*here)
            _merge(merged, before, layer, value, here)
        elif value is None and isinstance(before, dict):
            continue  # A heading with nothing under it adds nothing.
        elif here == ("plugins",) and isinstance(value, list) and isinstance(before, list):
            for index, name in enumerate(value):
                merged.places[(key, len(before))] = layer.place(key, index)
                before.append(name)
        else:
            old[key] = value
            _forget(merged, here, before)
            written = (keys for keys in _keys_within(here, value) if keys in layer.places)
            merged.places.update({keys: layer.places[keys] for keys in written})


def _changes_driver(old: dict[str, Any], new: dict[str, Any]) -> bool:
    # One driver's settings mean nothing to another.
    return "driver" in new and new["driver"] != old.get("driver", new["driver"])


def _keys_within(at: KeyPath, value: Any) -> Iterator[KeyPath]:
    yield at
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _keys_within((*at, key), inner)


def _forget(document: Document, at: KeyPath, value: Any) -> None:
    for keys in _keys_within(at, value):
        document.places.pop(keys, None)


def apply_override(document: Document, override: Override) -> None:
    place = Place(override.source)
    names = override.key.split(".")
    if len(names) > MAX_DEPTH:
        raise InputError(f"nested more than {MAX_DEPTH} deep", place)
    if names[0] == "include":
        raise InputError("only a config file can include others", place, "include")
    _check_switch(document, tuple(names), override.value, place)
    holder, at = document.data, KeyPath()
    for depth, name in enumerate(names, 1):
        key = _position(holder, name, at, place)
        at = (*at, key)
        before = holder.get(key) if isinstance(holder, dict) else holder[key]
        if depth < len(names):
            if before is None or isinstance(before, bool):
                holder[key], document.places[at] = {}, place
            holder = holder[key]
        elif override.append and isinstance(before, list):
            document.places[(*at, len(before))] = place
            before.append(override.value)
        else:
            holder[key] = [override.value] if override.append else override.value
            _forget(document, at, before)
            document.places[at] = place


def _position(holder: Any, name: str, at: KeyPath, place: Place) -> str | int:
    if isinstance(holder, dict):
        return name
    parent = ".".join(map(str, at))
    if not isinstance(holder, list):
        raise InputError(f"this is a single value, with no '{name}' inside", place, parent)
    if not (name.isdecimal() and len(name) < 10 and int(name) < len(holder)):
        raise InputError(f"this list has {len(holder)} items, counted from 0, and no '{name}'", place, parent)
    return int(name)
