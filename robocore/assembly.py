"""From a config to checked, constructed parts. Nothing is opened, written or moved here."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from robocore.behaviours import Behaviour, Need, OnDisplaced
from robocore.config import BadSetting, Config, Settings
from robocore.config.validation import blaming, complaint, validate
from robocore.devices import Actuator, Device, Driver, stand_in
from robocore.errors import InputError, Place, nearest_name
from robocore.files.shelf import Shelf, using
from robocore.files.yaml_document import Document, KeyPath
from robocore.keys import Key
from robocore.messages import BUMPER, ODOMETRY, SCAN, SONAR
from robocore.missions import MAX_STEPS, Executive, Plan
from robocore.plugins import Plugins, settings_model
from robocore.services import Service, Simulator
from robocore.tracebacks import describe

S = TypeVar("S", bound=Service)

_EXAMPLES = {"devices": "{lidar: {driver: sim.laser}}", "behaviours": "{back_off: {layer: reflex}}"}


class ConfiguredBehaviour(NamedTuple):
    behaviour: Behaviour
    layer: str
    on_displaced: OnDisplaced
    settings: dict[str, Any]


class Assembly:
    """Everything that a config names. `extras` are behaviours, missions or driver classes from a program."""

    def __init__(
        self,
        document: Document,
        *,
        extras: Iterable[object] = (),
        out: Path | None = None,
        replaying: Shelf | None = None,
    ) -> None:
        self.document, self.out = document, out
        self.folder = Path(document.place().source).parent
        self.shelf, self.replaying = replaying or Shelf(), replaying is not None
        self.plan_text: str | None = None
        self.plugins = Plugins()
        self.services: dict[str, Service] = {}
        self.plan: Plan | None = None
        """What a run starts with."""
        sections = self.plugins.services.names()
        elsewhere = ["include", "devices", "behaviours", *sections]
        own = {key: value for key, value in document.data.items() if key not in elsewhere}
        self.config = validate(Config, own, document, (), also=elsewhere)
        for index, path in enumerate(self.config.plugins):
            with blaming(document, ("plugins", index)):
                self.plugins.add_file(path)
        enabled = self._entries("behaviours")
        for extra in extras:
            self.plugins.add_extra(extra)
            if isinstance(extra, Behaviour):
                enabled.setdefault(extra.name, {})
        for name in document.data.get("behaviours") or {}:  # Those switched off, too.
            if name not in enabled:
                self._check_name(name, self.plugins.behaviours.names(), "behaviour", ("behaviours", name))

        devices = self._entries("devices")
        self._driver_types = {name: self._driver_type(name, entry) for name, entry in devices.items()}
        self.actuators = self._actuators()
        self.required = self._required()
        self.behaviours = [self._behaviour(name, entry) for name, entry in enabled.items()]
        self.drivers: dict[str, Driver] = {}
        for name, entry in devices.items():
            self.drivers[name] = self._driver(name, entry)
        self._check_behaviours()
        for name in sections:
            if document.data.get(name, False) is not False:
                self._section(name)
        for name, service in list(self.services.items()):
            with self._running(f"the service '{name}'", (name,)), using(self.shelf):
                service.check()

    @property
    def simulated(self) -> bool:
        return all(driver.simulated for driver in self.drivers.values())

    @property
    def ends_with_plan(self) -> bool:
        return self.plan is not None and not any(each.keeps_running for each in self.services.values())

    @property
    def executive(self) -> Executive | None:
        return next((each for each in self.services.values() if isinstance(each, Executive)), None)

    def storage(self, path: Path) -> Path:
        return self.out / "storage" / path.name if self.replaying and self.out else path

    def driver_types(self) -> dict[str, type[Driver]]:
        return self._driver_types

    def provides(self, key: Key[Any]) -> bool:
        return bool(self.publishers(key)) or any(key in entry.behaviour.writes for entry in self.behaviours)

    def publishers(self, key: Key[Any]) -> list[str]:
        return [name for name, driver in self._driver_types.items() if key in driver.publishes]

    def service(self, kind: type[S]) -> S:
        for service in self.services.values():
            if isinstance(service, kind):
                return service
        target = f"{kind.__module__}:{kind.__qualname__}"
        names = [name for name, entry in self.plugins.services.installed.items() if entry.value == target]
        name = names[0] if names else kind.__name__
        return self._make_service(name, kind)

    def require(self, needs: Iterable[Need]) -> None:
        """Start the services among `needs`, and raise `BadSetting` for whatever else this robot lacks."""
        for need in needs:
            if isinstance(need, type):
                self.service(need)
            elif isinstance(need, str) and need not in self.actuators:
                raise BadSetting(f"needs the actuator '{need}', which no device in this config is")
            elif isinstance(need, Key) and not self.provides(need):
                raise BadSetting(f"needs '{need.name}', which no device or behaviour in this config provides")

    def load_plan(self, text: str, place: Place) -> Plan:
        """Check a plan, and make it the one that a run starts with."""
        self.plan, self.plan_text = self.check_plan(text, place), text
        return self.plan

    def check_plan(self, text: str, place: Place, most_steps: int = MAX_STEPS) -> Plan:
        with blaming(self.document, ("control",)):
            executive = self.service(self.plugins.services.get("control"))
        assert isinstance(executive, Executive)
        try:
            return executive.load(text, place, most_steps)
        except InputError:
            raise
        except Exception as error:  # A mission's annotations are the user's code.
            raise InputError(describe("checking the plan", error), place) from None

    @contextmanager
    def _running(self, who: str, at: KeyPath) -> Iterator[None]:
        """For someone else's code: however it fails, the message names the config line that asked for it."""
        try:
            with blaming(self.document, at):
                yield
        except InputError:
            raise
        except Exception as error:
            raise complaint(self.document, at, describe(who, error)) from None

    def _entries(self, section: str) -> dict[str, dict[str, Any]]:
        """A section's named entries, less those switched off with `false`."""
        entries = self.document.data.get(section) or {}
        if not isinstance(entries, dict):
            raise complaint(self.document, (section,), f"should be a mapping, as {_EXAMPLES[section]}")
        for name, entry in entries.items():
            if not isinstance(entry, dict | bool | None):
                cause = f"should be a mapping of settings or false, as in {_EXAMPLES[section]}"
                raise complaint(self.document, (section, name), cause)
        return {
            n: entry if isinstance(entry, dict) else {} for n, entry in entries.items() if entry is not False
        }

    def _driver_type(self, name: str, entry: dict[str, Any]) -> type[Driver]:
        at = ("devices", name)
        if entry.get("driver") is None:
            for key in entry:
                if key != "driver" and (hint := nearest_name(key, ["driver"])).endswith("?"):
                    raise complaint(self.document, (*at, key), f"unknown key; {hint}")
            others = [other for other in self._entries("devices") if other != name]
            hint = nearest_name(name, others)
            cause = "names no driver" + (
                f"; {hint}" if hint.endswith("?") else " (`robocore drivers` lists them)"
            )
            raise complaint(self.document, at, cause)
        with blaming(self.document, (*at, "driver")):
            driver = self.plugins.drivers.get(str(entry["driver"]))
            if not isinstance(driver.publishes, tuple | list):
                raise BadSetting(f"{driver.__name__}.publishes must be a tuple of keys, as (SCAN,)")
        return driver

    def _actuators(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for name, driver in self._driver_types.items():
            if issubclass(driver, Actuator) and found.setdefault(driver.actuator, name) != name:
                cause = f"'{found[driver.actuator]}' is already the robot's {driver.actuator}"
                raise complaint(self.document, ("devices", name), cause)
        return found

    def _required(self) -> dict[str, float]:
        safety, lasers, sonars = self.config.safety, self.publishers(SCAN), self.publishers(SONAR)
        guarding = (lasers or sonars) if safety.guard.sensors is None else safety.guard.sensors
        for index, name in enumerate(guarding):
            self._check_name(name, lasers + sonars, "laser or sonar", ("safety", "guard", "sensors", index))
        entries = self.document.data.get("devices") or {}
        asked = {name: timeout for name, timeout in safety.required.items() if entries.get(name) is not False}
        for name in asked:
            self._check_name(name, list(self._driver_types), "device", ("safety", "required", name))
        always = [*self.publishers(ODOMETRY), *lasers, *guarding, *self.publishers(BUMPER)]
        return dict.fromkeys(always, safety.sensor_timeout) | asked

    def _check_name(self, name: str, valid: list[str], kind: str, at: KeyPath) -> None:
        if name not in valid:
            raise complaint(self.document, at, f"there is no {kind} '{name}'; {nearest_name(name, valid)}")

    def _behaviour(self, name: str, entry: dict[str, Any]) -> ConfiguredBehaviour:
        at = ("behaviours", name)
        with self._running("reading its parameters", at):
            behaviour = self.plugins.behaviours.get(name)
            settings = dict(validate(behaviour.settings, entry, self.document, at))
        layer, on_displaced = settings.pop("layer"), settings.pop("on_displaced")
        self._check_name(layer, self.config.layers, "layer", (*at, "layer"))
        return ConfiguredBehaviour(behaviour, layer, on_displaced, settings)

    def _check_behaviours(self) -> None:
        writers: dict[Key[Any], str] = {}
        for behaviour, *_ in self.behaviours:
            with self._running("reading its needs and writes", ("behaviours", behaviour.name)):
                self.require(behaviour.needs)
                for key in behaviour.writes:
                    writer = writers.setdefault(key, [*self.publishers(key), behaviour.name][0])
                    if writer != behaviour.name:
                        raise BadSetting(f"writes '{key.name}', whose one writer is already '{writer}'")

    def _driver(self, name: str, entry: dict[str, Any]) -> Driver:
        at, kind = ("devices", name), self._driver_types[name]
        own = {key: value for key, value in entry.items() if key != "driver"}
        if self.replaying:
            return stand_in(kind, Device(name, self))
        with self._running("the driver", at):
            settings = validate(settings_model(kind), own, self.document, at, also=["driver"])
            return kind(settings, Device(name, self))

    def _section(self, name: str) -> None:
        if name in self.services:
            return
        with self._running(f"the service '{name}'", (name,)):
            kind = self.plugins.services.get(name)
            if kind.on_demand:
                self._service_settings(name, kind)  # A mistake is reported even if nothing uses it yet.
            else:
                self._make_service(name, kind)

    def _service_settings(self, name: str, kind: type[Service]) -> Settings:
        section = self.document.data.get(name)
        return validate(settings_model(kind), None if section is False else section, self.document, (name,))

    def _make_service(self, name: str, kind: type[S]) -> S:
        shelf = None if issubclass(kind, Simulator) else self.shelf
        with self._running(f"the service '{name}'", (name,)), using(shelf):
            service = self.services[name] = kind(self._service_settings(name, kind), self)
        return service
