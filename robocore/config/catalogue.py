"""Everything that a config may name, with its settings: what the schema and the reference are made from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, create_model

from robocore.behaviours import Behaviour, parameters
from robocore.config.descriptions import parameter_descriptions, summary
from robocore.config.layers import read_config
from robocore.config.model import Config
from robocore.config.model_schema import Schema, model_schema
from robocore.config.settings import PathSetting, Settings
from robocore.config.validation import blaming, validate
from robocore.devices import Driver
from robocore.missions import ComplexMission, Mission
from robocore.plugins import Plugins, Registry, settings_model
from robocore.services import Service

T = TypeVar("T")

EVERY_BEHAVIOUR = {
    "layer": "Its priority: one of the config's `layers`.",
    "on_displaced": "When a higher layer takes its actuator: wait and go on, start again, or be over.",
}


class Part(NamedTuple):
    """A driver, behaviour, mission or service."""

    about: str
    schema: Schema
    model: type[BaseModel] | None = None
    """None if it cannot be loaded. Then `about` says why, and the schema allows any settings."""
    function: Callable[..., Any] | None = None


@dataclass(frozen=True)
class Catalogue:
    kernel: Schema
    services: dict[str, Part]
    drivers: dict[str, Part]
    behaviours: dict[str, Part]
    missions: dict[str, Part]

    @property
    def notes(self) -> list[str]:
        """Why each part that was passed over could not be loaded."""
        kinds = self.services, self.drivers, self.behaviours, self.missions
        return [part.about for parts in kinds for part in parts.values() if part.model is None]


class _OwnFiles(Settings):
    plugins: tuple[PathSetting, ...] = ()


def catalogue(config: Path | None = None) -> Catalogue:
    """What is installed, and what the `plugins` of a config add. The rest of that may be unfinished."""
    plugins = Plugins()
    if config is not None:
        document = read_config(config)
        own = validate(_OwnFiles, {"plugins": document.data.get("plugins") or ()}, document, ())
        for index, path in enumerate(own.plugins):
            with blaming(document, ("plugins", index)):
                plugins.add_file(path)
    return Catalogue(
        model_schema(Config),
        dict(_parts(plugins.services, _of_service)),
        dict(_parts(plugins.drivers, _of_driver)),
        dict(_parts(plugins.behaviours, _of_behaviour)),
        dict(_parts(plugins.missions, _of_mission)),
    )


def _parts(registry: Registry[T], describe: Callable[[T], Part]) -> Iterable[tuple[str, Part]]:
    for name in registry.names():
        try:
            part = describe(registry.get(name))
        except Exception as error:  # One broken package must not hide the others.
            named = f"'{name}'" in str(error)
            why = str(error) if named else f"the {registry.kind} '{name}' cannot be described: {error}"
            part = Part(why, {"type": "object", "properties": {}})
        yield name, part


def _of_service(kind: type[Service]) -> Part:
    model = settings_model(kind)
    return Part((model is not Settings and summary(model)) or summary(kind), model_schema(model), model)


def _of_driver(kind: type[Driver]) -> Part:
    model = settings_model(kind)
    return Part(summary(kind), model_schema(model), model)


def _of_behaviour(behaviour: Behaviour) -> Part:
    return _of_function(behaviour.function, behaviour.settings, EVERY_BEHAVIOUR)


def _of_mission(mission: Mission | ComplexMission) -> Part:
    fields: dict[str, Any] = parameters(mission.function)
    return _of_function(mission.function, create_model(mission.name, __base__=Settings, **fields), {})


def _of_function(function: Callable[..., Any], model: type[BaseModel], common: dict[str, str]) -> Part:
    schema = model_schema(model)
    for name, about in (parameter_descriptions(function) | common).items():
        if name in schema["properties"]:
            schema["properties"][name].setdefault("description", about)
    return Part(summary(function), schema, model, function)
