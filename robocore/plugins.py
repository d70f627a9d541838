"""Finding drivers, behaviours, missions and services: in entry points, and in a user's own files."""

import contextlib
import importlib.util
import sys
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar, get_type_hints

from robocore.behaviours import Behaviour
from robocore.config import BadSetting, Settings
from robocore.devices import Driver
from robocore.errors import InputError, Place, nearest_name
from robocore.missions import ComplexMission, Mission
from robocore.numba_cache import plugin_folders
from robocore.services import Service
from robocore.tracebacks import where_raised

T = TypeVar("T")


@cache
def _installed(group: str) -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group=f"robocore.{group}"))


class Registry(Generic[T]):
    """Things of one kind by name. An installed one is imported only when it is asked for."""

    def __init__(self, kind: str, *expected: type) -> None:
        self.kind, self._expected = kind, expected
        self.installed = {entry.name: entry for entry in _installed(f"{kind}s")}
        self.own: dict[str, T] = {}

    def names(self) -> list[str]:
        return sorted({*self.installed, *self.own})

    def accepts(self, value: object) -> bool:
        return isinstance(value, self._expected) or (
            isinstance(value, type) and issubclass(value, self._expected)
        )

    def preload(self) -> None:
        """Import all, where any may be asked for later: nothing may compile once the motors are armed."""
        for name in self.names():
            with contextlib.suppress(BadSetting):  # Whoever asks for a broken one is told then.
                self.get(name)

    def get(self, name: str) -> T:
        """Raises `BadSetting` for a name that is unknown or cannot be loaded."""
        if name in self.own:
            return self.own[name]
        if name not in self.installed:
            raise BadSetting(f"unknown {self.kind} '{name}'; {nearest_name(name, self.names())}")
        entry = self.installed[name]
        try:
            loaded: T = entry.load()
        except Exception as error:  # Someone else's package may fail in any way.
            cause = f"{type(error).__name__}: {error}"
            raise BadSetting(f"the {self.kind} '{name}' ({entry.value}) cannot be loaded: {cause}") from None
        if not self.accepts(loaded):
            raise BadSetting(f"'{name}' ({entry.value}) is not a robocore {self.kind}")
        return loaded


class Plugins:
    def __init__(self) -> None:
        self.drivers: Registry[type[Driver]] = Registry("driver", Driver)
        self.behaviours: Registry[Behaviour] = Registry("behaviour", Behaviour)
        self.missions: Registry[Mission | ComplexMission] = Registry("mission", Mission, ComplexMission)
        self.services: Registry[type[Service]] = Registry("service", Service)

    def add(self, value: object) -> bool:
        """Register a behaviour, a mission or a driver class, which hides an installed one of the same name.

        False if it is none of these.
        """
        if isinstance(value, Behaviour):
            self.behaviours.own[value.name] = value
        elif isinstance(value, Mission | ComplexMission):
            self.missions.own[value.name] = value
        elif isinstance(value, type) and issubclass(value, Driver):
            self.drivers.own[value.__name__] = value
        else:
            return False
        return True

    def add_extra(self, value: object) -> None:
        if not self.add(value):
            name = getattr(value, "__name__", value)
            raise TypeError(f"{name} is not a driver class, and lacks @behaviour(...) or @mission()")

    def add_file(self, path: Path) -> None:
        for value in vars(_import_file(path)).values():
            if getattr(value, "__module__", None) != Driver.__module__:
                self.add(value)


def settings_model(owner: type[Driver] | type[Service]) -> type[Settings]:
    """The model that a driver or service annotated its `settings` with. Raises `BadSetting` if it is none."""
    base = next(base for base in owner.__mro__ if "settings" in getattr(base, "__annotations__", {}))
    holder = type("Holder", (), {"__annotations__": {"settings": base.__annotations__["settings"]}})
    try:
        model = get_type_hints(holder, vars(sys.modules[base.__module__]), dict(vars(base)))["settings"]
    except NameError as error:
        raise BadSetting(f"the annotation of {base.__name__}.settings cannot be read: {error}") from None
    if not (isinstance(model, type) and issubclass(model, Settings)):
        raise BadSetting(f"{base.__name__}.settings must be annotated with a subclass of robocore.Settings")
    return model


def _import_file(path: Path) -> ModuleType:
    if path.suffix != ".py" or not path.is_file():
        raise BadSetting(f"no such Python file: {path}")
    path = path.resolve()
    plugin_folders.add(str(path.parent))
    # A test may have imported it already, and a second copy would have its own keys and classes.
    name = path.stem
    while name in sys.modules or _names_another_module(name, path):
        if getattr(sys.modules.get(name), "__file__", None) == str(path):
            return sys.modules[name]
        name += "_"
    spec: Any = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # So that it can import the files beside it.
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        if isinstance(error, SyntaxError):
            raise InputError(
                error.msg, Place(error.filename or str(path), error.lineno, error.offset)
            ) from None
        raise InputError(f"{type(error).__name__}: {error}", where_raised(error, path)) from None
    return module


def _names_another_module(name: str, path: Path) -> bool:
    spec = importlib.util.find_spec(name) if name.isidentifier() else None
    return spec is not None and spec.origin != str(path)
